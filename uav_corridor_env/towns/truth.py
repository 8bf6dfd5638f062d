"""A generated town as it really is: gain maps, with all that its records lack.

docs/operator-suite.md gives each size's source or reason.
"""

import math
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import RandomState
from numpy.typing import NDArray

from uav_corridor_env.files.gain_maps import GainMaps
from uav_corridor_env.scenario import Antenna, Route, Scenario
from uav_corridor_env.scenario.geometry import direction_of, seen_from_panel
from uav_corridor_env.scenario.regions import GUE_HEIGHT_M, MIN_GUE_DISTANCE_M
from uav_corridor_env.scenario.uncertainty import Uncertainty
from uav_corridor_env.simulation import reference
from uav_corridor_env.towns.compiled import add_array_gain, phases, round_into
from uav_corridor_env.towns.family import NO_ECHO_DB
from uav_corridor_env.towns.networks import heading, squared_distances_m2
from uav_corridor_env.towns.traffic import draw_weight

Array = NDArray[np.float64]

TILTS_DEG = np.arange(-20.0, 21, 2)
_GROUND_POINTS = 3500
_LANES, _AIR_SPACING_M = 2, 20.0  # a drawn route is 40 m wide
_DECORRELATION_M = 50.0
_MIRROR_DB, _MIRROR_SPREAD_DB, _STRONGEST_MIRROR_DB = -14.0, 11.0, 1.0  # against line of sight
_GAIN_STEPS_PER_DB = 8  # so coarse that no processor's last digits show; exact in float32


class _Patch(NamedTuple):
    position_m: Array  # [point, (x, y, height)]
    normal: Array  # [point, site, (line of sight, shadowing)], correlated between points


def draw_maps(random: RandomState, records: Scenario, errors: Uncertainty) -> GainMaps:
    """For a network of three cells a site, with routes. The sizes of `errors` change no draw."""
    masts_m = np.array([(cell.x_m, cell.y_m, cell.height_m) for cell in records.cells[::3]])
    ground = _ground(random, masts_m[:, :2], records.layout.margin_m or 0.0)
    air = [_air(random, c, len(masts_m)) for c in records.corridors if isinstance(c, Route)]
    points = _Patch(*map(np.concatenate, zip(ground, *air, strict=True)))
    on_ground = np.arange(len(points.position_m)) < len(ground.position_m)
    x_m, y_m, height_m = points.position_m.T
    xy_m = points.position_m[:, :2]
    return GainMaps(
        tilt_deg=TILTS_DEG,
        x_m=x_m,
        y_m=y_m,
        height_m=height_m,
        on_ground=on_ground,
        weight=draw_weight(random, xy_m, on_ground, records.n_bs, errors.hot_spot_share),
        gain_db=_gains_db(random, records, errors, masts_m, points),
        carrier_ghz=records.radio.carrier_ghz,
        rotated_panels=True if records._brackets else None,
    )


def _fields(random: RandomState, shape: tuple[int, int], spacing_m: float, sites: int) -> Array:
    """`_Patch.normal` on a grid. Along either axis, the correlation falls exponentially."""
    normal = random.standard_normal((*shape, sites, 2))
    kept = math.exp(-spacing_m / _DECORRELATION_M)
    for lines in (normal, normal.swapaxes(0, 1)):
        for last, line in pairwise(lines):
            line[...] = kept * last + math.sqrt(1 - kept**2) * line
    return normal.reshape(-1, sites, 2)


def _ground(random: RandomState, sites_m: Array, margin_m: float) -> _Patch:
    """A square grid over the area that the records' users fill."""
    outward = heading(np.radians(np.arange(5, 360, 10)))
    reach_m = (sites_m @ outward.T).max(axis=0) + margin_m
    low_m, high_m = sites_m.min(axis=0) - margin_m, sites_m.max(axis=0) + margin_m
    # A town fills about three quarters of its box.
    spacing_m = round(math.sqrt(0.75 * np.prod(high_m - low_m) / _GROUND_POINTS))
    east_m, north_m = (np.arange(a, b, spacing_m) for a, b in zip(low_m, high_m, strict=True))
    xy_m = np.stack(np.meshgrid(east_m, north_m, indexing="ij"), axis=-1).reshape(-1, 2)
    inside = (outward @ xy_m.T - reach_m[:, None]).max(axis=0).round(3) < 0
    inside &= squared_distances_m2(sites_m, xy_m).min(axis=0) >= MIN_GUE_DISTANCE_M**2
    normal = _fields(random, (len(east_m), len(north_m)), spacing_m, len(sites_m))
    return _Patch(np.c_[xy_m, np.full(len(xy_m), GUE_HEIGHT_M)][inside], normal[inside])


def _air(random: RandomState, route: Route, sites: int) -> _Patch:
    """Lanes of points that fill the route's width."""
    aside_m = (np.arange(_LANES) - (_LANES - 1) / 2) * _AIR_SPACING_M
    legs = []
    for start, end in pairwise(np.array(route.waypoints_m)):
        east_m, north_m, _ = end - start
        length_m = math.sqrt(east_m**2 + north_m**2)
        count = math.ceil(length_m / _AIR_SPACING_M)
        middle_m = start + np.outer((np.arange(count) + 0.5) / count, end - start)
        legs.append(middle_m[:, None] + np.outer(aside_m, [north_m, -east_m, 0]) / length_m)
    position_m = np.concatenate(legs).round(1)
    normal = _fields(random, (len(position_m), _LANES), _AIR_SPACING_M, sites)
    return _Patch(position_m.reshape(-1, 3), normal)


