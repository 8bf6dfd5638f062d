from dataclasses import replace

import numpy as np
import pytest

from uav_corridor_agents import Knowledge, Problem
from uav_corridor_agents.blind import FAMILY, TRAINED, Blind
from uav_corridor_benchmarks import AgentSpec, Task, get_task
from uav_corridor_benchmarks.harness.plugins import as_spec
from uav_corridor_benchmarks.tasks import scorer_for
from uav_corridor_env import InputError, Limits, Simulator
from uav_corridor_env.simulation.drop_count import drop_count_of
from uav_corridor_env.simulation.legal import LegalPlans

SMALL = get_task("small").scenario


def problem(seed=0, **limits):
    limited = replace(SMALL, limits=Limits(tilt_deg=(-20, 20), tilt_step_deg=1, **limits))
    return Problem.of(limited, budget=1, seed=seed), LegalPlans(limited)


def test_without_limits_blind_switches_the_network_off():
    """A separate implementation of the paper's model scores this rule at 15.6."""
    paper = get_task("paper").scenario
    agent = Blind(Problem.of(paper, budget=1, seed=0))
    assert agent.ask() is None
    means_db = Simulator(paper).mean_sinr_db(agent.recommend(), drops=100)
    assert np.mean(means_db) == pytest.approx(15.6, abs=0.15)


def test_every_rule_is_legal_and_can_be_named_on_the_command_line():
    given, legal = problem(max_changed_cells=5)
    assert TRAINED in FAMILY
    for rule in FAMILY:
        plan = as_spec(str(rule)).build(given).recommend()
        assert plan == rule.plan(given, np.random.default_rng(0))
        assert not legal.breaches(plan)


def test_under_a_cap_the_cells_that_turn_up_come_first_and_the_seed_picks_them():
    options = {"up_tilt_deg": -10, "up_share": 0.15, "power_down": True}
    plans = [Blind(problem(seed, max_changed_cells=5)[0], **options).recommend() for seed in (0, 1)]
    assert plans[0] != plans[1]
    for plan in plans:
        assert ((plan.tilt_deg == -10).sum(), (plan.power_dbm == 6).sum()) == (3, 2)


@pytest.mark.parametrize("options", [{"up_share": 0.2}, {"up_tilt_deg": 91}, {"power_down": "no"}])
def test_blind_refuses_a_senseless_rule(options):
    with pytest.raises(InputError, match=next(iter(options))):
        Blind(problem()[0], **options)


def test_twin_gains_on_a_town_from_its_records_alone():
    task, spec = get_task("town-1003"), AgentSpec("twin", {"effort": 0.05})
    scorer, before = scorer_for(task), drop_count_of(task.scenario).drops
    agent = spec.build(spec.problem(task, budget=1, seed=0))
    plan = agent.recommend()
    assert agent.ask() is None
    assert drop_count_of(task.scenario).drops == before
    assert not LegalPlans(task.scenario).breaches(plan)
    assert scorer.score(plan) > scorer.baseline.score + 0.05


def test_twin_refuses_what_it_cannot_model():
    with pytest.raises(InputError, match="named"):
        AgentSpec("twin", {"effort": 1}).check(Task("own", objective=lambda sample: 0.0))
    by_hand = replace(Knowledge.of(SMALL, "mean-sinr", 0.5), _scenario=None)
    with pytest.raises(InputError, match="no scenario"):
        _ = by_hand.scenario
