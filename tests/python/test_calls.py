"""Calls of sc.run that meet each other, a launcher or the end of their Python."""

import os
import re
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import python_calls
import sweep_control as sc
from cluster_support import JOB, Launcher, process_fields, records_in, send, wait_until
from sweep_control import _running

pytestmark = pytest.mark.filterwarnings("ignore:this job drops")


def run(rate, **options):
    return sc.run({"plant": sc.Plant(rate, 1, 1, R=1), "design": {"methods": "all"}}, quiet=True,
                  **options)


def exported_rate(sweep, results):
    sweep.call("--export", results, "-o", "design.mat", "--overwrite")
    return scipy.io.loadmat(sweep.directory / "design.mat")["A"].item()


def test_a_call_keeps_its_numbers_if_another_runs_before_it_reads_them(monkeypatch, folder):
    def watch_and_interfere(*arguments, watch=_running._watch):
        monkeypatch.setattr(_running, "_watch", watch)
        ending = watch(*arguments)
        run(3)
        return ending

    monkeypatch.setattr(_running, "_watch", watch_and_interfere)
    assert run(0).cost_lqr.item() == pytest.approx(1)
    assert not list(folder.glob("*.tmp"))


def test_a_refused_call_changes_nothing(folder):
    def contents():
        return {path.name: (path.read_bytes(), path.lstat().st_mtime_ns)
                for path in folder.iterdir()}

    run(-1)
    (folder / "sweep.h5.journal").unlink()
    before = contents()
    with pytest.raises(sc.JobError, match="unknown key"):
        sc.run({"plant": sc.Plant(-2, 1, 1), "design": {"method": "all"}})
    with pytest.raises(sc.JobError, match="overwrite"):
        run(-2)
    assert contents() == before


def test_a_plant_file_stays_just_as_long_as_results_need_it(sweep, folder):
    run(-1)
    shutil.copy("sweep.h5", "first.h5")
    with pytest.warns(sc.SweepWarning, match="drops 1 case"):
        run(-2)
    run(-3)
    assert [exported_rate(sweep, name) for name in ("first.h5", "sweep.h5")] == [-1, -3]
    assert len(list(folder.glob("sweep.h5.plant-*.npz"))) == 2
    assert np.load("sweep.h5.plant.npz")["A"] == -3


def test_the_results_of_a_plant_hold_no_path_and_their_folder_can_move(sweep, folder):
    (folder / "private").mkdir()
    results = sc.run({"output": folder / "private/a.h5", "plant": sc.Plant(-1, 1, 1),
                      "design": {"methods": "all"}}, quiet=True)
    assert "/" not in results.job + results.job_file
    assert not any(b"private" in path.read_bytes() for path in folder.glob("private/*"))
    os.rename("private", "moved")
    assert exported_rate(sweep, "moved/a.h5") == -1
    run(-2, output="{braces}.h5")  # which the path of a plant cannot have
    assert exported_rate(sweep, "{braces}.h5") == -2


@pytest.mark.parametrize("number, ranks", [
    (signal.SIGTERM, 1), (signal.SIGHUP, 1), (signal.SIGKILL, 2)])
def test_the_end_of_python_stops_the_run_with_its_work_saved(sweep, folder, number, ranks):
    sweep.write(JOB.replace("points = 15", "points = 61").replace("step = 300", "step = 0.2"))
    (scratch := folder / "scratch").mkdir()
    with Launcher(sys.executable, folder) as python:
        code = f"import sweep_control as sc; sc.run('job.toml', {ranks})"
        caller = python.start(0, "-B", "-c", code, env={**os.environ, "TMPDIR": str(scratch)})
        wait_until(lambda: len(records_in(folder / "job.h5.journal")) > 2, "some records")
        (child,) = map(int, Path("/proc/{0}/task/{0}/children".format(caller.process.pid))
                       .read_text().split())
        try:
            if ranks > 1:
                with pytest.raises(sc.JobError, match="another run"):
                    run(-1, output="job.h5")
                assert not list(folder.glob("*.npz"))
            caller.process.send_signal(number)
            assert caller.wait() == -number
            wait_until(lambda: not process_fields(child), "the run to end")
        finally:
            send(child, signal.SIGTERM)
    status = sweep.call("--status", "job.toml").output
    assert re.search(r"results: +partial\nrun: +none", status)
    assert not list(scratch.glob("sweep-*"))


def test_each_rank_of_a_python_under_mpirun_has_runs_of_its_own(folder):
    with Launcher(sys.executable, folder) as python:
        callers = python.start(2, "-B", "-c", python_calls.AS_A_RANK)
        assert callers.wait() == 0, callers.log
    assert sorted(callers.output.split()) == ["own", "own"]
