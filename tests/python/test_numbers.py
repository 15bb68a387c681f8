"""The package gives the program's numbers, and those of SciPy."""

import dataclasses
import math
import pickle

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.signal

import sweep_control as sc
from program_support import assert_is_peak, complex_of, cost_of, lqr_of, worst_case_of


def assert_same_numbers(design, results):
    """Bit for bit. `results` holds one design at the design condition."""
    served = {"calibration_margin": "calibration_served", "teg_sensor_lost": "sensor_lost_served",
              "noise_energy": "noise_served"}
    shared = [field.name for field in dataclasses.fields(design)
              if field.type is float and field.default is not math.nan
              and field.name not in ("delay", "actuator_lag", "sample_time")]
    assert {name: getattr(design, name) for name in shared} == {
        name: results[served.get(name, name)].item() for name in shared}
    for name in "fragile", "shortfall":
        assert getattr(design, name) == results[name].flag_meanings.split()[int(results[name])]
    assert design.recommended == results.recommended
    columns = design.gain.shape[1]
    np.testing.assert_array_equal(design.gain, complex_of(results, "gain")[:, :columns])


@pytest.mark.long
def test_a_tuned_design_in_the_channel_is_the_programs(sweep):
    flow = sc.Channel(alpha=1, beta=1, reynolds=200, profile="couette-poiseuille", points=41,
                      wall_speed=0.2)
    design = sc.design(flow, sensors={"v": [-1, 1], "p": [-1, 1]}, objective="growth", delay=0.5,
                       control_weight=0.1)
    results = sweep.solve("""
        flow = { profile = "couette-poiseuille", wall_speed = 0.2, points = 41 }
        evaluate = { margins = true, check_resolution = true }
        layouts.wall = { v = [-1, 1], p = [-1, 1] }
        [design]
        wavenumbers = [[1, 1]]
        reynolds = 200
        methods = "wall"
        objective = "growth"
        delay = 0.5
        control_weight = 0.1""").squeeze()
    assert_same_numbers(design, results.sel(delay=0))
    assert design.calibration_margin == design.calibration_delayed
    assert design.calibration_margin == results.calibration_margin.sel(delay=0.5)
    assert design.calibration_margin < results.calibration_margin.sel(delay=0)
    assert design.teg_sensor_lost == design.sensor_lost_delayed == results.teg_sensor_lost.max()
    assert design.noise_energy == results.noise_energy.max()
    assert design.teg_served == design.teg_delayed == results.teg.max()
    details = " ".join(sweep.call("--summary", "job.h5", "--details").output.split())
    assert f"off by {100 * design.calibration_margin:.3g}%" in details
    assert design.recovers == results.recovers.min()
    assert (design.status, design.fragile) == ("ok", "none")
    assert sc.growth(flow).teg == results.teg_open[0]
    plant, gain = design.plant, design.gain
    loop = plant.A + plant.B @ np.linalg.solve(np.eye(2) - gain @ plant.D, gain @ plant.C)
    assert worst_case_of(loop) == pytest.approx(results.teg_grid[0].item(), rel=1e-5)
    assert worst_case_of(loop) == pytest.approx(design.teg, rel=0.01)


@pytest.mark.parametrize("method", ["ce", "bt", "search"])
def test_the_selection_and_design_for_a_plant_are_the_programs(sweep, matrices, method):
    plant = sc.Plant(*matrices)
    rows = sc.select(plant, method=method, sensors=3)
    design = sc.design(plant, sensors=rows)
    scipy.io.savemat("plant.mat", dict(zip("ABC", matrices)))
    results = sweep.solve(f"""
        plant.file = "plant.mat"
        evaluate.margins = true
        design = {{ methods = "{method}", sensors = 3 }}""").squeeze()
    assert rows == results.sensor_row.values.tolist()
    assert_same_numbers(design, results)
    assert design.gain.dtype == float


