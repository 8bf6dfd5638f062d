from dataclasses import replace

import numpy as np
import pytest

from tests.agents.seeded_runs import LIMITED
from uav_corridor_agents import Counters
from uav_corridor_agents.search.weighted_users import WeightedUsers
from uav_corridor_agents.twin_model.model import CorrectedModel
from uav_corridor_agents.twin_model.planning import ModelSearch
from uav_corridor_agents.twin_model.radio import RadioTruths
from uav_corridor_benchmarks import Task, get_task, optimize
from uav_corridor_benchmarks.harness.plugins import as_spec
from uav_corridor_env import Simulator
from uav_corridor_env.scenario.observations import Observation
from uav_corridor_env.simulation.flying import flight_log
from uav_corridor_env.simulation.legal import settings_of
from uav_corridor_env.simulation.objectives import Objective

TASK = Task("doubt", scenario=LIMITED, objective="log-rate", uav_weight=0.2)


def play(name, values, task=TASK, budget=40):
    """The plans that it asked for and was told `values` of, and what it then recommends."""
    spec, plans = as_spec(name), []
    agent = spec.build(spec.problem(task, budget=budget, seed=0))
    for value in values:
        plans.append(plan := agent.ask())
        counters = Counters(*TASK._rules().measure(settings_of(plan), len(plans))[1])
        agent.tell(plan, value, *[counters] * spec.uses_counters)
    return plans, agent.recommend()


@pytest.mark.parametrize("name", ["policy", "policy[feedback=false]", "twin-bo[effort=0.05]"])
def test_it_falls_back_to_today_as_soon_as_its_plan_measures_far_worse(name):
    plans, recommended = play(name, [0.0, -1.0])
    assert plans[1] != LIMITED.baseline == recommended


@pytest.mark.parametrize("objective", ["log-rate", "p5-sinr"])
def test_policy_falls_back_to_the_good_plan_that_it_has_seen(objective):
    plans, recommended = play("policy", [0.0, 0.5, -1.0], replace(TASK, objective=objective))
    assert recommended == plans[1] != plans[2]


@pytest.fixture(scope="module")
def town():
    return get_task("town-1003")


def model_of(task, radio=None, tuned=True):
    known = as_spec("calibrated").problem(task, budget=1, seed=0).knowledge
    return CorrectedModel(known, np.random.default_rng(0), 1, radio, tuned)


def test_a_flight_brings_the_models_uavs_nearer_to_the_truth(town):
    truth, today = town.scenario, town.scenario.baseline
    flown = Observation(today, flight_log(truth, today, np.random.default_rng(0)), None)
    sample = Simulator(truth).sample(today, 0, 50)
    shares = np.bincount(sample.serving_bs[sample.is_uav], minlength=24) / sample.is_uav.sum()

    def misfit(radio):
        users = model_of(town, radio).users
        bs = users.served().bs[users.in_air]
        return np.abs(np.bincount(bs, minlength=24) / len(bs) - shares).sum()

    assert misfit(RadioTruths(town.records, [flown], 16)) < 0.7 * misfit(None)


def test_the_discount_keeps_a_search_from_the_grounds_false_gains(town):
    ground = replace(town, uav_weight=0)
    truth = WeightedUsers(town.scenario, Objective("log-rate", 0), 0, 20)
    today = truth.value_at(settings_of(town.scenario.baseline))
    plain, discounted = (
        truth.value_at(ModelSearch(model).improve([model.today], 0)) - today
        for model in (model_of(ground, tuned=False), model_of(ground))
    )
    assert plain < min(discounted, 0) - 0.005


def test_calibrated_gains_on_a_town_and_stops_after_its_flights(town):
    run = optimize(town, "calibrated[flights=2]", 20, 1000)
    assert (run.kind, run.evaluations) == ("flights", 2)
    assert run.score > run.baseline.score + 0.15
