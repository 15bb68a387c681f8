"""How the scripts and CMake choose between the machine's packages and conda-forge's."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[2]


def configure(folder, *options):
    return subprocess.run(
        ["cmake", "-S", SOURCE, "-B", folder / "build", "-DSWEEP_PROGRAM=OFF", *options],
        text=True, capture_output=True)


def test_cmake_never_mixes_prefixes_in_silence(tmp_path):
    (tmp_path / "other/include").mkdir(parents=True)
    in_conda = (Path(sys.prefix) / "conda-meta").exists()
    mixed = configure(tmp_path, f"-DLAPACKE_INCLUDE_DIR={tmp_path}/other/include")
    assert (mixed.returncode != 0) == in_conda and f"{tmp_path}/other/include" in mixed.stderr
    (tmp_path / "other/conda-meta").mkdir()
    refused = configure(tmp_path)
    assert refused.returncode != 0 and "SWEEP_MIX_PREFIXES" in refused.stderr
    allowed = configure(tmp_path, "-DSWEEP_MIX_PREFIXES=ON")
    assert allowed.returncode == 0 and "2 prefixes" in allowed.stderr
    assert "prefixes" not in configure(tmp_path, "-ULAPACKE_INCLUDE_DIR").stderr


def test_cmake_stops_at_once_on_another_system(tmp_path):
    done = configure(tmp_path, "-DCMAKE_SYSTEM_NAME=Darwin")
    assert done.returncode != 0 and "only on Linux" in done.stderr
    assert "compiler" not in done.stdout
    assert "Linux" in (SOURCE / "README.md").read_text().partition("\n## ")[0]


@pytest.fixture
def bare(tmp_path):
    """Runs a script in a checkout of its own, on a path without apt, CMake, Python or conda."""
    shutil.copytree(SOURCE / "scripts", tmp_path / "scripts")
    shutil.copy(SOURCE / "environment.yml", tmp_path)
    (tmp_path / "bin").mkdir()
    for name in "bash", "cat", "cmp", "dirname", "mktemp", "rm":
        (tmp_path / "bin" / name).symlink_to(shutil.which(name))
    return lambda script, **variables: subprocess.run(
        [tmp_path / "scripts" / script], env={"PATH": str(tmp_path / "bin"), **variables},
        text=True, capture_output=True)


def test_the_scripts_fetch_nothing_on_another_system(bare):
    done = bare("run", OSTYPE="darwin23")
    assert done.returncode == 1 and "only on Linux" in done.stderr


@pytest.mark.parametrize("script", ["run", "test"])
def test_without_packages_or_conda_the_scripts_say_how_to_get_one(bare, script):
    done = bare(script)
    assert done.returncode == 1
    assert "micromamba, mamba or conda" in done.stderr and "https://" in done.stderr


def test_an_environment_that_fails_to_install_is_not_taken_for_finished(bare, tmp_path):
    (tmp_path / "bin/mamba").symlink_to(shutil.which("false", path=os.defpath))
    done = bare("run")
    assert done.returncode != 0 and "from conda-forge with mamba" in done.stderr
    assert not (tmp_path / "build/environment").exists()
