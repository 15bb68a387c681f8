"""Choosing actuators and sensors on a user's plant, and compensators that must stabilise it."""

import numpy as np
import pytest
import scipy.linalg

from program_support import NO_STABILISING_GAIN, NOT_CONVERGED, OK, lqr_of
from seeded_plants import (
    best_of_all_actuators, least_static_cost, loops_of, needs_two_states, overlapping_actuators,
)
from test_own_plant import ALL, JOB, random_plant, save

SLOW = pytest.mark.slow


@pytest.mark.parametrize("seeds, misses", [(2, 0), pytest.param(100, 5, marks=SLOW)])
def test_all_picks_the_actuators_of_least_cost(sweep, seeds, misses):
    excess = []
    for seed in range(seeds):
        plant = overlapping_actuators(seed)
        save(sweep, plant)
        counts = [1, 2] if seeds > 2 or seed == 0 else [1]
        costs = sweep.solve(ALL + f"actuator_count = {counts}").cost.fillna(np.inf).values.ravel()
        best = [best_of_all_actuators(plant, count) for count in counts]
        excess.append(max(0 if cost == other else cost / other - 1
                          for cost, other in zip(costs, best)))
    print("the largest excesses:", np.sort(excess)[-6:])
    assert sum(np.array(excess) > 0.05) <= misses


def test_among_too_many_choices_to_try_it_still_finds_the_best(sweep):
    plant = overlapping_actuators(4)
    plant = {**plant, "B": plant["B"][:, :13], "R": plant["R"][:13, :13]}
    save(sweep, plant)
    cost = sweep.solve(ALL + "actuator_count = 3").cost.item()
    assert cost == pytest.approx(best_of_all_actuators(plant, 3), rel=1e-3)


def test_a_ranking_that_chooses_far_worse_is_not_ok(sweep):
    plant = overlapping_actuators(10)
    save(sweep, plant)
    job = JOB.format(file="plant.mat", methods=["ce", "all"])
    results = sweep.solve(job + f"sensors = {len(plant['C'])}\nactuator_count = 1").squeeze()
    B = plant["B"]
    regulator = lqr_of({**plant, "Q": np.eye(len(B))})
    ranked = np.argmax(np.linalg.norm(regulator, axis=1) * np.linalg.norm(B, axis=0))
    assert results.actuator_column[0] == ranked and results.cost[0] > 2 * results.cost[1]
    assert list(results.status) == [NOT_CONVERGED, OK]
    assert f"that of the column {results.actuator_column[1].item():.0f};" in str(
        sweep.results("reasons").text.values)


def test_search_chooses_actuators_with_the_sensors(sweep):
    """Against each actuator alone, with each sensor as a layout."""
    plant = random_plant(30, inputs=4, outputs=4, real=True)
    rows = "".join(f"[layouts.row{row}]\nrows = [{row}]\n" for row in range(4))
    growths = []
    for column in range(4):
        save(sweep, {**plant, "B": plant["B"][:, [column]], "R": plant["R"][column, column]})
        job = JOB.format(file="plant.mat", methods=[f"row{row}" for row in range(4)]) + rows
        growths.append(sweep.solve(job).teg.values.ravel())
    save(sweep, plant)
    job = JOB.format(file="plant.mat", methods=["search"]) + "sensors = 1\nactuator_count = 1"
    found = sweep.solve(job, ranks=2)
    assert found.teg.item() == pytest.approx(np.min(growths), rel=1e-4)
    assert (found.actuator_column.item(), found.sensor_row.item()) == np.unravel_index(
        np.argmin(growths), (4, 4))


def test_a_layout_gets_the_actuators_that_suit_its_rows(sweep):
    plant = overlapping_actuators(3)
    save(sweep, plant)
    job = JOB.format(file="plant.mat", methods=["last"]) + "actuator_count = 1\n"
    cost = sweep.solve(job + "[layouts.last]\nrows = [1, 2]").cost.item()
    assert cost <= 1.001 * min(
        least_static_cost(plant["A"], column[:, None], plant["C"][1:], plant["R"][:1, :1])
        for column in plant["B"].T)


