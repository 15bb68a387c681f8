"""The files of real writers, judged by whether they give the plant that plain matrices give."""

import gzip
import re
import subprocess
import zipfile
import zlib

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from plant_file_support import (A, B, C, LOWER, MAT, MORE, PLANT, Q, files, fingerprint, job,
                                write_matlab_7_3)
from plant_file_support import in_directory, plain_fixture  # noqa: F401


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


def element(kind, data):
    """Of a MAT file. Up to four bytes stand in the tag."""
    if 0 < len(data) <= 4:
        return np.uint16([kind, len(data)]).tobytes() + data.ljust(4, b"\0")
    return np.uint32([kind, len(data)]).tobytes() + data.ljust(-(-len(data) // 8) * 8, b"\0")


def array(kind, shape, name, data):
    start = element(6, np.uint32([kind, 0]).tobytes())
    if shape:
        start += element(5, np.int32(shape).tobytes())
    return element(14, start + element(1, name.encode()) + data)


def numbers(name, matrix):
    return array(6, matrix.shape, name, element(9, matrix.tobytes("F")))


def opaque(name, kind):
    """An object of a class from 2008 on, which has no sizes and only points to its data."""
    pointer = array(13, (6, 1), "", element(6, np.uint32([0xDD000000, 2, 1, 1, 1, 1]).tobytes()))
    return array(17, (), name, element(1, b"MCOS") + element(1, kind.encode()) + pointer)


def write_workspace(before, after, compressed):
    """With the nameless element for the objects' data between the two lists of variables."""
    def stored(variables):
        packed = [np.uint32([15, len(v)]).tobytes() + v for v in map(zlib.compress, variables)]
        return b"".join(packed if compressed else variables)

    subsystem = array(9, (1, 64), "", element(2, b"\0\1IM".ljust(64, b"\0")))
    offset = np.uint64(128 + len(stored(before))).tobytes()
    with open("p.mat", "wb") as file:
        file.write(b"MATLAB 5.0 MAT-file".ljust(116) + offset + b"\0\1IM")
        file.write(stored([*before, subsystem, *after]))


@pytest.mark.parametrize("compressed", [False, True])
def test_strings_and_objects_beside_the_plant(sweep, plain, compressed):
    matrices = [numbers(name, matrix) for name, matrix in PLANT.items()]
    objects = [opaque("author", "string"), opaque("G", "ss"),
               array(1, (1, 1), "cell", opaque("", "datetime"))]
    write_workspace(objects + matrices, [], compressed)
    assert fingerprint(sweep, MAT) == plain()
    assert "not used: G, author, cell" in sweep.last.log
    write_workspace(objects + matrices, [numbers("Q", Q)], compressed)
    assert fingerprint(sweep, MAT) == plain(Q=Q)

    fields = {"A": numbers("", A), "note": opaque("", "string"), "B": numbers("", B),
              "C": numbers("", C)}
    names = b"".join(name.encode().ljust(8, b"\0") for name in fields)
    members = element(5, np.int32(8).tobytes()) + element(1, names) + b"".join(fields.values())
    write_workspace([array(2, (1, 1), "sys", members), numbers("Q", Q)], [], compressed)
    assert fingerprint(sweep, MAT) == plain(Q=Q)


def test_the_line_for_matlab_names_the_model_among_the_objects(sweep):
    write_matlab_7_3("v73.mat", {"author": "string", "model": "ss"})
    write_workspace([opaque("author", "string"), opaque("model", "ss")], [], True)
    for name in "v73.mat", "p.mat":
        log = sweep.refuse(job(f'file = "{name}"'))
        assert f"s = load('{name}'); [s.A, s.B, s.C, s.D, s.E, s.Ts] = dssdata(s.model); " in log


def write_julia(variables, suffix=""):
    """As JLD2 does, or as JLD does with the suffix "_". A dictionary is a struct."""
    def write(group, name, value):
        if scipy.sparse.issparse(value):
            value = {"m": value.shape[0], "n": value.shape[1], "colptr": value.indptr + 1,
                     "rowval": value.indices + 1, "nzval": value.data}
        if isinstance(value, dict):
            kinds = ["i8" if np.isscalar(part) else h5py.ref_dtype for part in value.values()]
            parts = [part if np.isscalar(part) else write(hidden, f"{name}{key}", part).ref
                     for key, part in value.items()]
            stored = np.array(tuple(parts), [(k + suffix, t) for k, t in zip(value, kinds)])
        else:
            stored = np.asarray(value).T
        if stored.dtype.kind == "c":
            stored = np.rec.fromarrays([stored.real, stored.imag], names=f"re{suffix},im{suffix}")
        group[name] = stored
        return group[name]

    with h5py.File("p.jld2", "w", userblock_size=512) as file:
        hidden = file.create_group("_refs" if suffix else "_types")
        for name, value in variables.items():
            write(file, name, value)
    with open("p.jld2", "r+b") as file:
        file.write(b"Julia data file (HDF5), version 0.1.3" if suffix else
                   b"HDF5-based Julia Data Format, version 0.2.0")


@pytest.mark.parametrize("suffix", ["", "_"])
def test_julia(sweep, plain, suffix):
    whole = {**PLANT, **MORE, "A": A + 0.5j * A.T}
    sparse = {name: scipy.sparse.csc_matrix(whole[name]) for name in "ACE"}
    for changes in {"B": B.ravel(), "D": MORE["D"].ravel()}, sparse:
        write_julia({**whole, **changes, "settings": {"points": 3}}, suffix)
        assert fingerprint(sweep, 'file = "p.jld2"') == plain(**whole)
        assert "; not used: settings\n" in sweep.last.log


@pytest.mark.parametrize(
    "changes, complaint",
    [
        ({"C": {"parent": C.T}}, "C is of a Julia type that cannot be read"),
        ({"E": {"diag": np.diag(Q)}}, "E is of a Julia type"),
        ({"M": {"diag": np.diag(Q)}}, "M is not used, but could be E"),
        ({"B": {"m": 3, "n": 1, "colptr": [1, 2], "rowval": [0], "nzval": [1]}}, "damaged sparse"),
        ({"B": {"m": 3, "n": 1, "colptr": [0, 1], "rowval": [1], "nzval": [1]}}, "damaged sparse"),
    ],
)
def test_what_julia_saves_otherwise_is_refused(sweep, changes, complaint):
    write_julia({**PLANT, **changes})
    assert complaint in sweep.refuse(job('file = "p.jld2"'))


def test_flat_vectors(sweep, plain):
    scipy.io.savemat("p.mat", {**PLANT, **MORE, "B": B.ravel(), "D": MORE["D"].ravel()})
    assert fingerprint(sweep, MAT) == plain(**MORE)
    scipy.io.savemat("p.mat", PLANT)
    scipy.io.mmwrite("B.mtx", B.T)
    assert fingerprint(sweep, files(B="B.mtx")) == plain()
    wide = {"B": C.T, "C": B.T, "D": MORE["D"].T, "R": np.diag([1.0, 2])}
    scipy.io.savemat("p.mat", {**wide, "A": A, "C": B.ravel(), "D": MORE["D"].ravel()},
                     oned_as="column")
    assert fingerprint(sweep, MAT) == plain(**wide)
    one_state = {"A": -1, "B": np.array([1.0, 2]), "C": np.array([3.0, 4, 5])}
    np.savez("p.npz", **one_state)
    scipy.io.savemat("p.mat", one_state)
    assert fingerprint(sweep, MAT) == fingerprint(sweep, 'file = "p.npz"')
    assert "n = 1, m = 2, p = 3" in sweep.last.log


def test_a_vector_that_may_betray_a_transposed_file_is_refused(sweep):
    with h5py.File("p.h5", "w") as file:
        file.update(A=A.T, B=B.T, C=np.eye(3))
    assert "B is 1 x 3, but must have as many rows" in sweep.refuse(job('file = "p.h5"'))
    scipy.io.savemat("p.mat", {"A": A.T, "B": B.T, "C": C[:1].T})
    assert "so A may be transposed too" in sweep.refuse(job(MAT))


def test_a_compressed_mat_file_must_pass_its_checksum(sweep):
    scipy.io.savemat("p.mat", PLANT, do_compression=True)
    data = bytearray((sweep.directory / "p.mat").read_bytes())
    data[-1] ^= 1
    (sweep.directory / "p.mat").write_bytes(data)
    assert "incorrect data check" in sweep.refuse(job(MAT))


@pytest.mark.parametrize(
    "variables, keys, meant, said",
    [
        ({**LOWER, "q": Q, "x": np.ones(3), "dt": 0}, "", {"Q": Q}, "x is not used: it is 1 x 3"),
        ({**LOWER, "ts": 0.5, "a": A / 64}, "", {"Ts": 0.5, "A": A / 64}, "ts as Ts"),
        ({"sys": PLANT, "Q": Q, "a": 1}, "", {"Q": Q}, None),
        ({"one": {**PLANT, "Q": Q}, "two": PLANT}, 'A = "two.A"', {}, None),
        ({**PLANT, "q": Q, "r": 9}, "", {}, 'set R = "r" in "plant.variables"'),
        ({**PLANT, "M": Q, "Ad": A}, 'E = "", A = "A"', {}, None),
        ({**PLANT, "Ad": A / 64, "Bd": 2 * B}, "", {}, "Ad is not used, but could be A"),
        ({**PLANT, "M": 0.3, "m": 1, "e": np.ones(3), "w": np.ones(3), "T": 9}, "", {}, None),
        ({**PLANT, "M": np.eye(3), "W": np.eye(3), "dt": 0}, "", {}, None),
        ({**PLANT, "E": Q, "M": Q, "W": Q}, "", {"E": Q}, None),
        ({**PLANT, "A": A / 64, "Ts": 0.5, "dt": 0.5}, "", {"Ts": 0.5, "A": A / 64}, None),
        ({**PLANT, "M": Q}, 'Q = "M"', {"Q": Q}, "M is used, but not as E"),
        ({**PLANT, "W": A}, "", {}, "W is not used, but could be Q"),
        ({**PLANT, "W": 2 * Q, "Q": Q}, "", {"Q": Q}, "W is not used, but could be Q"),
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
        ({**PLANT, "E": np.diag(Q)}, "", "E is 1 x 3, but must have the size of A"),
        ({**PLANT, "E": {"data": np.diag(Q)}}, "", "E is a struct or a group"),
        ({**PLANT, "B": Q, "D": C.T}, "", "(2 x 3); is it transposed?"),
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
    scipy.io.savemat("p.mat", {**PLANT, "r": 5, "other": 2 * Q})
    np.savez("weight.npz", energy=Q)
    keys = files(Q="weight.npz", X="p.mat") + 'variables.X = "other"'
    assert fingerprint(sweep, keys) == plain(Q=Q, X=2 * Q)
    log = sweep.call("--check", "job.toml").log
    assert "energy of weight.npz as Q, other of p.mat as X; not used: r of p.mat" in log
    assert 'could be R. To use it, add its file to "plant.files"' in log
    run = sweep.call("job.toml", "--output", "weight.npz", "--overwrite", code=2)
    assert "it is also an input" in run.log


def test_a_family_has_one_sample_time(sweep):
    scipy.io.savemat("1.mat", PLANT)
    scipy.io.savemat("2.mat", {**PLANT, "Ts": 0.5})
    log = sweep.refuse(job('file = "{reynolds}.mat"') + "reynolds = [1, 2]")
    assert "2.mat: Ts is 0.5, but 0 in the family's first" in log
