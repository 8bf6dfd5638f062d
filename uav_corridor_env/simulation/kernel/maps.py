"""Users on gain maps, and what a block of them receives from one cell. Levels are in log2 units.

A step waits for memory more than it computes. So a drop's users are sorted by their points, and a
cell's gains are read for all of them in one sweep, which the processor can fetch ahead of.
"""

from typing import Any

import numpy as np

from uav_corridor_env.simulation.kernel import placement
from uav_corridor_env.simulation.kernel import tables as t
from uav_corridor_env.simulation.kernel.compiler import inlined, inlined_hot, stage
from uav_corridor_env.simulation.kernel.fast_math import exp2, maximum
from uav_corridor_env.simulation.kernel.quads import QUAD, pick_quads, store_quads
from uav_corridor_env.simulation.kernel.simd import (
    LANES,
    Floats,
    align_stack,
    empty,
    fabs,
    load,
    load_shorts,
    pick,
    prefetch,
    signed_value,
    store,
    where,
)
from uav_corridor_env.simulation.kernel.tables import PER_DB

# Rows of `own`, which has a column for each user. The first two are what `received_mw` reads.
POINT, NEAREST_CELL, _DRAWN, _SORTED, _BUCKETS = range(5)
POINT_ROWS, OWN_ROWS = 2, 5

_MOST_IN_TABLE = 2**22
_AHEAD = 128  # points. The processor cannot follow so many rows of gains by itself


@inlined_hot
def aim(constants: Any, gains: Any, tilt_deg: float, power_dbm: float) -> Any:
    """A cell's *beam*: its level, the maps' last tilt up to its own, and the next one's share."""
    tilts = gains.shape[1]
    first, tilt, below = len(constants) - tilts, np.float32(tilt_deg), 0
    for i in range(1, tilts):
        below += constants[first + i] <= tilt
    share, beyond = np.float32(0), tilt - constants[first + below]
    if below + 1 < tilts and beyond > 0:
        share = beyond / (constants[first + below + 1] - constants[first + below])
    return np.float32(power_dbm * PER_DB), np.float32(below), share


@stage
def aim_cells(beams: Any, settings: Any, constants: Any, gains: Any) -> None:
    """Fill `beams` [cell, field] for `settings` [(tilt_deg, power_dbm), BS]."""
    for cell in range(len(beams)):
        beam = aim(constants, gains, settings[0, cell], settings[1, cell])
        beams[cell, 0], beams[cell, 1], beams[cell, 2] = beam


@inlined_hot
def _rows(gains: Any, cell: int, beam: Any) -> tuple[int, int]:
    """Where the gains at the tilts on both sides start. On one of the tilts, they are the same."""
    _, tilts, count = gains.shape
    low = (cell * tilts + int(beam[1])) * count
    return low, low + count * (beam[2] > 0)


@inlined_hot
def _power_mw(beam: Any, sides: Any) -> Floats:
    (level, _, share), (low, high) = beam, sides
    return exp2((low + (high - low) * share) * (t.GAIN_UNIT_DB * PER_DB) + level)


@inlined_hot
def received_mw(
    constants: Any, gains: Any, cell: int, beam: Any, own: Any, at: int, stride: int
) -> Floats:
    """The mean power from `cell`. The users' row r is at `at + r * stride` in `own`."""
    sides = pick(gains, _rows(gains, cell, beam), own, at + POINT * stride)
    is_nearest = fabs(signed_value(load(own, at + NEAREST_CELL * stride) - cell)) < 0.5
    return maximum(_power_mw(beam, sides), where(is_nearest, constants[t.LEAST_MW], 0.0))


@inlined
def empty_table(gains: Any, users: int) -> Any:
    """A buffer for `tabulate`, if `users` are so many that it pays. It changes no result."""
    cells, _, count = gains.shape
    pays = 2 * users > count >= LANES and cells * count <= _MOST_IN_TABLE
    return empty((count * pays, cells + -cells % QUAD), np.float32)


