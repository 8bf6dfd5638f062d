"""A scenario as the flat arrays that the kernel reads."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.scenario import Antenna, Scenario, hex_grid
from uav_corridor_env.scenario.antenna import ARRAY_ELEMENT_HPBW_DEG, FLOOR_DB
from uav_corridor_env.scenario.bounds import SAME_SETTING
from uav_corridor_env.scenario.channel import LEAST_SNR_DB, NO_PATH_DB, Channel
from uav_corridor_env.scenario.regions import Region, user_regions
from uav_corridor_env.simulation.kernel import places

_Array = NDArray[np.float64]

# The kernel keeps levels in log2 units, which spares a multiplication at each conversion.
PER_DB = math.log2(10) / 10
GAIN_UNIT_DB = 1 / 128  # 16 bits halve what a step on gain maps has to fetch from memory
CUT_UNIT_DB = 1 / 290  # 16 bits then hold any attenuation, and any step between two
# A cell's fades carry its load, which spares the hot loops any work, and the serving cell's is
# divided out again. So an idle cell has this load, 120 dB down, and not 0.
LEAST_LOAD = 1e-12

# Columns of each table.
(
    CARRIER_GHZ,
    NOISE_MW,
    MEASURED,
    CURVATURE,
    FLOOR_OFFSET,
    VERTICAL_SCALE,  # stretches elevations so that one curvature serves both planes
    ELEMENTS,
    FADING,
    INDOOR_SHARE,
    WRAPS,
    BANDWIDTH_MHZ,
    AREA_KM2,
    LEAST_MW,  # on maps, from a point's nearest cell
    LOADED,  # some cell's load is below 1
    BRACKETS,  # panels may be rotated
    SAME_TILT_DEG,
    SHIFTS_M,
) = range(17)
X, Y, HEIGHT, SITE = range(4)
MAST, AZIMUTH_TURNS, LOAD, LOAD_DB = range(4)  # on maps, `cells` ends here
BRACKET_DEG, LOWEST_REMOTE_DEG, HIGHEST_REMOTE_DEG = range(4, 7)  # as in `Brackets`
MAX_GAIN_DBI, HORIZONTAL_CUT, VERTICAL_CUT = 7, 8, 11
CUT_START, CUT_ROWS, CUT_MASK = range(3)  # from a cut's first column on
CORNER, EDGE_A, EDGE_B, KEEP, ALIAS = 0, 3, 6, 9, 10
FIRST_TRIANGLE, TRIANGLES, USERS, RISE_M, NEAREST_M = range(5)
PLACE_KEEP, PLACE_ALIAS, PLACE_SELF, PLACE_POINT = range(3, 7)  # after x, y and height


class Tables(NamedTuple):
    """Positions are relative to the scenario's centre. Float32 holds every index exactly."""

    constants: NDArray[np.float32]  # followed by the cuts of measured patterns, or the maps' tilts
    masts: NDArray[np.float32]  # a mast is the cells of one site at one position and height
    cells: NDArray[np.float32]  # one row a BS
    triangles: NDArray[np.float32]  # or, on maps, places: a column each, for the cache's sake
    regions: NDArray[np.float32]  # the ground, then each corridor
    gains: NDArray[np.int16]  # [cell, tilt, point] in GAIN_UNIT_DB; empty without maps
    nearest_cells: NDArray[np.uint32]  # [point]


def site_indices(scenario: Scenario) -> list[int]:
    """For each BS, the number of its site, in order of first appearance."""
    numbers: dict[str, int] = {}
    return [numbers.setdefault(cell.site, len(numbers)) for cell in scenario.cells]


