# shellcheck shell=bash
# What scripts/run, scripts/test and scripts/lint share: Debian 12's packages, and the build.
# shellcheck disable=SC2034  # the lists are for the scripts that source this file

build_packages=(
    g++ make cmake ninja-build pkg-config openmpi-bin libopenmpi-dev libarmadillo-dev
    libopenblas-dev liblapacke-dev libhdf5-dev libmatio-dev libtomlplusplus-dev libcli11-dev
    libspdlog-dev libfmt-dev zlib1g-dev libfftw3-dev
)
plot_packages=(python3-xarray python3-h5netcdf python3-h5py python3-matplotlib)
test_packages=(
    ccache libgtest-dev libgmock-dev python3-pytest python3-scipy python3-netcdf4
    octave octave-control slurmctld slurmd slurm-client munge dpkg-dev file git man-db procps
    iproute2 mpich
)
lint_packages=(
    clang-format clang-tidy flake8 mypy shellcheck libbenchmark-dev libslicot-dev libomp-dev
)

# Debian's Python packages serve this interpreter, which may not be the first on the path.
python=/usr/bin/python3

# usage SCRIPT: prints the comment at its top.
usage() {
    sed -n '2,/^[^#]/s/^# //p' "$1"
}

is_installed() {
    [[ $(dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null) == installed* ]]
}

# Debian starts the daemons of a new package at once and at every boot. The tests start their own,
# so this keeps the system's from doing either. Daemons that were there before are left alone.
apt_install() (
    export DEBIAN_FRONTEND=noninteractive
    local policy=/usr/sbin/policy-rc.d package daemons=()
    for package in munge slurmctld slurmd; do
        is_installed "$package" || daemons+=("$package")
    done
    if [[ ! -e $policy ]]; then
        trap 'rm -f /usr/sbin/policy-rc.d' EXIT
        # shellcheck disable=SC2016  # the policy script expands it
        printf '%s\n' '#!/bin/sh' 'case "$*" in *munge* | *slurm*) exit 101 ;; esac' >"$policy"
        chmod +x "$policy"
    fi
    apt-get -q update
    apt-get -q -y -o DPkg::Lock::Timeout=300 install --no-install-recommends "$@"
    for package in "${daemons[@]}"; do
        if is_installed "$package"; then
            update-rc.d "$package" disable # for systemd too
        fi
    done
)

# install_missing PACKAGE...: as root, installs those that are missing. Otherwise names them and
# exits. Where there is no apt, such as on a cluster with modules, CMake says what it lacks.
install_missing() {
    if ! command -v apt-get >/dev/null; then
        echo "No apt here: assuming that the equivalents of these are present: $*" >&2
        return
    fi
    local package missing=()
    for package in "$@"; do
        is_installed "$package" || missing+=("$package")
    done
    if ((${#missing[@]} == 0)); then
        return
    elif ((EUID == 0)); then
        apt_install "${missing[@]}" >&2
    else
        echo "Some packages are missing. Install them, then run this again:" >&2
        echo "  sudo apt-get update && sudo apt-get install --no-install-recommends ${missing[*]}" >&2
        exit 1
    fi
}

# configure SOURCE BUILD [OPTION...]: a folder that is already configured keeps its generator.
configure() {
    local source=$1 build=$2 options=(--log-level=WARNING)
    shift 2
    if [[ ! -f $build/CMakeCache.txt ]] && command -v ninja >/dev/null; then
        options+=(-G Ninja)
    fi
    if command -v ccache >/dev/null; then options+=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache); fi
    cmake -S "$source" -B "$build" "${options[@]}" "$@" >&2
}

# compile BUILD [OPTION...]
compile() {
    cmake --build "$@" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" >&2
}

allow_mpi_as_root() {
    if ((EUID == 0)); then
        export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    fi
}
