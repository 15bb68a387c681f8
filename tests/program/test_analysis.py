"""What [save] adds, against SciPy on the exported matrices."""

import numpy as np
import pytest
import scipy.integrate
import scipy.io
import scipy.linalg

from program_support import complex_of, growth_at

PAIRS = [(1, 0), (1, 1), (0, 2)]


def stored_loops(finished, alpha, beta, group):
    """For each stable loop: its dynamics, its root variables, its group's, and their suffix."""
    place = {"alpha": alpha, "beta": beta, "design_reynolds": 500}
    root = finished.results().sel(reynolds=500, **place)
    saved = finished.results(group).sel(place)
    for method, count in ("ce", 5), ("ce", 12), ("bt", 5), ("bt", 12), ("shear", 4):
        case = {"selection": method, "sensors": count}
        design = finished.export(**place, **case)
        closed = design["A"] + design["B"] @ design["F"] @ design["C"]
        yield closed, root.sel(case), saved.sel(case), ""
    yield design["A"] + design["B"] @ design["K"], root, saved, "_lqr"
    yield design["A"][:-2, :-2], root, saved, "_open"


@pytest.mark.parametrize("alpha, beta", PAIRS)
def test_each_perturbation_reaches_the_worst_case(finished, alpha, beta):
    held = 0
    for closed, root, saved, suffix in stored_loops(finished, alpha, beta, "perturbations"):
        teg, time = root["teg" + suffix].item(), root["teg_time" + suffix].item()
        state = complex_of(saved, "state", suffix)[: len(closed)]
        if np.isfinite(state).all():
            held += 1
            assert np.linalg.norm(state) == pytest.approx(1)
            reached = np.linalg.norm(scipy.linalg.expm(closed * time) @ state) ** 2
            assert reached == pytest.approx(teg, rel=0.01)

        times, energy = saved["time" + suffix].values, saved["energy" + suffix].values
        assert energy[times == time] == pytest.approx(teg, rel=0.01) == energy.max()
        heights = saved["fine_y" + suffix].values
        fine = [complex_of(saved, "fine_" + name, suffix) for name in "uvw"]
        density = sum(abs(profile) ** 2 for profile in fine)
        assert scipy.integrate.trapezoid(density, heights) / 2 == pytest.approx(1, rel=0.01)
        profiles = [complex_of(saved, name, suffix) for name in "uvw"]
        np.testing.assert_allclose(profiles, [np.interp(saved.y, heights, one) for one in fine],
                                   atol=0.01 * np.sqrt(density.max()))
        walls = complex_of(saved, "actuation", suffix)
        np.testing.assert_allclose(walls[:, 0], profiles[1][[-1, 0]], atol=1e-9)
        assert (abs(walls).max() > 1e-9) == (suffix != "_open")
    assert held >= 6


@pytest.mark.parametrize("alpha, beta", PAIRS[:2])
def test_growth_curves_are_those_of_the_loops_and_hold_their_peaks(finished, alpha, beta):
    for closed, root, saved, suffix in stored_loops(finished, alpha, beta, "growth_curves"):
        times, growth = saved["time" + suffix].values, saved["growth" + suffix].values
        assert times[0] == 0 and (np.diff(times) > 0).all()
        assert growth.max() == pytest.approx(root["teg" + suffix].item(), rel=0.01)
        if root["teg_error" + suffix] < 1e-3:
            # Before the peak, the real flow has layers that this grid lacks.
            shown = (times >= root["teg_time" + suffix].item()) & (growth > 1)
            expected = [growth_at(closed, np.eye(len(closed)), time) for time in times[shown][::3]]
            np.testing.assert_allclose(growth[shown][::3], expected, rtol=0.01)


@pytest.mark.parametrize("alpha, beta", PAIRS)
def test_column_norms_list_what_ce_picks(finished, alpha, beta):
    def first_five(dataset):
        return set(zip(dataset.sensor_kind.values[:5], dataset.sensor_y.values[:5]))

    ranking = finished.results("column_norms").sel(alpha=alpha, beta=beta).squeeze()
    design = finished.results().sel(alpha=alpha, beta=beta, selection="ce", sensors=5).squeeze()
    assert first_five(ranking) == first_five(design)
    norms = ranking.norm.dropna("rank").values
    assert norms.size == (34 if beta else 17) and (np.diff(norms) <= 1e-6 * norms[1:]).all()


@pytest.mark.parametrize("alpha, beta", PAIRS)
def test_the_truncation_error_lies_between_its_bounds(finished, alpha, beta):
    saved = finished.results("balancing").sel(alpha=alpha, beta=beta).squeeze()
    hankel = saved.hankel_value.dropna("state").values
    assert saved.unstable_modes == 0
    for order in range(10):
        error = saved.error_hinf.sel(order=order)
        assert hankel[order] * (1 - 1e-6) <= error <= 2 * hankel[order:].sum() * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_the_error_norms_are_those_of_octave(sweep, seed):
    random = np.random.default_rng(seed)
    dynamics = random.normal(size=(10, 10))
    dynamics -= (np.linalg.eigvals(dynamics).real.max() + 0.2) * np.eye(10)
    scipy.io.savemat(sweep.directory / "plant.mat", {
        "A": dynamics, "B": random.normal(size=(10, 2)), "C": random.normal(size=(4, 10))})
    sweep.solve('[plant]\nfile = "plant.mat"\n[design]\nmethods = "all"\ncontrol_weight = 1\n'
                "[library]\nnormalise = false\n[save]\nerror_norms = true\n")
    saved = sweep.results("balancing").squeeze().sel(order=range(1, 9))
    expected = np.reshape(sweep.octave("""
        pkg load control; load plant.mat; whole = ss(A, B, C, 0);
        for order = 1:8
          lost = whole - btamodred(whole, order);
          printf("%.17g %.17g\\n", norm(lost, 2), norm(lost, Inf, 1e-9));
        end"""), (8, 2))
    np.testing.assert_allclose(saved.error_h2, expected[:, 0], rtol=1e-6)
    np.testing.assert_allclose(saved.error_hinf, expected[:, 1], rtol=1e-6)
