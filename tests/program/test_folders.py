"""What a run leaves in its folder: no absolute path, no silent loss and no changed mode."""

import contextlib
import os
import shutil
import stat
import subprocess

import h5py
import numpy as np
import pytest
import scipy.io

from program_support import SMALL

PLANT = {"A": [[-1.0, 5], [0, -2]], "B": [[0.0], [1]], "C": np.eye(2)}
DESIGN = 'design = { methods = "all", control_weight = 1 }\n'
SIMULATION = """
flow.points = 15
design = { reynolds = 500, wavenumbers = [[1, 1]] }
[simulate]
controllers = "none"
initial_energy = [1e-5, 1e-4]
box_over_pi = [2, 2]
grid = [8, 8]
end_time = 1
"""


def files_with(text, folder):
    return [path.name for path in folder.rglob("*") if path.suffix != ".toml" and path.is_file()
            and text.encode() in path.read_bytes()]


def attributes(path):
    with h5py.File(path) as file:
        return [value.decode() if isinstance(value, bytes) else value
                for value in (file.attrs["job_file"], file.attrs["job"])]


def exported(sweep, results):
    sweep.call("--export", results, "-o", "design.mat", "--overwrite")
    return scipy.io.loadmat(sweep.directory / "design.mat")["A"].real.tolist()


@pytest.fixture
def private(sweep):
    folder = sweep.directory / "private"
    (folder / "out").mkdir(parents=True)
    np.savez(folder / "wake é.npz", **PLANT)
    for name, matrix in PLANT.items():
        np.save(folder / f"{name}.npy", matrix)
    return folder


@pytest.mark.parametrize("typed, stored, job_file", [
    ('plant.file = "wake é.npz"', None, "../job.toml"),
    ('plant.file = "private/wake é.npz"', 'plant.file = "../wake é.npz"', "job.toml"),
    ("plant = { variables.A = 'A', file = '''\nHERE/wake é.npz''' }  # é",
     "plant = { variables.A = 'A', file = \"../wake é.npz\" }  # é", "job.toml"),
    ('plant.files = { A = "HERE/out/../A.npy", B = "B.npy", "C" = \'HERE/C.npy\' }',
     'plant.files = { A = "A.npy", B = "B.npy", "C" = "C.npy" }', "../job.toml")])
def test_results_hold_relative_paths_and_their_folder_can_move(sweep, private, typed, stored,
                                                               job_file):
    job = f'output = "HERE/out/a.h5"\n{typed}\n{DESIGN}'
    (private / "job.toml").write_text(job.replace("HERE", str(private)), encoding="utf-8")
    sweep.call(private / "job.toml")
    assert attributes(private / "out/a.h5") == [
        job_file, f'output = "a.h5"\n{stored or typed}\n{DESIGN}']
    assert files_with("private", private) == []
    assert "complete" in sweep.call("--status", private / "job.toml").output

    private.rename(sweep.directory / "moved")
    assert exported(sweep, "moved/out/a.h5") == PLANT["A"]
    assert "complete" in sweep.call("--status", "moved/out/a.h5").output


def test_a_path_after_other_letters_or_through_a_link_is_relative_too(sweep, private):
    (sweep.directory / "link").symlink_to("private")
    shutil.copy(private / "B.npy", private / "é壁.npy")
    files = f'B = "é壁.npy", A = "{sweep.directory}/link/A.npy", C = "C.npy"'
    (private / "job.toml").write_text(f"plant.files = {{ {files} }}\n{DESIGN}", encoding="utf-8")
    sweep.call("private/job.toml", "-o", "private/a.h5")
    assert attributes(private / "a.h5") == [
        "job.toml", f'plant.files = {{ B = "é壁.npy", A = "A.npy", C = "C.npy" }}\n{DESIGN}']


def test_a_job_from_elsewhere_leaves_only_its_name(sweep, private):
    (private / "job.toml").write_text(SMALL)
    (sweep.directory / "public").mkdir()
    sweep.call(private / "job.toml", "-o", "public/a.h5")
    assert attributes(sweep.directory / "public/a.h5") == ["job.toml", SMALL]


def test_results_with_the_paths_of_earlier_releases_still_export(sweep, private):
    (private / "job.toml").write_text('plant.file = "wake é.npz"\n' + DESIGN, encoding="utf-8")
    sweep.call("private/job.toml", "-o", "private/out/a.h5")

    def store(job_file, plant):
        with h5py.File(private / "out/a.h5", "r+") as file:
            file.attrs.modify("job_file", job_file)
            file.attrs.modify("job", f'plant.file = "{plant}"\n{DESIGN}')

    store("private/job.toml", "wake é.npz")
    assert exported(sweep, "private/out/a.h5") == PLANT["A"]
    store("/gone/sweep.toml", (private / "wake é.npz").rename(private / "out/a.h5.plant.npz"))
    assert exported(sweep, "private/out/a.h5") == PLANT["A"]
    private.rename(sweep.directory / "moved")
    assert exported(sweep, "moved/out/a.h5") == PLANT["A"]
    np.savez(sweep.directory / "moved/out/a.h5.plant.npz", **{**PLANT, "A": -np.eye(2)})
    assert "has changed" in sweep.call("--export", "moved/out/a.h5", "-o", "b.mat", code=2).log


