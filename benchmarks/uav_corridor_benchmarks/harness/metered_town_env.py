"""`UAVCorridorTown-v0` on a run's own task: every reset and step is one of its evaluations."""

from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_corridor_env import Configuration, Counters, InputError, Scenario
from uav_corridor_env.envs.cell_rows import COLUMNS, COUNTER_NAMES, cell_rows, recorded
from uav_corridor_env.envs.town_episodes import MOST_CELLS, TownEpisodes, TownRules
from uav_corridor_env.simulation.legal import LegalPlans


class MeteredTownEnv(gym.Env[NDArray[np.float32], NDArray[np.float32]]):
    """The actions, observations and rewards of `UAVCorridorTownEnv`, without the truth.

    `reset` goes back to today's settings and measures them, on new drops whatever its seed.
    """

    columns = COLUMNS

    def __init__(
        self,
        measure: Callable[[Configuration], tuple[float, Counters]],
        fail: Callable[[InputError], BaseException],
        records: Scenario,
        episode_steps: int,
    ) -> None:
        if records.n_bs > MOST_CELLS:
            raise InputError(
                f"town_env has rows for {MOST_CELLS} cells, and this task has {records.n_bs}: "
                "use objective.env()."
            )
        self.records, self._measure, self._fail = records, measure, fail
        self._rules, self._legal = TownRules(budget=episode_steps), LegalPlans(records)
        self._facts, self._settings = recorded(records), self._legal.today
        self._value, self._steps_left = 0.0, 0
        self.observation_space, self.action_space = self._rules.spaces()

    @property
    def configuration(self) -> Configuration:
        """The network's settings now."""
        return Configuration(*self._settings)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        if options:
            raise InputError("town_env stays on the run's task: give reset no options.")
        super().reset(seed=seed)
        observation = self._move_to(self._legal.today)
        self._steps_left = self._rules.budget
        return observation, {"objective": self._value}

    def step(
        self, action: ArrayLike
    ) -> tuple[NDArray[np.float32], float, bool, bool, dict[str, Any]]:
        if not self._steps_left:
            raise gym.error.ResetNeeded("no episode is under way: call reset.")
        try:
            changes = TownEpisodes.changes(self._rules.as_actions(action, (2 * MOST_CELLS,)))
        except InputError as error:
            raise self._fail(error) from None
        wanted, previous = self._settings + changes[:, : self.records.n_bs], self._value
        observation = self._move_to(self._legal.to_settings(self._legal.to_action(wanted)))
        self._steps_left -= 1
        info = {"objective": self._value}
        return observation, self._value - previous, False, not self._steps_left, info

    def _move_to(self, settings: NDArray[np.float64]) -> NDArray[np.float32]:
        self._value, counters = self._measure(Configuration(*settings))
        self._settings = settings
        counted = np.array([getattr(counters, name) for name in COUNTER_NAMES])
        rows = np.zeros((MOST_CELLS, len(COLUMNS)), np.float32)
        rows[: self.records.n_bs] = cell_rows(self._facts, settings, counted)
        return rows.ravel()
