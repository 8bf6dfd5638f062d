"""The kernel's draws have the right distributions, and none tells anything about another."""

import numpy as np
import pytest
from scipy import stats

from tests.env.simulation.kernel.kernel_probe import kernel_drops
from uav_corridor_env import Ground, Scenario

# The draws are fixed, so a pass is repeatable. Sound ones would fail a check this often.
LEAST_P = 1e-4
DISTRIBUTIONS = {
    "los_uniform": stats.uniform,
    "depth_uniform": stats.uniform,
    "clutter_uniform": stats.uniform,
    "shadow_normal": stats.norm,
    "fading_exponential": stats.expon,
}


def stacked(drops):
    """Each quantity as [drop, user, site or BS]."""
    drops = list(drops)
    return {
        name: np.array([getattr(d, name) for d in drops]) for name in (*DISTRIBUTIONS, "position_m")
    }


@pytest.fixture(scope="module")
def draws():
    return stacked(kernel_drops(Scenario(), 0, range(40)))


@pytest.fixture(scope="module")
def shares(draws):
    """Every quantity, turned back into a uniform number."""
    return {name: law.cdf(draws[name]) for name, law in DISTRIBUTIONS.items()}


def independence_p(a, b, bins=16):
    """A chi-square test that pairs of uniform numbers fill the unit square evenly."""
    row, column = (np.minimum(x.ravel() * bins, bins - 1).astype(int) for x in (a, b))
    return stats.chisquare(np.bincount(row * bins + column, minlength=bins**2)).pvalue


def correlation_scores(columns):
    """For each pair of columns, their correlation in standard errors."""
    correlation = np.corrcoef(columns, rowvar=False)
    return correlation[np.triu_indices_from(correlation, 1)] * np.sqrt(len(columns))


def assert_standard_normal(scores):
    assert np.abs(scores).max() < stats.norm.isf(LEAST_P / 2 / len(scores))
    assert scores.std() == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_distribution(shares, name):
    assert stats.kstest(shares[name].ravel(), "uniform").pvalue > LEAST_P


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_tails_are_as_heavy_as_they_should_be(shares, name):
    for tail in (shares[name] < 1e-4, shares[name] > 1 - 1e-4):
        assert stats.binomtest(int(tail.sum()), tail.size, 1e-4).pvalue > LEAST_P


@pytest.mark.parametrize("name", ["los_uniform", "shadow_normal", "fading_exponential"])
@pytest.mark.parametrize(
    ("axis", "lag"),
    [(0, 1), (1, 1), (1, 64), (2, 1), (2, 3)],
    ids=["next drop", "next user", "next block of users", "next site", "third site on"],
)
def test_neighbours_are_independent(shares, name, axis, lag):
    values = np.moveaxis(shares[name], axis, 0)
    first = np.flatnonzero(np.arange(len(values) - lag) // lag % 2 == 0)  # no value in two pairs
    assert independence_p(values[first], values[first + lag]) > LEAST_P


def test_seeds_are_independent_of_each_other_and_of_drop_numbers(shares):
    for seed, first in ((1, 0), (1, 1), (2**32, 0), (2**63, 0)):
        other = stacked(kernel_drops(Scenario(), seed, range(first, first + 4)))["los_uniform"]
        for start in (0, 1):
            assert independence_p(shares["los_uniform"][start : start + 4], other) > LEAST_P


def test_no_two_quantities_of_a_user_are_correlated():
    """Over the users of one drop, who all meet the same site keys: a weak hash would show here."""
    crowd = Scenario(ground=Ground(users_per_sector=350), corridors=())
    scores = []
    for drop in kernel_drops(crowd, 3, range(6)):
        columns = [getattr(drop, name) for name in DISTRIBUTIONS]
        scores.append(correlation_scores(np.hstack([*columns, drop.position_m[:, :2]])))
    assert_standard_normal(np.concatenate(scores))


def test_no_two_users_are_correlated(shares):
    links = np.concatenate(list(shares.values()), axis=2)[:, :300]
    assert_standard_normal(correlation_scores(links.transpose(0, 2, 1).reshape(-1, 300)))


def test_four_corners_of_the_table_of_users_and_sites_are_unrelated(shares):
    """A hash that merely added or XORed two keys would pass every pairwise test, and fail this."""
    words = (shares["los_uniform"][:, :1054, :18] * 2**23).astype(np.int64)
    a, b, c, d = (words[:, i::2, j::2] for i in (0, 1) for j in (0, 1))
    assert independence_p((a ^ b) / 2**23, (c ^ d) / 2**23) > LEAST_P
    assert independence_p((a - b) / 2**23 % 1, (c - d) / 2**23 % 1) > LEAST_P


def test_positions_are_independent_between_users_and_drops(draws):
    east_m = draws["position_m"][:, :854, 0]
    ranks = (stats.rankdata(east_m).reshape(east_m.shape) - 0.5) / east_m.size
    assert independence_p(ranks[::2], ranks[1::2], bins=8) > LEAST_P
    assert independence_p(ranks[:, ::2], ranks[:, 1::2], bins=8) > LEAST_P