def build_tables(scenario: Scenario) -> tuple[Tables, float]:
    """The tables, and the area in km² that the ground users fill."""
    centre_m = np.array([*scenario.centre_m, 0.0])
    masts: dict[tuple[float, ...], int] = {}
    aims = []
    for cell, site in zip(scenario.cells, site_indices(scenario), strict=True):
        position_m = (cell.x_m, cell.y_m, cell.height_m) - centre_m
        aims.append((masts.setdefault((*position_m, site), len(masts)), cell.azimuth_deg / 360))
    loads = scenario._loads.clip(LEAST_LOAD)
    cells = np.c_[aims, loads, 10 * np.log10(loads)]

    if (channel := scenario.channel) is None:
        regions = user_regions(scenario)
        area_km2 = float(regions[0].weight.sum()) / 1e6
        constants, antennas = _with_antennas(_constants(scenario, area_km2), scenario.antenna)
        cell_rows = np.c_[cells, _bracket_columns(scenario), antennas[scenario._pattern_numbers]]
        tables = (constants, list(masts), cell_rows, *_triangles(regions, centre_m))
        gains, nearest_cells = np.empty((0, 0, 0), np.int16), np.empty(0, np.uint32)
    else:
        area_km2 = float(places.ground_triangles(channel)[1].sum()) / 1e6
        constants = np.r_[_constants(scenario, area_km2), channel.gain_maps.tilt_deg]
        place_rows, region_rows, gains, nearest_cells = _places(scenario, channel, centre_m)
        tables = (constants, list(masts), cells, place_rows, region_rows)
    floats = [np.ascontiguousarray(table, dtype=np.float32) for table in tables]
    return Tables._make([*floats, gains, nearest_cells]), area_km2


def _bracket_columns(scenario: Scenario) -> _Array:
    if (brackets := scenario._brackets) is None:
        return np.zeros((scenario.n_bs, 3))
    return np.column_stack([brackets.today_deg, *brackets.remote_tilts_deg])


def _places(scenario: Scenario, channel: Channel, centre_m: _Array) -> tuple[Any, ...]:
    """(places, regions, gains, nearest_cells), with only the points that a user may be at."""
    maps, groups = channel.gain_maps, places.user_places(scenario, channel)
    used, points = np.unique(np.concatenate([each.point for each in groups]), return_inverse=True)
    gains = np.empty((*maps.gain_db.shape[:2], len(used)), np.int16)
    for own, given_db in zip(gains, maps.gain_db, strict=True):
        given_db = given_db if len(used) == len(maps.x_m) else given_db.take(used, axis=1)
        units = given_db / GAIN_UNIT_DB
        own[:] = np.rint(np.fmax(units, NO_PATH_DB / GAIN_UNIT_DB, out=units), out=units)
    rows = [
        np.column_stack([g.position_m - centre_m, *_alias_table(g.weight), np.arange(len(g.point))])
        for g in groups
    ]
    counts = [len(each.point) for each in groups]
    regions = np.c_[np.cumsum(counts) - counts, counts, [each.users for each in groups]]
    nearest_cells = places.nearest_cells(scenario, np.c_[maps.x_m, maps.y_m][used]).astype(
        np.uint32
    )
    columns = np.c_[np.concatenate(rows), points].T.astype(np.float32)
    # Integers spare the kernel conversions. A slot is kept if 24 random bits are below its number.
    columns[PLACE_KEEP] = np.ceil(columns[PLACE_KEEP].clip(0, 1) * 2**24)
    columns[PLACE_KEEP:] = columns[PLACE_KEEP:].astype(np.uint32).view(np.float32)
    return columns, regions, gains, nearest_cells


def _triangles(regions: list[Region], centre_m: _Array) -> tuple[Any, Any]:
    """(triangles, regions)"""
    triangles, rows, first = [], [], 0
    for region in regions:
        corner, a, b = region.corners_m.transpose(1, 0, 2)
        alias = _alias_table(region.weight)
        triangles.append(np.column_stack([corner - centre_m, a - corner, b - corner, *alias]))
        rows.append((first, len(corner), region.users, region.rise_m, region.nearest_m))
        first += len(corner)
    return np.concatenate(triangles), rows


