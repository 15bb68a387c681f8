"""Follows each refusal of a plant's file to the letter, and checks the plant that comes of it."""

import gzip
import json
import re
import subprocess
import sys
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from plant_file_support import (A, B, C, LOWER, MAT, PLANT, Q, files, fingerprint, job,
                                write_matlab_7_3)
from plant_file_support import in_directory, plain_fixture  # noqa: F401

SLOW = {**PLANT, "A": A / 64}  # stable in either kind of time
SAMPLED = {"A": A / 128, "B": 2 * B, "Ts": 0.5}
TWINS = {"Ad": A / 128, "B_d": 2 * B}
WEIGHED = {**PLANT, "Q": Q}
ODD = "it's \"my\" $plant [1]\\n"


def pasted(keys, text):
    """The keys of [plant], with the lines in the text in place of those for the same keys."""
    for line in re.finditer(r'(files|variables) = \{(?:[^"}]|"(?:[^"\\]|\\.)*")*\}', text):
        keys = re.sub(rf"(?m)^{line[1]}\b.*\n?", "", keys) + line[0] + "\n"
    return keys


@pytest.mark.parametrize(
    "variables, keys, used, ignored",
    [
        ({**PLANT, "Mass_Matrix": scipy.sparse.csc_matrix(Q)}, MAT, {"E": Q}, {}),
        ({**PLANT, "E": Q, "M": 2 * Q}, MAT, {"E": 2 * Q}, {"E": Q}),
        ({**SLOW, "dt": 0.5}, MAT, {**SLOW, "Ts": 0.5}, SLOW),
        ({**LOWER, "a": A / 64, "dt": 0.5}, MAT, {**SLOW, "Ts": 0.5}, SLOW),
        ({**SLOW, "Ts": 0, "dt": 0.5}, MAT, {**SLOW, "Ts": 0.5}, SLOW),
        ({"sys": {**SLOW, "M": Q}, "options": {"dt": 0.5}}, MAT, {**SLOW, "E": Q, "Ts": 0.5}, SLOW),
        ({**PLANT, "M": Q, "R": 5}, MAT + 'variables = { R = "" }\n', {"E": Q}, {}),
        ({**PLANT, "E": Q, "V": 2 * Q}, files(X="p.mat") + 'variables.X = "V"\n',
         {"E": Q, "X": 2 * Q}, {"X": 2 * Q}),
        ({**PLANT, "E": Q, "W": Q @ Q}, MAT, {"E": Q, "Q": Q @ Q}, {"E": Q}),
        ({**PLANT, "covariance": Q}, MAT, {"X": Q}, {}),
        ({**PLANT, "feedthrough": C @ B}, MAT, {"D": C @ B}, {}),
        ({**PLANT, **TWINS, "Ts": 0.5}, MAT, SAMPLED, {}),
        ({**PLANT, **TWINS, "dt": 0.5}, MAT, SAMPLED, {}),
        ({**PLANT, **TWINS, "Ts": 0.5}, MAT + 'variables.A = "Ad"\n', SAMPLED, {**SAMPLED, "B": B}),
    ],
)
def test_the_lines_for_both_meanings_work(sweep, plain, variables, keys, used, ignored):
    scipy.io.savemat("p.mat", variables)
    (line,) = sweep.refuse(job(keys)).splitlines()
    for text, meant in zip(line.split(" to use "), [used, ignored], strict=True):
        assert fingerprint(sweep, pasted(keys, text)) == plain(**meant)
        assert "could be" not in sweep.last.log


def test_the_lines_keep_odd_names_and_a_family(sweep):
    for name in f"{ODD}-1.npz", "plain-1.npz":
        with open(name, "wb") as file:
            np.savez(file, **PLANT, M=Q)
    path = json.dumps(ODD + "-{reynolds}.npz")
    keys = "".join(f"files.{role} = {path}\n" for role in "ABC")
    use = sweep.refuse(job(keys) + "reynolds = 1").split(" to use ")[0]
    found = [sweep.solve(job(text) + "reynolds = 1").plant_fingerprint
             for text in (pasted(keys, use), 'file = "plain-{reynolds}.npz"\nvariables.E = "M"')]
    assert found[0] == found[1]


@pytest.mark.parametrize("mass, flaw", [(np.diag(Q), "3 x 1"), (scipy.sparse.eye(3), "pickled")])
def test_a_mass_matrix_in_another_form_is_not_passed_over(sweep, plain, mass, flaw):
    np.savez("p.npz", **PLANT, M=mass)
    log = sweep.refuse(job('file = "p.npz"'))
    assert "M is not used, but could be E" in log and flaw in log
    assert fingerprint(sweep, pasted('file = "p.npz"\n', log)) == plain()


