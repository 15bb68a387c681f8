"""The method "search" as the program runs it. The algorithm has tests of its own."""

import itertools
import re

import numpy as np
import pytest

from program_support import FAILED, NO_STABILISING_GAIN, Sweep
from test_own_plant import JOB, random_plant, save

SEARCH = """
[flow]
points = 17
[design]
reynolds = 300
wavenumbers = [[1, 0]]
methods = ["ce", "bt", "search"]
sensors = [1, 3, 4]
"""


@pytest.fixture(scope="module")
def searched(program, tmp_path_factory):
    with Sweep(program, tmp_path_factory.mktemp("searched")) as launcher:
        launcher.solve(SEARCH)
        yield launcher


def test_its_converged_growth_is_no_worse_than_that_of_the_others(searched):
    results = searched.results().squeeze()
    found = results.sel(selection="search")
    assert found.status[0] == NO_STABILISING_GAIN and np.isfinite(found.teg_converged[1:]).all()
    rivals = results.teg_converged.sel(selection=["ce", "bt"])
    assert rivals.count() > 0 and not (found.teg_converged > rivals * (1 + 1e-5)).any()


def test_it_gives_the_same_bits_on_three_ranks(sweep, searched):
    sweep.solve(SEARCH, ranks=3)
    assert sweep.arrays() == searched.arrays()


def test_it_resumes_in_the_middle_without_repeating_a_trial(sweep, searched):
    whole = searched.journal()
    (sweep.directory / "job.h5.journal").write_bytes(whole[: len(whole) // 2])
    sweep.solve(SEARCH)
    assert sweep.arrays() == searched.arrays()
    assert len(sweep.journal()) == pytest.approx(len(whole), rel=0.02)


def test_a_count_does_not_depend_on_the_others_and_reuses_their_trials(sweep, searched):
    alone = sweep.solve(SEARCH.replace("[1, 3, 4]", "3")).teg
    assert alone.equals(searched.results().teg.sel(sensors=[3]))
    sweep.solve(SEARCH)
    assert sweep.arrays() == searched.arrays()
    # A second run adds only its own start, which takes the bytes of four trials.
    assert len(sweep.journal()) == pytest.approx(len(searched.journal()), abs=400)


def test_check_estimates_a_search(sweep, searched):
    def estimate(job):
        """The cases, the seconds and the bytes of the journal."""
        sweep.write(job)
        found = re.search(r"cases: +(\d+).*\(([\d.]+) s on one core.* ([\d.]+) MB for its journal",
                          sweep.call("--check", "job.toml").output, re.DOTALL)
        return int(found[1]), float(found[2]), 1e6 * float(found[3])

    cases, _, journal = estimate(SEARCH)
    assert cases == searched.results().status.size
    # Trials fill most of the journal. So small a search ends after fewer than the guess.
    assert 1 < journal / len(searched.journal()) < 4

    # One design, which takes thousands of trials. It is put at about 15 times a plain one.
    large = SEARCH.replace("[1, 3, 4]", "12")
    _, seconds, more = estimate(large.replace('"ce", "bt", ', ""))
    _, without, _ = estimate(large.replace('"ce", "bt", "search"', '"bt"'))
    assert seconds > 4 * without > 0
    assert more > 4 * journal


def test_on_a_small_plant_it_finds_the_best_pair(sweep):
    save(sweep, random_plant(20, outputs=5))
    pairs = {f"p{a}{b}": [a, b] for a, b in itertools.combinations(range(5), 2)}
    job = JOB.format(file="plant.mat", methods=["search", *pairs])
    job += "sensors = 2\nactuator_count = [2, 3]\n"
    results = sweep.solve(job + "".join(f"[layouts.{n}]\nrows = {r}\n" for n, r in pairs.items()))
    np.testing.assert_allclose(
        results.teg.sel(selection="search"), results.teg.min("selection"), rtol=0.02
    )


def test_a_search_that_cannot_start_fails_its_designs_and_ends(sweep):
    plant = random_plant(21)
    save(sweep, {**plant, "C": np.full((4, 6), 1.7e308)})
    job = JOB.format(file="plant.mat", methods=["search"]) + "sensors = [1, 2]"
    results = sweep.solve(job, code=1)
    assert (results.status == FAILED).all()
