"""Every form of input gives the right answer or a clear exception."""

import contextlib
import warnings

import numpy as np
import pytest
import scipy.signal
import scipy.sparse

import sweep_control as sc

FORMS = {
    "fortran": np.asfortranarray,
    "strided": lambda M: np.kron(M, [[1, 7], [7, 7], [7, 7]])[::3, ::2],
    "reversed": lambda M: M[::-1, ::-1].copy()[::-1, ::-1],
    "unaligned": lambda M: np.frombuffer(b"\0" + M.tobytes(), offset=1).reshape(M.shape),
    "lists": np.ndarray.tolist,
    "masked without a mask": np.ma.array,
    "csr": scipy.sparse.csr_matrix,
    "coo": scipy.sparse.coo_array,
    "matrix": lambda M: scipy.sparse.csc_matrix(M).todense(),
    **{kind: lambda M, kind=kind: M.astype(kind)
       for kind in ("int8", "int64", "float16", "float32", ">f8", "longdouble", "complex64")},
}


@pytest.mark.parametrize("form", FORMS)
def test_the_form_of_an_array_changes_nothing(matrices, form):
    plain = sc.design(sc.Plant(*matrices), [0, 3], control_weight=1)
    formed = [FORMS[form](M) for M in matrices]
    design = sc.design(sc.Plant(*formed), np.array([0, 3], "uint8"), control_weight=np.int16(1))
    np.testing.assert_array_equal(design.gain, plain.gain)
    assert (design.cost, design.teg) == (plain.cost, plain.teg)
    assert sc.growth(formed[0]).teg == plain.teg_open


def test_vectors_and_numbers_stand_for_matrices():
    plant = sc.Plant([[-1, 5], [0, -2]], [0, 1], [1, 0], 0, R=2)
    assert (plant.B.shape, plant.C.shape, plant.D) == ((2, 1), (1, 2), None)
    # With x' = x + u and the cost of x² + u², the Riccati equation gives 1 + √2.
    design = sc.design(sc.Plant(1, True, 1), control_weight=1)
    assert (design.cost, -design.gain.item()) == pytest.approx([1 + 2 ** 0.5] * 2)


def test_a_plant_is_a_copy(matrices):
    plant = sc.Plant(*matrices)
    before = sc.growth(plant).teg
    matrices[0][0, 5] = 100
    assert sc.growth(plant).teg == before
    with pytest.raises(ValueError, match="read-only"):
        plant.A[0, 5] = 100


