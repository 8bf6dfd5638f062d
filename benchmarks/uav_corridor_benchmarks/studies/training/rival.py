"""Stable-Baselines3's PPO on `UAVCorridorTown-v0`, for the learning curve."""

from functools import partial
from typing import Any

import torch
from stable_baselines3 import PPO
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize
from torch import Tensor, nn

from uav_corridor_env import Configuration
from uav_corridor_env.envs.town_env import UAVCorridorTownEnv

_ENVS, _STEPS_AN_ENV, _WIDTH = 8, 64, 32
_COLUMNS = len(UAVCorridorTownEnv.columns)


class _Cells(nn.Module):
    """One small network for every row, which also sees the mean of all rows."""

    def __init__(self, outputs: int) -> None:
        super().__init__()
        self.own = nn.Sequential(nn.Linear(_COLUMNS, _WIDTH), nn.Tanh())
        self.head = nn.Sequential(
            nn.Linear(2 * _WIDTH, _WIDTH), nn.Tanh(), nn.Linear(_WIDTH, outputs)
        )

    def forward(self, observations: Tensor) -> Tensor:
        rows = observations.reshape(len(observations), -1, _COLUMNS)
        mask, own = rows[..., :1], self.own(3 * rows)
        mean = (own * mask).sum(1, keepdim=True) / mask.sum(1, keepdim=True)
        out: Tensor = self.head(torch.cat([own, mean.expand_as(own)], 2)) * mask
        return out.flatten(1)


class _Total(nn.Module):
    def forward(self, by_cell: Tensor) -> Tensor:
        return by_cell.mean(1, keepdim=True)


class _SharedPolicy(ActorCriticPolicy):
    """The actor and the critic each share their weights between cells."""

    def _build(self, lr_schedule: Any) -> None:
        super()._build(lr_schedule)
        self.action_net, self.value_net = _Cells(2), nn.Sequential(_Cells(1), _Total())
        self.optimizer = torch.optim.Adam(self.parameters(), lr_schedule(1))


class Rival:
    """It trains on episodes of one step, and explores widely enough to turn a beam to the sky."""

    def __init__(self, towns: int, seed: int) -> None:
        envs = DummyVecEnv([partial(UAVCorridorTownEnv, towns=towns, budget=1)] * _ENVS)
        self._model = PPO(
            _SharedPolicy,
            VecNormalize(envs, norm_obs=False),
            learning_rate=3e-3,
            n_steps=_STEPS_AN_ENV,
            batch_size=128,
            n_epochs=3,
            policy_kwargs={"log_std_init": -0.5, "net_arch": []},
            seed=seed,
            device="cpu",
        )

    def learn_until(self, steps: int) -> int:
        """The steps taken in all, which are whole rollouts."""
        if (left := steps - self._model.num_timesteps) > 0:
            self._model.learn(left, reset_num_timesteps=False)
        return self._model.num_timesteps

    def plan(self, town: int, budget: int, seed: int) -> Configuration:
        """The best measured plan of an episode, today's included, without exploration."""
        env = UAVCorridorTownEnv(budget=budget - 1)
        observation, info = env.reset(seed=seed, options={"town": town})
        seen = [(info["objective"], env.configuration)]
        for _ in range(budget - 1):
            action, _state = self._model.predict(observation, deterministic=True)
            observation, *_, info = env.step(action)
            seen.append((info["objective"], env.configuration))
        return max(seen, key=lambda pair: pair[0])[1]
