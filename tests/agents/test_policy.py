"""The agent `policy`, with its shipped weights."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from uav_corridor_agents.policy import Policy
from uav_corridor_agents.policy.inputs import INPUTS
from uav_corridor_agents.policy.network import SHIPPED_WEIGHTS, Network
from uav_corridor_agents.search.weighted_users import WeightedUsers
from uav_corridor_agents.twin_model.calibration import Calibration
from uav_corridor_benchmarks import Task, get_task
from uav_corridor_benchmarks.harness.plugins import as_spec
from uav_corridor_benchmarks.studies.training.imitation import play
from uav_corridor_benchmarks.tasks import scorer_for
from uav_corridor_env import Configuration, Counters, InputError, Layout, Limits
from uav_corridor_env.envs.episodes import Rules
from uav_corridor_env.simulation.legal import LegalPlans, settings_of
from uav_corridor_env.simulation.objectives import Objective

SMALL = get_task("small").scenario


def counters_of(scenario, plan, drops=16):
    return Rules(scenario, uav_weight=0, drops_per_step=drops).measure(settings_of(plan), 0)[1]


def second_plan(task, **options):
    """What the agent asks for once it has heard the counters of today's settings."""
    agent = Policy(as_spec("policy").problem(task, budget=20, seed=0), **options)
    today = agent.ask()
    assert today == task.scenario.baseline
    agent.tell(today, 0.0, Counters(*counters_of(task.scenario, today)))
    return agent.ask()


def test_the_shipped_network_gives_what_it_gave_when_it_was_released():
    rng = np.random.default_rng(0)
    cells, neighbours = rng.standard_normal((5, INPUTS), np.float32), rng.dirichlet(np.ones(5), 5)
    table = Network.load(SHIPPED_WEIGHTS)(torch.tensor(cells), torch.tensor(neighbours).float())
    near_today = [-2.6377, -2.3531, -0.9953, -1.0458, -1.2443]
    uptilted = [-0.4603, 3.0576, 1.5071, 1.4568, 1.44, 0.743, 1.3302]
    assert table.sum(0).tolist() == pytest.approx(near_today + uptilted, abs=1e-3)
    assert SHIPPED_WEIGHTS.stat().st_size < 2e6


def test_the_network_changes_the_first_plan_for_a_new_town_which_beats_today():
    task = get_task("town-7002")
    score, truth = scorer_for(task).score, task.scenario
    plan, plain = (play(each, truth, 1, 0)[0] for each in (Network.load(SHIPPED_WEIGHTS), None))
    assert plan != plain
    assert score(plan) > score(truth.baseline)
    assert not LegalPlans(truth).breaches(plan)


def test_weights_turn_the_network_on():
    task = get_task("town-7002")
    with_network = second_plan(task, network=True)
    assert second_plan(task, weights=str(SHIPPED_WEIGHTS)) == with_network != second_plan(task)


def test_calibration_predicts_the_users_of_a_plan_that_it_never_measured():
    task = get_task("town-2003")
    truth, known = task.scenario, as_spec("policy").problem(task, budget=1, seed=0).knowledge
    users = WeightedUsers(known.scenario, Objective("log-rate", 0.2), 0, 20)
    calibration = Calibration(users)
    calibration.add(settings_of(truth.baseline), counters_of(truth, truth.baseline))
    other = Configuration(
        truth.baseline.tilt_deg + np.arange(truth.n_bs) % 2, truth.baseline.power_dbm
    )
    users.move_to(settings_of(other))
    true_users, bs = counters_of(truth, other, 100)[0], users.served().bs
    calibrated, plain = (
        np.abs(np.bincount(bs, weights * ~users.in_air, truth.n_bs) / 20 - true_users).mean()
        for weights in (calibration.weights, 1.0)
    )
    assert calibrated < plain / 2


def test_it_takes_back_uptilts_that_keep_measuring_worse_than_today():
    task = get_task("town-7002")

    def uptilts(**options):
        agent = Policy(as_spec("policy").problem(task, budget=8, seed=0), **options)
        for _ in range(8):
            plan = agent.ask()
            value = -0.1 * (plan.tilt_deg > 0).sum()
            agent.tell(plan, value, Counters(*counters_of(task.scenario, plan)))
        return (agent.ask().tilt_deg > 0).sum()

    assert uptilts() < uptilts(feedback=False) / 2


def test_fixed_cells_stay_as_they_are():
    cells = tuple(replace(cell, fixed=bs % 2 == 0) for bs, cell in enumerate(SMALL.cells))
    tilt_deg = second_plan(
        Task("half", scenario=replace(SMALL, layout=Layout(cells=cells)))
    ).tilt_deg
    assert (tilt_deg[::2] == -12).all()
    assert (tilt_deg[1::2] != -12).any()


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({"corridors": ()}, {"uav_weight": 0}),
        ({}, {"objective": "p5-sinr"}),
        ({}, {"objective": lambda sample: 0.0}),
    ],
    ids=["no UAVs", "a percentile", "a function"],
)
def test_it_makes_legal_plans_for_tasks_unlike_the_towns(changes, options):
    scenario = replace(SMALL, limits=Limits(tilt_step_deg=2, max_changed_cells=3), **changes)
    plan = second_plan(Task("odd", scenario=scenario, **options))
    assert not LegalPlans(scenario).breaches(plan)


@pytest.mark.parametrize(
    "content", [None, b"text", SHIPPED_WEIGHTS.read_bytes()[:999]], ids=range(3)
)
def test_bad_weights_are_refused(tmp_path, content):
    if content:
        (tmp_path / "w.npz").write_bytes(content)
    with pytest.raises(InputError, match="uav-corridor train"):
        Network.load(tmp_path / "w.npz")
