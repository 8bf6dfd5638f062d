import csv
import runpy

import gymnasium as gym
import numpy as np
import pytest

from tests.project.following import ROOT, follow

SMALLER = {
    "steps=50_000": "steps=1",
    "operator,fresh:tutorial --budget 20 --seeds 3": "town-0 --budget 4 --seeds 1 --workers 1",
}


def test_the_tutorial_runs(tmp_path, monkeypatch):
    pytest.importorskip("stable_baselines3")
    monkeypatch.setattr("uav_corridor_env.envs.town_episodes._numbers", lambda _: range(1000, 1002))
    variables = follow("docs/tutorials/train-a-policy.md", tmp_path, SMALLER)
    assert variables["gains"].max() > 0
    assert (tmp_path / "out/learning-curve.png").exists()
    with (tmp_path / "out/entry/runs.csv").open(encoding="utf-8") as file:
        runs = {row["agent"]: (row["error"], row["evaluations"]) for row in csv.DictReader(file)}
    assert runs == dict.fromkeys(["trained", "untrained", "flip"], ("", "4"))


def test_the_examples_wrapper_keeps_only_the_trials_that_gain():
    pytest.importorskip("stable_baselines3")
    example = runpy.run_path(ROOT / "examples" / "train_policy.py")
    env = example["TryAnUptilt"](gym.make("uav_corridor_env:UAVCorridorTown-v0", towns=1))
    first = env.reset(seed=0)[1]["objective"]
    kept_deg, gains = env.kept.tilt_deg.copy(), []
    for cell in range(20):
        observation, gain, *_ = env.step(4 * cell + 2)
        tried_deg = np.where(np.arange(len(kept_deg)) == cell, 15, kept_deg)
        np.testing.assert_equal(env.unwrapped.configuration.tilt_deg, tried_deg)
        assert observation[cell, -4:].tolist() == [1, 1, 0, 1]
        kept_deg = tried_deg if gain else kept_deg
        gains.append(gain)
    np.testing.assert_equal(env.kept.tilt_deg, kept_deg)
    assert 0 < np.count_nonzero(gains) < 20
    assert sum(gains) == pytest.approx(env.objective - first)