def test_a_selection_in_the_channel_is_the_programs_and_fits_a_design(sweep):
    flow = sc.Channel(1, 1, 500, points=21)
    sensors = sc.select(flow, sensors=5, kinds=["v", "w"], heights=np.linspace(-1, 1, 9),
                        normalise=True)
    results = sweep.solve("""
        flow.points = 21
        [library]
        kinds = ["v", "w"]
        heights = { from = -1, to = 1, count = 9 }
        normalise = true
        [design]
        wavenumbers = [[1, 1]]
        reynolds = 500
        methods = "bt"
        sensors = 5
        control_weight = 1""").squeeze()
    names = results.sensor_kind.flag_meanings.split()
    assert [(kind, y) for kind in sensors for y in sensors[kind]] == [
        (names[kind], y) for kind, y in zip(results.sensor_kind.values, results.sensor_y.values)]
    assert sc.design(flow, sensors, control_weight=1, margins=False).cost == results.cost


def test_the_gain_keeps_the_order_of_the_sensors(matrices):
    A, B, C = matrices
    D = np.arange(10).reshape(5, 2) / 50
    rows = [4, 0, 2]
    design = sc.design(sc.Plant(A, B, C, D), sensors=rows, control_weight=1)
    F = design.gain
    K = np.linalg.solve(np.eye(2) - F @ D[rows], F @ C[rows])
    assert design.cost == pytest.approx(
        cost_of({"A": A, "B": B, "Q": np.eye(6), "R": np.eye(2), "X": np.eye(6)}, K), rel=1e-9)
    assert design.sensors == rows
    np.testing.assert_array_equal(design.plant.C, C[rows])
    np.testing.assert_array_equal(design.plant.D, D[rows])

    flow = sc.Channel(1, 0, 500, points=21)
    one = sc.design(flow, {"v": [-1, 1], "u": 0.5}, control_weight=1)
    other = sc.design(flow, {"u": [0.5], "v": [1, -1]}, control_weight=1)
    np.testing.assert_array_equal(one.gain, other.gain[:, ::-1])
    np.testing.assert_array_equal(one.plant.C, other.plant.C[::-1])


def test_a_compensator_closes_the_loop_that_is_reported(matrices):
    A, B, C = matrices
    design = sc.design(sc.Plant(A, B, C), [3, 1], order=1, control_weight=1)
    (Ac, Bc, Cc), F, C = design.compensator, design.gain, C[[3, 1]]
    loop = np.block([[A + B @ F @ C, B @ Cc], [Bc @ C, Ac]])
    growth = np.linalg.norm(scipy.linalg.expm(loop * design.teg_time)[:6, :6], 2) ** 2
    assert design.teg_time > 0
    assert design.teg == pytest.approx(growth, rel=1e-6)
    assert design.growth_rate == pytest.approx(np.linalg.eigvals(loop).real.max(), rel=1e-6)


def test_the_growth_of_a_matrix_a_weighted_plant_and_a_sampled_system(matrices):
    A, B, C = matrices
    assert sc.growth(A).teg == pytest.approx(worst_case_of(A), rel=1e-6)
    assert sc.growth(A).teg > 2

    Q, E = np.diag([1.0, 2, 3, 4, 5, 6]), np.eye(6) + np.eye(6, k=1) / 3
    weighted = sc.growth(sc.Plant(E @ A, B, C, E=E, Q=Q))
    assert_is_peak(A, Q, weighted.teg, weighted.teg_time)

    step = scipy.linalg.expm(A / 4)
    sampled = sc.growth(scipy.signal.StateSpace(step, B, C, np.zeros((5, 2)), dt=0.25))
    norms = [np.linalg.norm(np.linalg.matrix_power(step, k), 2) ** 2 for k in range(40)]
    assert (sampled.teg, sampled.teg_time) == pytest.approx((max(norms), np.argmax(norms) / 4))

    unstable = sc.growth(-A)
    assert (unstable.teg, unstable.status) == (math.inf, "unstable")
    assert unstable.growth_rate == pytest.approx(6)


def test_the_growth_is_the_real_flows_although_the_grid_misses_it():
    flow = sc.Channel(1, 1, 3000, points=31)
    design = sc.design(flow, sc.select(flow, sensors=13), control_weight=1e-6, margins=False)
    on_grid = sc.growth(design.plant.A + design.plant.B @ design.gain @ design.plant.C)
    assert design.status == "ok" and design.teg == design.teg_converged > 1.01 * on_grid.teg


