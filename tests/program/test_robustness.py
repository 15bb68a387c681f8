"""The further axes, the user's library, robust design and the checks of resolution."""

import numpy as np
import pytest

from program_support import NOT_REQUESTED, OK, SMALL, cost_of, worst_case_of

LAYOUT = """
[flow]
points = {points}
[layouts.mine]
v = [-1, -0.5, 0.5, 1]
tau_x = [-1, 1]
[design]
methods = ["mine"]
reynolds = {reynolds}
wavenumbers = {pairs}
"""


def layout_job(points=19, reynolds=500, pairs="[[1, 0.5]]"):
    return LAYOUT.format(points=points, reynolds=reynolds, pairs=pairs)


def test_off_design_the_same_gain_acts_on_the_same_sensors(sweep):
    job = layout_job(reynolds=[500, 700], pairs="[[1, 0.5], [1.25, 1]]")
    results = sweep.solve(job + "[evaluate]\nalpha_offset = [0.25]\nbeta_offset = [-0.5, 0.5]\n"
                          "check_resolution = true")
    assert results.teg.dims[-3:] == ("reynolds", "alpha_offset", "beta_offset")
    gain = sweep.export(alpha=1, beta=0.5, design_reynolds=500)["F"]
    other = sweep.export(alpha=1.25, beta=1, design_reynolds=700)
    case = results.sel(alpha=1, beta=0.5, design_reynolds=500, reynolds=700).squeeze()
    assert (case.status == OK).all() and np.isfinite(case.teg_lqr).all()
    case = case.sel(alpha_offset=0.25, beta_offset=0.5)
    closed = other["A"] + other["B"] @ gain @ other["C"]
    assert case.teg_grid.item() == pytest.approx(worst_case_of(closed), rel=1e-5)
    there = results.teg_open.sel(alpha=1.25, beta=1, reynolds=700, alpha_offset=0, beta_offset=0)
    assert (there == case.teg_open).all()


def test_an_offset_onto_the_mean_flow_is_left_out(sweep):
    results = sweep.solve(SMALL + "[evaluate]\nalpha_offset = [-1]").squeeze()
    for status in results.status, results.status_lqr:
        assert status[0] == NOT_REQUESTED and status[1] == OK


def test_a_swept_weight_gives_what_single_jobs_do(sweep):
    swept = sweep.solve(SMALL + "control_weight = [1e-2, 1e-6]")
    assert swept.cost_lqr.dims[-1] == "control_weight"
    assert swept.cost_lqr.squeeze()[0] < swept.cost_lqr.squeeze()[1]
    (sweep.directory / "job.h5.journal").unlink()
    single = sweep.solve(SMALL + "control_weight = 1e-2", "--overwrite")
    assert single.control_weight == 1e-2
    assert swept.sel(control_weight=1e-2, drop=True).equals(single.drop_vars("control_weight"))


def test_every_method_keeps_to_a_library_without_full_rank(sweep):
    job = SMALL.replace('["ce"]', '["ce", "bt"]').replace("[[1, 0]]", "[[1, 1]]")
    library = '[library]\nkinds = ["v", "tau_x"]\nheights = [-1, -0.8, 0.8, 1]\nnormalise = true'
    results = sweep.solve(job.replace("[4]", "[6, 8]") + library)
    assert "exact recovery of LQR is impossible" in sweep.last.log
    assert (results.status == OK).all()
    assert set(results.sensor_kind.values.flat) == {0, 1, 4}
    assert set(abs(results.sensor_y.fillna(1)).values.flat) == {0.8, 1}


def test_the_whole_default_library_is_lqr(sweep):
    results = sweep.solve(SMALL.replace("[4]", "[13]"))
    assert "impossible" not in sweep.last.log
    assert results.cost.item() == pytest.approx(results.cost_lqr.item(), rel=1e-6)


def test_a_robust_gain_lowers_the_sum_of_relative_costs(sweep):
    sweep.solve(layout_job(reynolds=[100, 1500]))
    plants = [sweep.export(design_reynolds=reynolds) for reynolds in (100, 1500)]
    results = sweep.solve(layout_job(reynolds=1500) + "robust_reynolds = [100]")
    robust = sweep.export()["F"]

    def total(gain):
        return sum(cost_of(plant, gain @ plant["C"]) / plant["cost_lqr"] for plant in plants)

    assert list(results.reynolds) == [100, 1500]
    assert total(robust) < total(plants[1]["F"]) * (1 - 1e-3)
    assert results.cost.item() == pytest.approx(cost_of(plants[1], robust @ plants[1]["C"]))


def test_an_unstable_flow_is_stabilised(sweep):
    job = SMALL.replace("15", "41").replace("500", "10000").replace("[4]", "[8]")
    results = sweep.solve(job.replace('["ce"]', '["ce", "bt"]'))
    assert np.isinf(results.teg_open).all() and (results.growth_rate < 0).all()


PAPER = """
[design]
reynolds = {reynolds}
wavenumbers = [[1, {beta}]]
methods = ["ce", "bt"]
sensors = {sensors}
control_weight = 1e-6
[evaluate]
check_resolution = true
"""


@pytest.mark.slow
def test_the_papers_bt_design_is_unresolved_and_its_ce_design_is_not(sweep):
    error = sweep.solve(PAPER.format(reynolds=3000, beta=1, sensors=[13, 14])).teg_error
    assert error.sel(selection="bt", sensors=13) > 0.01 > error.sel(selection="ce", sensors=14)


@pytest.mark.slow
def test_the_flow_at_re_10000_is_stabilised_at_full_resolution(sweep):
    results = sweep.solve(PAPER.format(reynolds=10000, beta=0, sensors=[8, 16]))
    assert results.growth_rate_open.item() == pytest.approx(0.00373967, rel=1e-5)
    assert (results.growth_rate < 0).all()


@pytest.mark.slow
def test_the_search_stabilises_the_flow_at_re_10000(sweep):
    job = PAPER.format(reynolds=10000, beta=0, sensors=4).replace('"ce", "bt"', '"search"')
    results = sweep.solve(job)
    assert results.growth_rate < 0 and np.isfinite(results.teg_converged)