@stage
def tabulate(
    table_mw: Any, powers: Any, constants: Any, gains: Any, beams: Any, nearest_cells: Any
) -> None:
    """Fill `table_mw` [point, cell] with the mean power. `powers` [cell, lane] is scratch."""
    align_stack()
    count, width = table_mw.shape
    for start in range(0, count, LANES):
        at = min(start, count - LANES)
        for cell in range(len(beams)):
            beam = beams[cell, 0], beams[cell, 1], beams[cell, 2]
            low, high = _rows(gains, cell, beam)
            prefetch(gains, low + at + _AHEAD)
            prefetch(gains, high + at + _AHEAD)
            sides = load_shorts(gains, low + at), load_shorts(gains, high + at)
            store(powers, cell * LANES, _power_mw(beam, sides))
        for cell in range(0, width, QUAD):
            row = cell * LANES
            a, b = load(powers, row), load(powers, row + LANES)
            c, d = load(powers, row + 2 * LANES), load(powers, row + 3 * LANES)
            store_quads(table_mw, at * width + cell, width, (a, b, c, d))
        for point in range(np.uint64(at), np.uint64(at + LANES)):
            if table_mw[point, nearest_cells[point]] < constants[t.LEAST_MW]:
                table_mw[point, nearest_cells[point]] = constants[t.LEAST_MW]


@stage
def look_up(powers: Any, table_mw: Any, own: Any, start: int) -> None:
    """Fill `powers` [cell, lane] for the block of users from `start` on."""
    align_stack()
    width, at = table_mw.shape[1], _DRAWN * own.shape[1]  # a row that is free again
    store(own, at, load(own, start) * width)
    for cell in range(0, width, QUAD):
        a, b, c, d = pick_quads(table_mw, cell, own, at)
        store(powers, cell * LANES, a)
        store(powers, (cell + 1) * LANES, b)
        store(powers, (cell + 2) * LANES, c)
        store(powers, (cell + 3) * LANES, d)


@inlined_hot
def _word(places: Any, row: int, place: int) -> Any:
    """From one of the rows that hold the bits of integers."""
    return np.float32(places[row, place]).view(np.uint32)


@stage
def place_users(drop: Any, key: Any, places: Any, regions: Any, nearest: Any, own: Any) -> None:
    """Draw a drop: its keys, and each user's column of `own`."""
    placement.draw_keys(drop, key, 1)
    place_keys, start, shift = drop[4], np.uint64(0), np.uint64(32)
    for region in range(len(regions)):
        first = np.uint64(regions[region, t.FIRST_TRIANGLE])
        count, n = np.uint64(regions[region, t.TRIANGLES]), np.uint64(regions[region, t.USERS])
        for bucket in range(start, start + n):
            own[_BUCKETS, bucket] = 0
        # Walker's alias method, and then a counting sort into as many buckets as there are users.
        per_place = (n << shift) // max(count, np.uint64(1))
        for user in range(start, start + n):
            which = place_keys[0, user]
            slot = (which >> shift) * count >> shift
            # A look-up, since the processor could not predict a branch.
            keeps = which & np.uint64(0xFFFFFF) < _word(places, t.PLACE_KEEP, first + slot)
            own[_DRAWN, user] = _word(places, np.uint64(t.PLACE_ALIAS + keeps), first + slot)
        for user in range(start, start + n):
            place = np.uint64(own[_DRAWN, user])
            own[_BUCKETS, start + (place * per_place >> shift)] += 1
        before = start
        for bucket in range(start, start + n):
            before, own[_BUCKETS, bucket] = before + np.uint64(own[_BUCKETS, bucket]), before
        for user in range(start, start + n):
            place = np.uint64(own[_DRAWN, user])
            at = start + (place * per_place >> shift)
            own[_SORTED, own[_BUCKETS, at]] = first + place
            own[_BUCKETS, at] += 1
        start += n
    for user in range(start):
        point = _word(places, t.PLACE_POINT, own[_SORTED, user])
        own[POINT, user], own[NEAREST_CELL, user] = point, nearest[point]
    for user in range(start, np.uint64(own.shape[1])):  # the last block reads past the users
        own[POINT, user] = own[NEAREST_CELL, user] = 0


@stage
def fill_positions(users: Any, places: Any, own: Any) -> None:
    for user in range(own.shape[1] - LANES):
        for axis in range(3):
            users[axis, user] = places[axis, own[_SORTED, user]]
