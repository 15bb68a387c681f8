import os
from pathlib import Path

import pytest

from cluster_support import ROOT
from program_support import EVERYTHING, Sweep


def pytest_addoption(parser):
    parser.addoption("--build", type=Path, default=ROOT / "build", help="the build directory")
    parser.addoption("--slow", action="store_true", help="also run the tests at 101 points")


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not item.config.getoption("slow"):
        pytest.skip("needs --slow")


@pytest.fixture(scope="session")
def program(request):
    os.environ.update(OMPI_MCA_btl="self,vader", OMPI_MCA_oob_tcp_if_include="lo")
    os.environ["OMPI_MCA_pml"] = "ob1"  # spares each start the search for network cards
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    if os.geteuid() == 0:
        os.environ.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")
    return request.config.getoption("build").resolve() / "sweep"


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
