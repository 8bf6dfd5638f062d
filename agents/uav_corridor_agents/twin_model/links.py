"""A link as it may really be: a direct path, a mirror echo off the roofs, and diffuse echoes.

    level = P + gain + σ_r·r + 10·log₁₀(direct + mirror + diffuse)
    direct  = A(azimuth, elevation)  - L + σ_s·s - depth·[s is below the threshold]
    mirror  = A(azimuth, -elevation) - L + echo + 11·m - 14, and at most that of a perfect mirror
    diffuse = the share of power that leaves downward - L + echo + 5·d - 8.5

All is in dB. A is the antenna with its errors of aim, and L the line-of-sight loss of 3GPP. s, m, d
and r are standard Gaussian fields over places. The echoes' sizes are those of three ray-traced
cities, with other sites than the packaged ones: docs/chance.md.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.special import ndtri

from uav_corridor_agents.search.link_editor import Floats, diffuse_share
from uav_corridor_agents.search.plan_model import Array, Indices
from uav_corridor_env import Antenna, GainMaps, Scenario
from uav_corridor_env.scenario.channel import NO_PATH_DB
from uav_corridor_env.scenario.geometry import direction_of
from uav_corridor_env.simulation import reference

AERIAL_M = 22.5  # where TR 36.777 takes over from TR 38.901
MIRROR_SPREAD_DB, DIFFUSE_SPREAD_DB = 11.0, 5.0
_MIRROR_DB, _STRONGEST_MIRROR_DB, _DIFFUSE_DB = -14.0, 1.0, -8.5
_ON_MAPS_DB = -10.0  # they have the mirrors already, and most of the rest
_GROUND_SHADOWING_DB = 6.0
_BLOCKED, _LEAST_DEPTH_DB = (0.02, 0.98), 12.0  # something may stand in any path's way
_EDGE = 0.6  # over so much of s, a blocked path fades in
_PER_DB = np.float32(np.log(10) / 10)


class Errors(NamedTuple):
    """One or several possible truths. Each array broadcasts against the links."""

    shadow: Any  # s, shared by a site's cells
    mirror: Any  # m, likewise
    diffuse: Any  # d
    residual: Any  # r
    shadowing_db: Any  # σ_s
    residual_db: Any  # σ_r
    echo_db: Any
    mirror_db: Any  # beyond `echo_db`
    blockage: Any  # raises the threshold
    gain_db: Any


def ratio(level_db: Any) -> Floats:
    return np.asarray(np.exp(_PER_DB * level_db))


class Links:
    """From the cells `bs` to `places_m` [..., (x, y, height)], which broadcast."""

    def __init__(self, scenario: Scenario, bs: Indices, places_m: Array) -> None:
        self._scenario, self._bs = scenario, bs
        cells, carrier_ghz = _cells(scenario)[bs], scenario.radio.carrier_ghz
        offsets_m = places_m - cells[..., :3]
        flat_m = reference.offsets_m(scenario, offsets_m[..., :2].reshape(-1, 2), np.zeros((1, 2)))
        east_m, north_m = flat_m.reshape(-1, 2).T.reshape(2, *offsets_m.shape[:-1])
        d, bearing_deg, elevation_deg = direction_of(east_m, north_m, offsets_m[..., 2])
        self.bearing_deg, self.elevation_deg = bearing_deg, elevation_deg
        self._off_azimuth_deg = bearing_deg - cells[..., 3]

        h, h_bs = np.broadcast_to(places_m[..., 2], d.shape), cells[..., 2]
        aerial, high_m = h > AERIAL_M, h.clip(AERIAL_M)
        los_db, nlos_db = reference.aerial_loss_db(d, high_m, h_bs, carrier_ghz)
        los = reference.aerial_los_probability(d, high_m)
        if not aerial.all():
            low_m = h.clip(1.5, AERIAL_M)
            low_db = reference.terrestrial_loss_db(d, low_m, h_bs, np.ones(1), carrier_ghz)
            los_db, nlos_db = np.where(aerial, (los_db, nlos_db), low_db)
            los = np.where(aerial, los, reference.terrestrial_los_probability(d, low_m))
        # In a street, the loss without line of sight is that of the echoes.
        echo_db = np.where(aerial, -los_db, NO_PATH_DB)
        self._point = None
        if scenario.channel is not None:
            tree = map_points(scenario.channel.gain_maps)
            self._point, los, los_db = tree.query(places_m)[1], np.ones_like(d), np.zeros_like(d)
            nlos_db, echo_db = los_db, echo_db + _ON_MAPS_DB
        self._aerial, self._los_db, self._echo_db = aerial, np.float32(los_db), np.float32(echo_db)
        self._diffuse_db = np.float32(echo_db + _DIFFUSE_DB + cells[..., 4])
        self._depth_db = np.float32(np.maximum(nlos_db - los_db, _LEAST_DEPTH_DB))
        self._threshold = np.float32(ndtri((1 - los).clip(*_BLOCKED)))
        self._mean_loss_db = np.float32(nlos_db + los * (los_db - nlos_db))

    def recorded_db(self, tilt_deg: Any) -> Floats:
        """The mean level at 0 dBm if the records were right: no errors, and no added echoes."""
        return np.asarray(self.antennas(tilt_deg)[0] - self._mean_loss_db)

    def antennas(self, tilt_deg: Any, azimuth_error_deg: Any = 0.0) -> Floats:
        """[path, ...]: what the antenna adds to each of `paths_db`. The tilt has its error."""
        diffuse_db = 10 * np.log10(diffuse_share(tilt_deg))
        paths_db: tuple[Any, ...]
        if (channel := self._scenario.channel) is not None:
            paths_db = _mapped_db(channel.gain_maps, self._bs, self._point, tilt_deg), NO_PATH_DB
        else:
            off_deg, gain_dbi = (
                self._off_azimuth_deg - azimuth_error_deg,
                self._scenario.antenna_gain_dbi,
            )
            paths_db = tuple(
                gain_dbi(self._bs, off_deg, sign * self.elevation_deg, tilt_deg) for sign in (1, -1)
            )
        return np.array(np.broadcast_arrays(*paths_db, diffuse_db), np.float32)

    def paths_db(self, e: Errors) -> tuple[Floats, Floats, Floats]:
        """The gains of the direct path, the mirror and the diffuse echoes, without the antenna."""
        blocked = (0.5 + (self._threshold + e.blockage - e.shadow) / _EDGE).clip(0, 1)
        shadowing_db = np.where(self._aerial, e.shadowing_db, np.float32(_GROUND_SHADOWING_DB))
        mirror_db = _MIRROR_DB + e.echo_db + e.mirror_db + MIRROR_SPREAD_DB * e.mirror
        return (
            shadowing_db * e.shadow - self._depth_db * blocked - self._los_db,
            self._echo_db + np.minimum(mirror_db, _STRONGEST_MIRROR_DB),
            self._diffuse_db + e.echo_db + DIFFUSE_SPREAD_DB * e.diffuse,
        )

    def powers(self, e: Errors, antennas: Floats) -> list[Floats]:
        return [ratio(path + own) for path, own in zip(self.paths_db(e), antennas, strict=True)]

    def level_db(self, e: Errors, antennas: Floats) -> Floats:
        """At 0 dBm."""
        direct, mirror, diffuse = self.powers(e, antennas)
        total_db = np.log(direct + mirror + diffuse + 1e-30) / _PER_DB
        return np.asarray(total_db + e.gain_db + e.residual_db * e.residual)


@lru_cache(maxsize=1)
def map_points(maps: GainMaps) -> KDTree:
    return KDTree(np.c_[maps.x_m, maps.y_m, maps.height_m])


def _mapped_db(maps: GainMaps, bs: Indices, point: Any, tilt_deg: Any) -> Array:
    last = len(maps.tilt_deg) - 1
    place = np.interp(tilt_deg, maps.tilt_deg, np.arange(last + 1))
    below = place.astype(np.int64)
    low_db, high_db = (
        np.fmax(maps.gain_db[bs, tilt, point], NO_PATH_DB)
        for tilt in (below, (below + 1).clip(max=last))
    )
    return np.asarray(low_db + (place - below) * (high_db - low_db))


_last_cells: list[Any] = [None, None]


def _cells(scenario: Scenario) -> Array:
    """[cell, (x_m, y_m, height_m, azimuth_deg, efficiency_db)]"""
    if _last_cells[0] is not scenario:  # by identity: to hash a scenario takes longer than this
        rows = [(c.x_m, c.y_m, c.height_m, c.azimuth_deg) for c in scenario.cells]
        efficiency_db = _efficiency_db(scenario.antenna)[scenario._pattern_numbers]
        _last_cells[:] = scenario, np.c_[rows, efficiency_db]
    return np.asarray(_last_cells[1])


def _efficiency_db(antenna: Antenna) -> NDArray[np.float64]:
    """[pattern]: the mean gain over the sphere. The paper's antenna loses most of its power."""
    elevation_deg = np.degrees(np.arcsin(np.linspace(-1, 1, 201)))
    azimuth_deg = np.arange(-180, 180, 10)[:, None]
    patterns = range(max(len(antenna.measured), 1))
    gains_dbi = (antenna.gain_dbi(azimuth_deg, elevation_deg, 0, each) for each in patterns)
    return np.array([10 * np.log10(ratio(each).mean()) for each in gains_dbi])
