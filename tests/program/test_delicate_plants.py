"""Plants with neutral modes, driven walls, crowded poles or stiff constraints."""

import decimal

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
from numpy.polynomial import chebyshev

from program_support import OK, UNRESOLVED, UNSTABLE, assert_is_peak, complex_of, worst_case_of
from seeded_plants import elements
from test_own_plant import ALL, random_plant, save

JOB = ALL + "control_weight = 1\n"


def test_a_spring_and_an_insulated_rod_have_a_finite_growth(sweep):
    save(sweep, {"A": [[0, 1], [-25.0, 0]], "B": [[0], [1.0]], "C": np.eye(2)})
    results = sweep.solve(JOB + "[save]\ngrowth_curves = true\nperturbations = true").squeeze()
    assert (results.teg_open, results.teg_time_open) == pytest.approx((25, np.pi / 10), rel=1e-5)
    assert (results.status_open, results.growth_rate_open) == (OK, 0)

    A, mass = elements(np.linspace(0, 1, 60) ** 2)
    diffusion = (A + A.T) / 2 - 5 * mass - np.diag(np.r_[0.5, np.zeros(58), -0.5])
    save(sweep, {"A": diffusion, "E": mass, "B": mass[:, :1], "C": np.eye(60)})
    assert sweep.solve(JOB).teg_open.item() == 1


@pytest.mark.parametrize("step", [0, 0.1])
def test_a_driven_wall_stays_at_rest_without_control(sweep, step):
    plant = random_plant(40, states=5, inputs=1, outputs=5)
    del plant["R"]
    flow = np.ix_([0, 1, 3, 4], [0, 1, 3, 4])
    plant["A"][2] = 0
    plant["A"][flow] = random_plant(41, states=4)["A"]
    plant["B"] = np.eye(5)[:, [2]]
    if step:
        plant.update(A=np.eye(5) + step * plant["A"] / 10, Ts=step)
    save(sweep, {**plant, **{name: plant[name][flow] for name in "AQX"}, "B": np.ones((4, 1)),
                 "C": np.eye(4)})
    job = JOB + "[evaluate]\nforcing = true\n[save]\nperturbations = true"
    expected = sweep.solve(job).squeeze()
    save(sweep, plant)
    results = sweep.solve(job).squeeze()
    assert "stay at rest: 2" in sweep.last.log
    for name in "teg_open", "variance_open", "resolvent_gain_open", "least_delay":
        assert results[name].item() == pytest.approx(expected[name].item()), name
    state = complex_of(sweep.results("perturbations").squeeze(), "state", "_open")
    assert state[2] == 0 and (state.conj() @ plant["Q"] @ state).real == pytest.approx(1)
    if not step:
        assert_is_peak(plant["A"][flow], plant["Q"][flow], results.teg_open, results.teg_time_open)


def test_a_gain_that_leaves_a_wall_undamped_has_a_finite_growth(sweep):
    results = sweep.solve("""
        [flow]
        points = 41
        [design]
        reynolds = 500
        wavenumbers = [[1, 0]]
        methods = ["lower"]
        [layouts.lower]
        v = [-1]
        gain = [[0], [-1]]
        """).squeeze()
    assert (results.status, results.growth_rate) == (OK, 0) and not results.recommended
    law = sweep.export()
    closed = law["A"] + law["B"] @ law["F"] @ law["C"]
    assert results.teg.item() == pytest.approx(worst_case_of(closed), rel=1e-2)


def companion(poles, step):
    """It adds up to the static gain of 4 over the product of the poles."""
    A = scipy.linalg.companion(np.poly(np.exp(step * np.array(poles))))
    return {"A": A, "B": np.eye(len(A))[:, :1], "Ts": step,
            "C": np.full((1, len(A)), 4 * step ** len(A) / len(A))}


def exactly(plant, gain, steps):
    """The growth after so many steps, and the cost, with 60 digits."""
    with decimal.localcontext() as context:
        context.prec = 60
        A, B, C = (np.vectorize(decimal.Decimal, otypes="O")(plant[name]) for name in "ABC")
        action = decimal.Decimal(gain) * C
        power = A + B @ action
        growth = np.linalg.norm(np.linalg.matrix_power(power, steps).astype(float), 2) ** 2
        value = np.eye(len(A), dtype="O") + action.T @ action
        for _ in range(24):
            value, power = value + power.T @ value @ power, power @ power
        return growth, float(np.trace(value))


@pytest.mark.parametrize("poles, step", [([0.1, -1, -4], 0.001), ([0.1, -1, -2, -3, -5], 0.01)])
def test_a_companion_form_with_crowded_poles_gets_its_best_gain(sweep, poles, step):
    plant = companion(poles, step)
    save(sweep, plant)
    results = sweep.solve(JOB).squeeze()
    assert (results.status, results.status_open) == (OK, UNSTABLE)
    gain, steps = results.gain_re.item(), round(results.teg_time.item() / step)
    assert (results.teg, results.cost) == pytest.approx(exactly(plant, gain, steps), rel=1e-4)
    for factor in 0.98, 1.02:
        assert exactly(plant, factor * gain, steps)[1] > results.cost
        assert exactly(plant, gain, round(factor * steps))[0] < results.teg


def test_poles_that_the_last_digit_decides_are_unresolved(sweep):
    save(sweep, companion([-0.5, -1, -2, -3, -5], 0.001))
    assert sweep.solve(JOB).status_open.item() == UNRESOLVED


@pytest.mark.parametrize("size", [30, 56])
def test_a_beam_by_the_tau_method_decays_at_its_true_rate(sweep, size):
    """w_t = -w'''' on [-1, 1] with clamped ends, in w and its first three derivatives."""
    derivative = np.pad(chebyshev.chebder(np.eye(size)), [(0, 1), (0, 0)])
    A = np.kron(np.diag([0, -1, -1, -1]), np.eye(size)) + np.kron(
        np.eye(4, k=-1) - np.eye(4, k=3), derivative)
    E = np.kron(np.diag([1.0, 0, 0, 0]), np.eye(size))
    ends = np.arange(1, 5) * size - 1
    A[ends] = np.kron(np.eye(2, 4), chebyshev.chebvander([-1, 1], size - 1))
    E[ends] = 0
    nodes, weights = np.polynomial.legendre.leggauss(size + 1)
    values = np.pad(chebyshev.chebvander(nodes, size - 1), [(0, 0), (0, 3 * size)])
    save(sweep, {"A": A, "E": E, "Q": values.T * weights @ values, "B": E[:, :1],
                 "C": np.eye(1, 4 * size)})
    root = scipy.optimize.brentq(lambda k: np.tan(k) + np.tanh(k), 2, 3)
    results = sweep.solve(JOB).squeeze()
    assert results.growth_rate_open.item() == pytest.approx(-root**4, rel=1e-5)
    assert results.status == OK
