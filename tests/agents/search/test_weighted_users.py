"""Weighted users' terms against whole drops of the simulator, and their sums against the terms."""

import numpy as np
import pytest
from scipy.stats import poisson

from tests.env.made_up_maps import on_maps
from tests.env.pattern_files import mixed_network
from uav_corridor_agents.search.compiled import log_sharers
from uav_corridor_agents.search.weighted_users import METRICS, WeightedUsers
from uav_corridor_env import Configuration, Simulator
from uav_corridor_env.simulation.objectives import Objective

TRIALS = np.array([(-10.0, 46), (12, 40)])


@pytest.mark.parametrize("name", METRICS)
@pytest.mark.parametrize(("network", "drops"), [(on_maps, 12), (mixed_network, 24)])
def test_terms_add_up_to_the_objective_and_each_counts_by_its_factor(name, network, drops):
    scenario, objective = network(), Objective(name, 0.3)
    users = WeightedUsers(scenario, objective, 7, drops)
    factors = np.random.default_rng(0).uniform(0.2, 3, len(users.in_air))
    users.weigh(factors)
    bs, slack = scenario.tunable_bs[-1], 0.04 if name == "log-rate" else 1e-4  # loads are pooled
    values, sums = users.values(bs, TRIALS), []
    for trial in TRIALS:
        users.set_bs(bs, trial)
        terms = users.terms()
        sample = Simulator(scenario).sample(Configuration(*users.settings), 7, drops)
        assert terms.sum() == pytest.approx(objective(sample), rel=1e-4, abs=slack)
        on_ground = 0.7 * Objective(name, 0)(sample)
        assert terms[~users.in_air].sum() == pytest.approx(on_ground, rel=1e-4, abs=slack)
        sums.append(terms @ factors)
    assert np.diff(values) == pytest.approx(np.diff(sums), rel=1e-2, abs=2e-4)


@pytest.mark.parametrize("name", METRICS)
def test_a_discount_lowers_only_the_ground_and_only_after_a_change(name):
    plain, discounted = (WeightedUsers(on_maps(), Objective(name, 0.3), 7, 12) for _ in range(2))
    discounted.discount_ground_gains(0.5)
    assert discounted.terms() == pytest.approx(plain.terms())
    bs = plain.scenario.tunable_bs[-1]
    trials = np.array([(-18.0, 46), (-6, 46)])  # each is better for some of the cell's users
    lost = plain.values(bs, trials) - discounted.values(bs, trials)
    for trial, expected in zip(trials, lost, strict=True):
        for users in (plain, discounted):
            users.set_bs(bs, trial)
        taken = plain.terms() - discounted.terms()
        assert taken.min() >= 0 == taken[plain.in_air].max()
        assert 0 < taken.sum() == pytest.approx(expected, rel=1e-2, abs=2e-5)


@pytest.mark.parametrize("others", [0, 0.3, 1, 3, 15])
def test_sharing_is_that_of_a_poisson_number_of_others(others):
    counts = np.arange(100)
    assert log_sharers(others) == pytest.approx(
        poisson.pmf(counts, others) @ np.log1p(counts), abs=0.04
    )
