"""An agent that is told of another plan than it asked for learns from that plan, or refuses it."""

import numpy as np
import pytest

from tests.agents.seeded_runs import LIMITED
from uav_corridor_benchmarks import Task
from uav_corridor_benchmarks.harness.plugins import as_spec
from uav_corridor_env import Configuration, InputError

TASK = Task("tell", scenario=LIMITED, uav_weight=0)  # so the records favour no uptilt


def agent_of(name):
    spec = as_spec(name)
    return spec.build(spec.problem(TASK, budget=24, seed=0))


def turned(bs, tilt_deg=10):
    today = LIMITED.baseline
    return Configuration(np.where(np.arange(21) == bs, tilt_deg, today.tilt_deg), today.power_dbm)


@pytest.mark.parametrize("name", ["coordinate", "flip", "sparse-bo", "nevergrad:OnePlusOne"])
def test_it_refuses_and_can_go_on(name):
    agent = agent_of(name)
    asked = agent.ask()
    with pytest.raises(InputError, match="did not ask for"):
        agent.tell(turned(3), 1e9)
    agent.tell(asked, 0.0)
    assert agent.best_value == 0


@pytest.mark.parametrize(
    "name", ["twin-bo[effort=0.05]", "cma", "tpe", "ridge", "turbo", "vanilla-bo"]
)
def test_what_it_asks_next_depends_on_the_plans_that_it_was_told(name):
    def asked_after(shift):
        agent = agent_of(name)
        for step in range(20):
            agent.ask()
            agent.tell(turned((step + shift) % 21), float(step % 7))
        return agent.ask()

    assert asked_after(0) == asked_after(0) != asked_after(5)


@pytest.mark.parametrize("good", [3, 11])
def test_twin_bo_recommends_a_change_that_it_was_told_is_good(good):
    agent = agent_of("twin-bo[effort=0.05]")
    for bs in [None, 3, 11] * 8:
        agent.tell(turned(bs), {None: 0.0, good: 5.0}.get(bs, -5.0))
    assert (agent.recommend().tilt_deg[[3, 11]] > 0).tolist() == [good == 3, good == 11]


def test_twin_bo_refuses_an_illegal_plan():
    with pytest.raises(InputError, match="illegal"):
        agent_of("twin-bo").tell(turned(3, 45), 0.0)
