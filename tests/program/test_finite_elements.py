"""Finite elements as their programs save them, and matrices with few digits."""

import numpy as np
import pytest
import scipy.io
import scipy.linalg

from program_support import OK, assert_is_peak
from seeded_plants import elements, singular_weight, with_digits
from test_own_plant import ALL, JOB, random_plant, save

CHOOSE = JOB.format(file="plant.mat", methods=["bt", "search"]) + "sensors = 2\ncontrol_weight = 1"
ENDS = [0, -1]


def rod(nodes):
    """With free ends, one actuator and five sensors of local means."""
    A, E = elements(nodes)
    bells = E @ np.exp(-((nodes[:, None] - [0.3, 0.15, 0.35, 0.55, 0.7, 0.85]) / 0.08) ** 2)
    bells[ENDS] = 0
    return {"A": A, "E": E, "B": bells[:, :1], "C": bells[:, 1:].T}


def with_ends(plant, clears, **diagonals):
    """Sets the ends' diagonal entries, after clearing their "rows", perhaps with "columns"."""
    plant = {name: matrix.copy() for name, matrix in plant.items()}
    for name, value in diagonals.items():
        plant[name][ENDS] *= "rows" not in clears
        plant[name][:, ENDS] *= "columns" not in clears
        plant[name][ENDS, ENDS] = value
    return plant


def inner(plant):
    return {"A": plant["A"][1:-1, 1:-1], "E": plant["E"][1:-1, 1:-1], "B": plant["B"][1:-1],
            "C": plant["C"][:, 1:-1]}


def negated(plant):
    return {**plant, **{name: -plant[name] for name in "AEB"}}


def keyed(job, line):
    return job.replace("[design]", line + "\n[design]")


BOUNDARIES = {
    "penalty in A": lambda plant: with_ends(plant, "", A=-1e30),
    "penalty in both": lambda plant: with_ends(plant, "", A=1e30, E=1e30),
    "mild penalty, signs reversed": lambda plant: with_ends(negated(plant), "", A=1e12),
    "identity rows": lambda plant: with_ends(plant, "rows", A=1, E=1),
    "identity rows and columns": lambda plant: with_ends(plant, "rows, columns", A=1, E=1),
    "constraints": lambda plant: with_ends(plant, "rows", A=1, E=0),
    "Q as E": lambda plant: (lambda held: {**held, "Q": held["E"]})(
        with_ends(plant, "rows", A=1, E=1)),
}


def test_each_way_of_writing_a_boundary_gives_the_plant_without_those_unknowns(sweep):
    plant = rod(np.linspace(0, 1, 25) ** 1.5)
    save(sweep, inner(plant))
    job = ALL + "control_weight = 1\n[save]\nperturbations = true"
    expected = sweep.solve(job)
    assert "the energy is x* E x" in sweep.last.log
    mass = inner(plant)["E"]
    assert_is_peak(np.linalg.solve(mass, inner(plant)["A"]), mass, expected.teg_open.item(),
                   expected.teg_time_open.item())
    for name, write in BOUNDARIES.items():
        save(sweep, write(plant))
        results = sweep.solve(job)
        assert "found 2 Dirichlet rows, held at zero: 0, 24" in sweep.last.log, name
        for variable in "teg_open", "teg", "cost", "gain_re":
            np.testing.assert_allclose(results[variable], expected[variable], 1e-5, err_msg=name)
        assert not sweep.results("perturbations").state_re.values[..., ENDS].any()


@pytest.mark.parametrize("ways", [1, pytest.param(len(BOUNDARIES), marks=pytest.mark.slow)])
def test_graded_meshes_agree_on_the_growth_and_the_sensors(sweep, ways):
    even = np.linspace(0, 1, 81)
    found = []
    for mesh, nodes in enumerate([even, even**1.4, (1 - np.cos(np.pi * even)) / 2]):
        for write in (list(BOUNDARIES.values()) * 2)[mesh:mesh + ways]:
            save(sweep, write(rod(nodes)))
            found.append(sweep.solve(CHOOSE if ways > 1 else CHOOSE.replace(", 'search'", "")))
    for name in "teg_open", "teg_lqr", "teg":
        values = np.array([results[name].values for results in found])
        print(name, values[0].ravel(), (values.max(0) / values.min(0) - 1).max())
        assert (values.max(0) < 1.01 * values.min(0)).all()
    assert all(results.sensor_row.equals(found[0].sensor_row) for results in found)


def test_a_row_that_may_be_a_boundary_or_a_mode_needs_the_key(sweep):
    plant = rod(np.linspace(0, 1, 15))
    save(sweep, with_ends(plant, "rows, columns", A=-1e-3, E=2))
    log = sweep.refuse(ALL)
    assert "row 0 (counted from 0), like 1 more," in log and "dirichlet = true" in log
    held, free = (sweep.solve(keyed(ALL, f"dirichlet = {word}")) for word in ("true", "false"))
    assert free.growth_rate_open.item() == pytest.approx(-5e-4)
    assert held.growth_rate_open.item() == pytest.approx(
        scipy.linalg.eigvals(inner(plant)["A"], inner(plant)["E"]).real.max())

    save(sweep, with_ends(plant, "rows", A=1, E=1))
    assert "cannot be stabilised" in sweep.call("job.toml", code=2).log


