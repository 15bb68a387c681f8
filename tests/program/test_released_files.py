"""What users have stored keeps working, and old results are judged as new ones are."""

import csv
import re
import shutil
import tarfile

import h5py
import numpy as np
import pytest
import scipy.io
import xarray

from cluster_support import ROOT
from program_support import EVERYTHING, NO_STABILISING_GAIN, OK
from test_simulation_runs import samples_computed

LATER = ("recovers|worse_than_open|resolved.*|featured|fragile|shortfall|least_delay|control_weight"
         "|teg_(converged|grid|sensor).*|.*_served|.*_margin|noise_energy")


@pytest.fixture
def stored(sweep):
    """A job with every axis of the channel, and its results, journal and checkpoints at t = 2.

    The archive stands for the files that users have. Never regenerate it.
    """
    with tarfile.open(ROOT / "tests/program/format-1-run.tar.gz") as archive:
        archive.extractall(sweep.directory)
    return sweep


@pytest.fixture
def second(sweep):
    """Files of the second release: a job with its default weight, and a rig with a checkpoint of
    format 2. Like the archive above, this one is never regenerated."""
    with tarfile.open(ROOT / "tests/program/format-1-second-release.tar.gz") as archive:
        archive.extractall(sweep.directory)
    return sweep


def as_it_was(sweep):
    """The stored job, with the default that it had for the start of a simulation."""
    job = (sweep.directory / "job.toml").read_text()
    return job.replace("[simulate]", '[simulate]\nstart_from = "own"')


def test_a_stored_run_gains_its_real_growth_and_keeps_its_numbers(stored):
    journal, old, samples = stored.journal(), stored.results(), samples_computed(stored)
    file = (stored.directory / "job.h5").read_bytes()
    assert "GRID ONLY" in stored.call("--summary", "job.h5").output
    assert stored.export(selection="ce", sensors=4, control_weight=0.01)["F"].shape == (2, 4)
    job = as_it_was(stored).replace("[evaluate]", "[evaluate]\ncheck_resolution = true")
    results = stored.solve(job)
    assert "GRID ONLY" not in stored.last.output
    assert (stored.directory / "job.format-1.h5").read_bytes() == file
    assert stored.journal().startswith(journal) and samples_computed(stored) == samples
    # That search gave up on sets that its grid did not resolve, and is made again.
    assert (old.status == NO_STABILISING_GAIN).sum() > (results.status == NO_STABILISING_GAIN).sum()
    old, results = (one.sel(selection="ce") for one in (old, results))
    for name in "cost cost_lqr gain_re gain_im sensor_y".split():
        assert results[name].equals(old[name])
    for suffix in "", "_open", "_lqr":
        xarray.testing.assert_allclose(results["teg_grid" + suffix], old["teg" + suffix], 1e-5)
    assert "nothing to compute" in stored.call("job.toml").log
    assert len(list(stored.directory.glob("*format*"))) == 1


def test_a_file_of_the_second_release_keeps_its_meaning(second):
    old = second.results()
    summary = " ".join(second.call("--summary", "job.h5", "--details").output.split())
    assert "Its teg is the growth on the job's grid" in summary and "GRID ONLY" not in summary
    assert f"{old.teg_converged.sel(reynolds=500).where(old.featured).max().item():#.4g}" in summary
    table = second.call("--csv", "job.h5")
    assert "format 1" in table.log
    rows = list(csv.DictReader(table.output.splitlines()))
    for name in "teg", "teg_converged", "recovers", "resolved":
        assert [float(row[name]) for row in rows] == list(old[name].values.flat)
    assert second.export(sensors=6)["R"][0, 0] == 1e-6


def test_the_weight_that_a_stored_job_had_brings_its_designs_back(second):
    old, journal, job = second.results(), second.journal(), as_it_was(second)
    assert second.solve(job).control_weight > 1e-6
    new = second.solve(job.replace("[evaluate]", "control_weight = 1e-6\n[evaluate]"))
    assert second.journal().startswith(journal)
    assert new.gain_re.equals(old.gain_re) and new.cost.equals(old.cost)
    xarray.testing.assert_allclose(new.teg, old.teg_converged, rtol=0.01)
    assert abs(new.teg / old.teg - 1).max() > 0.1
    assert xarray.load_dataset(second.directory / "job.format-1.h5").identical(old)


