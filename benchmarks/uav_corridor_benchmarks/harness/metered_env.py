"""`UAVCorridor-v0` as a competitor gets it: every step is one of the run's evaluations."""

from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_corridor_env import Configuration, InputError, UAVCorridorEnv
from uav_corridor_env.envs.episodes import Episodes, Rules, not_finite
from uav_corridor_env.simulation.kernel import control

Evaluate = Callable[[Configuration], float]


class _MeteredEpisodes(Episodes):
    """One episode that takes its values from `evaluate`, and draws no drop itself."""

    def __init__(self, rules: Rules, evaluate: Evaluate) -> None:
        super().__init__(rules, 1)
        self.evaluate = evaluate

    def step(self, actions: NDArray[np.float64]) -> NDArray[np.float32]:
        rules, settings = self.rules, self.settings.copy()
        if not control.apply_actions(actions, *rules.controls, self.steps, settings):
            raise not_finite()
        self.values[0] = self.evaluate(Configuration(*settings[0]))
        self.settings = settings
        self.steps += 1
        return self.observe()


class MeteredEnv(gym.Env[NDArray[np.float32], NDArray[np.float32]]):
    """The actions, observations and rewards of `UAVCorridorEnv`, without its scenario.

    `reset` puts the network back to the start, but neither refunds the budget nor replays drops,
    whatever its seed. `info` holds `objective` alone, since other agents see nothing more.
    """

    def __init__(
        self, evaluate: Evaluate, fail: Callable[[InputError], BaseException], **options: Any
    ) -> None:
        self._inner, self._fail = UAVCorridorEnv(**options), fail
        self._inner._episodes = _MeteredEpisodes(self._inner._rules, evaluate)
        self.observation_space = self._inner.observation_space
        self.action_space = self._inner.action_space

    @property
    def configuration(self) -> Configuration:
        """The network's settings now."""
        return self._inner.configuration

    def encode_action(
        self, bs: int | None = None, tilt_deg: ArrayLike = 0.0, power_dbm: ArrayLike | None = None
    ) -> NDArray[np.float32]:
        return self._inner.encode_action(bs, tilt_deg, power_dbm)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        super().reset(seed=seed)
        return self._inner.reset(options=options)

    def step(
        self, action: ArrayLike
    ) -> tuple[NDArray[np.float32], float, bool, bool, dict[str, Any]]:
        try:
            observation, reward, terminated, truncated, info = self._inner.step(action)
        except InputError as error:
            raise self._fail(error) from None
        return observation, reward, terminated, truncated, {"objective": info["objective"]}
