"""Running the program, and checking its numbers with SciPy alone."""

import re
import shutil
import subprocess

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.optimize
import xarray

from cluster_support import ROOT, Launcher

OK, NOT_REQUESTED, PENDING, UNSTABLE, NO_STABILISING_GAIN, NOT_CONVERGED, FAILED = range(7)
UNRESOLVED = 7

SMALL = """
[flow]
points = 15
[design]
reynolds = 500
wavenumbers = [[1, 0]]
methods = ["ce"]
sensors = [4]
"""

EVERYTHING = """
[flow]
points = 19
[design]
reynolds = 500
wavenumbers = [[1, 0], [1, 1], [0, 2]]
methods = ["ce", "bt", "shear"]
sensors = [1, 5, 12]
[evaluate]
reynolds = [200, 800]
check_resolution = true
[layouts.shear]
tau_x = [-1, 1]
tau_z = [-1, 1]
""" + (ROOT / "tests/support/save_everything.toml").read_text()


class Sweep(Launcher):
    def call(self, *arguments, ranks=0, code=0, **options):
        run = self.start(ranks, *arguments, **options)
        assert run.wait() == code, run.log
        return run

    def write(self, job):
        (self.directory / "job.toml").write_text(job, encoding="utf-8")

    def solve(self, job, *arguments, **options):
        self.write(job)
        self.last = self.call("job.toml", *arguments, **options)
        return self.results()

    def refuse(self, job, *arguments, **options):
        """Returns the log of a run that ends with code 2 and leaves no file behind."""
        self.write(job)
        run = self.call("job.toml", *arguments, code=2, **options)
        assert run.output == ""
        assert not list(self.directory.glob("job.h5*"))
        return run.log

    def results(self, group=None):
        return xarray.load_dataset(self.directory / "job.h5", engine="netcdf4", group=group)

    def arrays(self):
        """The bytes of every array in every group."""
        found = {}

        def keep(name, item):
            if isinstance(item, h5py.Dataset):
                found[name] = list(item) if item.dtype.kind == "O" else item[()].tobytes()

        with h5py.File(self.directory / "job.h5") as file:
            file.visititems(keep)
        return found

    def journal(self):
        return (self.directory / "job.h5.journal").read_bytes()

    def export(self, **case):
        terms = ",".join(f"{axis}={value}" for axis, value in case.items())
        choice = ["--case", terms] if case else []
        self.call("--export", "job.h5", *choice, "--output", "design.mat", "--overwrite")
        return scipy.io.loadmat(self.directory / "design.mat")

    def octave(self, code):
        """Returns the numbers that the code prints."""
        if not shutil.which("octave-cli"):
            pytest.skip("needs Octave")
        command = ["octave-cli", "--no-init-file", "--no-history", "--quiet", "--eval", code]
        done = subprocess.run(command, cwd=self.directory, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return [float(word) for word in done.stdout.split()]


def snippet(page, language, index=0):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(f"```{language}\n(.*?)```", text, re.DOTALL)[index]


def complex_of(dataset, name, suffix=""):
    return dataset[f"{name}_re{suffix}"].values + 1j * dataset[f"{name}_im{suffix}"].values


def adjoint(matrix):
    return matrix.conj().T


def cost_of(plant, state_gain):
    closed = plant["A"] + plant["B"] @ state_gain
    weight = plant["Q"] + adjoint(state_gain) @ plant["R"] @ state_gain
    solution = scipy.linalg.solve_continuous_lyapunov(adjoint(closed), -weight)
    return np.trace(solution @ plant["X"]).real


def lqr_of(plant):
    solution = scipy.linalg.solve_continuous_are(*(plant[name] for name in "ABQR"))
    return -np.linalg.solve(plant["R"], adjoint(plant["B"]) @ solution)


def growth_at(dynamics, weight, time):
    root = adjoint(np.linalg.cholesky(weight))
    return np.linalg.norm(root @ scipy.linalg.expm(dynamics * time) @ np.linalg.inv(root), 2) ** 2


def worst_case_of(dynamics):
    """For unit weight, and a peak that a coarse scan can tell from the others."""

    def loss(time):
        return -growth_at(dynamics, np.eye(len(dynamics)), time)

    times = np.geomspace(1e-4, 1e3, 100)
    best = np.argmin([loss(time) for time in times])
    return -scipy.optimize.minimize_scalar(loss, bracket=tuple(times[best - 1:best + 2])).fun


def assert_is_peak(dynamics, weight, teg, time):
    teg, time = float(teg), float(time)
    np.testing.assert_allclose(growth_at(dynamics, weight, time), teg, rtol=1e-5)
    scan = max(growth_at(dynamics, weight, other) for other in np.geomspace(1e-4, 1e3, 50))
    assert scan <= teg * (1 + 1e-5)
