"""Each cell's choice of settings, and what is believed of them before any evaluation.

The sizes were settled on training towns. Their unit is about 1% of a town's possible gain, and
the model fits that unit to each run.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from uav_corridor_agents.problem import Problem
from uav_corridor_env import Configuration

Floats = NDArray[np.float64]
Plan = NDArray[np.int64]  # each tunable cell's choice; 0 is its start

_SHARED = 0.55  # the effect that all cells have in common, against a cell's own
# (centre, width) in degrees of the tilts that count as up, down and level, and of the beams.
_UP_DEG, _DOWN_DEG, _LEVEL_DEG = (5, 1.5), (-6, 1.5), (-0.5, 4.5)
_BEAMS_DEG = [(centre_deg, 3.5) for centre_deg in (8, 12, 16, 20)]
# Standard deviations of the effects. A turn's is per degree, and a power's over its whole range.
_UP_SD, _LEVEL_SD, _TURN_SD, _UP_POWER_SD, _BEAM_SD = 11, 6, 0.3, 2.2, 6
# Mean effects. A turn's is per square degree.
_UP_GAIN, _LEVEL_LOSS, _CHANGE_LOSS, _TURN_LOSS, _POWER_LOSS = 4, 20, 0.4, 1.6, 5.6


class CellChoices:
    """Legal settings [cell, choice], with their prior mean effects and their features.

    An effect is its prior mean, plus its features times standard normal weights: the cell's own,
    and `shared` times those of all cells. Both are zero at the start.
    """

    def __init__(self, problem: Problem, *, prior: bool) -> None:
        self._start, self._tunable = problem.start, np.array(problem.tunable_bs, np.int64)
        self.cells = np.arange(problem.dim // 2)
        self.cap = (problem.limits and problem.limits.max_changed_cells) or len(self.cells)
        self.max_visits = len(self.cells) if problem._legal is None else problem._legal.max_visits
        self.shared = _SHARED
        tilt_deg, power_dbm = self._settings = self._legal_settings(problem)
        self.changed = (self._settings != self._settings[..., :1]).any(axis=0)
        self.visited = self._visited(problem)

        low_dbm, high_dbm = problem.power_bounds_dbm
        power = (power_dbm - high_dbm) / (high_dbm - low_dbm or 1)  # from -1 to 0
        turn_deg = tilt_deg - tilt_deg[:, :1]
        up = expit((tilt_deg - _UP_DEG[0]) / _UP_DEG[1])
        down = expit((_DOWN_DEG[0] - tilt_deg) / _DOWN_DEG[1])
        level = _bump(tilt_deg, *_LEVEL_DEG) * (1 + power / 2)
        own = [_UP_SD * up, _LEVEL_SD * level, _TURN_SD * down * turn_deg]
        own += [power * (1 - up), _UP_POWER_SD * power * up]
        beams = [_BEAM_SD * _bump(tilt_deg, *beam_deg) for beam_deg in _BEAMS_DEG]
        features = np.stack(own + beams, axis=-1)
        self.features: Floats = features - features[:, :1]

        # A level beam disturbs everyone, and today's downtilts and powers suit the ground.
        mean = _UP_GAIN * up * (1 + power) - _LEVEL_LOSS * level - _CHANGE_LOSS * self.changed
        # Small changes gain far less than the noise, so this is steep, to keep the tests off them.
        if problem.limits is not None:  # otherwise the start is not today's
            mean -= down * (_TURN_LOSS * turn_deg**2 + _POWER_LOSS * np.abs(power - power[:, :1]))
        self.mean: Floats = prior * (mean - mean[:, :1])

    def configuration(self, plan: Plan) -> Configuration:
        settings = np.array([self._start.tilt_deg, self._start.power_dbm])
        settings[:, self._tunable] = self._settings[:, self.cells, plan]
        return Configuration(*settings)

    def point(self, plan: Plan) -> Floats:
        """A plan's features: each cell's, and then those that they share."""
        own = self.features[self.cells, plan]
        return np.append(own, self.shared * own.sum(axis=0))

    def of_cells(self, weights: Floats) -> Floats:
        """From weights [..., point] to each cell's, shared part included: [..., cell, feature]."""
        blocks = weights.reshape(*weights.shape[:-1], len(self.cells) + 1, -1)
        return blocks[..., :-1, :] + self.shared * blocks[..., -1:, :]

    def _visited(self, problem: Problem) -> NDArray[np.bool_]:
        """[cell, choice]: whether it needs a visit to the mast."""
        if problem._legal is None or problem._legal.brackets is None:
            return np.zeros_like(self.changed)
        tilt_deg = np.tile(self._start.tilt_deg, (self.changed.shape[1], 1))
        tilt_deg[:, self._tunable] = self._settings[0].T
        return problem._legal.brackets.visited(tilt_deg).T[self._tunable]

    def _legal_settings(self, problem: Problem) -> Floats:
        """[(tilt, power), cell, choice]: 21 tilts by 3 powers, and the start's of each."""
        start = np.array([self._start.tilt_deg, self._start.power_dbm])
        low_deg, high_deg = problem.tilt_bounds_deg
        if low_deg < 20 and high_deg > -20:
            low_deg, high_deg = max(low_deg, -20), min(high_deg, 20)
        powers_dbm = np.resize(np.linspace(*problem.power_bounds_dbm, 3), 21)
        columns = [start]
        size = min(self.cap, self.max_visits or self.cap)  # no more at once than is legal
        for wanted in np.c_[np.linspace(low_deg, high_deg, 21), powers_dbm]:
            columns.append(start.copy())
            for first in range(0, len(self.cells), size):
                group, settings = self._tunable[first : first + size], start.copy()
                settings[:, group] = wanted[:, None]
                legal = problem.nearest_legal(Configuration(*settings))
                columns[-1][:, group] = legal.tilt_deg[group], legal.power_dbm[group]
        tilt_deg, power_dbm = np.stack(columns, axis=-1)[:, self._tunable]
        return np.array([tilt_deg.repeat(4, axis=1), np.tile(power_dbm[:, :4], len(columns))])


def _bump(tilt_deg: Floats, centre_deg: float, width_deg: float) -> Floats:
    return np.exp(-0.5 * ((tilt_deg - centre_deg) / width_deg) ** 2)