@pytest.mark.slow
def test_nothing_that_is_published_holds_a_part_of_the_path(sweep, program, private):
    job = SIMULATION.replace("1]] }", '1]], methods = "ce", sensors = 4 }') + "snapshots = 1\n"
    (private / "job.toml").write_text(f'output = "{private}/job.h5"\n{job}')

    def publish(folder):
        (folder / "job.csv").write_text(sweep.call("--csv", folder / "job.h5").output)
        sweep.call("--export", folder / "job.h5", "-o", folder / "design.mat", "--overwrite")
        subprocess.run([program.parent / "sweep-plot", folder / "job.h5", "--output",
                        folder / "figures"], check=True, capture_output=True)
        assert {path.suffix for path in folder.rglob("*")} >= {
            ".h5", ".journal", ".csv", ".mat", ".png", ".pdf", ".html", ".vtr", ".pvd"}
        for part in (*private.parts[2:], "/" + private.parts[1] + "/"):
            assert files_with(part, folder) == []

    sweep.call(private / "job.toml")
    publish(private)
    publish(private.rename(sweep.directory / "moved"))


def warnings_of(sweep, job, *arguments):
    sweep.write(job)
    return sweep.call("job.toml", "--quiet", *arguments).log


def test_a_run_says_how_many_cases_it_drops(sweep):
    wide = SMALL + "[evaluate]\nreynolds = [200, 900]\n"
    assert warnings_of(sweep, wide) == ""
    widest = wide.replace("[4]", "[4, 5]") + "alpha_offset = [0, 0.1]\ncheck_resolution = true\n"
    assert warnings_of(sweep, widest) == ""
    log = warnings_of(sweep, wide)
    assert "drops 9 cases of an earlier one from job.h5; the journal keeps them" in log
    assert "drops 3 cases " in warnings_of(sweep, wide.replace("= 15", "= 17"), "--overwrite")
    assert "drops 3 cases " in warnings_of(sweep, wide)


def test_a_changed_plant_drops_the_cases_of_the_same_job(sweep):
    for scale, complaint in (1, ""), (2, "drops 1 case "):
        np.savez(sweep.directory / "a.npz", **{**PLANT, "A": scale * np.array(PLANT["A"])})
        log = warnings_of(sweep, 'plant.file = "a.npz"\n' + DESIGN)
        assert complaint in log and bool(log) == bool(complaint)


def test_a_run_says_how_many_simulations_it_drops(sweep):
    assert "drops" not in warnings_of(sweep, SIMULATION)
    assert "drops" not in warnings_of(sweep, SIMULATION.replace("time = 1", "time = 2"))
    assert "drops 1 simulation " in warnings_of(sweep, SIMULATION.replace("1e-5, ", ""))


def test_every_file_that_is_replaced_keeps_its_mode(sweep):
    job = SIMULATION.replace("1]] }", '1]], methods = "ce", sensors = 4 }').replace("1e-5, ", "")
    warnings_of(sweep, job + "snapshots = 1")
    exported(sweep, "job.h5")
    files = [path for pattern in ("job.h5", "*.journal", "*.mat", "*/*")
             for path in sweep.directory.glob(pattern)]
    assert {path.suffix for path in files} >= {".checkpoint", ".pvd"}
    for path in files:
        path.chmod(0o600)
    with contextlib.suppress(OSError):  # Only root may choose any group.
        os.chown(files[0], -1, 1)
    group = files[0].stat().st_gid
    # The folder of a run that left no claim makes the next one replace the journal by a copy.
    (sweep.directory / "job.h5.writing/lost").mkdir(parents=True)
    with open(sweep.directory / "job.h5.journal") as journal:
        warnings_of(sweep, job.replace("time = 1", "time = 2") + "snapshots = [1, 2]")
        assert os.fstat(journal.fileno()).st_nlink == 0
    exported(sweep, "job.h5")
    assert {path.name: stat.S_IMODE(path.stat().st_mode) for path in files} == {
        path.name: 0o600 for path in files}
    assert files[0].stat().st_gid == group


def test_a_case_can_name_any_layout(sweep):
    names = ["a", "a,b", "a, b,", ",", " a ", "a,sensors=1", "x=y", "[a,b]", '"q", r', "壁,é"]
    np.savez(sweep.directory / "a.npz", A=-1, B=1, C=np.arange(1.0, 11).reshape(10, 1))
    sweep.solve(f'plant.file = "a.npz"\ndesign = {{ control_weight = 1, methods = {names} }}\n'
                + "".join(f"layouts.'{name}'.rows = {row}\n" for row, name in enumerate(names)))
    for row, name in enumerate(names):
        assert sweep.export(sensors=1, selection=name)["sensor_row"].item() == row
    assert sweep.export(selection="a,b", sensors=1)["sensor_row"].item() == 1
