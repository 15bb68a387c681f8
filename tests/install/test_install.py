"""Installs the present build, and uses it as someone who has no checkout would."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["SWEEP_BUILD"])


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, text=True, capture_output=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def run_and_plot_small_job(prefix, folder):
    job = (prefix / "share/sweep/jobs/robustness.toml").read_text()
    for old, new in (("points = 101", "points = 21"), ("to = 32", "to = 3"), (", [1, 1]", ""),
                     (", [0, 2]", ""), ("step = 500", "step = 5000")):
        assert old in job
        job = job.replace(old, new)
    (folder / "job.toml").write_text(job)
    run(prefix / "bin/sweep", "job.toml", cwd=folder)
    (folder / "link").symlink_to(prefix / "bin/sweep-plot")
    assert "robustness-figures/robustness-map.pdf" in run("./link", "robustness.h5", cwd=folder)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """An installation that was moved afterwards."""
    folder = tmp_path_factory.mktemp("install")
    run("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved here")


def test_the_programs_run(prefix, tmp_path):
    run_and_plot_small_job(prefix, tmp_path)
    assert "Usage" in run(prefix / "bin/sweep-submit", "--help")


def test_nothing_leads_back_to_the_checkout(prefix):
    leads = [*prefix.glob("bin/sweep-*"), *prefix.rglob("*.cmake")]
    texts = [path.read_text() for path in leads] + [run("readelf", "-d", prefix / "bin/sweep")]
    assert len(leads) > 3
    texts = [text.replace(f"{SOURCE}/.conda/", "") for text in texts]  # which it does need
    assert not [text for text in texts if f"{SOURCE}/" in text or f"{BUILD}/" in text]


def test_only_the_public_headers_are_installed_and_they_need_no_others(prefix):
    include = prefix / "include"
    assert {path.name for path in include.glob("sweep/*")} == {"control", "selection", "channel"}
    for header in include.rglob("*.hpp"):
        for name in re.findall(r'#include ["<](sweep/.*)[">]', header.read_text()):
            assert (include / name).exists(), f"{header.name} needs {name}"


def test_the_example_builds_without_mpi_or_hdf5(prefix, tmp_path):
    run("cmake", "-S", prefix / "share/doc/sweep/docs/example", "-B", tmp_path,
        f"-DCMAKE_PREFIX_PATH={prefix}")
    commands = run("cmake", "--build", tmp_path, "--verbose").replace(str(tmp_path), "")
    assert "libsweep_control.a" in commands
    assert not re.search(r"libmpi|-lmpi|openmpi|hdf5", commands)

    growth = dict(line.split(": ") for line in run(tmp_path / "six_sensors").splitlines())
    # From an independent model in SciPy.
    assert float(growth["LQR"]) == pytest.approx(4.818, abs=1e-3)
    assert float(growth["six sensors"]) / float(growth["LQR"]) == pytest.approx(0.996, abs=2e-3)


def test_the_library_alone_configures_without_mpi_or_hdf5(tmp_path):
    run("cmake", "-S", SOURCE, "-B", tmp_path, "-DSWEEP_PROGRAM=OFF",
        "-DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON", "-DCMAKE_DISABLE_FIND_PACKAGE_HDF5=ON")
    assert "libsweep_channel.a" in (tmp_path / "cmake_install.cmake").read_text()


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
    for name in ("libarmadillo", "libhdf5", "libopenmpi", "openmpi-bin", "python3-xarray"):
        assert name in depends
    run("dpkg-deb", "--extract", package, tmp_path / "root")
    run_and_plot_small_job(tmp_path / "root/usr", tmp_path)
