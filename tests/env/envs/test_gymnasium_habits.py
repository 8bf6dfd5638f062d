"""What Gymnasium's users do by habit works: wrappers, specs, and every autoreset mode."""

import threading
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
import torch
from gymnasium import wrappers
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import check_env, data_equivalence
from gymnasium.vector import AutoresetMode

from uav_corridor_env import Corridor, InputError, Layout, Limits, Scenario, Sky

pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered in cast")  # DtypeObservation
ID = "uav_corridor_env:UAVCorridor-v0"
TINY = Scenario(
    layout=Layout(rings=0),
    corridors=[Sky(height_m=(50, 90), uavs=5), Corridor(x_m=(0, 9), y_m=(0, 99), height_m=60)],
    limits=Limits(tilt_step_deg=1),
)
SIZE = 3 * 3 + 2
SHARED = {
    "ClipAction": (),
    "ClipReward": (-1, 1),
    "DtypeObservation": (np.float64,),
    "FlattenObservation": (),
    "NormalizeObservation": (),
    "NormalizeReward": (),
    "NumpyToTorch": (),
    "RecordEpisodeStatistics": (),
    "RescaleAction": (np.float32(0), np.float32(1)),
    "RescaleObservation": (np.float32(0), np.float32(1)),
    "ReshapeObservation": ((1, SIZE),),
    "TransformReward": (abs,),
}
SINGLE = SHARED | {
    "AddRenderObservation": (),
    "AddWhiteNoise": (0.1,),
    "Autoreset": (),
    "DelayObservation": (2,),
    "DiscretizeAction": (3,),
    "DiscretizeObservation": (2,),
    "FrameStackObservation": (2,),
    "MaxAndSkipObservation": (2,),
    "ObstructView": (0.1, 20),
    "RenderCollection": (),
    "RepeatAction": (2,),
    "StickyAction": (0.5,),
    "TimeAwareObservation": (),
    "TimeLimit": (2,),
    "TransformAction": (np.negative, None),
    "TransformObservation": (np.negative, None),
}


def wrapped(env, module, name, arguments):
    if name == "NumpyToTorch":
        pytest.importorskip("numpy", "2.1", reason="Gymnasium's conversions need NumPy 2.1")
    if not hasattr(module, name):
        pytest.skip(f"this Gymnasium has no {name}")
    return getattr(module, name)(env, *arguments)


def action_for(env, name):
    action = env.action_space.sample()
    return torch.as_tensor(action) if name == "NumpyToTorch" else action


@pytest.mark.parametrize("name", SINGLE)
def test_each_wrapper_plays_an_episode_to_its_end(name):
    env = gym.make(ID, scenario=TINY, budget=3, render_mode="rgb_array")
    env = wrapped(env, wrappers, name, SINGLE[name])
    env.reset(seed=0)
    for _ in range(3):
        observation, _, _, truncated, _ = env.step(action_for(env, name))
        assert env.observation_space.contains(np.asarray(observation)[()])
        if truncated:
            break
    assert truncated


@pytest.mark.parametrize("name", SHARED)
def test_each_vector_wrapper_plays_past_an_episodes_end(name):
    envs = gym.make_vec(ID, 2, scenario=TINY, budget=2)
    envs = wrapped(envs, wrappers.vector, name, SHARED[name])
    envs.reset(seed=0)
    ends = [bool(envs.step(action_for(envs, name))[3].all()) for _ in range(5)]
    assert ends == [False, True, False, False, True]


def test_the_time_wrapper_knows_the_budget_or_an_earlier_limit():
    for options, length in [({}, 600), ({"budget": 900}, 900), ({"max_episode_steps": 50}, 50)]:
        assert wrappers.TimeAwareObservation(gym.make(ID, **options)).max_timesteps == length


@pytest.mark.parametrize("scenario", [TINY, Path(__file__).parents[3] / "examples/city/city.toml"])
def test_a_spec_goes_through_json(scenario):
    env = gym.make(ID, scenario=scenario, budget=np.int64(7))
    again = gym.make(EnvSpec.from_json(env.spec.to_json()))
    assert again.unwrapped.scenario == env.unwrapped.scenario
    assert again.spec.max_episode_steps == 7
    envs = gym.make_vec(ID, 2, scenario=scenario, autoreset_mode=AutoresetMode.SAME_STEP)
    twin = gym.make_vec(EnvSpec.from_json(envs.spec.to_json()))
    assert (twin.scenario, twin.autoreset_mode) == (envs.scenario, AutoresetMode.SAME_STEP)


def test_an_objective_may_hold_a_lock():
    class Guarded:
        def __init__(self):
            self.lock = threading.Lock()

        def __call__(self, drop):
            with self.lock:
                return drop.sinr_db.mean()

    env = gym.make(ID, scenario=TINY, objective=Guarded())
    check_env(env.unwrapped, skip_render_check=True)
    assert env.spec is not None


@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize("limit", [None, 2])
def test_each_autoreset_mode_gives_what_gymnasiums_own_vector_env_gives(mode, limit):
    options = {"scenario": TINY, "budget": 3, "max_episode_steps": limit}
    ours = gym.make_vec(ID, 3, autoreset_mode=mode, **options)
    theirs = gym.make_vec(ID, 3, "sync", {"autoreset_mode": mode}, **options)
    assert ours.metadata["autoreset_mode"] is mode
    assert data_equivalence(ours.reset(seed=4), theirs.reset(seed=4))
    for step, actions in enumerate(np.random.default_rng(0).uniform(-1, 1, (9, 3, 3))):
        result = ours.step(actions)
        assert data_equivalence(result, theirs.step(actions), exact=True)
        mask = result[3] if mode is AutoresetMode.DISABLED else np.zeros(3, bool)
        mask = mask | [step == 0, False, False]  # so that the episodes end at different steps
        if mask.any():
            first, second = (envs.reset(options={"reset_mask": mask}) for envs in (ours, theirs))
            assert data_equivalence(first, second)


def test_without_autoreset_an_ended_episode_asks_for_a_reset():
    envs = gym.make_vec(ID, 2, scenario=TINY, budget=1, autoreset_mode="Disabled")
    envs.reset(seed=0)
    envs.step(np.zeros((2, 3)))
    with pytest.raises(gym.error.ResetNeeded, match="reset_mask"):
        envs.step(np.zeros((2, 3)))


@pytest.mark.parametrize("mask", [[0, 2], [0, 1], [1], [0.5, 1.0], ["a", ""]])
def test_indices_are_no_reset_mask(mask):
    envs = gym.make_vec(ID, 2, scenario=TINY)
    with pytest.raises(InputError, match="give 2 booleans"):
        envs.reset(options={"reset_mask": mask})


def test_a_list_of_frames_is_that_of_a_single_env():
    envs = gym.make_vec(ID, 1, scenario=TINY, render_mode="rgb_array_list")
    env = gym.make(ID, scenario=TINY, render_mode="rgb_array_list")
    for each, action in ((envs, [[0, 1, -1]]), (env, np.float32([0, 1, -1]))):
        each.reset(seed=0)
        each.step(action)
    (frames,) = envs.render()
    assert len(frames) == 2
    assert np.array_equal(frames, env.render())
    assert envs.render() == ([],)


@pytest.mark.parametrize("name", ["UAVCorridor-v0", "UAVCorridorTown-v0"])
def test_an_unknown_keyword_gets_the_error_that_torchrl_looks_for(name):
    with pytest.raises(TypeError, match="unexpected keyword argument 'frameskip'") as caught:
        gym.make(name, frameskip=1)
    assert isinstance(caught.value, InputError)
