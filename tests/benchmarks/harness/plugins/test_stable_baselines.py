import tempfile
import warnings

import gymnasium as gym
import numpy as np
import pytest

from uav_corridor_agents.support.global_random import PrivateRandomState, global_states
from uav_corridor_benchmarks.harness import check_agent
from uav_corridor_benchmarks.harness.plugins import as_spec
from uav_corridor_env import InputError

sb3 = pytest.importorskip("stable_baselines3")
env_checker = pytest.importorskip("stable_baselines3.common.env_checker")


@pytest.fixture(autouse=True)
def contained(tmp_path, monkeypatch):
    """Stable-Baselines3 seeds the global generators, and makes a folder for its log."""
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with PrivateRandomState(0):
        yield


@pytest.mark.parametrize("mode", ["select", "cyclic", "joint"])
def test_the_env_checker_passes_without_a_warning(mode, play):
    def on_the_metered_env(objective, problem):
        env_checker.check_env(objective.env(action_mode=mode))

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        env_checker.check_env(gym.make("UAVCorridor-v0", action_mode=mode))
        assert play(on_the_metered_env, budget=100)[0].error is None


@pytest.mark.parametrize(("algorithm", "steps"), [("PPO", 2048), ("SAC", 110)])
def test_an_algorithm_trains_with_its_defaults(algorithm, steps):
    model = getattr(sb3, algorithm)("MlpPolicy", "UAVCorridor-v0")
    observation = model.get_env().reset()
    before, _ = model.predict(observation, deterministic=True)
    after, _ = model.learn(steps).predict(observation, deterministic=True)
    assert np.isfinite(after).all()
    assert (after != before).any()


def test_ppo_learns_within_the_default_budget_and_leaves_nothing_behind(play, tmp_path):
    before = global_states()
    run, _ = play("ppo", budget=600)
    assert run.evaluations == 600
    assert run.score > max(run.baseline.score, run.checkpoints[0][1]) + 3
    assert global_states() == before
    assert not list(tmp_path.glob("SB3*"))


def test_ppo_keeps_the_rules():
    assert check_agent("ppo", budget=30) == []
    with pytest.raises(InputError, match="rollout is 1"):
        as_spec("ppo[rollout=1]").check("small")
