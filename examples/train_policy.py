"""Train a policy on `UAVCorridorTown-v0`, and enter it in the benchmark. It needs the extra rl.

python examples/train_policy.py --steps 50000 --out out/policy.zip
uav-corridor bench --task operator --budget 20 --agents examples/train_policy.py:play,flip
"""

import argparse
from pathlib import Path

import gymnasium as gym
import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.vec_env import DummyVecEnv, VecMonitor
from torch import nn

CELLS = 60  # the environment's rows
UPTILTS_DEG = (5, 10, 15, 20)
MENU = len(UPTILTS_DEG)


class TryAnUptilt(gym.Wrapper):
    """An action turns one cell up. The change stays only if it measures better.

    A row of the observation is the kept plan's, and then a 1 for each uptilt yet to be tried.
    """

    def __init__(self, env):
        super().__init__(env)
        self.action_space = gym.spaces.Discrete(CELLS * MENU)
        self.observation_space = gym.spaces.Box(-1, 1, (CELLS, len(env.unwrapped.columns) + MENU))

    def reset(self, **options):
        observation, info = self.env.reset(**options)
        self._keep(observation, info)
        self.untried = self.rows[:, :1].repeat(MENU, axis=1)  # the first column masks the padding
        return np.c_[self.rows, self.untried], info

    def step(self, action):
        cell, choice = divmod(int(action), MENU)
        self.untried[cell, choice] = 0
        wanted_deg = self.kept.tilt_deg.copy()
        wanted_deg[cell : cell + 1] = UPTILTS_DEG[choice]
        change_deg = wanted_deg - self.unwrapped.configuration.tilt_deg  # undoes a failed trial too
        pairs = np.zeros((CELLS, 2))
        pairs[: len(change_deg), 0] = np.cbrt(change_deg / 40)
        observation, _, terminated, truncated, info = self.env.step(pairs.ravel())
        gain = max(info["objective"] - self.objective, 0)
        if gain:
            self._keep(observation, info)
        return np.c_[self.rows, self.untried], gain, terminated, truncated, info

    def _keep(self, observation, info):
        self.rows, self.objective = observation.reshape(CELLS, -1), info["objective"]
        self.kept = self.unwrapped.configuration


class CellNetwork(nn.Module):
    """One small network for every cell, which also sees the mean of all cells."""

    def __init__(self, shape, is_actor, width=32):
        super().__init__()
        self.shape, self.is_actor = shape, is_actor
        self.own = nn.Sequential(nn.Linear(shape[1], width), nn.Tanh())
        self.head = nn.Sequential(nn.Linear(2 * width, width), nn.Tanh(), nn.Linear(width, MENU))

    def forward(self, observations):
        rows = observations.reshape(-1, *self.shape)
        mask, own = rows[..., :1], self.own(3 * rows)  # most columns stay well within ±1
        mean = (own * mask).sum(1, keepdim=True) / mask.sum(1, keepdim=True)
        scores = self.head(torch.cat([own, mean.expand_as(own)], 2))
        if self.is_actor:
            return scores.masked_fill(rows[..., -MENU:] == 0, -1e4).flatten(1)
        return (scores * mask).mean((1, 2))[:, None] / 10  # rewards are small


class CellPolicy(ActorCriticPolicy):
    def _build(self, lr_schedule):
        self.net_arch = []
        super()._build(lr_schedule)
        self.action_net = CellNetwork(self.observation_space.shape, is_actor=True)
        self.value_net = CellNetwork(self.observation_space.shape, is_actor=False)
        self.optimizer = torch.optim.Adam(self.parameters(), lr_schedule(1))


def train(steps, out, seed=0):
    """Save the model as `out`, and each episode's return beside it, in `*.monitor.csv`."""
    torch.set_num_threads(1)  # so small a network gains nothing from more
    towns = DummyVecEnv([lambda: TryAnUptilt(gym.make("uav_corridor_env:UAVCorridorTown-v0"))] * 16)
    model = PPO(
        CellPolicy,
        VecMonitor(towns, str(Path(out).with_suffix(".monitor.csv"))),
        learning_rate=lambda left: 5e-3 * left,
        n_steps=64,
        batch_size=256,
        n_epochs=3,
        gamma=0,  # each trial is judged by its own gain
        ent_coef=0.01,
        seed=seed,
        device="cpu",
    )
    model.learn(steps).save(out)
    model.env.close()


def play(objective, problem, model="out/policy.zip", deterministic=True):
    """The method that enters the benchmark: one episode, as long as the budget."""
    # The stored class may come from a module of another name.
    policy = PPO.load(model, device="cpu", custom_objects={"policy_class": CellPolicy})
    policy.set_random_seed(problem.seed)
    env = TryAnUptilt(objective.town_env())
    observation, _ = env.reset()
    while objective.remaining and env.untried.any():
        action, _ = policy.predict(observation, deterministic=deterministic)
        observation, *_ = env.step(action)
        objective.recommend(env.kept)


play.uses_counters = True

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Train a policy on generated towns.")
    parser.add_argument("--steps", type=int, default=50_000)
    parser.add_argument("--out", default="out/policy.zip")
    parser.add_argument("--seed", type=int, default=0)
    train(**vars(parser.parse_args()))
