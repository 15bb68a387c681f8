"""The files of real writers, judged by whether they give the plant that plain matrices give."""

import gzip
import re
import subprocess
import sys
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from program_support import Sweep

# Unsymmetric, so that a transposition shows. Every type of number holds them exactly.
A = np.array([[-4.0, 5, 0], [0, -2, 7], [1, 0, -30]])
B = np.array([[0.0], [1], [1]])
C = np.array([[1.0, 0, 0], [0, 1, 1]])
PLANT = {"A": A, "B": B, "C": C}
LOWER = {"a": A, "b": B, "c": C}
MORE = {"D": np.array([[0.5], [0]]), "E": np.diag([1.0, 2, 3]), "Q": np.diag([3.0, 2, 1]), "R": 2}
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


@pytest.fixture(scope="module")
def plain(program, tmp_path_factory):
    """The fingerprint of PLANT with these changes, from the simplest of files."""
    known = {}
    with Sweep(program, tmp_path_factory.mktemp("plain")) as sweep:

        def find(**changes):
            if repr(changes) not in known:
                scipy.io.savemat(sweep.directory / "p.mat", {**PLANT, **changes})
                known[repr(changes)] = fingerprint(sweep, MAT)
            return known[repr(changes)]

        yield find


def python_remedy(log):
    subprocess.run([sys.executable, "-c", re.search("in Python: (.*)", log)[1]], check=True)


def write_matlab_7_3(path, variables):
    """A dictionary is a struct, and None an ss object."""

    def write(group, members):
        for name, value in members.items():
            if isinstance(value, dict):
                write(group.create_group(name), value)
            else:
                group[name] = np.uint32([[1] * 6]) if value is None else np.atleast_2d(value).T
            kind = {dict: "struct", type(None): "ss"}.get(type(value), "double")
            group[name].attrs["MATLAB_class"] = np.bytes_(kind)
            if value is None:
                group[name].attrs["MATLAB_object_decode"] = np.int32(3)

    with h5py.File(path, "w", userblock_size=512) as file:
        write(file, variables)
        file.create_group("#refs#")["a"] = 0
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def test_structs_and_groups(sweep, plain):
    whole = {**PLANT, **MORE}
    scipy.io.savemat("p.mat", {"sys": whole})
    write_matlab_7_3("v73.mat", {"sys": whole})
    with h5py.File("group.h5", "w") as file:
        file.create_group("case/sys").update(whole)
        ring = file.create_group("ring")
        ring["again"] = ring
    sweep.octave("""load p.mat; sys.A = sparse(sys.A); sys.note = "text"; sys.Ts = [];
                    sys.R = double(sys.R); save -v7 v7.mat sys; save -hdf5 octave.h5 sys""")
    for name in "p.mat", "v73.mat", "group.h5", "v7.mat", "octave.h5":
        assert fingerprint(sweep, f'file = "{name}"') == plain(**MORE), name
        assert "sys.A as A" in sweep.last.log and "#refs#" not in sweep.last.log


def test_a_large_member_of_a_compressed_struct(sweep):
    # matio reads the small members with the header, and comes back for the large ones.
    inputs = np.random.default_rng(1).normal(size=(3, 2000))
    scipy.io.savemat("p.mat", {"sys": {"pad": inputs[::-1], **PLANT, "C": inputs.T}},
                     do_compression=True)
    scipy.io.savemat("flat.mat", {**PLANT, "C": inputs.T})
    found = []
    for name in "p.mat", "flat.mat":
        layout = '[layouts.one]\nrows = 0'
        results = sweep.solve(job(f'file = "{name}"').replace("all", "one") + layout)
        found.append(results.plant_fingerprint)
    assert found[0] == found[1]


def test_npz(sweep, plain, monkeypatch):
    arrays = {**PLANT, **MORE, "B": B.ravel(), "D": MORE["D"].ravel(), "note": "text"}
    np.savez("stored.npz", **arrays)
    np.savez_compressed("deflated.npz", **arrays)
    with open("piped.npz", "wb") as file, subprocess.Popen("cat", stdin=subprocess.PIPE,
                                                           stdout=file) as pipe:
        np.savez_compressed(pipe.stdin, **arrays)  # puts each length behind its array
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 1)  # as past 2 GB
    np.savez("wide.npz", **arrays)
    for name in "stored", "deflated", "piped", "wide":
        assert fingerprint(sweep, f'file = "{name}.npz"') == plain(**MORE), name
    assert "used A, B, C, D, E, Q, R; not used: note" in sweep.last.log