def test_a_tuned_controller_and_its_checkpoint_of_format_2_are_kept(second):
    for path in second.directory.glob("job.*"):
        path.unlink()
    for path in list(second.directory.glob("rig.*")):
        path.rename(path.with_name(path.name.replace("rig", "job")))
    old = second.results("compensator")
    history = second.results("simulation").energy
    job = (second.directory / "job.toml").read_text().replace("time = 2", "time = 5")
    # By default the controller is tuned anew, for a calibration margin, and nothing is lost.
    second.solve(job)
    assert not second.results("compensator").equals(old)
    before = samples_computed(second)
    second.solve(job.replace("order = 1", "order = 1\ncalibration = 0"))
    assert second.results("compensator").equals(old) and samples_computed(second) - before == 6
    np.testing.assert_array_equal(second.results("simulation").energy[..., :5], history)


def test_stored_checkpoints_are_resumed(stored):
    before = samples_computed(stored)
    old = stored.results("simulation")
    stored.solve(as_it_was(stored).replace("time = 2", "time = 5"))
    # The uncontrolled run serves both control weights.
    assert samples_computed(stored) - before == 3 * 6
    new = stored.results("simulation")
    assert (new.status == OK).all()
    np.testing.assert_array_equal(new.energy.sel(time=old.time), old.energy)
    # The release stored no budget, and none is made up for its samples.
    assert (new.production.notnull() == (new.time > 2)).all() and new.actuation_peak.isnull().all()


def undescribe(path):
    """Makes a file of the first release, from a grid so fine that it has the real growths."""
    with h5py.File(path, "r+") as file:
        file.attrs.modify("format_version", 1)
        for name in [name for name in file if re.fullmatch(LATER, name)]:
            del file[name]
        del file["selection_kind"]
        for item in file, *file.values():
            for name in "axes", "case_variables", "role", "label", "neutral", "counts":
                item.attrs.pop(name, None)


def test_the_verdicts_of_a_file_without_any_are_those_of_one_with_them(sweep):
    job = EVERYTHING.partition("[save]")[0]
    results = sweep.solve(job.replace("[200, 800]\n", "[200, 9000]\nalpha_offset = -1\n"))
    for name in "recovers", "worse_than_open":
        assert set(results[name].fillna(-1).values.flat) == {-1, 0, 1}
    shutil.copy(sweep.directory / "job.h5", sweep.directory / "old.h5")
    undescribe(sweep.directory / "old.h5")

    old, new = (sweep.call("--summary", name).output.split("\n\n")[0].splitlines()[1:]
                for name in ("old.h5", "job.h5"))
    for old_row, new_row in zip(old, new, strict=True):  # from the method to the growths
        assert old_row[15:67] == new_row[22:74]
    for old, new in zip(*(csv.DictReader(sweep.call("--csv", name).output.splitlines())
                          for name in ("old.h5", "job.h5")), strict=True):
        assert all(old[name] == (new[name] or "-1") for name in ("recovers", "worse_than_open"))


def test_gains_from_too_few_starts_or_a_wrong_plant_are_designed_again(sweep):
    """Like the archive above, this one is never regenerated."""
    with tarfile.open(ROOT / "tests/program/format-1-plants.tar.gz") as archive:
        archive.extractall(sweep.directory)

    def resume(name):
        output, journal = (sweep.directory / f"{name}.{end}" for end in ("h5", "h5.journal"))
        old, records = xarray.load_dataset(output).squeeze(), journal.read_bytes()
        sweep.call(f"{name}.toml")
        assert journal.read_bytes().startswith(records)
        return old, xarray.load_dataset(output).squeeze()

    sweep.call("--export", "kept.h5", "--output", "design.mat")
    old, new = resume("kept")
    assert new.cost < old.cost / 10 and new.cost_lqr == old.cost_lqr

    old, new = resume("gainless")
    assert (old.status, new.status) == (NO_STABILISING_GAIN, OK)

    # With E = 2 I, which is Q too, each of the two states costs sqrt(3) - 1.
    old, new = resume("mass")
    assert (old.cost, new.cost) == pytest.approx([2 * (2**0.5 - 1), 2 * (3**0.5 - 1)])


def test_an_export_has_the_plant_as_its_release_read_it(sweep):
    """Files of the second release, never regenerated. Each plant is now read otherwise."""
    with tarfile.open(ROOT / "tests/program/format-1-readings.tar.gz") as archive:
        archive.extractall(sweep.directory)

    def export(name):
        sweep.call("--export", f"{name}.h5", "--output", f"{name}-design.mat")
        return scipy.io.loadmat(sweep.directory / f"{name}-design.mat")

    np.testing.assert_array_equal(export("mass")["Q"], np.eye(3))
    assert export("penalty")["A"][0, 0] == -1e30
    assert export("dt")["Ts"] == 0.1 and "E" not in export("unused")
    assert "could be Ts" in sweep.call("dt.toml", code=2).log
