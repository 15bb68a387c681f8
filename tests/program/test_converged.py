"""teg_converged and the status `unresolved`. tests/channel holds the numbers to references."""

import numpy as np
import pytest

from program_support import OK, SMALL, UNRESOLVED, UNSTABLE
from test_own_plant import JOB, random_plant, save

SUFFIXES = "", "_open", "_lqr"


def test_a_case_is_ok_only_if_its_growth_is_within_one_percent_of_the_converged_one(finished):
    results, reasons = finished.results(), finished.results("reasons")
    assert {OK, UNRESOLVED} <= set(results.status.values.flat)
    for suffix in SUFFIXES:
        teg, limit, status = (results[name + suffix] for name in ("teg", "teg_converged", "status"))
        is_close = abs(teg / limit - 1) <= 0.01
        assert limit.notnull().equals(teg.notnull())
        assert (status == OK).equals(is_close)
        assert (status == UNRESOLVED).equals(np.isfinite(teg) & ~is_close)
        texts = reasons.text.values[reasons["reason" + suffix].values[status == UNRESOLVED]]
        assert all("raise" in text for text in texts)


def test_the_verdicts_go_by_the_converged_growth(finished):
    results = finished.results()
    for name, verdict, holds in [
        ("_lqr", results.recovers, lambda growth, lqr: growth <= 1.05 * lqr),
        ("_open", results.worse_than_open, lambda growth, open: growth > open),
    ]:
        expected = holds(results.teg_converged, results["teg_converged" + name])
        assert (verdict == 1).equals(expected)
        assert not expected.equals(holds(results.teg, results["teg" + name]))


@pytest.mark.parametrize("flow", ['profile = "couette"', 'profile = "poiseuille"'])
def test_the_baselines_of_a_coarse_grid_converge_to_those_of_a_fine_one(sweep, flow):
    job = SMALL.replace("[[1, 0]]", "[[1, 1]]") + "[evaluate]\nreynolds = 2000\nbeta_offset = 0.5"
    coarse = sweep.solve(job.replace("points = 15", f"points = 11\n{flow}"))
    fine = sweep.solve(job.replace("points = 15", f"points = 61\n{flow}"))
    for suffix in "_open", "_lqr":
        assert (coarse["status" + suffix] == UNRESOLVED).any()
        assert (fine["status" + suffix] == OK).all()
        np.testing.assert_allclose(coarse["teg_converged" + suffix], fine["teg" + suffix], 0.01)


def test_a_grid_that_is_wrong_about_stability_is_found_out(sweep):
    """Orszag's mode grows at Re = 10,000 and decays at 5,000. Coarse grids miss either."""
    job = SMALL + "[evaluate]\nreynolds = [5000, 10000]"
    statuses = set()
    for points in 9, 11:
        results = sweep.solve(job.replace("15", str(points))).sel(reynolds=[5000, 10000]).squeeze()
        assert list(np.isinf(results.teg_converged_open)) == [False, True]
        wrong = np.isinf(results.teg_open) != np.isinf(results.teg_converged_open)
        statuses |= set(results.status_open.values[wrong])
    assert statuses == {UNRESOLVED, UNSTABLE}


def test_a_plant_without_a_grid_is_its_own_limit(sweep):
    save(sweep, random_plant(1))
    results = sweep.solve(JOB.format(file="plant.mat", methods=["all"]))
    assert results.status == OK
    for suffix in SUFFIXES:
        assert results["teg_converged" + suffix] == results["teg" + suffix]