def convert(sweep, write, cause, key="file"):
    """Has `write` make a file under an odd name, and runs the line that its refusal ends with."""
    write("made.npz")
    (sweep.directory / "made.npz").rename(ODD)
    keys = f"{key} = {json.dumps(ODD)}\n"
    others = "" if key == "file" else 'files.A = "p.mat"\nfiles.B = "p.mat"'
    log = sweep.refuse(job(keys + others))
    assert cause in log
    language, line = re.search("(Python|Octave|unpack it): (.*)", log).groups()
    if language == "Octave":
        sweep.octave(line)
    else:
        subprocess.run([sys.executable if language == "Python" else "sh", "-c", line], check=True)


def write_lzf(name):
    write_matlab_7_3(name, {"sys": {"B": B, "C": C}, "Q": Q})
    with h5py.File(name, "r+") as file:
        file.create_dataset("sys/A", data=A.T, compression="lzf", chunks=(50, 50),
                            maxshape=(50, 50))


def write_packed(method):
    def write(name):
        with zipfile.ZipFile(name, "w", method) as archive:
            for key, matrix in WEIGHED.items():
                with archive.open(key + ".npy", "w") as file:
                    np.save(file, matrix)

    return write


def write_zipped_mat(name):
    scipy.io.savemat("p.mat", WEIGHED)
    with zipfile.ZipFile(name, "w") as archive:
        archive.write("p.mat", "inner.mat")


def write_gzipped_mat(name):
    scipy.io.savemat("p.mat", WEIGHED)
    with open("p.mat", "rb") as source, gzip.open(name, "wb") as file:
        file.write(source.read())


def write_dictionary(name):
    with open(name, "wb") as file:
        np.save(file, WEIGHED)


STRUCTS = np.array([(A, B, C), (2 * A, B, C)], [(name, object) for name in "ABC"])


@pytest.mark.parametrize(
    "write, cause, result",
    [
        (write_lzf, "32000 (LZF)", "converted.h5"),
        (write_packed(zipfile.ZIP_BZIP2), "other than deflate", "converted.npz"),
        (write_packed(zipfile.ZIP_LZMA), "other than deflate", "converted.npz"),
        (write_zipped_mat, "is not a NumPy array", "inner.mat"),
        (write_gzipped_mat, "is gzipped", "unpacked"),
        (write_dictionary, "pickled", "converted.mat"),
        (lambda name: np.savez(name, **{**WEIGHED, "A": scipy.sparse.csr_matrix(A)}, dt=None),
         "pickled", "converted.mat"),
        (lambda name: np.savez(name, **{**WEIGHED, "B": np.longdouble(B.ravel())}, note="text"),
         "extended precision", "converted.mat"),
        (lambda name: scipy.io.savemat(name, WEIGHED, format="4"), "version 4", "converted.mat"),
        (lambda name: scipy.io.savemat(name, {"sys": STRUCTS, "Q": Q}), "array of structs",
         "converted.mat"),
    ],
)
def test_a_converting_line_keeps_the_whole_plant(sweep, plain, write, cause, result):
    convert(sweep, write, cause)
    assert fingerprint(sweep, f'file = "{result}"') == plain(Q=Q)


@pytest.mark.parametrize("command", ["save -binary {} A B C Q f", "save -text {} G Q f",
                                     "save -v7 {} G Q"])
def test_the_converting_lines_for_what_octave_saves(sweep, plain, command):
    scipy.io.savemat("p.mat", WEIGHED)
    code = "pkg load control; load p.mat; G = ss(A, B, C); f = @(x) x; " + command
    convert(sweep, lambda name: sweep.octave(code.format(name)), "convert it")
    assert fingerprint(sweep, 'file = "converted.mat"') == plain(Q=Q)


def text(content):
    def write(name):
        with open(name, "wb") as file:
            file.write(content)

    return write


@pytest.mark.parametrize(
    "write, cause, result",
    [
        (text(b"\xef\xbb\xbf1, 0, 0\r\n0, 1, 1\r\n \r\n"), "is text", "converted.npy"),
        (text(b"% u, v in \xb5m\n# more\n+1e0\t0 0\n0 1 1"), "is text", "converted.npy"),
        (text(b"1;0;0\n0;1.0;1\n"), "is text", "converted.npy"),
        (lambda name: scipy.sparse.save_npz(name, scipy.sparse.bsr_matrix(C)), "sparse layout",
         "converted.npz"),
    ],
)
def test_a_converting_line_for_one_matrix(sweep, plain, write, cause, result):
    scipy.io.savemat("p.mat", PLANT)
    convert(sweep, write, cause, "files.C")
    assert fingerprint(sweep, files(C=result)) == plain()
