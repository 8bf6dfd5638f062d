"""Whole drops: from a seed and a configuration to each user's SINR."""

from typing import Any

import numpy as np

from uav_corridor_env.simulation.kernel import antenna, counting, links, maps, placement, rates
from uav_corridor_env.simulation.kernel import tables as t
from uav_corridor_env.simulation.kernel.compiler import apart, entry_point, inlined, inlined_hot
from uav_corridor_env.simulation.kernel.fast_math import maximum, scaled_log2
from uav_corridor_env.simulation.kernel.rng import drop_key
from uav_corridor_env.simulation.kernel.simd import (
    LANES,
    Floats,
    align_stack,
    full,
    load,
    pick,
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
def _serve(
    mast_links: Any, fading: Any, beams: Any, constants: Any, cells: Any
) -> tuple[Floats, Floats, Floats]:
    """The outcome of the block whose links are given."""
    received = _silence(constants)
    for cell in range(len(cells)):
        at = int(cells[cell, t.MAST]) * links.MAST_ROWS * LANES
        beam = antenna.stored_beam(beams, cell)
        mean_mw = antenna.received_mw(constants, cells, cell, beam, mast_links, at, LANES)
        received = _hear(received, cell, mean_mw, load(fading, cell * LANES))
    return _outcome(received)


@inlined_hot
def _restore_signal(served: Any, cells: Any, n_users: int) -> None:
    """A cell's load does not weaken its own users' signal."""
    for user in range(np.uint64(n_users)):
        served[SINR_DB, user] -= cells[np.uint32(served[SERVING_BS, user]), t.LOAD_DB]


@apart
def _aim_cells(
    beams: Any, needs: Any, settings: Any, constants: Any, cells: Any, gains: Any
) -> None:
    """Fill `beams` [cell, field] and `needs` [mast] for `settings` [(tilt_deg, power_dbm), BS]."""
    for mast in range(len(needs)):
        needs[mast] = 0
    for cell in range(len(cells)):
        tilt_deg, power_dbm = settings[0, cell], settings[1, cell]
        if gains.size:
            on_maps = maps.aim(constants, gains, tilt_deg, power_dbm)
            beams[cell, 0], beams[cell, 1], beams[cell, 2] = on_maps
            continue
        beam = antenna.aim(constants, cells, cell, tilt_deg, power_dbm)
        for field in range(antenna.BEAM_FIELDS):
            beams[cell, field] = beam[field]
        needs[int(cells[cell, t.MAST])] |= links.UNIT_VECTOR if beam.sin_bracket else links.ANGLES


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


@apart
def _serve_on_maps(
    served: Any, drop: Any, own: Any, n_gues: int, source: Any, constants: Any, cells: Any
) -> None:
    """Fill `served` for a whole drop. `source` is (the gains, beams, `maps.tabulate`'s table)."""
    align_stack()
    gains, beams, table_mw = source
    stride, fading_users = own.shape[1], n_gues if constants[t.FADING] else 0
    for start in range(0, stride - LANES, LANES):
        _store_rows(served, start, _silence(constants))
    for cell in range(len(beams)):
        beam = beams[cell, 0], beams[cell, 1], beams[cell, 2]
        for start in range(0, stride - LANES, LANES):
            if table_mw.size:
                mean_mw = pick(table_mw, (cell * table_mw.shape[1],), own, start)[0]
            else:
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


@inlined
def _sum(values: Any) -> float:
    """In float64, and in a fixed order whatever the processor."""
    a = b = c = d = 0.0
    whole = len(values) // 4 * 4
    for i in range(np.uint64(whole // 4)):
        a, b = a + values[4 * i], b + values[4 * i + 1]
        c, d = c + values[4 * i + 2], d + values[4 * i + 3]
    for i in range(whole, len(values)):
        a += values[i]
    return (a + b) + (c + d)


@inlined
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
    align_stack()
    drop = placement.empty_drop(masts, cells, regions)
    mast_links, fading = links.empty_links(masts, cells)
    stride, on_maps = drop[0].shape[1], gains.size > 0
    n_gues, n_users = int(regions[0, t.USERS]), stride - LANES
    beams = np.empty((len(cells), antenna.BEAM_FIELDS), np.float32)
    needs, served = np.empty(len(masts), np.uint32), np.empty((4, stride), np.float32)
    loads, own = (
        np.empty((len(cells), 2, 2)),
        np.empty((maps.OWN_ROWS, stride * on_maps), np.uint32),
    )
    table_mw = maps.empty_table(gains, drops * n_users)
    counts = counters.size > 0
    sums = np.empty((2, len(cells), counting.GROUP_ROWS)) if counts else loads  # else never used
    for entry in range(len(settings)):
        if counts:
            counters[entry] = 0.0
        _aim_cells(beams, needs, settings[entry], constants, cells, gains)
        if table_mw.size:
            maps.tabulate(table_mw, constants, gains, beams, nearest_cells)
        gue_sum_db = uav_sum_db = gue_score = uav_score = 0.0
        for i in range(drops):
            key = drop_key(seeds[entry], first_drops[entry] + i)
            if on_maps:
                maps.place_users(drop, key, triangles, regions, nearest_cells, own)
                source = gains, beams, table_mw
                _serve_on_maps(served, drop, own, n_gues, source, constants, cells)
            else:
                placement.fill_drop(drop, key, constants, masts, cells, triangles, regions)
            for start in range(0, 0 if on_maps else n_users, LANES):
                links.fill_links(mast_links, drop, start, constants, masts, needs)
                links.fill_fading(fading, drop, start, n_gues, constants, cells)
                if out.size or counts or goal != rates.MEAN_SINR or constants[t.LOADED]:
                    sinr_db, rss_dbm, serving = _serve(mast_links, fading, beams, constants, cells)
                    store(served, RSS_DBM * stride + start, rss_dbm)
                    store(served, SERVING_BS * stride + start, serving)
                else:  # a second copy of the loop, from which the compiler drops what is not used
                    sinr_db = _serve(mast_links, fading, beams, constants, cells)[0]
                store(served, SINR_DB * stride + start, sinr_db)
            if constants[t.LOADED]:
                _restore_signal(served, cells, n_users)
            gue_sum_db += _sum(served[SINR_DB, :n_gues])
            uav_sum_db += _sum(served[SINR_DB, n_gues:n_users])
            if counts:
                users = served[SINR_DB], served[SERVING_BS], n_gues, n_users
                counting.add_drop(counters[entry], constants, *users, served[-1], sums)
            if goal != rates.MEAN_SINR:
                users = served[SINR_DB], served[SERVING_BS], n_gues, n_users
                gue, uav = rates.scores(goal, constants, *users, served[-1], loads)
                gue_score, uav_score = gue_score + gue, uav_score + uav
            if out.size:
                if on_maps:
                    maps.fill_positions(drop[0], triangles, own)
                _copy_users(out[entry], i * n_users, served, drop[0])
        if counts:
            counting.to_means(counters[entry], drops)
        gues, uavs = drops * max(n_gues, 1), drops * max(n_users - n_gues, 1)
        means[entry, 0], means[entry, 1] = gue_sum_db / gues, uav_sum_db / uavs
        if goal == rates.MEAN_SINR:
            gue_score, uav_score = gue_sum_db, uav_sum_db
        elif goal == rates.CAPACITY:  # a sum over users
            gues = uavs = drops
        means[entry, 2], means[entry, 3] = gue_score / gues, uav_score / uavs