def test_the_units_of_the_sensors_do_not_choose_them(sweep):
    plant = random_plant(31, outputs=8)
    job = JOB.format(file="plant.mat", methods=["ce", "bt", "search"]) + "sensors = 2\n"
    found = []
    for decades, more in (0, ""), (5, ""), (5, "[library]\nnormalise = false"):
        save(sweep, {**plant, "C": np.logspace(-decades, decades, 8)[:, None] * plant["C"]})
        results = sweep.solve(job.replace(", 'search'", "") + more if more else job)
        found.append(results.sensor_row.values)
    np.testing.assert_array_equal(found[0], found[1])
    assert not np.array_equal(found[0][:, :2], found[2], equal_nan=True)


def cost_of_export(sweep, plant, order):
    law = sweep.export(order=order)
    gain = np.block([[law["F"], law["Cc"]], [law["Bc"], law["Ac"]]])
    closed = loops_of(plant["A"], plant["B"], plant["C"], gain)
    assert np.isrealobj(gain) and np.linalg.eigvals(closed).real.max() < 0
    shown = np.pad(np.eye(len(plant["A"])), (0, order))
    action = gain[:1] @ scipy.linalg.block_diag(plant["C"], np.eye(order))
    spread = scipy.linalg.solve_continuous_lyapunov(closed, -shown)
    return np.trace((shown + action.T @ action) @ spread)


@pytest.mark.parametrize("seeds, orders, misses", [
    ([16], [0, 2], 0), pytest.param(range(100), [0, 2, 4], 5, marks=SLOW)])
def test_two_states_stabilise_what_no_gain_does(sweep, seeds, orders, misses):
    missed, outcomes = [], []
    for seed in seeds:
        plant = needs_two_states(seed)
        save(sweep, plant)
        results = sweep.solve(ALL + f"order = {orders}", ranks=2 * (len(orders) > 2)).squeeze()
        assert results.status[0] == NO_STABILISING_GAIN
        outcomes.append(results.status.values[1:])
        if results.status[1] == NO_STABILISING_GAIN:
            missed.append(seed)
            continue
        costs = [cost_of_export(sweep, plant, order) for order in orders[1:]]
        np.testing.assert_allclose(results.cost[1:], costs, rtol=1e-5)
        # Only a calibration margin that the smaller one lacks may cost more.
        if costs[-1] > (1 + 1e-6) * costs[0]:
            print("seed", seed, "pays for its margin:", costs)
            assert list(results.status[1:]) == [NOT_CONVERGED, OK]
    print("missed:", missed, "ok at each order:", (np.array(outcomes) == OK).sum(axis=0))
    assert len(missed) <= misses


def test_the_tuning_keeps_away_from_a_singular_loop_and_each_order_is_no_worse(sweep):
    plant = {"A": [[0.0, 1], [1, 0]], "B": [[0.0], [1]], "C": [[1.0, 0]], "D": 0.3, "R": 1.0}
    save(sweep, plant)
    results = sweep.solve(ALL + 'order = [1, 2]\nobjective = "growth"').squeeze()
    assert np.isfinite(results.cost).all() and results.teg[1] <= 1.0001 * results.teg[0]
    assert (abs(1 - 0.3 * results.gain_re) > 0.04).all()


def test_search_goes_on_to_a_compensator_where_no_static_gain_serves(sweep):
    save(sweep, {"A": np.eye(2, k=1), "B": [[0.0], [1]], "C": [[1.0, 0], [2, 0]], "R": 1.0})
    job = JOB.format(file="plant.mat", methods=["search"]) + "sensors = 1\norder = [0, 1]"
    assert list(sweep.solve(job).status.values.flat) == [NO_STABILISING_GAIN, OK]
