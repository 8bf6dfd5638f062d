"""Whole drops: from a seed and a configuration to each user's SINR."""

from typing import Any

import numpy as np

from uav_corridor_env.simulation.kernel import antenna, counting, links, maps, placement, rates
from uav_corridor_env.simulation.kernel import tables as t
from uav_corridor_env.simulation.kernel.compiler import entry_point, inlined, inlined_hot, stage
from uav_corridor_env.simulation.kernel.fast_math import maximum, scaled_log2
from uav_corridor_env.simulation.kernel.quads import QUAD
from uav_corridor_env.simulation.kernel.rng import drop_key
from uav_corridor_env.simulation.kernel.simd import (
    LANES,
    Floats,
    align_stack,
    empty,
    full,
    load,
    store,
    where,
)
from uav_corridor_env.simulation.kernel.tables import PER_DB

# Rows of the output.
SINR_DB, RSS_DBM, SERVING_BS, X_M, Y_M, HEIGHT_M = range(6)
OUTPUT_ROWS = 6


# `received` is what a block of users has heard so far: (the strongest mean power, that cell's faded
# power, the noise and the faded power of the rest, that cell's index). Faded powers carry their
# cells' loads, which `_restore_signal` takes out of the signal again.


@inlined_hot
def _silence(constants: Any) -> Any:
    return full(0.0), full(0.0), full(constants[t.NOISE_MW]), full(0.0)


@inlined
def _hear(received: Any, cell: int, mean_mw: Floats, fade: Floats) -> Any:
    strongest_mw, signal_mw, interference_mw, serving = received
    faded_mw, takes_over = mean_mw * fade, mean_mw > strongest_mw
    return (
        maximum(mean_mw, strongest_mw),
        where(takes_over, faded_mw, signal_mw),
        # A running sum, because total minus signal would cancel in float32.
        interference_mw + where(takes_over, signal_mw, faded_mw),
        where(takes_over, np.float32(cell), serving),
    )


@inlined
def _outcome(received: Any) -> tuple[Floats, Floats, Floats]:
    """(SINR in dB, RSS in dBm, serving BS)"""
    strongest_mw, signal_mw, interference_mw, serving = received
    sinr_db = scaled_log2(signal_mw / interference_mw, 1 / PER_DB)
    return sinr_db, scaled_log2(strongest_mw, 1 / PER_DB), serving


@inlined_hot
def _hear_all(powers: Any, fading: Any, constants: Any) -> Any:
    """The outcome of a block. `powers` and `fading` are [cell, lane]."""
    received = _silence(constants)
    for cell in range(len(fading)):
        received = _hear(received, cell, load(powers, cell * LANES), load(fading, cell * LANES))
    return _outcome(received)


@stage
def _serve(served: Any, start: int, powers: Any, fading: Any, constants: Any) -> None:
    align_stack()
    _store_rows(served, start, _hear_all(powers, fading, constants))


@stage
def _serve_sinr(sinr_db: Any, start: int, powers: Any, fading: Any, constants: Any) -> None:
    """A second copy of the loop, from which the compiler drops what is not used."""
    align_stack()
    store(sinr_db, start, _hear_all(powers, fading, constants)[SINR_DB])


@stage
def _restore_signal(served: Any, cells: Any, n_users: int) -> None:
    """A cell's load does not weaken its own users' signal."""
    for user in range(np.uint64(n_users)):
        served[SINR_DB, user] -= cells[np.uint32(served[SERVING_BS, user]), t.LOAD_DB]


@inlined_hot
def _load_received(rows: Any, at: int) -> Any:
    stride = rows.shape[1]
    return (
        load(rows, at),
        load(rows, at + stride),
        load(rows, at + 2 * stride),
        load(rows, at + 3 * stride),
    )


@inlined_hot
def _store_rows(rows: Any, at: int, values: Any) -> None:
    for row, each in enumerate(values):
        store(rows, at + row * rows.shape[1], each)


@stage
def _serve_on_maps(
    served: Any,
    drop: Any,
    own: Any,
    n_gues: int,
    gains: Any,
    beams: Any,
    constants: Any,
    cells: Any,
) -> None:
    """Fill `served` for a whole drop, in one sweep of each cell's gains."""
    align_stack()
    stride, fading_users = own.shape[1], n_gues if constants[t.FADING] else 0
    for start in range(0, stride - LANES, LANES):
        _store_rows(served, start, _silence(constants))
    for cell in range(len(beams)):
        beam = beams[cell, 0], beams[cell, 1], beams[cell, 2]
        for start in range(0, stride - LANES, LANES):
            mean_mw = maps.received_mw(constants, gains, cell, beam, own, start, stride)
            fade = full(1.0)
            if start < fading_users:
                fade = links.fade(placement.load_keys(drop[1], start), drop[3][cell])
                if start + LANES > fading_users:
                    fade = links.only_first(fade, fading_users - start)
            fade *= cells[cell, t.LOAD]
            _store_rows(served, start, _hear(_load_received(served, start), cell, mean_mw, fade))
    for start in range(0, stride - LANES, LANES):
        _store_rows(served, start, _outcome(_load_received(served, start)))


