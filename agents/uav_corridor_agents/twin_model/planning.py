"""Searching the corrected model: for the plan to keep, and for the next one to measure."""

import numpy as np

from uav_corridor_agents.search.limited import LimitedSearch
from uav_corridor_agents.search.plan_model import Array
from uav_corridor_agents.twin_model.model import CorrectedModel

_TOLERANCE = 0.004  # in the model's unit


class ModelSearch(LimitedSearch):
    def __init__(self, model: CorrectedModel) -> None:
        super().__init__(model, model.trials, _TOLERANCE * model.unit)

    def improve(self, starts: list[Array], scans: float) -> Array:
        """Sweep all cells once from the best of `starts`. Kicks take what is left of `scans`."""
        self.move_to(max(starts, key=self.model.value_at))
        until_scans = self.scans + scans
        self.climb(0)
        self.iterate(until_scans, temperature=0.0)
        return self.settings

    def vary(self, start: Array, scans: int, turnover: float) -> Array:
        """Set `scans` cells anew. First a share `turnover` of the uptilted go back to today's."""
        up = np.flatnonzero(self._legal_trials.legal.changed(start) & (start[0] > 0))
        undone, settings = up[self.rng.random(len(up)) < turnover], start.copy()
        settings[:, undone] = self._today[:, undone]
        chosen = self.rng.permutation(np.setdiff1d(self._movable, undone))[:scans]
        self.move_to(settings)
        self.adjust(np.intersect1d(chosen, self.changed), wide=True)
        self.add(chosen)
        return self.settings
