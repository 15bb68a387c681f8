"""A small plant, and telling whether a file gives it."""

import h5py
import numpy as np
import pytest
import scipy.io

from program_support import Sweep

# Unsymmetric, so that a transposition shows. Every type of number holds them exactly.
A = np.array([[-4.0, 5, 0], [0, -2, 7], [1, 0, -30]])
B = np.array([[0.0], [1], [1]])
C = np.array([[1.0, 0, 0], [0, 1, 1]])
PLANT = {"A": A, "B": B, "C": C}
LOWER = {"a": A, "b": B, "c": C}
MORE = {"D": np.array([[0.5], [0]]), "E": np.diag([1.0, 2, 3]), "Q": np.diag([3.0, 2, 1]), "R": 2}
Q = MORE["Q"]
DESIGN = '\n[design]\nmethods = ["all"]\n'
MAT = 'file = "p.mat"\n'


def job(keys):
    return "[plant]\n" + keys + DESIGN


def files(**paths):
    paths = {"A": "p.mat", "B": "p.mat", "C": "p.mat", **paths}
    return "".join(f'files.{role} = "{path}"\n' for role, path in paths.items())


@pytest.fixture(autouse=True)
def in_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fingerprint(sweep, keys):
    sweep.write(job(keys))
    sweep.last = sweep.call("job.toml")
    with h5py.File(sweep.directory / "job.h5") as results:
        return results.attrs["plant_fingerprint"]


@pytest.fixture(scope="module", name="plain")
def plain_fixture(program, tmp_path_factory):
    """The fingerprint of PLANT with these changes, from the simplest of files."""
    known = {}
    with Sweep(program, tmp_path_factory.mktemp("plain")) as sweep:

        def find(**changes):
            if repr(changes) not in known:
                scipy.io.savemat(sweep.directory / "p.mat", {**PLANT, **changes})
                known[repr(changes)] = fingerprint(sweep, MAT)
            return known[repr(changes)]

        yield find


def write_matlab_7_3(path, variables):
    """A dictionary is a struct, and a string an object of that class."""

    def write(group, members):
        for name, value in members.items():
            is_object = isinstance(value, str)
            if isinstance(value, dict):
                write(group.create_group(name), value)
            else:
                group[name] = np.uint32([[1] * 6]) if is_object else np.atleast_2d(value).T
            kind = {dict: "struct", str: value}.get(type(value), "double")
            group[name].attrs["MATLAB_class"] = np.bytes_(kind)
            if is_object:
                group[name].attrs["MATLAB_object_decode"] = np.int32(3)

    with h5py.File(path, "w", userblock_size=512) as file:
        write(file, variables)
        file.create_group("#refs#")["a"] = 0
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
