"""Many towns in one process, on threads."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.envs.cell_rows import COLUMNS
from uav_corridor_env.envs.town_episodes import (
    OPTIONS,
    Evaluation,
    TownEpisodes,
    TownRules,
    town_number,
)
from uav_corridor_env.envs.vector_env import BatchEnv
from uav_corridor_env.errors import InputError
from uav_corridor_env.scenario import Scenario


class UAVCorridorTownVectorEnv(BatchEnv):
    """The same numbers as `num_envs` separate `UAVCorridorTownEnv`s.

    It takes their options, and those that `UAVCorridorVectorEnv` adds. The reset option `town`
    is one number for all, or one for each.
    """

    metadata = {**BatchEnv.metadata, "render_fps": 4}  # noqa: RUF012
    _info_at_reset = True
    columns = COLUMNS
    _options, _reset_options = OPTIONS, ("reset_mask", "town")
    _episodes: TownEpisodes

    def _build(self, options: dict[str, Any]) -> None:
        self._rules = TownRules(**options)
        self._episodes = TownEpisodes(self._rules, self.num_envs)

    def _places(self, options: dict[str, Any]) -> list[Any]:
        given = options.get("town")
        numbers = list(given) if isinstance(given, Iterable) else [given] * self.num_envs
        if len(numbers) != self.num_envs:
            raise InputError(f"give one town, or {self.num_envs}: one an environment.")
        return [None if n is None else town_number("town", n) for n in numbers]

    def _start(self, entries: list[int], seeds: list[int | None], places: list[Any]) -> None:
        begin = self._episodes.begin
        self._run([begin(i, seeds[i], self._generators[i], places[i]) for i in entries])

    def _advance(self, live: NDArray[np.bool_], actions: NDArray[np.float64]) -> None:
        prepare, changes = self._episodes.prepare, self._episodes.changes(actions)
        self._run([prepare(entry, changes[entry]) for entry in np.flatnonzero(live).tolist()])

    def _run(self, runs: list[Evaluation]) -> None:
        """Threads get the compiled part alone, since they would queue for the rest."""
        runs.sort(key=lambda run: -run.settings.size)  # the threads end on small towns
        self._threads.for_each(lambda run: run.simulate(), runs)
        for run in runs:
            self._episodes.keep(run)

    def _info_columns(self) -> dict[str, Any]:
        numbers = [self._episodes.numbers.get(entry, 0) for entry in range(self.num_envs)]
        return {"town": np.array(numbers), "objective": self._episodes.values}

    def _scenario_at(self, entry: int) -> Scenario:
        return self._episodes.town(entry).records

    def close_extras(self, **kwargs: Any) -> None:
        super().close_extras(**kwargs)
        if hasattr(self, "_episodes"):
            self._episodes.close()
