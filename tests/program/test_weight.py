"""The automatic control weight in a job. tests/control holds the rule to a plain scan."""

import numpy as np
import pytest

from program_support import OK, SMALL
from test_own_plant import ALL, random_plant, save

DECADES = "control_weight = { from = 1e-6, to = 1e6, count = 13, log = true }\n"


def test_each_point_gets_the_highest_weight_at_which_lqr_is_nearly_best(sweep):
    job = SMALL.replace("[[1, 0]]", "[[1, 1], [0, 2]]").replace("15", "21")
    chosen = sweep.solve(job)
    assert chosen.control_weight.dims == ("alpha", "beta", "design_reynolds")
    assert sweep.export(alpha=0)["R"][0, 0] == chosen.control_weight.sel(alpha=0, beta=2)
    assert sweep.solve(job + 'control_weight = "auto"').equals(chosen)
    assert "nothing to compute" in sweep.last.log
    scan = sweep.solve(job + DECADES)
    for wave in {"alpha": 1, "beta": 1}, {"alpha": 0, "beta": 2}:
        growth, weight = scan.teg_lqr.sel(wave).squeeze(), chosen.control_weight.sel(wave).item()
        assert weight == growth.control_weight[growth <= 1.02 * growth.min()].max()
        np.testing.assert_array_equal(scan.gain_re.sel(control_weight=weight, **wave),
                                      chosen.gain_re.sel(wave))


def test_the_weight_of_your_plant_follows_the_units_of_its_inputs(sweep):
    plant = random_plant(4)
    del plant["R"]
    found = []
    for unit in 1, 1e4:
        save(sweep, {**plant, "B": unit * plant["B"]})
        found.append(sweep.solve(ALL))
        assert found[-1].status == OK
        assert sweep.last.log.count("warning") == sweep.last.log.count("this job drops")
    assert found[1].control_weight.item() == pytest.approx(1e8 * found[0].control_weight.item())
    assert found[1].teg.item() == pytest.approx(found[0].teg.item(), rel=1e-4)


def test_a_plants_own_r_takes_the_place_of_the_weight(sweep):
    save(sweep, random_plant(4))
    assert "cannot go with the R" in sweep.refuse(ALL + "control_weight = 1")
    assert np.isnan(sweep.solve(ALL + 'control_weight = "auto"').control_weight)


def test_where_control_does_not_help_no_sensors_are_needed(sweep):
    job = SMALL.replace("15", '33\nprofile = "couette"').replace("500", "3000")
    results = sweep.solve(job.replace("[4]", "[2, 4]"))
    assert results.teg_open.item() == pytest.approx(28.58, rel=1e-3)
    assert results.sensors_needed == 0 and not results.recommended.any()
    assert "0 no benefit" in sweep.last.output and "Control does not help" in sweep.last.output
