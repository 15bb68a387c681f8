"""A design counts at its worst over the delays that it serves."""

import numpy as np
import pytest
import xarray as xr

from sweep_plot.data import served
from sweep_plot.data.status import Status

NAN, INF = np.nan, np.inf


@pytest.mark.parametrize("first, second, worst", [
    # G, status, recovers and worse_than_open
    ((5, Status.OK, 1, 0), (60, Status.OK, 0, 1), (60, Status.OK, 0, 1)),
    ((6, Status.OK, 1, 0), (5, Status.NOT_CONVERGED, -1, -1), (6, Status.NOT_CONVERGED, -1, -1)),
    ((5, Status.OK, 1, 0), (NAN, Status.PENDING, -1, -1), (NAN, Status.PENDING, -1, -1)),
    ((60, Status.OK, 0, 1), (NAN, Status.UNRESOLVED, -1, -1), (NAN, Status.UNRESOLVED, 0, 1)),
    ((NAN, Status.FAILED, -1, -1), (INF, Status.UNSTABLE, 0, 1), (INF, Status.UNSTABLE, 0, 1))])
def test_two_served_delays_and_one_beyond_them(first, second, worst):
    names = ("G", "status", "recovers", "worse_than_open")
    beyond = (INF, Status.UNSTABLE, 0, 1)
    cases = xr.Dataset({name: ("delay", list(values))
                        for name, values in zip(names, zip(first, second, beyond))},
                       {"delay": [0, 0.5, 2]}, {"design_delay": 0.5})
    np.testing.assert_equal([served.worst(cases)[name].item() for name in names], list(worst))
    undelayed = served.worst(cases.assign_attrs(design_delay=0))
    np.testing.assert_equal([undelayed[name].item() for name in names], list(first))


def test_the_gains_under_forcing_are_the_worst_too_but_lqg_has_no_delay():
    cases = xr.Dataset({"variance": ("delay", [1, 3, 9]), "variance_lqg": ("delay", [2, 2, 2]),
                        "resolvent_gain": ("delay", [NAN, INF, 1])},
                       {"delay": [0, 0.5, 2]}, {"design_delay": 0.5})
    assert [values.item() for values in served.worst(cases)[list(cases)].values()] == [3, 2, INF]
