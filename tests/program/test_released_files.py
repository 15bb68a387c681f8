"""What users have stored keeps working, and old results are judged as new ones are."""

import csv
import shutil
import tarfile

import h5py
import numpy as np
import pytest
import xarray

from cluster_support import ROOT
from program_support import EVERYTHING, NO_STABILISING_GAIN, OK, UNSTABLE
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


def test_a_stored_run_gains_its_converged_growth_and_keeps_its_numbers(stored):
    journal, old, samples = stored.journal(), stored.results(), samples_computed(stored)
    assert "GRID ONLY" in stored.call("--summary", "job.h5").output
    assert stored.export(selection="ce", sensors=4, control_weight=0.01)["F"].shape == (2, 4)
    assert "GRID ONLY" not in stored.call("job.toml").output
    assert stored.journal().startswith(journal) and samples_computed(stored) == samples
    results = stored.results()
    for suffix in "", "_open", "_lqr":
        assert results["teg_converged" + suffix].notnull().equals(results["teg" + suffix].notnull())
    for name in "teg teg_time teg_open teg_lqr cost gain_re gain_im sensor_y".split():
        assert results[name].where(old[name].notnull()).equals(old[name])
    # That search gave up on sets that its grid did not resolve.
    assert (old.status == NO_STABILISING_GAIN).sum() > (results.status == NO_STABILISING_GAIN).sum()
    assert "nothing to compute" in stored.call("job.toml").log


def test_stored_checkpoints_are_resumed(stored):
    before = samples_computed(stored)
    old = stored.results("simulation")
    stored.solve((stored.directory / "job.toml").read_text().replace("time = 2", "time = 5"))
    # The uncontrolled run serves both control weights.
    assert samples_computed(stored) - before == 3 * 6
    new = stored.results("simulation")
    assert (new.status == OK).all()
    np.testing.assert_array_equal(new.energy.sel(time=old.time), old.energy)
    # The release stored no budget, and none is made up for its samples.
    assert (new.production.notnull() == (new.time > 2)).all() and new.actuation_peak.isnull().all()


def undescribe(path):
    """Makes an old file, from a grid so fine that its growths are the converged ones."""
    with h5py.File(path, "r+") as file:
        for suffix in "", "_open", "_lqr":
            growth, status = file["teg_converged" + suffix][()], file["status" + suffix][()]
            judged = np.where(np.isinf(growth), UNSTABLE, OK)
            file["teg" + suffix][...] = growth
            file["status" + suffix][...] = np.where(np.isnan(growth), status, judged)
        for name in [name for name in file if name in VERDICTS or "converged" in name]:
            del file[name]
        del file["selection_kind"]
        for item in file, *file.values():
            for name in "axes", "case_variables", "role", "label", "neutral", "counts":
                item.attrs.pop(name, None)


@pytest.mark.parametrize("more", ["", "check_resolution = true\nalpha_offset = -1\n"])
def test_the_tables_of_a_file_without_verdicts_are_those_of_one_with_them(sweep, more):
    job = EVERYTHING.partition("[save]")[0].replace("[200, 800]\n", "[200, 9000]\n" + more)
    results = sweep.solve(job)
    for name in "recovers", "worse_than_open":
        assert set(results[name].values.flat) == {-1, 0, 1}
    shutil.copy(sweep.directory / "job.h5", sweep.directory / "old.h5")
    undescribe(sweep.directory / "old.h5")

    tables = [sweep.call("--summary", name).output.split("\n\n")[0].replace("*", " ")
              for name in ("old.h5", "job.h5")]
    assert tables[0] == tables[1]
    for old, new in zip(*(csv.DictReader(sweep.call("--csv", name).output.splitlines())
                          for name in ("old.h5", "job.h5")), strict=True):
        assert all(old[name] == new[name] for name in ("recovers", "worse_than_open"))
        if old.get("teg_error"):
            assert int(old["resolved"]) == (float(old["teg_error"]) <= 0.01)


def test_stored_plants_keep_their_gains_unless_those_were_missing_or_wrong(sweep):
    """Like the archive above, this one is never regenerated."""
    with tarfile.open(ROOT / "tests/program/format-1-plants.tar.gz") as archive:
        archive.extractall(sweep.directory)

    def resume(name):
        output, journal = (sweep.directory / f"{name}.{end}" for end in ("h5", "h5.journal"))
        old, records = xarray.load_dataset(output).squeeze(), journal.read_bytes()
        log = sweep.call(f"{name}.toml").log
        assert journal.read_bytes().startswith(records)
        return old, xarray.load_dataset(output).squeeze(), log

    sweep.call("--export", "kept.h5", "--output", "design.mat")
    old, new, log = resume("kept")
    assert "nothing to compute" in log and "to design afresh, give another --output" in log
    assert new.gain_re.equals(old.gain_re) and new.teg_lqr == old.teg_lqr
    assert not new.starts > 0
    assert "afresh" not in sweep.call("kept.toml", "--output", "job.h5").log
    assert sweep.results().cost.item() < old.cost / 10

    old, new, log = resume("gainless")
    assert (old.status, new.status) == (NO_STABILISING_GAIN, OK) and "afresh" not in log

    # With E = 2 I, each of the two states costs 2 (sqrt(2) - 1).
    old, new, log = resume("mass")
    assert (old.cost, new.cost) == pytest.approx([2 * (2**0.5 - 1), 4 * (2**0.5 - 1)])
