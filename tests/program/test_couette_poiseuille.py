"""The flow U = 1 - y^2 + wall_speed y, against a plain collocation model."""

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize

from program_support import OK, SMALL
from test_simulation_runs import job_of


def with_flow(job, wall_speed):
    keys = f'profile = "couette-poiseuille"\nwall_speed = {wall_speed}\n'
    return job.replace("[flow]\n", "[flow]\n" + keys)


def collocation_model(wall_speed, alpha, beta, reynolds, size=60):
    """A in coordinates where the energy is x*x, from v and eta at the inner Chebyshev points."""
    chebyshev = np.polynomial.chebyshev
    y = np.cos(np.pi * np.arange(1, size) / size)
    nodes, weights = np.polynomial.legendre.leggauss(size + 4)
    k2 = alpha ** 2 + beta ** 2

    def derivatives(envelope):
        """Of the interpolant that has this factor: order and places to a matrix on the values."""
        basis = np.zeros((size + 4, size - 1))
        for n in range(size - 1):
            product = chebyshev.chebmul(envelope, np.eye(size - 1)[n])
            basis[:product.size, n] = product
        basis = basis @ np.linalg.inv(chebyshev.chebval(y, basis).T)
        return lambda order, at=y: chebyshev.chebval(at, chebyshev.chebder(basis, order)).T

    wall = chebyshev.poly2cheb([1, 0, -1])
    v, eta = derivatives(chebyshev.chebmul(wall, wall)), derivatives(wall)
    one = np.eye(size - 1)
    flow, slope = np.diag(1 - y ** 2 + wall_speed * y), np.diag(wall_speed - 2 * y)
    laplacian = v(2) - k2 * one
    orr_sommerfeld = np.linalg.solve(laplacian, -1j * alpha * (flow @ laplacian + 2 * one)
                                     + (v(4) - 2 * k2 * v(2) + k2 ** 2 * one) / reynolds)
    squire = -1j * alpha * flow + (eta(2) - k2 * one) / reynolds
    dynamics = np.block([[orr_sommerfeld, 0 * one], [-1j * beta * slope, squire]])

    def gram(values):
        return values.T @ (weights[:, np.newaxis] * values)

    energy = scipy.linalg.block_diag(gram(v(1, nodes)) + k2 * gram(v(0, nodes)),
                                     gram(eta(0, nodes)))
    root = scipy.linalg.cholesky(energy)
    return root @ dynamics @ np.linalg.inv(root)


@pytest.mark.parametrize("wall_speed, alpha, beta", [(0.2, 1, 1), (-0.7, 0, 2), (3, 0.5, 1.5)])
def test_the_uncontrolled_growth_is_that_of_collocation(sweep, wall_speed, alpha, beta):
    job = SMALL.replace("15", "61").replace("[[1, 0]]", f"[[{alpha}, {beta}]]")
    results = sweep.solve(with_flow(job, wall_speed))
    assert (results.attrs["profile"], results.attrs["wall_speed"]) == (
        "couette-poiseuille", wall_speed)
    dynamics = collocation_model(wall_speed, alpha, beta, 500)

    def loss(time):
        return -np.linalg.norm(scipy.linalg.expm(dynamics * time), 2) ** 2

    times = np.geomspace(1, 200, 20)
    best = np.argmin([loss(time) for time in times])
    peak = scipy.optimize.minimize_scalar(loss, bracket=tuple(times[best - 1:best + 2]), tol=1e-6)
    assert results.teg_open.item() == pytest.approx(-peak.fun, rel=1e-6)


def test_no_two_flows_share_a_record_and_still_walls_give_poiseuille_flow(sweep):
    job = job_of(controllers='["none", "lqr", "search:2"]', points=11, snapshots=5)
    seen = []
    for flow in (job, with_flow(job, 0), with_flow(job, 0.5), with_flow(job, -0.5),
                 job.replace("[flow]\n", '[flow]\nprofile = "couette"\n')):
        sweep.write(flow)
        assert sweep.call("--status", "job.toml").output.startswith("done:       0\n")
        before = len(sweep.journal()) if seen else 0
        results = sweep.solve(flow)
        assert (results.status_open == OK).all()
        seen.append((sweep.arrays(), len(sweep.journal()) - before, results))
    assert seen[1][0] == seen[0][0]
    assert seen[1][1] == pytest.approx(seen[0][1], abs=500)  # but for its identity and origin
    for name in "teg_open", "teg_lqr":
        growth = [results[name].item() for *_, results in seen[1:]]
        assert growth[1] == pytest.approx(growth[2], rel=1e-6)  # mirror images
        assert len({round(value, 3) for value in growth}) == 3


def test_a_tiny_disturbance_grows_as_the_linear_loop_does(sweep):
    job = job_of(controllers='["none", "lqr", "bt:6"]', points=33, initial_energy=1e-14, noise=0,
                 end_time=20, sample_interval=0.05, max_step=0.025, snapshots=0)
    sweep.solve(with_flow(job, 0.6))
    runs = sweep.results("simulation").squeeze()
    np.testing.assert_allclose(runs.energy.sel(time=slice(1, None)).max("time") / 1e-14,
                               runs.linear_peak, rtol=1e-4)
    # The two walls have the shear 2 - 0.6 and 2 + 0.6.
    np.testing.assert_allclose(runs.friction_velocity, np.sqrt(2 / 500), rtol=1e-6)
    np.testing.assert_allclose(runs.laminar_friction_velocity, np.sqrt(2 / 500), rtol=1e-12)
    u = sweep.results("slices").u_xy.squeeze()
    assert abs(u - (1 - u.y ** 2 + 0.6 * u.y)).max() < 1e-5