def _gains_db(
    random: RandomState, records: Scenario, errors: Uncertainty, masts_m: Array, points: _Patch
) -> NDArray[np.float32]:
    """[cell, tilt, point]"""
    from scipy.special import ndtr  # only towns need it, and start-up stays short

    east_m, north_m, up_m = map(np.subtract.outer, points.position_m.T, masts_m.T)
    distance_m, bearing_deg, elevation_deg = direction_of(east_m, north_m, up_m)
    unused = np.zeros_like(distance_m)  # nobody is indoors, and the kernel adds the fading
    drop = reference.Drop(
        position_m=points.position_m,
        indoor=np.zeros(len(distance_m), bool),
        los_uniform=ndtr(points.normal[..., 0]),
        depth_uniform=unused,
        clutter_uniform=unused,
        shadow_normal=points.normal[..., 1],
        fading_exponential=unused,
    )
    loss_db = reference.channel_loss_db(
        drop, distance_m, masts_m[:, 2], np.arange(len(masts_m)), records.radio.carrier_ghz
    )
    aims_deg = random.normal(
        0, [errors.azimuth_error_deg, errors.tilt_error_deg], (records.n_bs, 2)
    )
    offsets_db = random.normal(0, errors.gain_error_db, records.n_bs)
    air, mirror_db = _mirrors_db(random, records, errors, masts_m, points, distance_m)
    gain_db = np.empty((records.n_bs, len(TILTS_DEG), len(distance_m)), np.float32)
    for site in range(len(masts_m)):
        direct = _Rays(records.antenna, elevation_deg[:, site], -loss_db[:, site])
        mirrored = _Rays(records.antenna, -elevation_deg[air, site], mirror_db[:, site])
        for bs in range(3 * site, 3 * site + 3):
            (turned_deg, leaning_deg), azimuth_deg = aims_deg[bs], records.cells[bs].azimuth_deg
            off_deg = bearing_deg[:, site] - azimuth_deg - turned_deg
            level_db = _levels_db(records, bs, leaning_deg, direct, off_deg)
            if len(air):
                echo_db = _levels_db(records, bs, leaning_deg, mirrored, off_deg[air])
                both = 10 ** (level_db[:, air] / 10) + 10 ** (echo_db / 10)
                level_db[:, air] = 10 * np.log10(both)
            round_into(gain_db[bs], level_db, offsets_db[bs], _GAIN_STEPS_PER_DB)
    return gain_db


class _Rays:
    """From one mast to some points. `path_db` is their gain without the antenna's."""

    def __init__(self, antenna: Antenna, elevation_deg: Array, path_db: Array) -> None:
        self.antenna, self.elevation_deg, self.path_db = antenna, elevation_deg, path_db

    @cached_property
    def _phases(self) -> Array:
        return phases(self.antenna.elements, self.elevation_deg)

    def levels_db(self, off_deg: Array, tilts_deg: Array) -> Array:
        """[tilt, point]: `Antenna.gain_dbi` and the path, but far quicker for an array."""
        antenna, m = self.antenna, self.antenna.elements
        if antenna.measured or m == 1:
            return antenna.gain_dbi(off_deg, self.elevation_deg, tilts_deg[:, None]) + self.path_db
        element_db = antenna._element_dbi(off_deg, self.elevation_deg) + self.path_db
        levels_db = np.empty((len(tilts_deg), len(off_deg)))
        add_array_gain(m, phases(m, tilts_deg), self._phases, element_db, levels_db)
        return levels_db


def _levels_db(
    records: Scenario, bs: int, leaning_deg: float, rays: _Rays, off_deg: Array
) -> Array:
    """[tilt, point]. A tilt's error adds to its electrical part, and so moves no bracket."""
    if not records._brackets:
        return rays.levels_db(off_deg, TILTS_DEG + leaning_deg)
    brackets_deg, rows = np.unique(
        records._brackets.downtilt_deg(bs, TILTS_DEG), return_inverse=True
    )
    seen_deg = seen_from_panel(off_deg, rays.elevation_deg, brackets_deg[:, None])
    levels_db = np.empty((len(TILTS_DEG), len(off_deg)))
    for i, (turned_deg, raised_deg) in enumerate(zip(*seen_deg, strict=True)):
        tilts_deg = TILTS_DEG[rows == i] + brackets_deg[i] + leaning_deg
        rotated = _Rays(records.antenna, raised_deg, rays.path_db)
        levels_db[rows == i] = rotated.levels_db(turned_deg, tilts_deg)
    return levels_db


def _mirrors_db(
    random: RandomState,
    records: Scenario,
    errors: Uncertainty,
    masts_m: Array,
    points: _Patch,
    distance_m: Array,
) -> tuple[NDArray[np.intp], Array]:
    """The points that hear a beam mirrored off the roofs, and that path's gain [point, site]."""
    air = np.flatnonzero(points.position_m[:, 2] > GUE_HEIGHT_M)
    if errors.echo_db[1] <= NO_ECHO_DB:
        return air[:0], np.empty((0, len(masts_m)))
    field = _fields(random, (len(air) // _LANES, _LANES), _AIR_SPACING_M, len(masts_m))[..., 0]
    mirror_db = _MIRROR_DB + random.uniform(*errors.echo_db) + _MIRROR_SPREAD_DB * field
    los_db, _ = reference.aerial_loss_db(
        distance_m[air], points.position_m[air, 2:], masts_m[:, 2], records.radio.carrier_ghz
    )
    return air, np.minimum(mirror_db, _STRONGEST_MIRROR_DB) - los_db
