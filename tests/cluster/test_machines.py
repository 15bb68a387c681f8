"""Other BLAS builds, other processors and tight limits."""

import contextlib
import os
import platform
import resource
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import xarray

from cluster_support import JOB, PATIENCE, ROOT, load_results, wait_until

LIBRARIES = Path("/usr/lib", f"{platform.machine()}-linux-gnu")
# Its matrices are large enough for a BLAS to share them out.
LARGER = """
flow.points = 61
design = { reynolds = 3000, wavenumbers = [[1, 1]], methods = ["bt"], sensors = [6] }
"""
# Designs of the main job. With 2 sensors at (0, 2) the cost is flat, and with 3 at (1, 0) a
# symmetry breaks.
FLAT = """
[design]
reynolds = 3000
wavenumbers = [[1, 0], [0, 2]]
methods = ["ce", "bt"]
sensors = [2, 3]
"""
needs_x86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="names x86 kernels")


def solve(sweep, job, name, **variables):
    """The results, and the most threads that the tasks' process had."""
    (sweep.directory / "job.toml").write_text(job)
    run = sweep.start(0, "job.toml", "-o", name, env={**os.environ, **variables})
    threads = [0]

    def has_ended():
        for process in (Path(f"/proc/{pid}") for pid in run.members()):
            with contextlib.suppress(OSError):
                if (process / "comm").read_text() == "sweep-tasks\n":
                    threads.append(len(list((process / "task").iterdir())))
        return run.process.poll() is not None

    wait_until(has_ended, "the run")
    assert run.wait() == 0, run.log
    return xarray.load_dataset(sweep.directory / name, engine="h5netcdf"), max(threads)


@pytest.mark.parametrize("library, name", [
    ("openblas-pthread/libopenblas.so.0", "OpenBLAS"),
    ("openblas-openmp/libopenblas.so.0", "OPENMP"),
    ("blis-openmp/libblas.so.3", "blis")])
def test_tasks_use_one_blas_thread(sweep, build, library, name):
    if not (LIBRARIES / library).exists() or (build / "environment").exists():
        pytest.skip("needs Debian's builds of OpenBLAS and BLIS")
    runs = [solve(sweep, LARGER, f"{count}.h5", LD_PRELOAD=str(LIBRARIES / library),
                  OMP_NUM_THREADS=count, OPENBLAS_NUM_THREADS=count, BLIS_NUM_THREADS=count)
            for count in "12"]
    (one, _), (two, threads) = runs
    xarray.testing.assert_equal(one, two)
    assert threads == 1 and name in two.blas


@pytest.mark.parametrize("limit", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
def test_a_limit_on_memory_gives_a_message_or_the_results(sweep, limit):
    if b"libasan" in subprocess.check_output(["ldd", sweep.program]):
        pytest.skip("the sanitizer maps terabytes")
    (sweep.directory / "job.toml").write_text(JOB.replace("to = 9", "to = 4"))
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "64"}
    for megabytes, code in (200, 2), (1000, 0):
        run = sweep.start(0, "job.toml", env=environment,
                          preexec_fn=lambda: resource.setrlimit(limit, [megabytes << 20] * 2))
        assert run.wait() == code
        assert ("ulimit -v" in run.log) == (code == 2)


@needs_x86
def test_other_kernels_give_the_same_gains_where_the_cost_is_flat(sweep):
    first, _ = solve(sweep, FLAT, "first.h5", OPENBLAS_CORETYPE="Sandybridge", SWEEP_LANES="4")
    second, _ = solve(sweep, FLAT, "second.h5", OPENBLAS_CORETYPE="Nehalem", SWEEP_LANES="2")
    assert not first.cost.equals(second.cost), "both runs rounded alike"
    gains = [(one.gain_re + 1j * one.gain_im).fillna(0).values for one in (first, second)]
    errors = np.linalg.norm(gains[0] - gains[1], axis=(-2, -1))
    assert (errors <= 0.01 * np.linalg.norm(gains[0], axis=(-2, -1))).all()


@needs_x86
def test_the_results_name_all_that_computed_them(sweep, undisturbed):
    one = load_results(undisturbed)
    version = subprocess.check_output([sweep.program, "--version"], text=True, timeout=PATIENCE)
    assert all(one.attrs[name] in version for name in ("commit", "compiler", "blas", "mpi"))
    assert one.processor in Path("/proc/cpuinfo").read_text()
    if (ROOT / ".git").exists() and shutil.which("git"):
        subprocess.check_call(
            ["git", "-C", ROOT, "merge-base", "--is-ancestor", one.commit.split("-")[0], "HEAD"])

    for counts, kernels in ("to = 4", "Nehalem"), ("to = 5", "Sandybridge"):
        both, _ = solve(sweep, JOB.replace("to = 9", counts), "job.h5", OPENBLAS_CORETYPE=kernels)
    assert ["Nehalem" in part for part in both.blas.split("; ")] == [True, False]
    assert both.commit == one.commit
