"""What users have stored keeps working, and old results are judged as new ones are."""

import shutil
import tarfile

import h5py
import numpy as np
import pytest

from cluster_support import ROOT
from program_support import EVERYTHING, OK
from test_simulation_runs import samples_computed

VERDICTS = ("recovers", "worse_than_open", "resolved", "resolved_open", "resolved_lqr", "featured")


@pytest.fixture
def stored(sweep):
    """A job with every axis of the channel, and its results, journal and checkpoints at t = 2.

    The archive stands for the files that users have. Never regenerate it.
    """
    with tarfile.open(ROOT / "tests/program/format-1-run.tar.gz") as archive:
        archive.extractall(sweep.directory)
    return sweep


def test_a_stored_run_gains_its_verdicts_and_computes_nothing(stored):
    def tables():
        return [stored.call(flag, "job.h5").output for flag in ("--summary", "--csv")]

    journal, arrays, old_tables = stored.journal(), stored.arrays(), tables()
    assert stored.export(selection="ce", sensors=4, control_weight=0.01)["F"].shape == (2, 4)
    stored.call("job.toml")
    assert stored.journal() == journal
    assert arrays.items() < stored.arrays().items()
    assert tables() == old_tables


def test_stored_checkpoints_are_resumed(stored):
    before = samples_computed(stored)
    old = stored.results("simulation")
    stored.solve((stored.directory / "job.toml").read_text().replace("time = 2", "time = 5"))
    # The uncontrolled run serves both control weights.
    assert samples_computed(stored) - before == 3 * 6
    new = stored.results("simulation")
    assert (new.status == OK).all()
    np.testing.assert_array_equal(new.energy.sel(time=old.time), old.energy)


def undescribe(path):
    with h5py.File(path, "r+") as file:
        for name in {*VERDICTS, "selection_kind"} & set(file):
            del file[name]
        for item in file, *file.values():
            for name in "axes", "case_variables", "role", "label", "neutral", "counts":
                item.attrs.pop(name, None)


@pytest.mark.parametrize("more", ["", "check_resolution = true\nalpha_offset = -1\n"])
def test_the_tables_of_a_file_without_verdicts_are_those_of_one_with_them(sweep, more):
    job = EVERYTHING.partition("[save]")[0].replace("[200, 800]\n", "[200, 9000]\n" + more)
    results = sweep.solve(job)
    for name in "recovers", "worse_than_open", "resolved":
        assert set(results[name].values.flat) == {-1, 0, 1}
    shutil.copy(sweep.directory / "job.h5", sweep.directory / "old.h5")
    undescribe(sweep.directory / "old.h5")
    for flag in "--summary", "--csv":
        assert sweep.call(flag, "old.h5").output == sweep.call(flag, "job.h5").output
