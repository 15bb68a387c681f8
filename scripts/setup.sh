# shellcheck shell=bash
# What scripts/run, scripts/test and scripts/lint share: the packages, and the build.
# They set `root`, the checkout, first.
# shellcheck disable=SC2034,SC2154  # the scripts that source this file use and set these

# CMake says so too, but only after gigabytes of packages have been fetched.
if [[ $OSTYPE != linux* ]]; then
    echo "sweep runs only on Linux. Use a Linux container, a virtual machine or WSL." >&2
    exit 1
fi

build_packages=(
    g++ make cmake ninja-build pkg-config openmpi-bin libopenmpi-dev libarmadillo-dev
    libopenblas-dev liblapacke-dev libhdf5-dev libmatio-dev libtomlplusplus-dev libcli11-dev
    libspdlog-dev libfmt-dev zlib1g-dev libzip-dev libfftw3-dev
)
python_packages=(
    python3-xarray python3-h5netcdf python3-h5py python3-matplotlib python3-dev pybind11-dev
)
test_packages=(
    ccache libgtest-dev libgmock-dev python3-pytest python3-scipy python3-netcdf4
    octave octave-control slurmctld slurmd slurm-client munge dpkg-dev file git man-db procps
    iproute2 mpich libopenblas0-openmp libblis4-openmp python3-venv python3-pip python3-setuptools
    python3-wheel python3-nbclient python3-ipykernel clang
)
lint_packages=(
    clang-format clang-tidy flake8 mypy shellcheck libbenchmark-dev libslicot-dev libomp-dev
)

# Debian's Python packages serve this interpreter, which may not be the first on the path.
python=/usr/bin/python3
environment=$root/.conda
missing=()
# So that the test of pip finds the objects of the build in the compiler's cache.
export CCACHE_BASEDIR=$root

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
    apt-get -q update || return
    apt-get -q -y -o DPkg::Lock::Timeout=300 install --no-install-recommends "$@" || return
    for package in "${daemons[@]}"; do
        if is_installed "$package"; then
            update-rc.d "$package" disable # for systemd too
        fi
    done
)

# install_debian PACKAGE...: as root, installs those that are missing. Fails if some stay so, and
# leaves their names in `missing`.
install_debian() {
    local package
    missing=()
    for package in "$@"; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]} == 0)) && return
    ((EUID == 0)) && command -v apt-get >/dev/null && apt_install "${missing[@]}" >&2
}

name_missing() {
    if command -v apt-get >/dev/null; then
        echo "With root, Debian's packages serve:" >&2
        echo "  sudo apt-get update && sudo apt-get install --no-install-recommends ${missing[*]}" >&2
    fi
}

# install_missing PACKAGE...: for the scripts that need Debian's very packages.
install_missing() {
    if ! install_debian "$@" && command -v apt-get >/dev/null; then
        echo "Some packages are missing." >&2
        name_missing
        exit 1
    fi
}

# machine_suffices BUILD MODULES [OPTION...]: whether all is here without Debian's packages, as with
# a cluster's modules. A failed trial leaves no cache behind to mislead the next one.
machine_suffices() (
    local build=$1 modules=$2 trial
    shift 2
    [[ ! $modules ]] || /usr/bin/python3 -c "import $modules" 2>/dev/null ||
        python3 -c "import $modules" 2>/dev/null || return
    trial=$(mktemp -d)
    trap 'rm -rf "$trial"' EXIT
    [[ -f $build/cmake_install.cmake ]] || build=$trial
    configure "$root" "$build" "$@" 2>/dev/null
)

# The environment is made again when environment.yml changes, or if it was left unfinished.
make_environment() {
    local tool wanted=$root/environment.yml made=$environment/made-from.yml
    cmp -s "$wanted" "$made" && return
    # `shell init` hides each tool behind a function, and leaves its path in these variables.
    for tool in micromamba "${MAMBA_EXE-}" mamba conda "${CONDA_EXE-}" ""; do
        type -P "$tool" >/dev/null && break
    done
    if [[ ! $tool ]]; then
        cat >&2 <<END
sweep takes its compiler and libraries from conda-forge where the machine lacks them, which needs
micromamba, mamba or conda. None is on the path. A cluster may have one: try "module avail conda".
Otherwise install micromamba, which is one file and needs no root, and run this again:
  https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html
END
        ((${#missing[@]} == 0)) || name_missing
        exit 1
    fi
    echo "Setting up $environment from conda-forge with $tool; it takes about 2 GB" >&2
    rm -rf "$environment"
    # The three tools share no flags for "yes" and for "no other channel".
    CONDA_ALWAYS_YES=true MAMBA_ALWAYS_YES=true CONDA_DEFAULT_CHANNELS=conda-forge \
        CONDA_CHANNEL_PRIORITY=strict MAMBA_CHANNEL_PRIORITY=strict \
        command "$tool" env create --quiet --prefix "$environment" --file "$wanted" >&2
    cp "$wanted" "$made"
}

# use_environment BUILD: from here on the tools are conda-forge's. The link BUILD/environment tells
# later commands, and jobs/robustness.sbatch, which mpirun belongs to the program.
use_environment() {
    make_environment
    # Loaded modules and an active environment would lead the tools to other libraries.
    unset CFLAGS CXXFLAGS CPPFLAGS LDFLAGS CPATH C_INCLUDE_PATH CPLUS_INCLUDE_PATH LIBRARY_PATH \
        LD_LIBRARY_PATH PKG_CONFIG_PATH HDF5_ROOT MPI_HOME OPAL_PREFIX PYTHONPATH PYTHONHOME
    export PATH=$environment/bin:$PATH CMAKE_PREFIX_PATH=$environment PYTHONNOUSERSITE=1
    export CC=$environment/bin/gcc CXX=$environment/bin/g++
    export SWEEP_PYTHON=$environment/bin/python
    if [[ ! -L $1/environment ]]; then
        rm -rf "$1/CMakeCache.txt" "$1/CMakeFiles"
        mkdir -p "$1"
        ln -s ../.conda "$1/environment"
    fi
}

# set_up BUILD PYTHON_MODULES [OPTION...]: configures BUILD with Debian's `packages`, or else with
# what the machine has, or else with conda-forge. A folder named *-conda always takes the last.
set_up() {
    local build=$1 modules=$2
    shift 2
    if [[ $build == *-conda || -L $build/environment ]]; then
        use_environment "$build"
    elif ! install_debian "${packages[@]}"; then
        machine_suffices "$build" "$modules" "$@" || use_environment "$build"
    fi
    configure "$root" "$build" "$@"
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