MISTAKES = r"""
sc.Plant(A[:5], B, C) | JobError | ^A is 5 x 6, but must be square
sc.Plant(A, B.T, C) | JobError | ^B is 2 x 6, but must have as many rows as A \(6\); is it trans
sc.Plant(A, B, C, D=np.ones((2, 2))) | JobError | ^D is 2 x 2
sc.Plant(A, B, C, E=np.eye(5)) | JobError | ^E is 5 x 5
sc.Plant(A, B, C[:0]) | JobError | ^C is empty
sc.Plant(A[None], B, C) | JobError | ^A has 3 dimensions
sc.Plant([[1, 2], [3]], B, C) | JobError | ^A has rows of different lengths
sc.Plant(A, B * np.nan, C) | JobError | ^B has a NaN in row 0, column 0
sc.Plant(A, B, C + complex(0, np.inf)) | JobError | ^C has an infinity
sc.Plant(np.ma.masked_equal(A, -6), B, C) | JobError | ^A has a NaN
sc.Plant(A, B, C, Q=A) | JobError | ^Q is not symmetric \(Hermitian\)$
sc.Plant(A, B, C, R=-np.eye(2)) | JobError | ^R is not positive definite$
sc.Plant(A, B, C, Ts=np.nan) | JobError | ^Ts is nan
sc.Plant(scipy.sparse.eye(10 ** 6), B, C) | JobError | ^A is 1000000 x 1000000, above the limit
sc.Plant(A.astype(str), B, C) | TypeError | ^A must be an array of numbers
sc.Plant(A, {}, C) | TypeError | ^B must be an array of numbers, not dict
sc.Plant(A, B) | TypeError | needs A, B and C
sc.Plant(system, B) | TypeError | has its own B
sc.Plant(system, Ts=1) | JobError | the system has dt = None
sc.Plant(A, B, C, E=2 * np.eye(6)).to_control() | JobError | no place for E
sc.growth(np.ones(3)) | JobError | ^A is 3 x 1
sc.growth(None) | TypeError | not NoneType
sc.Channel(0, 0, 3000) | JobError | no wave
sc.Channel(1, 0, np.nan) | JobError | ^"reynolds" must be a finite number
sc.Channel(1, 0, 10 ** 30) | TypeError | ^reynolds must be a real number
sc.Channel(1, [0, 1], 3000) | TypeError | ^beta must be one number; to sweep it
sc.Channel(1j, 0, 3000) | TypeError | ^alpha must be a real number, not complex
sc.Channel(1, 0, 3000, points=20.5) | JobError | ^"points" must be a whole number
sc.Channel(1, 0, 3000, profile='"\n[plant]') | JobError | ^"profile" cannot be
sc.design(A, [0]) | TypeError | must be a Channel, a Plant
sc.design(plant, 3) | TypeError | sweep_control.select chooses a number
sc.design(plant, {"v": [1]}) | TypeError | rows of C
sc.design(plant, []) | JobError | at least one sensor
sc.design(plant, [5]) | JobError | ^"sensors" has row 5, but the rows of C run from 0 to 4
sc.design(plant, [-1]) | JobError | ^"sensors" must be a whole number
sc.design(plant, [0.5]) | JobError | ^"sensors" must be a whole number
sc.design(plant, [np.nan]) | JobError | ^"sensors" must be a whole number
sc.design(plant, [1, 2, 1]) | JobError | row 1 more than once
sc.design(plant, C[:, 0] > 0) | TypeError | not bool
sc.design(plant, control_weight=0) | JobError | ^"control_weight" must be
sc.design(plant, control_weight="1") | JobError | ^"control_weight" must be "auto", or a number
sc.design(plant, control_weight=[1, 2]) | TypeError | ^control_weight must be one number
sc.design(sc.Plant(1, 1, 1, R=1), control_weight=3) | JobError | cannot go with the R of the plant
sc.growth(sc.Plant(1, 1, 1, R=1), control_weight=3) | JobError | cannot go with the R of the plant
sc.growth(A, control_weight="auto") | TypeError | ^LQR needs the B
sc.design(plant, objective="growht") | JobError | did you mean "growth"
sc.design(plant, robust_reynolds=5) | JobError | needs a Channel
sc.design(sc.Plant(A / 9, B, C, Ts=2), delay=3) | JobError | ^"delay" has 3, but the plant moves
sc.design(sc.Plant(-A, 0 * B, C)) | JobError | ^the plant cannot be stabilised through B
sc.design(flow) | TypeError | heights by kind
sc.design(flow, {"q": 1}) | JobError | ^unknown key "sensors.q"
sc.design(flow, {"p": 0.5}) | JobError | ^"sensors.p" has 0.5, but is read only at the walls
sc.design(flow, {"v": [[1]]}) | TypeError | height of v must be one number
sc.select(plant, sensors=6) | JobError | ^"sensors" asks for 6 sensors, but C has only 5
sc.select(plant, sensors=2, method="all") | JobError | chooses nothing
sc.select(plant, sensors=2, method="b") | JobError | ^"method" has "b"
sc.run({"design": {"sensor": 3}}, ranks=2) | JobError | (?m)^unknown key "design.sensor"; did you
sc.run({"design": {"sensors": object()}}) | TypeError | ^"design.sensors" cannot hold
sc.run("absent.toml") | JobError | ^absent.toml: cannot read the job[^\n]*$
sc.run("absent.toml", ranks=0) | JobError | ^ranks must be
"""


@pytest.mark.parametrize("line", MISTAKES.strip().splitlines())
def test_a_mistake_is_named(matrices, line, capfd):
    call, kind, message = line.split(" | ")
    names = dict(zip("ABC", matrices), plant=sc.Plant(*matrices), flow=sc.Channel(1, 0, 500),
                 system=scipy.signal.StateSpace(*matrices, np.zeros((5, 2))))
    with pytest.raises({"JobError": sc.JobError, "TypeError": TypeError}[kind], match=message):
        eval(call, globals(), names)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("seed", range(40))
def test_extreme_plants_give_a_stable_loop_or_say_that_they_do_not(seed):
    random = np.random.default_rng(seed)
    states, inputs, outputs = random.integers(1, 5, 3)
    scales = [0, 1e-300, 1e-12, 1, 1, 1, 1, 1, 1e12, 1e300]
    A, B, C = (random.normal(size=shape) * random.choice(scales) * (random.random(shape) < 0.8)
               for shape in ((states, states), (states, inputs), (outputs, states)))
    with warnings.catch_warnings(), contextlib.suppress(sc.JobError, sc.SolveError):
        warnings.simplefilter("ignore")
        assert not sc.growth(A).teg < 1
        plant = sc.Plant(A, B, C)
        rows = sc.select(plant, method=["ce", "bt"][seed % 2], sensors=max(outputs - 1, 1))
        design = sc.design(plant, rows, control_weight=[1, "auto"][seed // 2 % 2])
        if design.status == "ok":
            assert np.linalg.eigvals(A + B @ design.gain @ C[rows]).real.max() < 0


def test_a_plant_settles_rows_that_may_be_boundaries():
    matrices = dict(A=np.diag([-0.1, -1]), B=[0, 1], C=[1, 1], E=np.diag([1, 2]))
    with pytest.raises(sc.JobError, match="Set dirichlet=True to hold"):
        sc.Plant(**matrices)
    rates = [sc.growth(sc.Plant(**matrices, dirichlet=held)).growth_rate for held in (True, False)]
    assert rates == pytest.approx([-0.5, -0.1])
