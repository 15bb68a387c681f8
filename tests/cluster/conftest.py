from pathlib import Path

import pytest

from cluster_support import JOB, ROOT, Launcher, load_results, prepare_mpi


def pytest_addoption(parser):
    parser.addoption("--build", type=Path, default=ROOT / "build", help="the build directory")
    parser.addoption("--slow", action="store_true", help="also wait for SLURM's real time limits")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: runs only with --slow")


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not item.config.getoption("slow"):
        pytest.skip("needs --slow")


@pytest.fixture(scope="session", autouse=True)
def build(request):
    directory = request.config.getoption("build").resolve()
    prepare_mpi(directory)
    return directory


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