@inlined_hot
def _sum(values: Any, start: int, end: int) -> float:
    """In float64, and in a fixed order whatever the processor."""
    a = b = c = d = 0.0
    whole = end - (end - start & 3)
    for i in range(start, whole, 4):
        a, b, c, d = a + values[i], b + values[i + 1], c + values[i + 2], d + values[i + 3]
    for i in range(whole, end):
        a += values[i]
    return (a + b) + (c + d)


@stage
def _copy_users(out: Any, first: int, served: Any, users: Any) -> None:
    for row in range(OUTPUT_ROWS):
        source, target = served[row] if row < X_M else users[row - X_M], out[row, first:]
        for user in range(len(source) - LANES):
            target[user] = source[user]


@entry_point
def simulate(
    constants: Any,
    masts: Any,
    cells: Any,
    triangles: Any,
    regions: Any,
    gains: Any,
    nearest_cells: Any,
    settings: Any,
    seeds: Any,
    first_drops: Any,
    drops: int,
    goal: int,
    means: Any,
    out: Any,
    counters: Any,
) -> None:
    """Run `drops` drops for each of a batch of configurations. Shapes are not checked.

    `settings` is [batch, (tilt_deg, power_dbm), BS]. `means` [batch, 4] gets the GUEs' and the
    UAVs' mean SINR, and then their scores on `goal` (one of `rates.GOALS`), or 0 for nobody.
    `out` [batch, OUTPUT_ROWS, drops * users] gets each user, unless empty.
    `counters` [batch, COUNTER_ROWS, BS] gets what each cell reports, unless empty.
    """
    drop = placement.empty_drop(masts, cells, regions)
    mast_links, fading = links.empty_links(masts, cells)
    stride, on_maps, counts = drop[0].shape[1], gains.size > 0, counters.size > 0
    n_gues, n_users = int(regions[0, t.USERS]), stride - LANES
    beams = empty((len(cells), antenna.BEAM_FIELDS), np.float32)
    needs, served = empty((len(masts),), np.uint32), empty((4, stride), np.float32)
    own = empty((maps.OWN_ROWS, stride * on_maps), np.uint32)
    table_mw = maps.empty_table(gains, drops * n_users)
    sums = empty((2, len(cells), rates.SUMS), np.float64)
    terms = empty((stride, rates.SUMS), np.float32)
    powers = empty((len(cells) + QUAD, LANES), np.float32)  # to the end of the last quad
    scores = empty((2,), np.float64)
    sweeps = on_maps and not table_mw.size
    only_sinr = not (out.size or counts or goal != rates.MEAN_SINR or constants[t.LOADED])
    sinr_db, serving = served[SINR_DB], served[SERVING_BS]
    for entry in range(len(settings)):
        if counts:
            counting.clear(counters[entry])
        if on_maps:
            maps.aim_cells(beams, settings[entry], constants, gains)
        else:
            antenna.aim_cells(beams, needs, settings[entry], constants, cells)
        if table_mw.size:
            maps.tabulate(table_mw, powers, constants, gains, beams, nearest_cells)
        gue_sum_db = uav_sum_db = scores[0] = scores[1] = 0.0
        for i in range(drops):
            key = drop_key(seeds[entry], first_drops[entry] + i)
            if on_maps:
                maps.place_users(drop, key, triangles, regions, nearest_cells, own)
            else:
                placement.fill_drop(drop, key, constants, masts, cells, triangles, regions)
            if sweeps:
                _serve_on_maps(served, drop, own, n_gues, gains, beams, constants, cells)
            for start in range(0, 0 if sweeps else n_users, LANES):
                if on_maps:
                    maps.look_up(powers, table_mw, own, start)
                else:
                    links.fill_links(mast_links, drop, start, constants, masts, needs)
                    antenna.fill_powers(powers, mast_links, beams, constants, cells)
                links.fill_fading(fading, drop, start, n_gues, constants, cells)
                if only_sinr:
                    _serve_sinr(sinr_db, start, powers, fading, constants)
                else:
                    _serve(served, start, powers, fading, constants)
            if constants[t.LOADED]:
                _restore_signal(served, cells, n_users)
            gue_sum_db += _sum(sinr_db, 0, n_gues)
            uav_sum_db += _sum(sinr_db, n_gues, n_users)
            if counts or goal != rates.MEAN_SINR:
                rates.sum_by_cell(sums, goal, constants, sinr_db, serving, n_gues, terms)
            if counts:
                counting.add_drop(counters[entry], sums)
            if goal != rates.MEAN_SINR:
                rates.add_scores(scores, goal, constants, sums)
            if out.size:
                if on_maps:
                    maps.fill_positions(drop[0], triangles, own)
                _copy_users(out[entry], i * n_users, served, drop[0])
        if counts:
            counting.to_means(counters[entry], drops)
        gues, uavs = drops * max(n_gues, 1), drops * max(n_users - n_gues, 1)
        means[entry, 0], means[entry, 1] = gue_sum_db / gues, uav_sum_db / uavs
        if goal == rates.MEAN_SINR:
            scores[0], scores[1] = gue_sum_db, uav_sum_db
        elif goal == rates.CAPACITY:  # a sum over users
            gues = uavs = drops
        means[entry, 2], means[entry, 3] = scores[0] / gues, scores[1] / uavs
