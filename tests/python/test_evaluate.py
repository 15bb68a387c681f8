"""Controllers that the user brings, and the channel's matrices."""

import math

import numpy as np
import pytest
import scipy.io

import sweep_control as sc
from program_support import assert_is_peak, cost_of

SENSORS = {"p": [1, -1], "v": [0.5, -1, 1]}


@pytest.fixture
def flow():
    return sc.Channel(1, 1, 300, points=15)


def test_a_complex_gain_has_the_cost_and_growth_that_scipy_gives(matrices):
    A, B, C = matrices
    gain, rows = 1e-3 * np.array([[1, 2j, -3], [0.5j, -1, 2]]), [4, 0, 2]
    mine = sc.evaluate(sc.Plant(A, B, C), rows, gain, control_weight=2)
    plant = {"A": A, "B": B, "Q": np.eye(6), "X": np.eye(6), "R": 2 * np.eye(2)}
    assert mine.cost == pytest.approx(cost_of(plant, gain @ C[rows]), rel=1e-9)
    assert_is_peak(A + B @ gain @ C[rows], np.eye(6), mine.teg, mine.teg_time)
    assert np.array_equal(mine.gain, gain) and mine.sensors == rows
    assert math.isnan(mine.teg_lqg) and math.isnan(mine.variance_open)


def test_a_delayed_gain_has_its_known_margin_and_may_be_unstable():
    """dx/dt = x - 2 x(t - delay) is stable up to the delay acos(1/2) / sqrt(3)."""
    plant = sc.Plant(1, 1, 1)
    mine = sc.evaluate(plant, None, -2, delay=0.1)
    assert mine.delay_margin == pytest.approx(math.acos(0.5) / math.sqrt(3), rel=1e-6)
    late = sc.evaluate(plant, None, -2, delay=0.7)
    assert (late.status, late.teg, late.teg_served) == ("unstable", 1, math.inf)
    assert sc.evaluate(plant, None, -0.5).cost == math.inf


@pytest.mark.parametrize("step", [0, 0.1])
def test_a_design_comes_back_with_its_compensator(matrices, step):
    A, B, C = matrices
    plant = sc.Plant(np.eye(6) + step * A if step else A, B, C, Ts=step)
    design = sc.design(plant, [3, 1], order=1, delay=0.1)
    mine = sc.evaluate(plant, [3, 1], design.gain, compensator=design.compensator, delay=0.1)
    for name in "teg", "teg_served", "delay_margin", "calibration_margin", "cost":
        assert getattr(mine, name) == getattr(design, name), name


def test_a_design_for_a_rig_comes_back_as_a_difference_equation():
    flow, rig = sc.Channel(1, 1, 300, points=15, actuated_walls="lower"), {
        "actuator_lag": 0.2, "sample_time": 0.1, "calibration": 0.3, "control_weight": 1}
    design = sc.design(flow, SENSORS, order=1, **rig)
    assert design.gain.shape == (1, 5) and design.calibration_margin >= 0.3
    assert (design.actuator_lag, design.sample_time) == (0.2, 0.1)
    mine = sc.evaluate(flow, SENSORS, design.gain, compensator=design.compensator, **rig)
    assert (mine.teg, mine.cost) == (design.teg, design.cost)
    pytest.importorskip("control")
    assert design.to_control().dt == 0.1


def test_a_file_is_matched_by_its_own_sensors(flow):
    design = sc.design(flow, SENSORS, margins=False)
    scipy.io.savemat("design.mat", {"F": design.gain, "sensor_kind": list("ppvvv"), "delay": 0.5,
                                    "sensor_y": SENSORS["p"] + SENSORS["v"]})
    assert sc.evaluate(flow, SENSORS, design.gain, margins=False).teg == design.teg
    with pytest.warns(sc.SweepWarning, match='"gain" names design.mat: it was made for delay'):
        mine = sc.evaluate(flow, None, "design.mat", margins=False)
    assert mine.teg == design.teg and mine.sensors == {"v": [-1, 0.5, 1], "p": [-1, 1]}
    assert np.array_equal(mine.gain, design.gain[:, [3, 2, 4, 1, 0]])


def test_the_plant_of_a_channel_closes_the_loop_of_a_design(flow):
    plant, design = flow.plant(SENSORS), sc.design(flow, SENSORS, control_weight=3, margins=False)
    unit = np.eye(len(plant.A))
    loop = {"A": plant.A, "B": plant.B, "Q": unit, "X": unit, "R": 3 * np.eye(2)}
    state_gain = np.linalg.solve(np.eye(2) - design.gain @ plant.D, design.gain @ plant.C)
    assert cost_of(loop, state_gain) == pytest.approx(design.cost, rel=1e-8)
    # The inputs drive v at the upper wall and at the lower.
    np.testing.assert_allclose((plant.C @ plant.B)[[4, 3]], np.eye(2), atol=1e-10)


def test_a_mistake_names_the_argument(flow):
    with pytest.raises(sc.JobError, match=r"^gain is 5 x 2, .* is it transposed\?$"):
        sc.evaluate(flow, SENSORS, np.ones((5, 2)))
    with pytest.raises(sc.JobError, match="^Bc is 1 x 1"):
        sc.evaluate(flow, SENSORS, np.ones((2, 5)), compensator=(-1, 1, 1))
    with pytest.raises(sc.JobError, match='^"gain" names absent.npy'):
        sc.evaluate(flow, SENSORS, "absent.npy")
    with pytest.raises(TypeError, match="leave compensator out"):
        sc.evaluate(flow, SENSORS, "gain.mat", compensator=(-1, 1, 1))


def test_a_design_has_its_forced_gains_and_its_lqg_also_without_margins():
    flow = sc.Channel(alpha=1, beta=1, reynolds=3000, points=41)
    design = sc.design(flow, {"v": [-1, -0.6, 0.6, 1]}, control_weight=1, margins=False, lqg=True,
                       forcing=True)
    # From a separate model in SciPy.
    assert (design.teg_lqg, design.variance_open, design.variance_lqr, design.resolvent_gain_lqr
            ) == pytest.approx((18.68, 6048, 1333, 9898.5), rel=0.01)
    assert design.variance_lqr < design.variance_lqg < design.variance


def test_a_gain_that_leaves_the_walls_undamped_has_a_finite_growth_but_no_margin():
    flow, walls = sc.Channel(1, 1, 500, points=31), {"v": [1, -1]}
    idle, late = (sc.evaluate(flow, walls, [[0, 0], [0, 0]], delay=delay) for delay in (0, 0.1))
    assert (idle.status, late.status, late.growth_rate, late.delay_margin) == ("ok", "ok", 0, 0)
    assert late.teg == pytest.approx(idle.teg, rel=1e-2) and idle.teg >= sc.growth(flow).teg
