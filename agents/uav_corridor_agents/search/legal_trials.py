"""The legal settings that are worth a trial."""

import numpy as np
from numpy.typing import NDArray

from uav_corridor_agents.search.plan_model import Array
from uav_corridor_env import Scenario
from uav_corridor_env.simulation.legal import LegalPlans

_FINEST_STEP = 0.1  # in degrees and dB, where the limits give none
_LEAST_CHANGE = 0.5  # likewise: nobody writes a work order for less
_TILTS, _MIXED = 12, 5
_DRAWS, _MOST_KEPT = 3, 2000
# Beyond these a beam reaches next to nobody, so one trial at the range's end is enough.
_USEFUL_TILTS_DEG = (-25.0, 50.0)
_DIRECTIONS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)], np.float64)


class LegalTrials:
    """A setting is (tilt_deg, power_dbm)."""

    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        self.scenario, self.legal, self.rng = scenario, LegalPlans(scenario), rng
        # [(low, high, step, today), kind] of each free BS
        self._ranges = {
            bs: np.array([each[:4] for each in self.legal.ranges(bs)]).T
            for bs in scenario.tunable_bs
        }
        self._drawn: dict[object, Array] = {}
        self._remote_deg: dict[int, Array] = {}
        self.movable = np.array(
            [bs for bs in scenario.tunable_bs if any(r.moves for r in self.legal.ranges(bs))]
        )

    def snapped(self, bs: int, trials: Array) -> Array:
        """Legal, and in whole tenths unless the limits or today's value say otherwise."""
        low, high, step, today = self._ranges[bs]
        trials = np.where((step > 0) | (trials == today), trials, trials.round(1))
        slight = np.abs(trials - today) < np.minimum(_LEAST_CHANGE, (high - low) / 2) - 1e-9
        trials = np.where(slight & ~(step > 0), today, trials)
        legal = self.legal.nearest_trials(bs, trials)
        return np.where(np.abs(legal - today) < 1e-9, today, legal.round(9).clip(low, high))

    def remote(self, bs: int, trials: Array) -> Array:
        """Each of the legal `trials` at the nearest tilt that needs no visit, without repeats."""
        if bs not in self._remote_deg:
            assert self.legal.brackets is not None
            low, high, step, today = self._ranges[bs][:, 0]
            reach_deg = self.legal.brackets.remote_tilts_deg[:, bs]
            grid = step or _FINEST_STEP
            inward = today + np.trunc((reach_deg - today) / grid * (1 + 1e-9)) * grid
            first, last = max(inward[0], low), min(inward[1], high)
            self._remote_deg[bs] = np.round((first, last) if first <= last else (today, today), 9)
        today_deg = self._ranges[bs][3, 0]
        tilts_deg = trials[:, 0].clip(*self._remote_deg[bs])
        tilts_deg[(trials[:, 0] == today_deg) | (np.abs(tilts_deg - today_deg) < 1e-8)] = today_deg
        return np.array(list(dict.fromkeys(zip(tilts_deg, trials[:, 1], strict=True))))

    def need_a_visit(self, bs: int, trials: Array) -> NDArray[np.bool_]:
        assert self.legal.brackets is not None
        low_deg, high_deg = self.legal.brackets.remote_tilts_deg[:, bs]
        return np.asarray((trials[:, 0] < low_deg - 1e-6) | (trials[:, 0] > high_deg + 1e-6))

    def random(self, bs: int, count: int) -> Array:
        return self.snapped(bs, self._spread(bs, count))

    def _spread(self, bs: int, count: int) -> Array:
        """Tilts that are spread evenly, with powers that are often at an end of their range."""
        low, high, _, _ = self._ranges[bs]
        shares = (np.arange(count) + self.rng.random()) / count
        tilts_deg = np.interp(shares, (0, 1), np.clip(_USEFUL_TILTS_DEG, low[0], high[0]))
        powers_dbm = np.interp(self.rng.uniform(-0.3, 1.5, count), (0, 1), (low[1], high[1]))
        return np.column_stack([tilts_deg, powers_dbm])

    def around(self, bs: int, now: Array, wide: bool) -> Array:
        """[trial, setting], without repeats. The first is `now`."""
        # Drawing costs about as much as trying, so each of a few draws is used for a while.
        key = (bs, *now.tolist(), wide, self.rng.integers(_DRAWS))
        if key not in self._drawn:
            if len(self._drawn) >= _MOST_KEPT:
                self._drawn.clear()
            self._drawn[key] = self._draw(bs, now, wide)
        return self._drawn[key]

    def _draw(self, bs: int, now: Array, wide: bool) -> Array:
        low, high, step, today = self._ranges[bs]
        least = np.maximum(step, _FINEST_STEP)
        small = np.maximum(least, np.exp(self.rng.uniform(-2, 0, 2)))
        large = np.maximum(least, np.exp(self.rng.uniform(0, 1.6, 2)))
        diagonal = self.rng.choice([-1, 1], 2) * small
        parts = [now + _DIRECTIONS * small, now + _DIRECTIONS[self.rng.integers(4)] * large]
        parts += [now + diagonal, now - diagonal]
        if wide:
            spread = self._spread(bs, _TILTS)
            spread[:, 1] = high[1]
            corners = [today, low, high, (low[0], high[1]), (high[0], low[1]), (now[0], low[1])]
            parts += [spread, self._spread(bs, _MIXED), np.array(corners)]
        settings = [now.tolist(), *self.snapped(bs, np.vstack(parts)).tolist()]
        return np.array(list(dict.fromkeys(map(tuple, settings))))
