"""Searching the corrected model: for the plan to keep, and for the next one to measure."""

import numpy as np

from uav_corridor_agents.search.fixed_drops import Array
from uav_corridor_agents.search.walker import Walker
from uav_corridor_agents.twin_model.model import Model

_TOLERANCE = 0.004  # in the model's unit


class Planner:
    """Work is counted in visits: one visit tries some thirty settings of one cell."""

    def __init__(self, model: Model) -> None:
        self._menu, self._today = model.menu, model.today
        self._walker = Walker(model, model.menu, _TOLERANCE * model.unit)

    def improve(self, starts: list[Array], visits: float) -> Array:
        """Go over all cells once from the best of `starts`. Kicks take what is left of `visits`."""
        walker, values = self._walker, []
        for settings in starts:
            walker.move_to(settings)
            values.append(walker.value)
        walker.move_to(starts[int(np.argmax(values))])
        until = walker.visits + visits
        walker.climb(0)
        walker.wander(until, 0.0)
        return walker.settings

    def vary(self, start: Array, visits: int, turnover: float) -> Array:
        """Set `visits` cells anew. First a share `turnover` of the uptilted ones make room."""
        walker, rng, settings = self._walker, self._menu.rng, start.copy()
        up = np.flatnonzero(self._menu.legal.changed(start) & (start[0] > 0))
        undone = up[rng.random(len(up)) < turnover]
        settings[:, undone] = self._today[:, undone]
        chosen = rng.permutation(np.setdiff1d(self._menu.movable, undone))[:visits]
        walker.move_to(settings)
        walker.adjust(np.intersect1d(chosen, walker.changed), wide=True)
        walker.add(chosen)
        return walker.settings
