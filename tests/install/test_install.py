"""Installs the present build, and uses it as someone who has no checkout would."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

import orr_sommerfeld
from present_build import BUILD, CACHE, SOURCE

SAME_OPTIONS = [f"-G{CACHE['CMAKE_GENERATOR']}"] + [
    f"-D{name}={CACHE[name]}" for name in ("CMAKE_CXX_COMPILER_LAUNCHER", "SWEEP_WERROR")
    if name in CACHE]


needs_module = pytest.mark.skipif(not list(BUILD.glob("python/sweep_control/_core*.so")),
                                  reason="needs a build with sweep_control")


def run(*command, cwd=None, **variables):
    done = subprocess.run(command, cwd=cwd, text=True, capture_output=True,
                          env={**os.environ, **variables})
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def run_and_plot_small_job(prefix, folder):
    job = run(prefix / "bin/sweep", "--init", "robustness")
    for old, new in (("points = 101", "points = 21"), ("to = 32", "to = 3"), (", [1, 1]", ""),
                     (", [0, 2]", ""), ("step = 500", "step = 5000")):
        assert old in job
        job = job.replace(old, new)
    (folder / "job.toml").write_text(job)
    run(prefix / "bin/sweep", "job.toml", cwd=folder)
    (folder / "link").symlink_to(prefix / "bin/sweep-plot")
    assert "job-figures/robustness-map.pdf" in run("./link", "job.h5", cwd=folder)


def use_python_packages(python, prefix, folder, **variables):
    """Both come from under the prefix, and so does the program that sweep_control starts."""
    code = """
import pathlib, sweep_control as sc, sweep_plot, sweep_control._running as running
plant = sc.Plant(1, 1, 1)
job = {"plant": plant, "design": {"methods": "all", "control_weight": 1}}
print(sc.design(plant, control_weight=1).cost, sc.run(job, ranks=2, quiet=True).cost.item(),
      sep="\\n")
