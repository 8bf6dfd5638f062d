from functools import partial

import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

from uav_corridor_benchmarks.reports import statistics
from uav_corridor_benchmarks.reports.statistics import (
    FAILED,
    SuiteBootstrap,
    bootstrap_interval,
    iqm,
    weighted_iqm,
)

scores = st.lists(st.floats(-100, 100), min_size=1, max_size=21)


def bootstrap_of(tasks, resamples=500):
    return SuiteBootstrap([range(len(each)) for each in tasks], resamples)


def across(tasks, statistic=weighted_iqm):
    return bootstrap_of(tasks, 1).estimate(statistic, np.concatenate(tasks, dtype=float))


def band_across(tasks):
    bootstrap = bootstrap_of(tasks)
    return bootstrap.band(bootstrap.resampled(weighted_iqm, np.concatenate(tasks, dtype=float)))


def profile(tasks, thresholds):
    return across(tasks, partial(statistics.performance_profile, thresholds=np.array(thresholds)))


@given(scores)
def test_iqm_is_scipys_trimmed_mean(values):
    assert iqm(values) == pytest.approx(scipy.stats.trim_mean(values, 0.25), abs=1e-9)


def test_iqm_along_an_axis():
    values = np.random.default_rng(0).normal(size=(9, 4))
    assert iqm(values, axis=0) == pytest.approx(scipy.stats.trim_mean(values, 0.25, axis=0))


@pytest.mark.parametrize("statistic", [iqm, np.mean])
def test_interval_agrees_with_scipys_bootstrap(statistic):
    values = np.random.default_rng(1).exponential(size=20)
    theirs = scipy.stats.bootstrap([values], statistic, method="percentile", rng=5)
    tolerance = 0.15 * theirs.standard_error
    ours = bootstrap_interval(values, statistic)
    assert ours == pytest.approx(tuple(theirs.confidence_interval), abs=tolerance)


def test_interval_depends_on_the_values_alone():
    values = np.random.default_rng(2).normal(size=7)
    assert bootstrap_interval(values) == bootstrap_interval(values[::-1])


@pytest.mark.parametrize("values", [[1.0], [1.0, 2.0]])
def test_one_or_two_seeds_give_no_interval(values):
    assert bootstrap_interval(values) is None
    assert band_across([values, range(20)]) is None


@pytest.mark.parametrize(("seeds", "coverage"), [(3, 0.75), (5, 0.88), (20, 0.93)])
def test_coverage_is_what_the_docs_say(seeds, coverage):
    samples = np.random.default_rng(3).normal(size=(1000, seeds))
    bands = [bootstrap_interval(each, resamples=1000) for each in samples]
    assert np.mean([low < 0 < high for low, high in bands]) == pytest.approx(coverage, abs=0.025)


@given(scores, scores, st.data())
def test_a_failure_never_raises_an_estimate(values, others, data):
    before, others = np.array(values), np.array(others)
    after = before.copy()
    after[data.draw(st.integers(0, len(values) - 1))] = FAILED
    rival = np.resize(others, len(before))
    estimates = (
        iqm,
        lambda ours: across([ours, others]),
        lambda ours: profile([ours, others], np.linspace(-101, 101, 9)),
        lambda ours: statistics.probability_of_improvement(ours, rival),
        lambda ours: np.array(bootstrap_interval(ours) or 0),
        lambda ours: band_across([ours, others, rival]),
    )
    for estimate in estimates:
        assert np.all(estimate(after) <= estimate(before) + 1e-9)


def test_iqm_bears_failures_up_to_a_quarter():
    assert iqm([FAILED, 1, 2, 3]) == across([[FAILED, 1, 2, 3]]) == 1.5
    assert iqm([FAILED, FAILED, 2, 3]) == FAILED


@given(st.lists(st.lists(st.floats(-9, 9), min_size=1, max_size=5), min_size=1, max_size=4))
def test_the_iqm_across_tasks_is_the_iqm_once_every_task_has_as_many_values(strata):
    evened = np.concatenate([np.repeat(each, 240 // len(each)) for each in strata])
    expected = scipy.stats.trim_mean(evened, 0.25)
    assert across(strata) == pytest.approx(expected, abs=1e-9)


def test_tasks_are_resampled_once_there_are_three():
    assert band_across([[0] * 20, [1] * 5]).tolist() == [0.5, 0.5]
    assert band_across([[0] * 20, [0.5], [1] * 5]).tolist() == [0, 1]


def test_resamples_are_those_of_drawing_tasks_and_then_seeds():
    rng = np.random.default_rng(4)
    runs = rng.normal(size=(8, 1)) + rng.exponential(size=(8, 3))
    tasks, seeds = rng.integers(8, size=(4000, 8, 1)), rng.integers(3, size=(4000, 8, 3))
    plain = scipy.stats.trim_mean(runs[tasks, seeds].reshape(4000, -1), 0.25, axis=1)
    ours = bootstrap_of(runs, 4000).resampled(weighted_iqm, runs.ravel())
    assert scipy.stats.ks_2samp(ours.round(9), plain.round(9)).pvalue > 0.01


@pytest.mark.parametrize(
    ("tasks", "seeds", "coverage"), [(3, 5, 0.89), (6, 5, 0.95), (12, 5, 0.97), (24, 1, 0.96)]
)
def test_coverage_across_tasks_is_what_the_docs_say(tasks, seeds, coverage):
    """Tasks differ twice as much as seeds. The true IQM is 0, and so is the true difference."""
    rng, bootstrap = np.random.default_rng(5), SuiteBootstrap([range(seeds)] * tasks, 1000)

    def suite():
        return (2 * rng.normal(size=(tasks, 1)) + rng.normal(size=(tasks, seeds))).ravel()

    held = []
    for _ in range(500):
        shared = suite()
        ours, theirs = (bootstrap.resampled(weighted_iqm, shared + suite() / 2) for _ in "ab")
        held.append([low < 0 < high for low, high in map(bootstrap.band, (ours, ours - theirs))])
    of_a_score, of_a_difference = np.mean(held, axis=0)
    assert of_a_score == pytest.approx(coverage, abs=0.03)
    assert of_a_difference > coverage - 0.03


def test_a_profile_weighs_tasks_equally():
    strata = [np.full(20, 0.2), np.array([0.5, 0.9])]
    shares = profile(strata, [0, 0.2, 0.6, 1])
    assert shares.tolist() == [1, 0.5, 0.25, 0]


def test_probability_of_improvement_is_paired_and_halves_ties():
    assert statistics.probability_of_improvement([1, 11, 21], [0, 10, 20]) == 1
    assert statistics.probability_of_improvement([1, 5, FAILED, 0], [0, 5, FAILED, 1]) == 0.5
    with pytest.raises(ValueError, match="paired"):
        statistics.probability_of_improvement([1], [1, 2])


@pytest.mark.parametrize(("wins", "trials"), [(1, 1), (5, 5), (0, 3), (16, 20)])
def test_wilsons_interval_is_scipys(wins, trials):
    expected = scipy.stats.binomtest(wins, trials).proportion_ci(method="wilson")
    assert statistics.wilson_interval(wins / trials, trials) == pytest.approx(tuple(expected))
