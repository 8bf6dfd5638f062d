"""Iterated local search (Lourenço, Martin and Stützle, 2003) on any model of plans."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from uav_corridor_agents.search.plan_model import Array, Indices, PlanModel
from uav_corridor_env import Scenario
from uav_corridor_env.scenario import hex_grid


class LocalSearch(ABC):
    """Improves the settings of `model`. A subclass gives the moves.

    `scans` counts the work: a scan tries up to some thirty settings of one BS. `tolerance` is a
    gain too small to go on for, and the search stops as soon as its value reaches `target`.
    """

    def __init__(
        self, model: PlanModel, scenario: Scenario, rng: np.random.Generator, tolerance: float
    ) -> None:
        self.model, self.rng, self.tolerance = model, rng, tolerance
        self.scans, self.target = 0, math.inf
        self.report: Callable[[], object] = lambda: None  # is called after each kick
        self._tunable, layout = np.array(scenario.tunable_bs), scenario.layout
        self._places_m = np.array([(cell.x_m, cell.y_m) for cell in scenario.cells])
        shifts_m = hex_grid.wrap_shifts_m(layout.rings, layout.isd_m)
        self._shifts_m = np.array([(0.0, 0.0), *(() if layout.cells else shifts_m)])
        self.move_to(model.settings)

    @property
    def settings(self) -> Array:
        return self.model.settings.copy()

    def move_to(self, settings: Array, value: float | None = None) -> None:
        """Give `value` if it is known."""
        self.model.move_to(settings)
        self.value = self.model.value_with(0, settings[:, 0]) if value is None else value

    def climb(self, until_scans: float) -> None:
        """Sweep the whole network, at least once, until that no longer pays."""
        while self._sweep_network() and self.scans < until_scans:
            pass

    def iterate(self, until_scans: float, temperature: float) -> None:
        """Kick and recover, again and again, and end at the best plan.

        A loss is accepted with probability exp(-loss / temperature), as in simulated annealing.
        """
        best = here = (self.settings, self.value)
        while self.scans < until_scans and best[1] < self.target:
            threshold = here[1] - temperature * self.rng.exponential()
            settings, kicked, near = self._kick()
            self.move_to(settings)
            self.scans += 1
            self._recover(kicked, near, threshold)
            if self.value > threshold:
                if self.value > best[1] + self.tolerance:
                    self._intensify()
                here = (self.settings, self.value)
                best = max(best, here, key=lambda pair: pair[1])
            else:
                self.move_to(*here)
            self.report()
        self.move_to(*best)

    def _nearest(self, bs: int) -> Indices:
        """The tunable BSs by distance from `bs`, the equally far in random order."""
        others = self.rng.permutation(self._tunable)
        offsets_m = self._places_m[others, None] + self._shifts_m - self._places_m[bs]
        return others[np.linalg.norm(offsets_m, axis=2).min(axis=1).round().argsort(kind="stable")]

    @abstractmethod
    def random_start(self) -> Array: ...

    @abstractmethod
    def finish(self, until_scans: float) -> None:
        """The last climb, which makes the plan fit to hand over."""

    @abstractmethod
    def _sweep_network(self) -> bool:
        """Gives whether it gained enough to be worth another."""

    @abstractmethod
    def _kick(self) -> tuple[Array, Indices, Indices]:
        """Settings with a few BSs changed for the worse; those BSs; and the ones near them."""

    @abstractmethod
    def _recover(self, kicked: Indices, near: Indices, threshold: float) -> None:
        """Let `near` adapt while the kick is held, then all, while `threshold` is in reach."""

    def _intensify(self) -> None:  # noqa: B027
        """Is called at a new best plan."""