def test_without_margins_a_design_recovers_lqr_but_is_not_recommended():
    flow = sc.Channel(1, 0, 3000, points=41)
    sensors = sc.select(flow, sensors=5)
    whole, quick = (sc.design(flow, sensors, margins=margins) for margins in (True, False))
    assert (whole.recovers, whole.recommended, whole.shortfall) == (True, True, "none")
    assert (quick.recovers, quick.recommended, quick.shortfall) == (True, False, "unknown")
    assert math.isnan(quick.delay_margin) and quick.fragile == "unknown"
    assert "delay_margin" not in repr(quick)


def test_the_weight_chooses_itself_and_is_reported(matrices):
    A, B, C = matrices

    def under_lqr(weight):
        return worst_case_of(A + B @ lqr_of({"A": A, "B": B, "Q": np.eye(6),
                                             "R": weight * np.eye(2)}))

    plant = sc.Plant(A, B, C)
    design, lqr = sc.design(plant), sc.growth(plant, control_weight="auto")
    assert (design.control_weight, design.teg_lqr) == (lqr.control_weight, lqr.teg)
    assert lqr.teg == pytest.approx(under_lqr(lqr.control_weight), rel=1e-6)
    least = min(map(under_lqr, np.logspace(-6, 4, 11)))
    assert lqr.teg <= 1.02 * least < under_lqr(10 * lqr.control_weight)
    assert math.isnan(sc.growth(plant).control_weight)

    own = sc.growth(sc.Plant(A, B, C, R=300 * np.eye(2)), control_weight="auto")
    assert math.isnan(own.control_weight) and own.teg == pytest.approx(under_lqr(300), rel=1e-6)


def test_sensors_that_cannot_stabilise_raise_the_reason():
    with pytest.raises(sc.SolveError, match="no_stabilising_gain: the sensors see 0 of the 1 "):
        sc.design(sc.Plant([[1, 0], [0, -1]], [1, 1], [0, 1]))


def test_results_print_and_pickle(matrices):
    design = pickle.loads(pickle.dumps(sc.design(sc.Plant(*matrices), control_weight=1)))
    for text in repr(design), design._repr_html_():
        assert f"{design.teg:.4g}" in text and "delay_margin" in text and "teg_lqr" in text
        assert not any(name in text for name in ("converged", "_delayed", "teg_served"))
    assert repr(design.plant) == "<Plant of 6 states, 2 inputs and 5 sensors>"


@pytest.mark.parametrize("step", [0, 0.25])
def test_python_control_systems_go_in_and_come_out(matrices, step):
    control = pytest.importorskip("control")
    A, B, C = matrices
    system = control.ss(A, B, C, 0.05 * np.ones((5, 2)))
    system = system.sample(step) if step else system
    design = sc.design(system, [4, 1], order=1, control_weight=1)
    assert design.to_control().dt == step
    poles = control.feedback(system[[4, 1], :], design.to_control(), sign=1).poles()
    rate = np.log(abs(poles).max()) / step if step else poles.real.max()
    assert design.growth_rate == pytest.approx(rate, rel=1e-6)
    with pytest.raises(TypeError, match="transfer function"):
        sc.Plant(control.tf(1, [1, 1]))


def test_a_complex_loop_converts_to_a_real_one_with_the_same_growth():
    control = pytest.importorskip("control")
    design = sc.design(sc.Channel(1, 0, 500, points=21), {"v": [-1, 0, 1]}, control_weight=1)
    loop = control.feedback(design.plant.to_control(), design.to_control(), sign=1)
    assert design.to_control().input_labels[2:4] == ["y_re[2]", "y_im[0]"]
    complex_loop = sc.growth(design.plant.A + design.plant.B @ design.gain @ design.plant.C)
    assert_is_peak(loop.A, np.eye(loop.nstates), complex_loop.teg, complex_loop.teg_time)
