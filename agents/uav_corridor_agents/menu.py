"""A few legal settings for each cell, so that a plan is one category a cell."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_corridor_env import Configuration, InputError
from uav_corridor_env.errors import check_number
from uav_corridor_env.scenario.bounds import TILT_BOUNDS_DEG
from uav_corridor_env.simulation.legal import settings_of

if TYPE_CHECKING:
    from uav_corridor_agents.problem import Problem

Array = NDArray[np.float64]
Choices = NDArray[np.int64]  # an index into each tunable cell's settings

UP_TILTS_DEG = (20.0, 10.0)


class Menu:
    """`settings[i]` is [choice, (tilt_deg, power_dbm)] for the cell `tunable_bs[i]`.

    Choice 0 is the start's setting. Next, the cell turns to each of `up_tilts_deg` at full power,
    as near as it may. Where visits are limited or it cannot turn up, it also has its lowest and its
    full power, at the start's tilt. No setting is listed twice, so `sizes` may differ.
    """

    def __init__(self, problem: "Problem", up_tilts_deg: Sequence[float] = UP_TILTS_DEG) -> None:
        tilts_deg = [check_number("up_tilts_deg", t, *TILT_BOUNDS_DEG) for t in up_tilts_deg]
        self._start, self._legal = settings_of(problem.start), problem._legal
        self._cells = problem.tunable_bs
        self.settings = [self._settings_of(problem, bs, tilts_deg) for bs in self._cells]
        self.sizes = tuple(map(len, self.settings))
        self._order = np.random.default_rng(problem.seed).permutation(self._cells)

    def to_configuration(self, choices: ArrayLike) -> Configuration:
        """Always legal: beyond a limit, cells stay as they are, in an order that the seed draws."""
        settings = self._chosen(choices)
        undone = self._beyond_limits(settings)
        settings[:, undone] = self._start[:, undone]
        return Configuration(*settings)

    def to_choices(self, configuration: Configuration) -> Choices:
        """Each cell's nearest choice, where a degree counts as much as a dB."""
        given = settings_of(configuration).T[list(self._cells)]
        apart = (
            np.abs(own - one).sum(axis=1) for own, one in zip(self.settings, given, strict=True)
        )
        return np.array([each.argmin() for each in apart], np.int64)

    def changes(self, choices: Choices, cell: int, choice: int) -> list[Choices]:
        """`choices` with that one changed. At a limit, each entry undoes another to make room."""
        trial, cells = np.array(choices), np.arange(len(self.sizes))
        trial[cell] = choice
        if not self._beyond_limits(self._chosen(trial)).size:
            return [trial]
        swaps = (trial * (cells != other) for other in np.flatnonzero(trial) if other != cell)
        return [each for each in swaps if not self._beyond_limits(self._chosen(each)).size]

    def _settings_of(self, problem: "Problem", bs: int, ups_deg: list[float]) -> Array:
        (low_dbm, full_dbm), start = problem.power_bounds_dbm, self._start[:, bs]
        trials = np.array([start, *((tilt_deg, full_dbm) for tilt_deg in ups_deg)])
        if (legal := self._legal) is not None:
            turns_up = legal.ranges(bs)[0].high > 0
            if not turns_up or legal.max_visits < len(self._cells):
                powers = [(start[0], low_dbm), (start[0], full_dbm)]
                trials = np.r_[trials if turns_up else trials[:1], powers]
            trials = legal.nearest_trials(bs, trials).round(9)
        new = trials[~np.isclose(trials, start).all(axis=1)]
        return np.array([start, *dict.fromkeys(map(tuple, new))])

    def _chosen(self, choices: ArrayLike) -> Array:
        given, settings = np.asarray(choices), self._start.copy()
        if given.shape != (len(self.sizes),):
            raise InputError(f"the choices have shape {given.shape}: give {len(self.sizes)}.")
        for bs, own, choice in zip(self._cells, self.settings, given.tolist(), strict=True):
            if choice not in range(len(own)):
                raise InputError(f"the choice of BS {bs} is {choice!r}: give 0 to {len(own) - 1}.")
            settings[:, bs] = own[int(choice)]
        return settings

    def _beyond_limits(self, settings: Array) -> NDArray[np.int64]:
        if (legal := self._legal) is None:
            return self._order[:0]
        unvisited = self._order[legal.visited(settings)[self._order]][legal.max_visits :]
        changed = legal.changed(settings)
        changed[unvisited] = False
        return np.concatenate([unvisited, self._order[changed[self._order]][legal.cap :]])