def _constants(scenario: Scenario, area_km2: float) -> list[float]:
    layout, antenna, radio = scenario.layout, scenario.antenna, scenario.radio
    if measured := bool(antenna.measured):  # no array, and elevations that are not stretched
        antenna = Antenna(horizontal_hpbw_deg=65, vertical_hpbw_deg=65)
    vertical_hpbw_deg = (
        antenna.vertical_hpbw_deg if antenna.elements == 1 else ARRAY_ELEMENT_HPBW_DEG
    )
    curvature_db = 12 * (360 / antenna.horizontal_hpbw_deg) ** 2
    constants = {
        CARRIER_GHZ: radio.carrier_ghz,
        NOISE_MW: 10 ** (radio.noise_dbm / 10),
        MEASURED: measured,
        CURVATURE: curvature_db * PER_DB,
        FLOOR_OFFSET: FLOOR_DB / curvature_db,
        VERTICAL_SCALE: antenna.horizontal_hpbw_deg / vertical_hpbw_deg,
        ELEMENTS: antenna.elements,
        FADING: radio.fading,
        INDOOR_SHARE: scenario.ground.indoor_share,
        WRAPS: layout.cells is None,
        BANDWIDTH_MHZ: radio.bandwidth_mhz,
        AREA_KM2: area_km2,
        LEAST_MW: 10 ** ((radio.noise_dbm + LEAST_SNR_DB) / 10),
        LOADED: bool((scenario._loads < 1).any()),
        BRACKETS: scenario._brackets is not None,
        SAME_TILT_DEG: SAME_SETTING,
    }
    shifts_m = hex_grid.wrap_shifts_m(layout.rings, layout.isd_m)[:2]
    return [*(constants[i] for i in range(SHIFTS_M)), *shifts_m.ravel()]


def _with_antennas(
    constants: list[float], antenna: Antenna
) -> tuple[NDArray[np.float32], NDArray[np.float64]]:
    """`constants` with all cuts behind them, and each pattern's columns of `cells`."""
    parts, start, rows = [np.array(constants, np.float32)], len(constants), []
    for pattern in antenna.measured:
        rows.append([pattern.max_gain_dbi])
        for loss_db, size in (
            (pattern.horizontal_loss_db, len(pattern.horizontal_db)),
            (pattern.vertical_loss_db, len(pattern.vertical_db)),
        ):
            parts.append(_packed_cut(loss_db, size))
            rows[-1] += [start, size, len(parts[-1]) - 1]
            start += len(parts[-1])
    return np.concatenate(parts), np.array(rows or [[antenna.max_gain_dbi]])


def _packed_cut(loss_db: Callable[..., NDArray[np.float64]], size: int) -> NDArray[np.float32]:
    """A word for each step of a cut, so that interpolating takes a single look-up.

    Its high half is the gain in the step's middle, and its low half the rise over the step, both
    in `CUT_UNIT_DB`. The length is a power of two, and negative angles count from the end.
    """
    length = 1 << (size + 3).bit_length()
    steps = np.roll(np.arange(length) - length // 2, length // 2)
    first, last = -loss_db(np.array([steps, steps + 1]) * 360 / size) / CUT_UNIT_DB
    low = np.rint(last - first).astype(np.int32) & 0xFFFF
    # The kernel reads the whole word as the gain, so the high half makes up for the low one.
    high = np.rint((first + last) / 2 - low / 2**16).astype(np.int32)
    return (high << 16 | low).view(np.float32)


def _alias_table(weight: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Walker's alias method: pick a slot uniformly, keep it with `keep`, else take its alias."""
    shares = weight * len(weight) / weight.sum()
    keep, alias = shares.tolist(), list(range(len(weight)))  # lists are quicker one by one
    light, heavy = np.flatnonzero(shares < 1).tolist(), np.flatnonzero(shares >= 1).tolist()
    while light and heavy:
        slot, donor = light.pop(), heavy.pop()
        alias[slot] = donor
        keep[donor] -= 1 - keep[slot]
        (light if keep[donor] < 1 else heavy).append(donor)
    return np.array(keep), np.array(alias)
