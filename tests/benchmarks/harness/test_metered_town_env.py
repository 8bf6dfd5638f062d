import copy

import gymnasium as gym
import numpy as np
import pytest

from uav_corridor_benchmarks import Task, get_task
from uav_corridor_env import Layout, Scenario


def counting(method):
    method.uses_counters = True
    return method


def test_it_is_the_town_environment_on_the_runs_budget(play):
    real = gym.make("UAVCorridorTown-v0", budget=3)
    actions, seen = np.random.default_rng(0).uniform(-1, 1, (3, 120)), []

    @counting
    def method(objective, problem):
        env = copy.deepcopy(objective.town_env())
        assert env.observation_space == real.observation_space
        assert env.action_space == real.action_space
        seen.append(env.reset()[0])
        seen.extend(env.step(action) for action in actions)
        objective.recommend(env.configuration)
        env.reset()
        seen.append("beyond the budget")

    run, _ = play(method, budget=4, seed=5, task="town-2")  # a capped one
    assert (run.error, run.evaluations, run.unmetered_drops) == (None, 4, None)
    np.testing.assert_allclose(seen[0], real.reset(seed=5, options={"town": 2})[0], atol=1e-5)
    for action, step in zip(actions, seen[1:], strict=True):
        expected = real.step(action)
        np.testing.assert_allclose(step[0], expected[0], atol=1e-5)
        assert step[1:4] == (pytest.approx(expected[1], abs=1e-5), *expected[2:4])
    assert run.recommendation == real.unwrapped.configuration


@pytest.mark.parametrize(("name", "visits"), [("fresh:test:01", 2), ("fresh:test:20", 0)])
def test_any_action_keeps_to_a_fresh_tasks_visits(play, name, visits):
    @counting
    def method(objective, problem):
        env = objective.town_env(episode_steps=1)
        while True:
            env.reset()
            assert env.step(np.ones(120))[3]

    run, trace = play(method, budget=4, task=name)
    assert (run.error, run.evaluations) == (None, 4)
    assert (trace.tilt_deg > 5).sum(axis=1).tolist() == [0, visits] * 2
    assert (trace.tilt_deg[2] == get_task(name).scenario.baseline.tilt_deg).all()


@pytest.mark.parametrize(
    ("misdeed", "message"),
    [
        (lambda env: env.step(np.zeros(120)), "call reset"),
        (lambda env: env.reset(options={"town": 1}), "no options"),
        (lambda env: [env.reset(), env.step(np.zeros(3))], "(120,)"),
        (lambda env: [env.reset(), env.step(np.full(120, np.nan))], "NaN"),
    ],
)
def test_misuse_fails_the_run_and_is_named(play, misdeed, message):
    run, _ = play(counting(lambda objective, problem: misdeed(objective.town_env())))
    assert message in run.error.splitlines()[0]


def test_it_needs_counters_and_at_most_60_cells(play):
    def method(objective, problem):
        objective.town_env()

    assert "uses_counters = True" in play(method)[0].error.splitlines()[0]
    large = Task("large-one", scenario=Scenario(layout=Layout(rings=3)))
    assert "this task has 111" in play(counting(method), task=large)[0].error.splitlines()[0]
