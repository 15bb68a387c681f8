import os
from pathlib import Path

import pytest

from cluster_support import ROOT, prepare_mpi
from program_support import EVERYTHING, Sweep


def pytest_addoption(parser):
    parser.addoption("--build", type=Path, default=ROOT / "build", help="the build directory")
    parser.addoption("--slow", action="store_true", help="also run the tests at 101 points")


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not item.config.getoption("slow"):
        pytest.skip("needs --slow")


@pytest.fixture(scope="session")
def program(request):
    build = request.config.getoption("build").resolve()
    prepare_mpi(build)
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    return build / "sweep"


@pytest.fixture
def sweep(program, tmp_path):
    with Sweep(program, tmp_path) as launcher:
        yield launcher


@pytest.fixture(scope="session")
def finished(program, tmp_path_factory):
    """A directory in which EVERYTHING has run without mpirun. Tests must leave job.h5 alone."""
    with Sweep(program, tmp_path_factory.mktemp("finished")) as launcher:
        launcher.solve(EVERYTHING)
        yield launcher
