"""Probe points on the ground and in the corridors, and how each antenna sees them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.stats import qmc

from uav_corridor_agents.beam_bo.lobes import Lobes
from uav_corridor_agents.problem import Knowledge
from uav_corridor_env import Antenna, Area, Sky
from uav_corridor_env.scenario.corridors import triangles_of
from uav_corridor_env.scenario.geometry import direction_of

Array = NDArray[np.float64]
Array32 = NDArray[np.float32]

_LONE_SITE_SPACING_M = 500.0
_REACH = 0.6  # of the spacing: a little more than the corner of a hexagonal cell


@dataclass(frozen=True)
class Probes:
    """Arrays [BS, probe]. The first `n_ground` probes are on the ground, the rest in the air."""

    antenna: Antenna
    n_ground: int
    log_distance: Array32  # in site spacings
    elevation_deg: Array32
    unsteered_db: Array32  # the part of the beam's roll-off that tilt does not change
    lobes: Lobes | None = None  # for measured patterns

    @property
    def beamwidth_deg(self) -> float:
        """In elevation. A half-wavelength array of M elements is 102°/M wide."""
        if self.lobes:
            return self.lobes.beamwidth_deg
        elements = self.antenna.elements
        return self.antenna.vertical_hpbw_deg if elements == 1 else 102 / elements

    @cached_property
    def _cumulative_odds(self) -> Array32:
        odds = 10 ** (-np.minimum(self.unsteered_db, 100) / 10) * np.exp(-2 * self.log_distance)
        for population in (slice(self.n_ground), slice(self.n_ground, None)):
            odds[:, population] /= odds[:, population].sum(axis=1, keepdims=True)
        return np.cumsum(odds, axis=1)

    def aimed_tilts_deg(self, bs: int, count: int, rng: np.random.Generator) -> Array32:
        """Tilts toward random probes: as often air as ground, and mostly those near and ahead."""
        odds = self._cumulative_odds[bs]
        return self.elevation_deg[bs, odds.searchsorted(rng.random(count, np.float32) * odds[-1])]

    def roll_off_db(self, bs: int | slice, tilt_deg: Array32) -> tuple[Array32, Array32 | float]:
        """How far below its peak a beam is at each probe: (its main lobe, a known pattern)."""
        if self.lobes:
            return np.zeros(1, np.float32), self.lobes.loss_db(bs, tilt_deg)
        elements, elevation_deg = self.antenna.elements, self.elevation_deg[bs]
        if elements == 1:
            off_deg = elevation_deg - tilt_deg[..., None]
            curvature = 12 / self.antenna.vertical_hpbw_deg**2  # 3 dB down at half the width
            return self.unsteered_db[bs] + curvature * off_deg * off_deg, 0.0
        sines = np.sin(np.radians(elevation_deg)) - np.sin(np.radians(tilt_deg))[..., None]
        phase = np.abs(sines) * (np.pi / 2) + 1e-4
        pattern = np.sin(elements * phase) / (elements * np.sin(phase))
        return self.unsteered_db[bs], -10 * np.log10(pattern * pattern + 1e-4)


class Geometry:
    """Places probes from the sites and corridors alone."""

    def __init__(self, knowledge: Knowledge) -> None:
        self.knowledge = knowledge
        self._cells = np.array([(c.x_m, c.y_m, c.height_m, c.azimuth_deg) for c in knowledge.cells])
        self._sites_m = np.unique(
            list({cell.site: (cell.x_m, cell.y_m) for cell in knowledge.cells}.values()), axis=0
        )
        self._tree = KDTree(self._sites_m)
        self._spacings_m = np.array([_LONE_SITE_SPACING_M])
        if neighbours := min(3, len(self._sites_m) - 1):
            distances_m = self._tree.query(self._sites_m, neighbours + 1)[0]
            self._spacings_m = distances_m[:, 1:].mean(axis=1)
        self._spacing_m = float(np.median(self._spacings_m))
        self._spacings_m = np.minimum(self._spacings_m, 2 * self._spacing_m)

    def probes(self, n_ground: int, n_air: int, rng: np.random.Generator) -> Probes:
        """About so many new probes, evenly spread."""
        ground_m = self._ground_m(n_ground, rng)
        points_m = np.concatenate([ground_m, *self._air_m(n_air, rng)])
        east_m, north_m, up_m = (
            (points_m[:, axis] - self._cells[:, axis, None]).astype(np.float32) for axis in range(3)
        )
        direct_m = east_m, north_m
        for shift_m in self.knowledge.wrap_shifts_m:
            east, north = direct_m[0] - shift_m[0], direct_m[1] - shift_m[1]
            nearer = east * east + north * north < east_m * east_m + north_m * north_m
            east_m, north_m = np.where(nearer, east, east_m), np.where(nearer, north, north_m)
        flat_m, bearing_deg, elevation_deg = direction_of(east_m, north_m, up_m)
        aside_deg = bearing_deg - self._cells[:, 3:].astype(np.float32)
        aside_deg -= 360 * np.rint(aside_deg / 360)
        antenna = self.knowledge.antenna
        # An array's element is taken to be as wide one way as the other.
        off_axis = aside_deg**2 + (elevation_deg**2 if antenna.elements > 1 else 0)
        log_distance = np.log(np.maximum(np.hypot(flat_m, up_m) / self._spacing_m, 0.01))
        lobes = Lobes(self.knowledge, aside_deg, elevation_deg) if antenna.measured else None
        aside_db = lobes.unsteered_db if lobes else 12 * off_axis / antenna.horizontal_hpbw_deg**2
        return Probes(antenna, len(ground_m), log_distance, elevation_deg, aside_db, lobes)

    def _ground_m(self, count: int, rng: np.random.Generator) -> Array:
        """Points in a disc around each site, kept where that site is the nearest."""
        areas = np.cumsum(self._spacings_m**2)
        u = qmc.Halton(2, rng=rng).random(int(1.3 * count) + 1)
        place = (np.arange(len(u)) + 0.5) / len(u) * areas[-1]
        site = np.searchsorted(areas, place)
        radius_m, angle = _REACH * self._spacings_m[site] * np.sqrt(u[:, 0]), 2 * np.pi * u[:, 1]
        xy_m = self._sites_m[site] + radius_m[:, None] * np.c_[np.sin(angle), np.cos(angle)]
        own = self._tree.query(xy_m)[1] == site
        xy_m = xy_m[own] if own.any() else xy_m
        return np.c_[xy_m, np.zeros(len(xy_m))]

    def _air_m(self, count: int, rng: np.random.Generator) -> list[Array]:
        corridors = self.knowledge.corridors
        total, parts = sum(corridor.uavs for corridor in corridors), []
        for corridor in corridors:
            n = max(1, round(count * corridor.uavs / total))
            if isinstance(corridor, Sky):
                points_m = self._ground_m(n, rng)
                points_m[:, 2] = rng.uniform(*corridor.height_m, len(points_m))
            elif isinstance(corridor, Area):
                points_m = _over(corridor, n, rng)
            else:
                points_m = _along(np.array(corridor.waypoints_m), corridor.width_m, n, rng)
            parts.append(points_m)
        return parts


def _over(area: Area, count: int, rng: np.random.Generator) -> Array:
    corners_m, areas_m2 = triangles_of(area)
    ends_m2 = np.cumsum(areas_m2)
    at_m2 = (np.arange(count) + rng.random()) / count * ends_m2[-1]
    a, b, c = corners_m[np.searchsorted(ends_m2, at_m2)].transpose(1, 0, 2)
    u = qmc.Halton(2, rng=rng).random(count)
    return a + np.sqrt(u[:, :1]) * (b - a + u[:, 1:] * (c - b))


def _along(waypoints_m: Array, width_m: float, count: int, rng: np.random.Generator) -> Array:
    legs_m = np.diff(waypoints_m, axis=0)
    ends_m = np.r_[0, np.cumsum(np.linalg.norm(legs_m, axis=1))]
    at_m = (np.arange(count) + rng.random()) / count * ends_m[-1]
    centre_m = np.column_stack([np.interp(at_m, ends_m, axis) for axis in waypoints_m.T])
    leg_m = legs_m[np.clip(np.searchsorted(ends_m, at_m) - 1, 0, len(legs_m) - 1)]
    heading = np.arctan2(leg_m[:, 0], leg_m[:, 1])
    aside_m = (qmc.Halton(1, rng=rng).random(count) - 0.5) * width_m
    return centre_m + aside_m * np.c_[np.cos(heading), -np.sin(heading), np.zeros(count)]
