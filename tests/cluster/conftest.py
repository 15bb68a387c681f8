import os
from pathlib import Path

import pytest

from cluster_support import JOB, ROOT, Launcher, load_results


def pytest_addoption(parser):
    parser.addoption("--build", type=Path, default=ROOT / "build", help="the build directory")
    parser.addoption("--kill-runs", type=int, default=3, help="how many seeded runs to kill")


def pytest_generate_tests(metafunc):
    if "kill_seed" in metafunc.fixturenames:
        metafunc.parametrize("kill_seed", range(metafunc.config.getoption("kill_runs")))


@pytest.fixture(scope="session", autouse=True)
def mpi_environment():
    os.environ.update(OMPI_MCA_btl="self,vader", OMPI_MCA_oob_tcp_if_include="lo")
    os.environ["OMPI_MCA_pml"] = "ob1"  # spares each start the search for network cards
    if os.geteuid() == 0:
        os.environ.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")
    # Open MPI keeps memory until the process ends, which LeakSanitizer would report.
    os.environ["ASAN_OPTIONS"] = os.environ.get("ASAN_OPTIONS", "") + ":detect_leaks=0"


@pytest.fixture(scope="session")
def build(request):
    return request.config.getoption("build").resolve()


@pytest.fixture
def toy(build, tmp_path):
    with Launcher(build / "tests/engine/toy_sweep", tmp_path) as launcher:
        yield launcher


@pytest.fixture
def sweep(build, tmp_path):
    (tmp_path / "job.toml").write_text(JOB)
    with Launcher(build / "sweep", tmp_path) as launcher:
        yield launcher


@pytest.fixture(scope="session")
def undisturbed(build, tmp_path_factory):
    """The directory of a run of JOB that nothing interrupted."""
    directory = tmp_path_factory.mktemp("undisturbed")
    (directory / "job.toml").write_text(JOB)
    with Launcher(build / "sweep", directory) as launcher:
        assert launcher.start(0, "job.toml").wait() == 0
    assert (load_results(directory).status == 0).any()
    return directory