def test_a_penalty_that_an_input_reaches_is_not_guessed_at(sweep):
    plant = with_ends(rod(np.linspace(0, 1, 15)), "", A=1e30, E=1e30)
    plant["B"][0] = 1e30
    save(sweep, plant)
    assert "an input sets a boundary value" in sweep.refuse(ALL)
    plant["B"][0] = 1e-4
    save(sweep, plant)
    assert "as large as a boundary's penalty" in sweep.refuse(ALL)
    sweep.solve(keyed(ALL, "dirichlet = true"))
    assert "found 2 Dirichlet rows" in sweep.last.log


def test_a_fast_actuator_and_a_modal_model_have_no_boundary(sweep):
    modal = {"A": np.diag([-1.0, -2, -3]) + 1e-17, "E": 2 * np.eye(3), "B": np.ones((3, 1))}
    fast = {**modal, "A": [[-1, 5, 0], [0, -2, 1], [1, 0, -1e9]], "B": [[0], [0], [1e9]]}
    for plant in modal, fast:
        save(sweep, {**plant, "C": np.eye(3)})
        assert sweep.solve(ALL + "control_weight = 1").status.item() == OK
        assert "Dirichlet" not in sweep.last.log


def test_a_mass_matrix_that_is_no_weight_leaves_the_energy_plain(sweep):
    plant = {name: random_plant(1)[name] for name in "ABCR"}
    save(sweep, plant)
    expected = sweep.solve(ALL).teg_open.item()
    for mix in np.triu(np.ones((6, 6))), np.diag([1.0, -1] * 3):
        save(sweep, {**plant, "A": mix @ plant["A"], "B": mix @ plant["B"], "E": mix})
        assert sweep.solve(ALL).teg_open.item() == pytest.approx(expected)
        assert "the energy is x* x" in sweep.last.log


def single(matrix):
    return matrix.astype("c8" if np.iscomplexobj(matrix) else "f4")


@pytest.mark.parametrize("seeds", [4, pytest.param(100, marks=pytest.mark.slow)])
def test_rounding_a_singular_q_leaves_the_growth(sweep, seeds):
    changes = []
    for seed in range(seeds):
        plant = singular_weight(seed)
        growths = []
        for weight in plant["Q"], single(plant["Q"]), with_digits(plant["Q"], 6):
            save(sweep, {**plant, "Q": weight})
            results = sweep.solve(ALL)
            growths.append([results.teg_open.item(), results.teg.item()])
        changes.append(abs(np.array(growths[1:]) / growths[0] - 1).max(axis=1))
    print("largest changes, in single precision and with six digits:", np.max(changes, axis=0))
    assert np.max(changes) < 0.01


def test_typed_weights_are_exact_and_an_unclear_rank_is_refused(sweep):
    plant = {name: random_plant(2, real=True)[name] for name in "ABCR"}
    turn = np.linalg.qr(plant["A"])[0]
    save(sweep, {**plant, "Q": with_digits(turn * [1, 1, 1, 1, 1, 1e-5] @ turn.T, 6)})
    assert "too few digits to tell whether it is singular" in sweep.refuse(ALL)
    for weight in np.ones((6, 6)) + 1e-6 * np.eye(6), 1e6 * np.ones((6, 6)) + np.eye(6):
        save(sweep, {**plant, "Q": weight})
        results = sweep.solve(ALL)
        assert_is_peak(plant["A"], weight, results.teg_open.item(), results.teg_time_open.item())


def test_rounding_neither_frees_a_constraint_nor_adds_a_sensor(sweep):
    plant = {name: random_plant(3, outputs=2, inputs=1, real=True)[name] for name in "ABCR"}
    mix = np.random.default_rng(0).normal(size=(7, 7))
    wide = {"A": mix @ scipy.linalg.block_diag(plant["A"], 1), "E": mix * ([1] * 6 + [0]),
            "B": mix[:, :6] @ plant["B"], "C": plant["C"] @ np.eye(6, 7), "R": plant["R"]}
    repeated = {**plant, "C": np.r_[plant["C"], [[0.3, 0.7]] @ plant["C"]]}
    save(sweep, plant)
    expected = sweep.solve(ALL)
    for form in wide, repeated:
        for shorten in single, lambda matrix: with_digits(matrix, 6):
            save(sweep, {name: shorten(matrix) for name, matrix in form.items()})
            results = sweep.solve(ALL)
            for name in "teg_open", "cost":
                assert results[name].item() == pytest.approx(expected[name].item(), rel=1e-2)
