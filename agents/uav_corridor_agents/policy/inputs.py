"""What the network is shown of each cell. It is relative, so it means the same anywhere.

The scales are set by hand, to bring each input to about ±1. The shipped weights depend on them.
"""

import numpy as np
from numpy.typing import NDArray

from uav_corridor_agents.search.plan_model import Array
from uav_corridor_agents.twin_model.calibration import Calibration
from uav_corridor_agents.twin_model.model import CorrectedModel

Floats = NDArray[np.float32]

# The settings whose gains are shown: (tilt_deg, dB from full power), and steps from today's.
_UPTILTS = np.array([(10, -1), (19, -1)])
_NUDGES = np.array([(2, 0), (-2, 0), (0, 3), (0, -3)])
INPUTS = 2 * (len(_UPTILTS) + len(_NUDGES) + 1) + 22  # each population's gains, and the rest
_GAIN_SCALE = 3  # per unit of the model
_TODAY_SCALES = [[10], [6]]  # in degrees and dB
_CHANGE_SCALE = 4  # in degrees and dB
_NEIGHBOUR, _MOST_INPUT = 6, 4  # the cell whose median distance is the reach; where inputs are cut


class CellInputs:
    """The model, and the history of the counters."""

    def __init__(self, model: CorrectedModel) -> None:
        self.model, self.calibration = model, Calibration(model.users)
        records, n = model.users.scenario, model.today.shape[1]
        self._full = np.array([0, records.radio.max_power_dbm])
        self._probes = {
            bs: model.trials.snapped(bs, np.vstack([today, today + _NUDGES, _UPTILTS + self._full]))
            for bs, today in enumerate(model.today.T)
            if bs in model.trials.movable
        }
        self._count, self._tried, self._misfit = 0, np.zeros((3, n)), np.zeros((2, n))
        self._first, self._latest = np.zeros((0, n)), np.zeros((0, n))
        places_m = np.array([(cell.x_m, cell.y_m) for cell in records.cells])
        apart_m = np.linalg.norm(places_m[:, None] - places_m, axis=2)
        reach_m = np.median(np.sort(apart_m)[:, min(_NEIGHBOUR, n - 1)]) + 1
        near = np.exp(-((apart_m / reach_m) ** 2)) * (1 - np.eye(n))
        self.neighbours = (near / near.sum(axis=1, keepdims=True).clip(1e-9)).astype(np.float32)

    def add(self, settings: Array, counters: Array) -> None:
        """Take in `counters` [field of `Counters`, BS], which were measured at `settings`."""
        self.calibration.add(settings, counters)
        users, residuals = counters[::3], np.arcsinh(self.calibration.residuals) / 2
        load = np.log1p(users / users.mean(axis=1, keepdims=True).clip(1e-9))
        self._latest = np.vstack([load, residuals[:2]])
        if not self._count:
            self._first = self._latest
        up, moved = settings[0] > 0, settings != self.model.today
        self._tried += up, moved[0] & ~up, moved[1] & ~up
        self._count += 1
        self._misfit += (np.abs(residuals[:2]) - self._misfit) / self._count

    def cells(self, settings: Array, weights: Array) -> Floats:
        """[cell, input], if the other cells are at `settings` and the users have `weights`."""
        model, simulated, n = self.model, self.model.users, settings.shape[1]
        gains = np.zeros((2, len(_UPTILTS) + len(_NUDGES) + 1, n))
        simulated.move_to(settings)
        for population, own in enumerate(gains):
            simulated.weigh(weights * (simulated.in_air == population), weights)
            for bs, probes in self._probes.items():
                values = simulated.values(bs, np.vstack([probes, settings[:, bs]]))
                own[:, bs] = np.arcsinh(_GAIN_SCALE * (values[1:] - values[0]) / model.unit)
        capped = model.trials.legal.cap < len(model.trials.movable)
        state = [
            (model.today - self._full[:, None]) / _TODAY_SCALES + [[1], [0]],
            np.tanh((settings - model.today) / _CHANGE_SCALE),
            settings[0] > 0,
            1 / np.sqrt(1 + self._tried),
            np.outer([capped, self._count**-0.5], np.ones(n)),
            self._misfit,
            np.abs(self._first[2:]),
        ]
        rows = np.vstack([*gains, self._first, self._latest, *state])
        return rows.T.clip(-_MOST_INPUT, _MOST_INPUT).astype(np.float32)