def family_matches(sweep, matrices, write):
    """Reads many files in one run, as the A of a family, and then the same from MAT files."""
    scipy.io.savemat("p.mat", PLANT)
    for index, matrix in enumerate(matrices, 1):
        with open(f"{index}.data", "wb") as file:
            write(file, index - 1)
        dense = matrix.toarray() if scipy.sparse.issparse(matrix) else matrix
        scipy.io.savemat(f"{index}.mat", {"A": dense.astype(complex)})
    found = []
    for ending in "data", "mat":
        keys = job(files(A="{reynolds}." + ending)) + "reynolds = 1\n[evaluate]\n"
        results = sweep.solve(keys + f"reynolds = {{ from = 1, to = {len(matrices)}, step = 1 }}")
        found.append(results.plant_fingerprint)
    return found[0] == found[1]


def test_npy_of_every_type_order_and_version(sweep):
    kinds = "f8 f4 f2 i1 i2 i4 i8 u1 u2 u4 u8 ? c8 c16".split()
    values = {"u": 8 * abs(A), "?": A, "c": A + 0.3j * A.T, "f": A / 7, "i": A}
    matrices = [values[kind[0]].astype(end + kind, order=order)
                for kind in kinds for end, order in ("<C", ">F")]
    matrices.append(np.float16(A * 1e-6))  # subnormal

    def write(file, index):
        np.lib.format.write_array(file, matrices[index], version=(1 + index % 3, 0))

    assert family_matches(sweep, matrices, write)
    assert f"plant.files at 1 and {len(matrices) - 1} more: " in sweep.last.log


def test_sparse_npz(sweep):
    repeated = scipy.sparse.coo_matrix(([1, 2, -5], ([0, 0, 2], [1, 1, 2])))
    matrices = [scipy.sparse.coo_matrix(A + 0.5j * A.T).asformat(layout)
                for layout in ("csr", "csc", "coo", "dia")] + [repeated]
    assert family_matches(
        sweep, matrices, lambda file, index: scipy.sparse.save_npz(file, matrices[index]))


def test_a_sparse_npz_need_not_be_square(sweep, plain):
    scipy.io.savemat("p.mat", PLANT)
    scipy.sparse.save_npz("B.npz", scipy.sparse.dia_matrix(B))
    scipy.sparse.save_npz("C.npz", scipy.sparse.csr_matrix(C), compressed=False)
    assert fingerprint(sweep, files(B="B.npz", C="C.npz")) == plain()


def test_matrix_market(sweep):
    Z = A + 2j * np.triu(A.T, 1)
    cases = [(A, "real", "general"), (np.int64(A), "integer", "general"), (Z, "complex", "general"),
             (A + A.T, "real", "symmetric"), (Z + Z.T, "complex", "symmetric"),
             (A - A.T, "real", "skew-symmetric"), (Z + Z.conj().T, "complex", "hermitian")]
    cases += [(scipy.sparse.coo_matrix(matrix), *rest) for matrix, *rest in cases]
    cases.append((scipy.sparse.coo_matrix(1.0 * (A != 0)), "pattern", "general"))

    def write(file, index):
        matrix, field, symmetry = cases[index]
        with gzip.open(file, "wb") if index % 2 else file as stream:
            scipy.io.mmwrite(stream, matrix, field=field, symmetry=symmetry)

    assert family_matches(sweep, [case[0] for case in cases], write)


def test_the_python_line_in_a_refusal_converts_the_file(sweep, plain):
    scipy.io.savemat("p.mat", PLANT)
    np.savetxt("C.csv", C, delimiter=",", header="sensors")
    scipy.sparse.save_npz("C.npz", scipy.sparse.bsr_matrix(C))
    with h5py.File("C.h5", "w") as file:
        file.create_dataset("sys/C", data=C, compression="lzf", chunks=(50, 50), maxshape=(50, 50))
    np.save("C.npy", C)
    with zipfile.ZipFile("C.zip", "w", zipfile.ZIP_BZIP2) as archive:
        archive.write("C.npy")
    for name, cause, ending in [("csv", "is text", "npy"), ("npz", "sparse layout", "npz"),
                                ("h5", "32000 (LZF)", "h5"), ("zip", "other than deflate", "npz")]:
        sweep.write(job(files(C="C." + name)))
        log = sweep.call("job.toml", code=2).log
        assert log.startswith('job.toml:4:7: "plant.files.C" names C.') and cause in log
        python_remedy(log)
        assert fingerprint(sweep, files(C="converted." + ending)) == plain(), name