for path in sc.__file__, sweep_plot.__file__, running.PROGRAM:
    print(pathlib.Path(path).resolve())"""
    *costs, control, plot, program = run(python, "-B", "-c", code, cwd=folder,
                                         **variables).splitlines()
    assert [float(cost) for cost in costs] == pytest.approx([1 + 2 ** 0.5] * 2)
    assert all(Path(path).is_relative_to(prefix) for path in (control, plot, program))


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """An installation that was moved afterwards."""
    folder = tmp_path_factory.mktemp("install")
    run("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved here")


def test_the_programs_run(prefix, tmp_path):
    run_and_plot_small_job(prefix, tmp_path)
    assert (prefix / "share/sweep/jobs/robustness.toml").exists()
    assert "Usage" in run(prefix / "bin/sweep-submit", "--help")


@needs_module
def test_python_finds_the_packages_of_its_prefix(prefix, tmp_path):
    use_python_packages(sys.executable, prefix, tmp_path, PYTHONUSERBASE=str(prefix),
                        PYTHONNOUSERSITE="")


@needs_module
def test_pip_makes_a_wheel_that_runs_in_a_new_environment(tmp_path):
    shutil.rmtree(SOURCE / "build-wheel", ignore_errors=True)
    run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", tmp_path / "new")
    python = tmp_path / "new/bin/python"
    pip = python, "-m", "pip", "--disable-pip-version-check"
    run(*pip, "wheel", "--no-index", "--no-deps", "--no-build-isolation", SOURCE, cwd=tmp_path,
        CMAKE_ARGS=shlex.join(SAME_OPTIONS), CXXFLAGS="")
    shutil.rmtree(SOURCE / "build-wheel")
    (wheel,) = tmp_path.glob("sweep_flow_control-*.whl")
    run(*pip, "install", "--no-index", "--no-deps", wheel)
    use_python_packages(python, tmp_path / "new", tmp_path)
    run_and_plot_small_job(tmp_path / "new", tmp_path)
    assert list(tmp_path.glob("new/lib/*/site-packages/sweep_control/py.typed"))


def test_nothing_leads_back_to_the_checkout(prefix):
    leads = [*prefix.glob("bin/sweep-*"), *prefix.rglob("*.cmake")]
    texts = [path.read_text() for path in leads] + [
        run("readelf", "-d", prefix / "bin/sweep", *prefix.rglob("_core*.so"))]
    assert len(leads) > 3
    texts = [text.replace(f"{SOURCE}/.conda/", "") for text in texts]  # which it does need
    assert not [text for text in texts if f"{SOURCE}/" in text or f"{BUILD}/" in text]


def test_the_headers_of_the_library_are_installed_and_need_no_others(prefix):
    include = prefix / "include"
    assert {path.relative_to(prefix) for path in include.rglob("*.hpp")} == {
        path.relative_to(SOURCE) for layer in ("linalg", "control", "selection", "channel")
        for path in SOURCE.glob(f"include/sweep/{layer}/*.hpp")}
    for header in include.rglob("*.hpp"):
        for name in re.findall(r'#include ["<](sweep/.*)[">]', header.read_text()):
            assert (include / name).exists(), f"{header.name} needs {name}"


@pytest.fixture(scope="module")
def examples(prefix, tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    run("cmake", "-S", prefix / "share/doc/sweep/docs/example", "-B", folder,
        f"-DCMAKE_PREFIX_PATH={prefix}")
    (folder / "commands").write_text(run("cmake", "--build", folder, "--verbose"))
    return folder


def test_the_example_builds_without_mpi_or_hdf5(examples):
    commands = (examples / "commands").read_text().replace(str(examples), "")
    assert "libsweep_control.a" in commands
    assert not re.search(r"libmpi|-lmpi|openmpi|hdf5", commands)

    growth = dict(line.split(": ") for line in run(examples / "six_sensors").splitlines())
    # From an independent model in SciPy.
    assert float(growth["LQR"]) == pytest.approx(4.818, abs=1e-3)
    assert float(growth["six sensors"]) / float(growth["LQR"]) == pytest.approx(0.996, abs=2e-3)


def test_the_library_tunes_a_gain_and_gives_its_converged_growth_and_margin(examples):
    output = run(examples / "tuned_gain", OPENBLAS_NUM_THREADS="1")
    gain = np.array([complex(float(real), float(imaginary))
                     for real, imaginary in re.findall(r"\((\S+),(\S+)\)", output)]).reshape(2, 4)
    found = {name: float(value) for name, value in re.findall(r"(.+): (.+)", output)}
    A, B, C = orr_sommerfeld.plant(alpha=1, reynolds=3000, heights=[1, -1, 0.6, -0.6])
    assert found["growth"] == pytest.approx(orr_sommerfeld.growth(A + B @ gain @ C), rel=5e-3)
    margin = orr_sommerfeld.delay_margin(A, B, gain @ C)
    assert found["delay margin"] == pytest.approx(margin, rel=1e-3) and margin > 1.2 * 0.5
    # A separate tuning in SciPy reached 4.9097: see tests/support/buildable_designs.txt.
    assert found["growth"] < 1.01 * 4.9097 and found["growth with the delay"] < 1.01 * 4.9097


def test_the_library_alone_builds_and_works_without_mpi_or_hdf5(tmp_path):
    alone = tmp_path / "alone"
    # A folder beside the present build finds its objects in the compiler's cache.
    with tempfile.TemporaryDirectory(prefix="build-library-", dir=SOURCE) as build:
        run("cmake", "-S", SOURCE, "-B", build, "-DSWEEP_PROGRAM=OFF",
            "-DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON", "-DCMAKE_DISABLE_FIND_PACKAGE_HDF5=ON",
            *SAME_OPTIONS, CXXFLAGS="")
        run("cmake", "--build", build, "--parallel", "2")
        run("cmake", "--install", build, "--prefix", alone)
    assert not (alone / "bin").exists()
    needed = run("nm", "--undefined-only", *alone.rglob("libsweep_*.a"))
    assert not re.findall(r" U (?:MPI_|ompi_|H5)\w+", needed)

    example = tmp_path / "example"
    run("cmake", "-S", alone / "share/doc/sweep/docs/example", "-B", example,
        f"-DCMAKE_PREFIX_PATH={alone}")
    run("cmake", "--build", example, "--target", "six_sensors")
    growth = dict(line.split(": ") for line in run(example / "six_sensors").splitlines())
    assert float(growth["LQR"]) == pytest.approx(4.818, abs=1e-3)


@pytest.mark.skipif(not shutil.which("man"), reason="needs man")
@pytest.mark.parametrize("program", ["sweep", "sweep-plot"])
def test_the_man_page_has_every_option(prefix, program):
    page = prefix / f"share/man/man1/{program}.1"
    shown = subprocess.run(["man", "--warnings", "-E", "ascii", "-l", page], text=True,
                           capture_output=True, env={**os.environ, "MANWIDTH": "500"})
    assert shown.stderr == ""
    options = set(re.findall(r"--[a-z-]+", run(prefix / "bin" / program, "--help")))
    assert "--output" in options
    assert options <= set(re.findall(r"--[a-z-]+", page.read_text().replace("\\-", "-")))


@pytest.mark.skipif((BUILD / "environment").exists() or not shutil.which("dpkg-shlibdeps"),
                    reason="needs a build on Debian's packages")
def test_the_debian_package_declares_what_it_needs_and_runs(tmp_path):
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path)
    (package,) = tmp_path.glob("sweep-flow-control_*.deb")
    depends = run("dpkg-deb", "--field", package, "Depends")
    for name in ("libarmadillo", "libhdf5", "libzip", "libopenmpi", "openmpi-bin",
                 "python3-xarray"):
        assert name in depends
    run("dpkg-deb", "--extract", package, tmp_path / "root")
    run_and_plot_small_job(tmp_path / "root/usr", tmp_path)
    if not needs_module.args[0]:
        assert "python3 (<< 3." in depends
        use_python_packages(sys.executable, tmp_path / "root", tmp_path,
                            PYTHONPATH=str(tmp_path / "root/usr/lib/python3/dist-packages"))
