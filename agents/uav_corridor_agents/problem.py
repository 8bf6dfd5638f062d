"""What an agent is told before its first evaluation."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_corridor_agents.menu import UP_TILTS_DEG, Menu
from uav_corridor_env import (
    Antenna,
    Area,
    Cell,
    Configuration,
    Corridor,
    InputError,
    Limits,
    Route,
    Scenario,
    Sky,
)
from uav_corridor_env.scenario import hex_grid
from uav_corridor_env.scenario.bounds import TILT_BOUNDS_DEG
from uav_corridor_env.simulation.legal import LegalPlans, settings_of


@dataclass(frozen=True, kw_only=True)
class Knowledge:
    """What an operator knows of the network. `scenario` is the records as a whole.

    `baseline` is today's settings. `wrap_shifts_m` is where a wrapped grid repeats, or else empty.
    """

    cells: tuple[Cell, ...]
    antenna: Antenna
    corridors: tuple[Area | Corridor | Route | Sky, ...]
    baseline: Configuration  # today's settings
    wrap_shifts_m: tuple[tuple[float, float], ...]  # where a wrapped grid repeats; else empty
    objective: str
    uav_weight: float
    _scenario: Scenario | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of(cls, scenario: Scenario, objective: str, uav_weight: float) -> "Knowledge":
        layout = scenario.layout
        shifts_m = () if layout.cells else hex_grid.wrap_shifts_m(layout.rings, layout.isd_m)
        return cls(
            cells=scenario.cells,
            antenna=scenario.antenna,
            corridors=scenario.corridors,
            baseline=scenario.baseline,
            wrap_shifts_m=tuple((float(x), float(y)) for x, y in shifts_m),
            objective=objective,
            uav_weight=uav_weight,
            _scenario=scenario,
        )

    @property
    def scenario(self) -> Scenario:
        """The operator's records, free to simulate. On an operator task they are not the truth."""
        if self._scenario is None:
            raise InputError("this knowledge has no scenario: make it with Knowledge.of.")
        return self._scenario


@dataclass(frozen=True, kw_only=True)
class Problem:
    """Maximize a noisy objective over the tilts and powers of `tunable_bs`, in `budget` tries.

    A *vector* is a point of the unit cube [0, 1]^dim: the tunable tilts, then their powers. Every
    vector stands for a legal plan. Under `limits`, the bounds enclose all cells' legal settings,
    and `nearest_legal` mends a `Configuration` that was built by hand.

    `start` is today's settings under limits, and otherwise 0° and full power.
    """

    budget: int
    seed: int
    tunable_bs: tuple[int, ...]
    tilt_bounds_deg: tuple[float, float]
    power_bounds_dbm: tuple[float, float]
    start: Configuration  # under limits today's; else 0° and full power, but for fixed cells
    limits: Limits | None = None
    _legal: LegalPlans | None = field(default=None, compare=False, repr=False)
    _knowledge: Knowledge | None = None

    @classmethod
    def of(
        cls, scenario: Scenario, *, budget: int, seed: int, knowledge: Knowledge | None = None
    ) -> "Problem":
        legal = LegalPlans(scenario)
        bounds = TILT_BOUNDS_DEG, scenario.power_bounds_dbm
        tilts_deg, powers_dbm = (
            legal.bounds.tolist() if legal.limited and scenario.tunable_bs else bounds
        )
        return cls(
            budget=budget,
            seed=seed,
            tunable_bs=scenario.tunable_bs,
            tilt_bounds_deg=(tilts_deg[0], tilts_deg[1]),
            power_bounds_dbm=(powers_dbm[0], powers_dbm[1]),
            start=Configuration(*legal.start),
            limits=scenario.limits,
            _legal=legal if legal.limited else None,
            _knowledge=knowledge,
        )

    @property
    def knowledge(self) -> Knowledge:
        """The operator's knowledge, which only an agent that declares itself informed gets."""
        if self._knowledge is None:
            raise InputError(
                "a black-box agent has no problem.knowledge: set `informed = True` on its class. "
                "Beside as_function, read get_task(name).records."
            )
        return self._knowledge

    @property
    def dim(self) -> int:
        """The length of a vector."""
        return 2 * len(self.tunable_bs)

    def to_configuration(self, vector: ArrayLike) -> Configuration:
        """The settings that a vector stands for. Fixed cells keep theirs."""
        x = np.asarray(vector, np.float64)
        if x.shape != (self.dim,):
            raise InputError(f"the vector has shape {x.shape}: give {self.dim} numbers.")
        # The slack forgives an optimizer's rounding at the edge of its box.
        inside = np.abs(x - 0.5) <= 0.5 + 1e-6
        if not inside.all():
            entry = int(inside.argmin())
            raise InputError(f"entry {entry} of the vector is {x[entry]}: give 0 to 1.")
        if self._legal is not None:
            return Configuration(*self._legal.to_settings(2 * x - 1))
        low, high = self._bounds
        settings = settings_of(self.start)
        settings[:, self._tunable] = np.clip(low + x.reshape(2, -1) * (high - low), low, high)
        return Configuration(*settings)

    def to_vector(self, configuration: Configuration) -> NDArray[np.float64]:
        """The inverse of `to_configuration`."""
        settings = settings_of(configuration)
        if self._legal is not None:
            return (self._legal.to_action(settings).ravel() + 1) / 2
        low, high = self._bounds
        return ((settings[:, self._tunable] - low) / (high - low)).ravel()

    def nearest_legal(self, configuration: Configuration) -> Configuration:
        """Each setting at its nearest legal value, with no more changes or visits than allowed."""
        if self._legal is not None:
            return self._legal.nearest(configuration)
        if len(configuration) != len(self.start):
            raise InputError(f"give a Configuration of {len(self.start)} BSs.")
        settings = settings_of(self.start)
        settings[:, self._tunable] = settings_of(configuration)[:, self._tunable].clip(
            *self._bounds
        )
        return Configuration(*settings)

    def menu(self, up_tilts_deg: Sequence[float] = UP_TILTS_DEG) -> Menu:
        """A few legal settings for each tunable cell, for an optimizer of categories.

        Choice 0 is the setting of `start`. Next come `up_tilts_deg`, at full power or as near as
        the limits allow, if the cell can turn above the horizon. If it cannot, or if `max_visits`
        limits how many do, the last are its lowest and its full power. No setting is listed twice.

        The menu has:
            sizes, settings            each cell's number of choices, and their (tilt, power)
            to_configuration(choices)  a legal plan: beyond max_changed_cells or max_visits,
                                       cells stay as they are, in an order that the seed draws
            to_choices(configuration)  each cell's nearest choice
            changes(choices, cell, choice)
                                       a list of the choices with that one changed: one entry,
                                       or at a limit one for each cell that can make room
        """
        return Menu(self, up_tilts_deg)

    @cached_property
    def _bounds(self) -> NDArray[np.float64]:
        """[(low, high), (tilt, power), 1]"""
        return np.array([self.tilt_bounds_deg, self.power_bounds_dbm]).T[:, :, None]

    @cached_property
    def _tunable(self) -> NDArray[np.int64]:
        return np.array(self.tunable_bs, np.int64)
