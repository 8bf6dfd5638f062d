from dataclasses import replace

import numpy as np
import pytest

from tests.agents.seeded_runs import FREE, LIMITED
from uav_corridor_agents import Problem
from uav_corridor_benchmarks import AgentSpec, Task
from uav_corridor_benchmarks.harness.plugins import as_spec
from uav_corridor_env import InputError
from uav_corridor_env.simulation.legal import LegalPlans, settings_of


def limited(**keys):
    return replace(LIMITED, limits=replace(LIMITED.limits, **keys))


TWO_VISITS = limited(remote_downtilt_deg=(4, 14), max_visits=2)
REMOTE = limited(remote_downtilt_deg=(4, 14), max_visits=0)


def menu_of(scenario, seed=0):
    return Problem.of(scenario, budget=1, seed=seed).menu()


def agent_on(scenario, name, budget):
    spec, task = (
        as_spec(name),
        Task("menu", scenario=scenario, objective="log-rate", uav_weight=0.2),
    )
    return spec.build(spec.problem(task, budget=budget, seed=0))


@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        (FREE, [[0, 46], [20, 46], [10, 46]]),
        (LIMITED, [[-12, 46], [20, 46], [10, 46]]),
        (limited(tilt_deg=(-20, 8)), [[-12, 46], [8, 46]]),
        (TWO_VISITS, [[-12, 46], [20, 46], [10, 46], [-12, 6]]),
        (REMOTE, [[-12, 46], [-12, 6]]),
    ],
)
def test_the_menu_has_the_start_and_what_the_limits_leave(scenario, expected):
    assert menu_of(scenario).settings[3].tolist() == expected


@pytest.mark.parametrize("scenario", [LIMITED, TWO_VISITS, REMOTE])
def test_any_choices_give_a_legal_plan_that_uses_up_the_limits(scenario):
    menu, legal, rng = menu_of(scenario), LegalPlans(scenario), np.random.default_rng(0)
    for _ in range(10):
        plan = menu.to_configuration(wanted := rng.integers(menu.sizes))
        kept = menu.to_choices(plan)
        assert not legal.breaches(plan)
        assert ((kept == wanted) | (kept == 0)).all()
        assert menu.to_configuration(kept) == plan
    assert legal.changed(settings_of(menu.to_configuration([1] * 21))).sum() == (
        2 if scenario is TWO_VISITS else 5
    )


def test_the_seed_and_not_the_table_says_which_cells_give_way():
    assert len({menu_of(LIMITED, seed).to_configuration([1] * 21) for seed in range(3)}) == 3


def test_at_the_limit_a_visit_displaces_a_visit_and_no_remote_change():
    menu, plan = menu_of(TWO_VISITS), np.array([1, 2, 3] + [0] * 18)
    assert [each[:4].tolist() for each in menu.changes(plan, 3, 1)] == [[0, 2, 3, 1], [1, 0, 3, 1]]
    assert [each[:4].tolist() for each in menu.changes(plan, 3, 3)] == [[1, 2, 3, 3]]


@pytest.mark.parametrize("choices", [[0], [3] * 21, [-1] * 21, [0.5] * 21, ["up"] * 21])
def test_the_menu_refuses_what_is_not_on_it(choices):
    with pytest.raises(InputError, match="choice"):
        menu_of(LIMITED).to_configuration(choices)


@pytest.mark.parametrize("name", ["flip", "ridge", "tpe[menu=true]"])
def test_it_spends_two_visits_where_they_pay_whatever_the_records_say(name):
    agent, legal = agent_on(TWO_VISITS, name, 100), LegalPlans(TWO_VISITS)
    worth = np.where(np.arange(21) % 4 == 1, 1.0, -1.0)
    for _ in range(100):
        plan = agent.ask()
        assert not legal.breaches(plan)
        agent.tell(plan, 0.05 * float(worth @ (plan.tilt_deg > 0)))
    assert worth @ (agent.recommend().tilt_deg > 0) == 2


def test_asking_ridge_for_its_recommendation_does_not_change_its_search():
    watched, left = (agent_on(LIMITED, "ridge", 4) for _ in range(2))
    for value in (0.0, 0.3, -0.2, 0.1):
        plan = watched.ask()
        assert plan == left.ask()
        watched.tell(plan, value)
        left.tell(plan, value)
        watched.recommend()


def test_uptilts_keeps_twins_uptilts_and_todays_ground():
    twin, kept = (
        settings_of(agent_on(limited(max_changed_cells=None), name, 1).recommend())
        for name in ("twin[effort=0.01]", "uptilts[effort=0.01]")
    )
    up, today = twin[0] > 0, settings_of(LIMITED.baseline)
    assert up.any()
    assert (twin != today)[:, ~up].any()
    np.testing.assert_equal(kept, np.where(up, twin, today))


@pytest.mark.parametrize("name", ["ridge[penalty=0]", "ridge[spread=-1]", "tpe[menu=yes]"])
def test_a_senseless_option_is_refused(name):
    with pytest.raises(InputError, match=name.partition("[")[2].partition("=")[0]):
        as_spec(name).check("small")


def test_ridge_refuses_an_objective_that_it_cannot_simulate():
    with pytest.raises(InputError, match="ridge cannot model"):
        AgentSpec("ridge", {"spread": 1}).check(Task("own", objective=lambda sample: 0.0))
