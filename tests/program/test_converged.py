"""teg as the growth of the real flow. tests/channel holds the numbers to references."""

import numpy as np
import pytest

from program_support import OK, SMALL, UNRESOLVED, UNSTABLE, complex_of
from test_own_plant import JOB, random_plant, save

SUFFIXES = "", "_open", "_lqr"
CHECKED = "[evaluate]\ncheck_resolution = true\n"
SHEAR = """
[flow]
points = 31
[layouts.shear]
tau_x = [-1, 1]
tau_z = [-1, 1]
[design]
reynolds = 3000
methods = "shear"
"""


def test_the_grid_is_resolved_only_if_it_has_the_growth_to_one_percent(finished):
    results = finished.results()
    assert set(results.resolved.fillna(1).values.flat) == {0, 1}
    for suffix in SUFFIXES:
        teg, grid = results["teg" + suffix], results["teg_grid" + suffix]
        assert results["teg_converged" + suffix].equals(teg)
        assert (results["status" + suffix] == OK).equals(np.isfinite(teg))
        error = results["teg_error" + suffix].where(np.isfinite(teg))
        np.testing.assert_allclose(error, abs(grid / teg - 1).where(np.isfinite(teg)), atol=1e-12)
        assert (results["resolved" + suffix] == 1).equals(results["teg_error" + suffix] <= 0.01)


def test_the_verdicts_go_by_teg_and_can_be_summed(finished):
    results = finished.results()
    for verdict, expected in [(results.recovers, results.teg <= 1.05 * results.teg_lqr),
                              (results.worse_than_open, results.teg > results.teg_open)]:
        assert (verdict == 1).equals(expected)
        assert verdict.sum() == expected.sum() > 0 and verdict.isnull().any()


@pytest.mark.parametrize("flow", ['profile = "couette"', 'profile = "poiseuille"'])
def test_the_baselines_of_a_coarse_grid_are_those_of_a_fine_one(sweep, flow):
    job = SMALL.replace("[[1, 0]]", "[[1, 1]]") + "control_weight = 1\n" + CHECKED
    job += "reynolds = 2000\nbeta_offset = 0.5"
    coarse = sweep.solve(job.replace("points = 15", f"points = 11\n{flow}"))
    fine = sweep.solve(job.replace("points = 15", f"points = 51\n{flow}"))
    for suffix in "_open", "_lqr":
        assert (coarse["resolved" + suffix] == 0).any() and (coarse["status" + suffix] == OK).all()
        np.testing.assert_allclose(coarse["teg" + suffix], fine["teg_grid" + suffix], 0.01)
        np.testing.assert_allclose(*(one["growth_rate" + suffix] for one in (coarse, fine)), 0.01)


def test_a_grid_that_is_wrong_about_stability_changes_no_verdict(sweep):
    """Orszag's mode grows at Re = 10,000 and decays at 5,000. Coarse grids miss either."""
    job = SMALL + CHECKED + "reynolds = [5000, 10000]"
    misled = set()
    for points in 9, 11:
        results = sweep.solve(job.replace("15", str(points))).sel(reynolds=[5000, 10000]).squeeze()
        assert list(results.status_open) == [OK, UNSTABLE] and np.isinf(results.teg_open[1])
        assert results.growth_rate_open[1] == pytest.approx(0.00373967, rel=0.01)
        misled |= set(results.reynolds.values[np.isinf(results.teg_open - results.teg_grid_open)])
    assert misled == {5000, 10000}


def test_a_spike_is_in_the_growth_its_curve_and_its_perturbation(sweep):
    """On these points the grid sees less than half of it."""
    sweep.solve(SMALL.replace("15", "31").replace("500", "3000").replace("[[1, 0]]", "[[1, 1]]")
                .replace('"ce"', '"bt"').replace("[4]", "[6]") + "control_weight = 1e-6\n" + CHECKED
                + "[save]\ngrowth_curves = true\nperturbations = true")
    results, curve, worst = (sweep.results(group).squeeze()
                             for group in (None, "growth_curves", "perturbations"))
    teg = results.teg.item()
    assert results.status == OK and teg > 2 * results.teg_grid and results.teg_time < 0.1
    assert curve.time[curve.growth.values.argmax()] == results.teg_time
    assert [curve.growth.max(), worst.energy.max()] == pytest.approx([teg, teg], rel=0.01)
    assert worst.state_re.isnull().all() and np.isfinite(complex_of(worst, "fine_u")).all()


def test_a_growth_that_cannot_be_established_is_unresolved_and_decides_nothing(sweep):
    job = SMALL.replace("[4]", "[13]").replace("500", "1e6") + "control_weight = 1\n"
    results = sweep.solve(job).squeeze()
    assert results.status == UNRESOLVED and results.teg_converged.isnull()
    assert results.recovers.isnull() and not results.recommended
    assert "raise flow.points" in sweep.last.output


def test_eta_stays_at_beta_0_for_a_gain_that_reads_it(sweep):
    results = sweep.solve(SHEAR + "wavenumbers = [[1, 1]]\n" + CHECKED
                          + "beta_offset = [-1.0001, -1, -0.9999]").squeeze()
    for name in "teg teg_grid teg_lqr teg_open growth_rate growth_rate_lqr".split():
        below, at_zero, above, _ = results[name].values
        assert [below, above] == pytest.approx([at_zero, at_zero], rel=2e-3), name


def test_the_growth_rate_at_beta_0_includes_the_squire_modes(sweep):
    """The slowest is exp(-c y^2), in the middle of the channel. No controller reaches it."""
    results = sweep.solve(SHEAR + 'wavenumbers = [[1, 0]]\norder = [0, 1]').squeeze()
    squire = -1 / 3000 - (0.5 / 3000) ** 0.5
    assert results.growth_rate_lqr == pytest.approx(squire, rel=1e-4)
    assert (results.growth_rate >= squire * (1 + 1e-4)).all()
    # tau_z reads nothing but eta here, which would only stir up the loop.
    assert not complex_of(sweep.results("compensator").squeeze(), "b")[..., 2:].any()


def test_a_plant_without_a_grid_is_its_own_limit(sweep):
    save(sweep, random_plant(1))
    results = sweep.solve(JOB.format(file="plant.mat", methods=["all"]))
    assert results.status == OK and "teg_grid" not in results
    for suffix in SUFFIXES:
        assert results["teg_converged" + suffix] == results["teg" + suffix]
