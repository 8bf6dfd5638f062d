import copy
import pickle
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest

from uav_corridor_agents import BudgetSpent
from uav_corridor_agents.support.global_random import global_states
from uav_corridor_benchmarks.tasks import get_task, scorer_for
from uav_corridor_env import Configuration, Scenario, Simulator, UAVCorridorEnv


def test_a_loop_and_an_ask_and_tell_agent_are_treated_alike(play):
    def random_search(objective, problem):
        rng = np.random.default_rng(problem.seed)
        while True:
            with suppress(Exception):
                objective(rng.random(problem.dim))

    (ours, our_trace), (theirs, their_trace) = play("random", 50, 3), play(random_search, 50, 3)
    np.testing.assert_array_equal(their_trace.values, our_trace.values)
    assert (theirs.evaluations, theirs.checkpoints) == (50, ours.checkpoints)


def level(n_bs, tilt_deg):
    return Configuration(np.full(n_bs, tilt_deg), np.full(n_bs, 46))


def test_a_checkpoint_scores_what_was_declared_before_the_next_evaluation(play, quick_task):
    n_bs = quick_task.scenario.n_bs

    def method(objective, problem):
        objective(level(n_bs, -10))
        objective(level(n_bs, -10))
        objective.recommend(level(n_bs, 5))
        objective(level(n_bs, -10))
        objective(level(n_bs, -10))
        return level(n_bs, 20)

    run, _ = play(method, budget=6)
    scores = [scorer_for(quick_task).score(level(n_bs, tilt)) for tilt in (-10, 5, 5, 20, 20, 20)]
    assert (run.evaluations, run.checkpoints) == (4, tuple(enumerate(scores, 1)))


def test_a_method_may_answer_after_the_budget_but_not_evaluate(play):
    def method(objective, problem):
        for _ in range(100):
            with suppress(BudgetSpent):
                objective(problem.start)
        assert objective.remaining == 0
        return np.ones(problem.dim)

    run, _ = play(method, budget=7)
    assert run.evaluations == 7
    assert (run.recommendation.tilt_deg == 90).all()


@pytest.mark.parametrize(
    ("misdeed", "message"),
    [
        (lambda f, dim: f(np.full(dim, np.nan)), "is nan"),
        (lambda f, dim: f(np.full(dim, 1.1)), "give 0 to 1"),
        (lambda f, dim: f(np.zeros(3)), "shape"),
        (lambda f, dim: f({"x": 1}), "is dict"),
        (lambda f, dim: f(Configuration([0] * 21, [99] * 21)), "power_dbm"),
        (lambda f, dim: f.recommend(np.full(dim, -1)), "give 0 to 1"),
        (lambda f, dim: [(env := f.env()).reset(), env.step([np.nan] * 3)], "NaN"),
    ],
)
def test_a_bad_point_fails_the_run_even_if_the_method_hides_it(play, misdeed, message):
    def method(objective, problem):
        with suppress(BaseException):
            misdeed(objective, problem.dim)
        with suppress(BaseException):
            objective(problem.start)

    run, _ = play(method)
    assert (run.status, run.evaluations) == ("failed", 0)
    assert message in run.error.splitlines()[0]


def test_returning_something_else_fails_the_run(play):
    assert "what the method returned is dict" in play(lambda f, problem: {"x": 0})[0].error


@pytest.mark.parametrize("mode", ["select", "cyclic", "joint"])
def test_the_metered_env_is_the_real_one(play, mode):
    options = {"action_mode": mode, "reward_mode": "improvement"}
    real = UAVCorridorEnv(scenario=get_task("irregular").scenario, budget=5, **options)
    real.action_space.seed(0)
    actions = [real.action_space.sample() for _ in range(5)]
    seen = []

    def method(objective, problem):
        env = objective.env(**options)
        seen.append(env.reset()[0])
        seen.extend(env.step(action) for action in actions)

    assert play(method, budget=5, seed=4, task="irregular")[0].error is None
    np.testing.assert_array_equal(seen[0], real.reset(seed=4)[0])
    for action, step in zip(actions, seen[1:], strict=True):
        expected = real.step(action)
        np.testing.assert_allclose(step[0], expected[0], atol=1e-3)
        assert step[1] == pytest.approx(expected[1], abs=1e-3)
        assert step[2:] == (
            *expected[2:4],
            {"objective": pytest.approx(expected[4]["objective"], abs=1e-3)},
        )


def test_resets_and_copies_neither_refund_the_budget_nor_replay_drops(play):
    def method(objective, problem):
        env = objective.env(action_mode="joint", episode_steps=1)
        while True:
            env = copy.deepcopy(env)
            env.reset(seed=0)
            env.step(env.encode_action())

    def same_point(objective, problem):
        while True:
            objective(problem.start)

    values = play(method, budget=12)[1].values
    assert len(set(values)) == 12
    np.testing.assert_array_equal(values, play(same_point, budget=12)[1].values)


def test_threads_share_one_budget_and_processes_are_refused(play):
    def threaded(objective, problem):
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(objective, [problem.start] * 100))

    run, _ = play(threaded, budget=30)
    assert (run.error, run.evaluations) == (None, 30)
    assert "cannot leave its process" in play(lambda f, problem: pickle.dumps(f.env()))[0].error


def test_no_public_attribute_leads_to_the_simulator(play):
    found = []

    def walk(thing, depth):
        found.append(thing)
        for name in dir(thing) if depth else ():
            part = None if name.startswith("_") else getattr(thing, name, None)
            if not (part is None or callable(part) or isinstance(part, np.ndarray)):
                walk(part, depth - 1)

    def method(objective, problem):
        walk(objective, 3)
        walk(objective.env(), 3)

    assert play(method)[0].error is None
    assert len(found) > 30
    assert not any(isinstance(each, Simulator | Scenario | UAVCorridorEnv) for each in found)


def test_a_method_that_uses_global_generators_is_repeatable_and_leaves_no_trace(play):
    def method(objective, problem):
        while True:
            objective(np.random.rand(problem.dim))  # noqa: NPY002

    before = global_states()
    first, again, other = (play(method, 3, seed)[1].tilt_deg for seed in (0, 0, 1))
    assert (first == again).all()
    assert (first != other).any()
    assert global_states() == before


@pytest.mark.parametrize("form", ["matrix", "lists", "vectors", "configurations"])
def test_a_batch_is_its_rows_in_turn_up_to_the_budget(play, form):
    told = []

    def batches(objective, problem):
        rng = np.random.default_rng(problem.seed)
        while True:
            x = rng.random((4, problem.dim))
            plans = [problem.to_configuration(row) for row in x]
            forms = {"matrix": x, "lists": x.tolist(), "vectors": [*x], "configurations": plans}
            told.append(objective(forms[form]))

    (ours, our_trace), (theirs, their_trace) = play("random", 10, 3), play(batches, 10, 3)
    np.testing.assert_array_equal(their_trace.values, our_trace.values)
    np.testing.assert_array_equal(told, our_trace.values[:8].reshape(2, 4))
    assert (theirs.evaluations, theirs.checkpoints) == (10, ours.checkpoints)
