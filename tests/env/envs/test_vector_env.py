"""However environments are batched, they give the numbers of separate ones."""

import copy
import multiprocessing
import pickle

import gymnasium as gym
import numpy as np
import pytest

from uav_corridor_benchmarks.tasks import TASKS
from uav_corridor_env import InputError
from uav_corridor_env.envs.vector_env import UAVCorridorVectorEnv

# With the module's name in front, the id works in a process that has imported nothing.
ID = "uav_corridor_env:UAVCorridor-v0"
COUNT = 5


def native(count=COUNT, **options):
    return gym.make_vec(ID, count, **{"budget": 3} | options)


def separate(count=COUNT, **options):
    return gym.make_vec(ID, count, "sync", **{"budget": 3} | options)


def rollout(envs, steps=9):
    """By default, through two automatic resets."""
    actions = np.random.default_rng(0).uniform(-1.2, 1.2, (steps, *envs.action_space.shape))
    return [envs.step(each) for each in actions.astype(np.float32)]


def play(envs, seed=7):
    try:
        return envs.reset(seed=seed), rollout(envs), envs.reset(), rollout(envs, 2)
    finally:
        envs.close()


@pytest.mark.parametrize("threads", [1, 2, 8])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"action_mode": "cyclic", "reward_mode": "improvement", "drops_per_step": 2},
        {"action_mode": "joint", "objective": "p5-sinr", "scenario": TASKS["irregular"].scenario},
    ],
    ids=["select", "cyclic", "joint"],
)
def test_native_equals_separate_exactly(options, threads):
    envs, expected = native(threads=threads, **options), separate(**options)
    assert isinstance(envs, UAVCorridorVectorEnv)
    assert envs.observation_space == expected.observation_space
    assert envs.action_space == expected.action_space
    np.testing.assert_equal(play(envs), play(expected))


def test_seeds_may_be_listed():
    seeds = [9, 9, 0, 2**63 + 5, 4]
    np.testing.assert_equal(play(native(), seeds), play(separate(), seeds))


def test_episodes_that_are_out_of_step_reset_on_their_own():
    def staggered(envs):
        envs.reset(seed=0)
        rollout(envs, 2)
        return envs.reset(options={"reset_mask": np.arange(COUNT) % 2 == 1}), rollout(envs)

    np.testing.assert_equal(staggered(native(threads=2)), staggered(separate()))


def test_configurations_and_pictures_are_those_of_separate_environments():
    envs, expected = (make(2, render_mode="rgb_array") for make in (native, separate))
    for each in (envs, expected):
        each.reset(seed=0)
        rollout(each, 2)
    assert envs.unwrapped.configurations == expected.get_attr("configuration")
    np.testing.assert_equal(envs.render(), expected.render())


def test_gymnasiums_vector_wrappers_see_whole_episodes():
    envs = gym.wrappers.vector.RecordEpisodeStatistics(native())
    envs.reset(seed=0)
    steps = rollout(envs, 7)[4:]
    assert steps[-1][4]["episode"]["l"].tolist() == [3] * COUNT
    np.testing.assert_allclose(steps[-1][4]["episode"]["r"], sum(step[1] for step in steps))


@pytest.mark.parametrize("culprit", [0, 1], ids=["this thread", "another thread"])
def test_bad_input_to_one_environment_leaves_all_as_they_were(culprit):
    envs, twin = native(threads=2), native(threads=2)
    for each in (envs, twin):
        each.reset(seed=0)
        rollout(each, 1)
    actions = np.zeros((COUNT, 3))
    actions[culprit, 1] = np.nan
    with pytest.raises(InputError, match="NaN"):
        envs.step(actions)
    with pytest.raises(InputError, match=r"takes shape \(5, 3\)"):
        envs.step(actions[0])
    for arguments, message in (
        ({"seed": [1, 2]}, "give 5 seeds"),
        ({"seed": [1, 2, 3, 4, -5]}, "seed is -5"),
        ({"seed": 0.5}, r"seed is 0\.5"),
        ({"options": {"reset_mask": [True]}}, "mask entries"),
        ({"options": {"mask": [True] * COUNT}}, "reset_mask"),
    ):
        with pytest.raises(InputError, match=message):
            envs.reset(**arguments)
    np.testing.assert_equal(rollout(envs), rollout(twin))


@pytest.mark.parametrize(
    ("options", "message"),
    [({"threads": 0}, "threads is 0"), ({"thread": 2}, "Did you mean 'threads'")],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        native(**options)


def test_stepping_before_reset_is_refused():
    with pytest.raises(gym.error.ResetNeeded):
        native().step(np.zeros((COUNT, 3)))


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda envs: pickle.loads(pickle.dumps(envs))])
def test_a_copy_made_mid_episode_goes_on_identically(clone):
    envs = native(threads=2)
    envs.reset()
    rollout(envs, 2)
    twin = clone(envs)
    np.testing.assert_equal(rollout(envs), rollout(twin))


def start_method(name):
    if name not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this system cannot {name}")
    return name


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_async_vector_env(method):
    expected = play(native(2, threads=2))  # so the kernel and its threads have run before the fork
    context = {"context": start_method(method)}
    np.testing.assert_equal(play(gym.make_vec(ID, 2, "async", context, budget=3)), expected)


def test_a_forked_child_starts_its_own_threads():
    context = multiprocessing.get_context(start_method("fork"))
    envs, results = native(threads=2), context.Queue()
    envs.reset(seed=0)
    rollout(envs, 1)
    child = context.Process(target=lambda: results.put(rollout(envs)), daemon=True)
    child.start()
    np.testing.assert_equal(results.get(timeout=120), rollout(envs))
    child.join()