def test_the_octave_line_in_a_refusal_converts_the_file(sweep, plain):
    scipy.io.savemat("v4.mat", PLANT, format="4")
    log = sweep.refuse(job('file = "v4.mat"'))
    assert "version 4" in log
    sweep.octave(log.split("Octave: ")[1])
    assert fingerprint(sweep, 'file = "converted.mat"') == plain()


def test_objects_come_with_the_line_that_converts_them(sweep):
    write_matlab_7_3("v73.mat", {"G": None})
    fields = np.array([[(A,)]], dtype=[("a", object)])
    scipy.io.savemat("v5.mat", {"G": scipy.io.matlab.MatlabObject(fields, "ss")})
    for name in "v73.mat", "v5.mat":
        assert "= dssdata(G); save" in sweep.refuse(job(f'file = "{name}"'))

    # An object of a class from 2008 on has neither sizes nor a name where others have them.
    def element(kind, data):
        return np.uint32([kind, len(data)]).tobytes() + data.ljust(-(-len(data) // 8) * 8, b"\0")

    words = b"".join(element(1, word) for word in (b"sys", b"MCOS", b"ss"))
    numbers = [(6, [13, 0]), (5, [6, 1]), (1, []), (6, [0xDD000000, 2, 1, 1, 1, 1])]
    inner = element(14, b"".join(element(k, np.uint32(v).tobytes()) for k, v in numbers))
    scipy.io.savemat("p.mat", {})
    with open("p.mat", "ab") as file:
        file.write(element(14, element(6, np.uint32([17, 0]).tobytes()) + words + inner))
    assert "= dssdata(sys); save" in sweep.refuse(job(MAT))

    np.savez("p.npz", **PLANT, E=scipy.sparse.eye(3))
    assert "E is a pickled Python object" in sweep.refuse(job('file = "p.npz"'))


def test_a_compressed_mat_file_must_pass_its_checksum(sweep):
    scipy.io.savemat("p.mat", PLANT, do_compression=True)
    data = bytearray((sweep.directory / "p.mat").read_bytes())
    data[-1] ^= 1
    (sweep.directory / "p.mat").write_bytes(data)
    assert "incorrect data check" in sweep.refuse(job(MAT))


Q = MORE["Q"]


@pytest.mark.parametrize(
    "variables, keys, meant, said",
    [
        ({**LOWER, "q": Q, "x": np.ones(3)}, "", {"Q": Q}, "x is not used: it is 1 x 3"),
        ({**LOWER, "dt": 0.5, "a": A / 64}, "", {"Ts": 0.5, "A": A / 64}, "dt makes the plant dis"),
        ({"sys": PLANT, "Q": Q, "a": 1, "Ts": 1}, "", {"Q": Q}, "Ts is not used, but could be Ts"),
        ({"one": {**PLANT, "Q": Q}, "two": PLANT}, 'A = "two.A"', {}, None),
        ({**PLANT, "q": Q, "r": 9}, "", {}, 'set R = "r" in "plant.variables"'),
        ({**PLANT, "M": Q, "Ad": A}, 'E = "", A = "A"', {}, None),
        ({**PLANT, "M": Q}, "", {}, "M is not used, but could be E"),
        ({**PLANT, "M": Q}, 'E = "M", Q = "M"', {"E": Q, "Q": Q}, None),
        ({**PLANT, "R": np.eye(3)}, 'R = ""', {}, None),
        ({**PLANT, "E": np.eye(2), "D": np.ones(5), "Ts": "auto"}, "", {}, "E is not used: it is"),
        ({**PLANT, "E": np.eye(3), "D": 0, "Ts": -0.0}, "", {}, None),
        ({**PLANT, "E": [], "D": np.zeros((2, 1))}, 'E = "E", D = "D"', {}, None),
    ],
)
def test_finding_the_matrices(sweep, plain, variables, keys, meant, said):
    scipy.io.savemat("p.mat", variables)
    assert fingerprint(sweep, MAT + f"variables = {{ {keys} }}") == plain(**meant)
    assert said in sweep.last.log if said else "plant.variables" not in sweep.last.log


def test_e_d_and_ts_are_part_of_the_plant(plain):
    assert len({plain(), plain(E=Q), plain(D=MORE["D"])}) == 3
    assert plain(Ts=0.5, A=A / 64) != plain(A=A / 64)


SCALES = np.outer([1e-6, 1, 1e6], [1e-6, 1, 1e6])


@pytest.mark.parametrize(
    "variables, keys, complaint",
    [
        ({"one": PLANT, "two": LOWER}, "", "A could be any of one.A, two.a; choose one"),
        ({"sys": PLANT, "a": 1, "b": 2, "c": 3}, "", "A could be any of a, sys.A"),
        ({"sys": {**PLANT, "Q": Q}, "Q": Q}, "", "Q could be any of sys.Q, Q"),
        ({"A": A, "b": B, "C": C}, "", "B is missing"),
        ({"sys": PLANT}, 'E = "M"', 'no variable "M". The file has sys.A, sys.B, sys.C'),
        ({**PLANT, "M": np.eye(2)}, 'E = "M"', "M (as E) is 2 x 2, but must have the size of A"),
        ({**PLANT, "E": Q}, 'Q = "E"', "E stands for Q, and may be E as well"),
        ({**PLANT, "R": np.eye(3)}, "", 'set R = "" in "plant.variables"'),
        ({**PLANT, "E": np.nan * Q}, "", "E has a NaN"),
        ({**PLANT, "Ts": -1}, "", "Ts is -1; save the time between samples"),
        ({**PLANT, "Ts": np.nan}, "", "Ts is nan"),
        ({**PLANT, "Ts": 1j}, "", "Ts is complex"),
        ({**PLANT, "Q": 0 * Q}, "", "Q is zero or not"),
        ({**PLANT, "Q": np.diag([1e12, 1e12, -1])}, "", "Q is zero or not"),
        ({**PLANT, "Q": SCALES * [[1, 2, 0], [2, 1, 0], [0, 0, 1]]}, "", "Q is zero or not"),
        ({**PLANT, "Q": SCALES * [[1, 1, 0], [0, 1, 0], [0, 0, 0]]}, "", "Q is not symmetric"),
    ],
)
def test_what_is_doubtful_is_refused(sweep, variables, keys, complaint):
    scipy.io.savemat("p.mat", variables)
    (line,) = sweep.refuse(job(MAT + f"variables = {{ {keys} }}")).splitlines()
    assert re.match(r'job.toml:[23]:\d+: "plant\.', line) and complaint in line


def test_only_r_must_be_definite(sweep):
    sweep.write(job(MAT))
    for weights, code in ({"Q": SCALES}, 0), ({"Q": np.diag([1, 0, -1e-17])}, 0), ({"R": 0}, 2):
        scipy.io.savemat("p.mat", {**PLANT, **weights})
        sweep.call("--status", "job.toml", code=code)


def test_a_covariance_is_judged_in_the_units_of_its_states(sweep):
    for X, doubted in (np.ones((3, 3)), False), ([[1, 2, 0], [2, 1, 0], [0, 0, 1]], True):
        scipy.io.savemat("p.mat", {**PLANT, "X": SCALES * X})
        fingerprint(sweep, MAT)
        assert ("semidefinite in its smallest entries" in sweep.last.log) == doubted


def test_a_large_plant_is_refused_by_its_header(sweep):
    scipy.io.savemat("p.mat", PLANT)
    header = "%%MatrixMarket matrix array real general\n10000 10000\n"
    (sweep.directory / "A.mtx").write_text(header)
    assert "about 48 GB for each rank and 16.7 hours" in sweep.refuse(job(files(A="A.mtx")))


def test_a_file_for_each_matrix(sweep, plain):
    scipy.io.savemat("p.mat", {**PLANT, "E": Q, "other": 2 * Q})
    np.savez("weight.npz", energy=Q)
    keys = files(Q="weight.npz", X="p.mat") + 'variables.X = "other"'
    assert fingerprint(sweep, keys) == plain(Q=Q, X=2 * Q)
    log = sweep.call("--check", "job.toml").log
    assert "energy of weight.npz as Q, other of p.mat as X; not used: E of p.mat" in log
    assert 'could be E. To use it, add its file to "plant.files"' in log
    run = sweep.call("job.toml", "--output", "weight.npz", "--overwrite", code=2)
    assert "it is also an input" in run.log


def test_a_family_has_one_sample_time(sweep):
    scipy.io.savemat("1.mat", PLANT)
    scipy.io.savemat("2.mat", {**PLANT, "Ts": 0.5})
    log = sweep.refuse(job('file = "{reynolds}.mat"') + "reynolds = [1, 2]")
    assert "2.mat: Ts is 0.5, but 0 in the family's first" in log
