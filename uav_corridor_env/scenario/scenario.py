"""What is simulated: sites, antennas, band and users. The defaults are the paper's Table I."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_corridor_env.errors import InputError, gathered_warnings, located
from uav_corridor_env.scenario.antenna import Antenna
from uav_corridor_env.scenario.bounds import MAX_CELLS, MAX_EXTENT_M, MAX_USERS, SAME_SETTING
from uav_corridor_env.scenario.brackets import Brackets, check_reach, warn_beyond_reach
from uav_corridor_env.scenario.channel import Channel
from uav_corridor_env.scenario.configuration import Configuration
from uav_corridor_env.scenario.corridors import (
    PAPER_CORRIDORS,
    Area,
    Corridor,
    Route,
    Sky,
    corridor_label,
)
from uav_corridor_env.scenario.fields import Checked, checked, instance, sequence, text
from uav_corridor_env.scenario.geometry import seen_from_panel
from uav_corridor_env.scenario.layout import Cell, Layout, cells_of
from uav_corridor_env.scenario.limits import Limits, Requirements, check_height_margin
from uav_corridor_env.scenario.map_warnings import checked_channel
from uav_corridor_env.scenario.measurements import Measurement, observation_to_plain
from uav_corridor_env.scenario.observations import Observation
from uav_corridor_env.scenario.radio import Ground, Radio
from uav_corridor_env.scenario.ranges import Range, ranges_of
from uav_corridor_env.scenario.sections import build_sections, keys_of, to_plain
from uav_corridor_env.scenario.uncertainty import Uncertainty


@dataclass(frozen=True, kw_only=True)
class Scenario(Checked):
    """A network and its users. Immutable: derive another with `dataclasses.replace`.

    `warnings` are the sentences that `load` warned of. They are no part of what a scenario is.
    """

    layout: Layout = checked(instance(Layout), Layout())
    antenna: Antenna = checked(instance(Antenna), Antenna())
    radio: Radio = checked(instance(Radio), Radio())
    ground: Ground = checked(instance(Ground), Ground())
    corridors: tuple[Area | Corridor | Route | Sky, ...] = checked(
        sequence(instance(Corridor, Route, Area, Sky), 0, 10_000), PAPER_CORRIDORS
    )
    channel: Channel | None = checked(instance(Channel), None)
    limits: Limits | None = checked(instance(Limits), None)
    requirements: Requirements | None = checked(instance(Requirements), None)
    uncertainty: Uncertainty | None = checked(instance(Uncertainty), None)
    # What they hold counts, and not their paths: see `_observations`.
    measurements: tuple[Measurement, ...] = checked(
        sequence(instance(Measurement), 0, 1000), (), remark=True
    )
    warnings: tuple[str, ...] = checked(sequence(text, 0, 10**6), (), remark=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_size()
        self._check_extent()
        low, high = self.power_bounds_dbm
        for bs, cell in enumerate(self.cells):
            power_dbm = high if cell.fixed or cell.power_dbm is None else cell.power_dbm
            if not low - SAME_SETTING <= power_dbm <= high + SAME_SETTING:
                raise InputError(
                    f"BS {bs} (site {cell.site}) has power_dbm {power_dbm:.10g}, outside "
                    f"[{low:g}, {high:g}]: widen radio.min_power_dbm and radio.max_power_dbm."
                )
        if self.ground.indoor_share > 0 and self.radio.carrier_ghz > 6:
            raise InputError(
                f"radio.carrier_ghz is {self.radio.carrier_ghz:g}, but the indoor loss holds up "
                "to 6 GHz only: lower it, or set ground.indoor_share to 0."
            )
        self._check_requirements()
        _ = self._pattern_numbers  # which refuses a cell that names no pattern
        if self.channel is not None:
            with located("channel"):
                self._check_maps(self.channel)
            if self.limits is None:  # the maps' tilts are limits, so all that holds under any holds
                object.__setattr__(self, "limits", Limits())
        if self.limits is not None:
            _ = self._ranges  # which refuses limits that contradict each other
            check_reach(self.limits)
        self._read_measurements()

    def _read_measurements(self) -> None:
        read = []
        for number, measurement in enumerate(self.measurements, 1):
            with located(f"measurement {number}"):
                read.append(measurement._read_for(self))
        object.__setattr__(self, "measurements", tuple(read))

    def _check_maps(self, channel: Channel) -> None:
        if not channel.at_hand:
            return
        maps = channel.gain_maps
        maps.check_cells([(c.x_m, c.y_m, c.height_m, c.azimuth_deg) for c in self.cells])
        channel.check_tilts(self.cells, self.baseline.tilt_deg)
        if self.n_gues and not maps.on_ground.any():
            raise InputError(
                "the maps have no point on the ground: add some, "
                "or set ground.users_per_sector to 0."
            )
        for i, corridor in enumerate(self.corridors):  # a `Simulator` checks all between
            if not isinstance(corridor, Sky):
                channel.nearest_air_points(
                    np.array(corridor.waypoints_m), corridor_label(i, corridor)
                )
        channel = checked_channel(channel, self.antenna, self.radio.carrier_ghz, self.corridors)
        object.__setattr__(self, "channel", channel)

    def _check_requirements(self) -> None:
        for key, users, cure in (
            ("max_uav_outage", self.n_uavs, "UAVs: add a corridor"),
            ("max_stretch_outage", self.n_uavs, "UAVs: add a corridor"),
            ("max_ground_rate_loss", self.n_gues, "ground users: add some"),
            ("max_cell_rate_loss", self.n_gues, "ground users: add some"),
        ):
            if getattr(self.requirements, key, None) is not None and not users:
                raise InputError(
                    f"requirements.{key} is set, but there are no {cure}, or delete it."
                )
        check_height_margin(getattr(self.requirements, "height_margin_m", None), self.corridors)

    def _check_size(self) -> None:
        if self.n_bs > MAX_CELLS:
            raise InputError(
                f"the grid has {self.n_bs:,} cells, and the limit is {MAX_CELLS:,}: "
                "lower layout.rings."
            )
        if not 0 < self.n_users <= MAX_USERS:
            raise InputError(
                f"a drop has {self.n_users:,} users, and needs 1 to the limit of {MAX_USERS:,}: "
                "change ground.users_per_sector or the corridors' uavs."
            )

    def _check_extent(self) -> None:
        places = [(f"site {cell.site}", cell.x_m, cell.y_m) for cell in self.cells]
        for i, corridor in enumerate(self.corridors):
            if not isinstance(corridor, Sky):
                label = corridor_label(i, corridor)
                places += [(label, x, y) for x, y, _ in corridor.waypoints_m]
        for name, x_m, y_m in places:
            distance_m = math.dist((x_m, y_m), self.centre_m)
            if distance_m > MAX_EXTENT_M:
                raise InputError(
                    f"{name} lies {distance_m / 1e3:,.0f} km from the network's centre, and the "
                    f"limit is {MAX_EXTENT_M / 1e3:.0f} km: give sites and corridors in the same "
                    "coordinates (without corridors of its own, a scenario has the paper's four)."
                )

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Scenario":
        """Read a TOML scenario file."""
        from uav_corridor_env.files.scenario_file import load_scenario

        with gathered_warnings() as messages:
            scenario = load_scenario(path, cls)
            warn_beyond_reach(scenario.cells, scenario.limits)  # here, so that no copy repeats it
        object.__setattr__(scenario, "warnings", tuple(messages))
        return scenario

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Scenario":
        """Build a scenario from nested plain values, as `to_dict` gives them."""
        return cls(**build_sections(data))

    def to_dict(self) -> dict[str, Any]:
        """Nested plain values, fit for JSON, that refer to no other file but gain maps."""
        plain: dict[str, Any] = to_plain(self)
        for bs, angle_deg in enumerate(self._mechanical_downtilts_deg):
            if angle_deg is not None:
                plain["layout"]["cells"][bs]["mechanical_downtilt_deg"] = angle_deg
        if self.measurements:
            today = self.baseline
            plain["measurements"] = [observation_to_plain(o, today) for o in self._observations]
        return plain

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        keys = [*keys_of(self), "_mechanical_downtilts_deg", "_observations"]
        return [getattr(self, key) for key in keys] == [getattr(other, key) for key in keys]

    @cached_property
    def cells(self) -> tuple[Cell, ...]:
        """Every BS, in the order of a configuration's entries."""
        return cells_of(self.layout)

    @cached_property
    def centre_m(self) -> tuple[float, float]:
        if self.layout.cells is None:
            return 0.0, 0.0
        x_m, y_m = np.median([(cell.x_m, cell.y_m) for cell in self.cells], axis=0).round()
        return float(x_m), float(y_m)

    @cached_property
    def baseline(self) -> Configuration:
        """Today's settings from the cell table; otherwise 3GPP's -12° at full power."""
        full_dbm = self.radio.max_power_dbm
        return Configuration(
            tilt_deg=[cell.tilt_deg for cell in self.cells],
            power_dbm=[full_dbm if c.power_dbm is None else c.power_dbm for c in self.cells],
        )

    @cached_property
    def _observations(self) -> tuple[Observation, ...]:
        return tuple(each._observation(self.baseline) for each in self.measurements)

    @cached_property
    def tunable_bs(self) -> tuple[int, ...]:
        """The indices of the BSs that are not fixed."""
        return tuple(bs for bs, cell in enumerate(self.cells) if not cell.fixed)

    @cached_property
    def _ranges(self) -> list[tuple[Range, Range]]:
        """The legal (tilt, power) of each of `tunable_bs`. `LegalPlans` applies them."""
        model_deg = self.channel.tilt_bounds if self.channel else {}
        return ranges_of(self.cells, self.radio, self.limits or Limits(), model_deg)

    @cached_property
    def _brackets(self) -> Brackets | None:
        """None where all tilt counts as electrical."""
        reach_deg = self.limits and self.limits.remote_downtilt_deg
        return Brackets(self.cells, reach_deg) if reach_deg else None

    @cached_property
    def _mechanical_downtilts_deg(self) -> tuple[float | None, ...]:
        """The cells' own, where they change results. Cells compare equal without them."""
        cells = self.cells if self._brackets else ()
        return tuple(cell.mechanical_downtilt_deg for cell in cells)

    @cached_property
    def _loads(self) -> NDArray[np.float64]:
        """[BS]"""
        return np.array([self.radio.load if c.load is None else c.load for c in self.cells])

    @property
    def power_bounds_dbm(self) -> tuple[float, float]:
        return self.radio.min_power_dbm, self.radio.max_power_dbm

    @property
    def n_bs(self) -> int:
        layout = self.layout
        if layout.cells is not None:
            return len(layout.cells)
        return (3 * layout.rings * (layout.rings + 1) + 1) * len(layout.azimuths_deg)

    @cached_property
    def n_gues(self) -> int:
        return round(self.ground.users_per_sector * self.n_bs)

    @cached_property
    def n_uavs(self) -> int:
        return sum(corridor.uavs for corridor in self.corridors)

    @cached_property
    def n_users(self) -> int:
        return self.n_gues + self.n_uavs

    @cached_property
    def _pattern_numbers(self) -> NDArray[np.int64]:
        return self.antenna.pattern_numbers(self.cells)

    def antenna_gain_dbi(
        self,
        bs: ArrayLike,
        off_azimuth_deg: ArrayLike,
        elevation_deg: ArrayLike,
        tilt_deg: ArrayLike,
    ) -> NDArray[np.float64]:
        """All arguments broadcast. `off_azimuth_deg` is clockwise from the cell's azimuth.

        With `Limits.remote_downtilt_deg`, the bracket's part of `tilt_deg` rotates the panel.
        """
        if self._brackets:
            bracket_deg = self._brackets.downtilt_deg(bs, tilt_deg)
            if bracket_deg.any():
                off_azimuth_deg, elevation_deg = seen_from_panel(
                    off_azimuth_deg, elevation_deg, bracket_deg
                )
                tilt_deg = np.add(tilt_deg, bracket_deg)
        numbers = self._pattern_numbers[np.asarray(bs)]
        return self.antenna.gain_dbi(off_azimuth_deg, elevation_deg, tilt_deg, numbers)

    def check(self, configuration: Configuration) -> None:
        """Raise `InputError` unless `configuration` can be simulated, within the limits or not."""
        instance(Configuration)("configuration", configuration)
        if len(configuration) != self.n_bs:
            raise InputError(
                f"the configuration has {len(configuration)} BSs and the scenario has "
                f"{self.n_bs}: give one tilt and one power for each."
            )
        if self.channel is not None:
            self.channel.check_tilts(self.cells, configuration.tilt_deg)
        low, high = self.power_bounds_dbm
        power_dbm = configuration.power_dbm
        for bs in np.flatnonzero(np.abs(power_dbm - power_dbm.clip(low, high)) > SAME_SETTING):
            if not (self.cells[bs].fixed and power_dbm[bs] == self.baseline.power_dbm[bs]):
                raise InputError(
                    f"power_dbm of BS {bs} is {power_dbm[bs]:.10g}: give {low:.10g} to {high:.10g}."
                )
