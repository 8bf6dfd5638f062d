"""The compiled part of the search: links kept from fixed drops, and one BS tried on them.

The *power sums* of a set of cells say what it means to each user of a drop: the strongest mean
power, that cell's faded power, the faded power of the rest, and that cell's index. Those of groups
of about √cells are kept, so that "every cell but one" costs 2√cells steps and no subtraction.
Faded powers carry their cells' loads, as in the kernel, and the serving cell's is divided out.
Rows over users are padded to whole SIMD blocks, and `stride` is their length.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from uav_corridor_env.simulation.kernel import antenna, links, maps, placement
from uav_corridor_env.simulation.kernel import tables as t
from uav_corridor_env.simulation.kernel.compiler import entry_point, inlined, inlined_hot
from uav_corridor_env.simulation.kernel.fast_math import log2, maximum, scaled_log2
from uav_corridor_env.simulation.kernel.rng import drop_key
from uav_corridor_env.simulation.kernel.simd import (
    LANES,
    MOST_LANES,
    Floats,
    align_stack,
    any_of,
    bits_of,
    empty,
    from_bits,
    full,
    load,
    multiply_add,
    store,
    where,
)
from uav_corridor_env.simulation.kernel.tables import PER_DB

# The link rows that `antenna.received_mw` reads: for upright panels, and for any.
UPRIGHT_LINK_ROWS, LINK_ROWS = links.HALF_SINE_ELEVATION + 1, links.NORTH + 1
POWER_ROWS = 4
SCRATCH_ROWS = POWER_ROWS + 3
_STRONGEST, _SIGNAL, _REST, _SERVING, _NEW_SERVING, _AMOUNT, _WANTED = range(SCRATCH_ROWS)
# What `try_settings` works out. The last hands each user to an objective written in Python.
MEAN_SINR, MEAN_RSS, COVERAGE, CAPACITY, LOG_RATE, EACH_USER = range(6)


class KeptLinks(NamedTuple):
    """A network on fixed drops. It has either `links`, or `gains` and `points`."""

    constants: Any
    cells: Any
    links: Any  # [drop, mast, link row, user]
    fading: Any  # [drop, cell, user], times the load
    group_sums: Any  # [drop, group, POWER_ROWS, user]
    gains: Any  # of the gain maps
    points: Any  # [drop, POINT_ROWS, user]: where on the maps
    # What possible truths add. Each may be empty, and the last three cover only the last drops.
    cell_errors: Any  # [drop, cell, (azimuth in turns, tilt in degrees, gain in dB)]
    echoes: Any  # as `links`: a second path
    factors: Any  # [drop, cell, (of both paths, the diffuse echoes' gain), user]
    background: Any  # [drop, user]: more interference, in mW


class UserSum(NamedTuple):
    """An objective, as a weighted sum over the users of a drop."""

    kind: int
    weights: Any  # [user]
    n_users: int
    threshold: float  # of coverage, as a linear SINR


@entry_point
def keep_links(tables: Any, seed: Any, first_user: int, kept: Any, kept_fading: Any) -> None:
    """Fill `kept` [drop, mast, link row, user] and `kept_fading` [drop, cell, user]."""
    align_stack()
    constants, masts, cells, triangles, regions, _, _ = tables
    drop = placement.empty_drop(masts, cells, regions)
    mast_links, fading = links.empty_links(masts, cells)
    n_gues, rows, stride = int(regions[0, t.USERS]), kept.shape[2], kept.shape[3]
    needs = np.empty(len(masts), np.uint32)
    for mast in range(len(masts)):
        needs[mast] = links.ANGLES | (links.UNIT_VECTOR if rows == LINK_ROWS else 0)
    for i in range(len(kept)):
        placement.fill_drop(drop, drop_key(seed, i), constants, masts, cells, triangles, regions)
        for user in range(0, stride, LANES):
            links.fill_links(mast_links, drop, first_user + user, constants, masts, needs)
            links.fill_fading(fading, drop, first_user + user, n_gues, constants, cells)
            for mast in range(len(masts)):
                for row in range(rows):
                    at = ((i * len(masts) + mast) * rows + row) * stride + user
                    store(kept, at, links.read(mast_links, mast, row))
            for cell in range(len(cells)):
                store(
                    kept_fading, (i * len(cells) + cell) * stride + user, load(fading, cell * LANES)
                )


@entry_point
def keep_points(tables: Any, seed: Any, first_user: int, kept: Any, kept_fading: Any) -> None:
    """`keep_links` on gain maps, where `kept` is [drop, POINT_ROWS, user]."""
    align_stack()
    constants, masts, cells, places, regions, _, nearest_cells = tables
    drop = placement.empty_drop(masts, cells, regions)
    fading = empty((len(cells), LANES), np.float32)
    own = np.empty((maps.OWN_ROWS, drop[0].shape[1]), np.uint32)
    n_gues, stride = int(regions[0, t.USERS]), kept.shape[2]
    for i in range(len(kept)):
        maps.place_users(drop, drop_key(seed, i), places, regions, nearest_cells, own)
        for user in range(0, stride, LANES):
            start = first_user + user
            for row in range(maps.POINT_ROWS):
                store(kept[i, row], user, load(own[row], start))
            links.fill_fading(fading, drop, start, n_gues, constants, cells)
            for cell in range(len(cells)):
                store(kept_fading[i, cell], user, load(fading, cell * LANES))


@register_jitable
def diffuse_share(tilt_deg: Any) -> Any:
    """About how much of its power an antenna sends below the horizon, side lobes included."""
    return 0.535 - np.tanh(tilt_deg / 5) / 2


@inlined_hot
def _beam(network: Any, drop: int, cell: int, tilt_deg: float, power_dbm: float) -> Any:
    """What `_received` needs of one cell in one drop."""
    constants, cells, gains = network.constants, network.cells, network.gains
    _, masts, rows, stride = network.links.shape
    azimuth_turns, errors = cells[cell, t.AZIMUTH_TURNS], network.cell_errors
    if errors.size:
        azimuth_turns += errors[drop, cell, 0]
        tilt_deg, power_dbm = tilt_deg + errors[drop, cell, 1], power_dbm + errors[drop, cell, 2]
    if gains.size:
        first_link = drop * maps.POINT_ROWS * stride
        (level, below, share), zero = maps.aim(constants, gains, tilt_deg, power_dbm), np.float32(0)
        aimed = antenna.Beam(level, below, share, zero, zero, zero, zero, zero)  # for one type
    else:
        first_link = (drop * masts + int(cells[cell, t.MAST])) * rows * stride
        down_deg = antenna.bracket_downtilt_deg(constants, cells, cell, tilt_deg)
        peak_dbm = power_dbm + cells[cell, t.MAX_GAIN_DBI]
        aimed = antenna.beam_of(constants, peak_dbm, azimuth_turns, down_deg, tilt_deg + down_deg)
    without = len(network.fading) - len(network.factors)  # the drops that have no echoes
    first_factor = ((drop - without) * len(cells) + cell) * 2 * stride
    diffuse_mw = np.float32(0)
    if first_factor >= 0:
        diffuse_mw = np.float32(10 ** (power_dbm / 10) * diffuse_share(tilt_deg))
    echo = first_link - without * masts * rows * stride, first_factor, diffuse_mw
    return cell, first_link, (drop * len(cells) + cell) * stride, aimed, echo


@inlined_hot
def _received(network: Any, beam: Any, user: int) -> tuple[Floats, Floats]:
    """(mean, faded) power in mW at the block from `user` on."""
    constants, cells, kept, gains = network.constants, network.cells, network.links, network.gains
    cell, first_link, first_fade, aimed, (first_echo, first_factor, diffuse_mw) = beam
    at, stride = first_link + user, kept.shape[3]
    if gains.size:
        mean_mw = maps.received_mw(constants, gains, cell, aimed[:3], network.points, at, stride)
    else:
        mean_mw = antenna.received_mw(constants, cells, cell, aimed, kept, at, stride)
    if first_factor >= 0:
        if not gains.size:
            at = first_echo + user
            mean_mw += antenna.received_mw(
                constants, cells, cell, aimed, network.echoes, at, stride
            )
        mean_mw *= load(network.factors, first_factor + user)
        mean_mw += load(network.factors, first_factor + stride + user) * diffuse_mw
    return mean_mw, mean_mw * load(network.fading, first_fade + user)


@inlined_hot
def _add(
    powers: Any, user: int, mean_mw: Floats, faded_mw: Floats, rest_mw: Any, cell: Any
) -> None:
    stride = powers.shape[1]
    strongest_mw, signal_mw = load(powers, user), load(powers, _SIGNAL * stride + user)
    takes_over = mean_mw > strongest_mw
    rest, serving = _REST * stride + user, _SERVING * stride + user
    store(powers, user, maximum(mean_mw, strongest_mw))
    store(powers, _SIGNAL * stride + user, where(takes_over, faded_mw, signal_mw))
    store(powers, rest, load(powers, rest) + rest_mw + where(takes_over, signal_mw, faded_mw))
    store(powers, serving, where(takes_over, cell, load(powers, serving)))


@inlined_hot
def _add_cells(powers: Any, network: Any, settings: Any, drop: int, group: int, but: int) -> None:
    cells, groups = network.cells, network.group_sums
    size = -(-len(cells) // groups.shape[1])
    for cell in range(group * size, min(group * size + size, len(cells))):
        if cell != but:
            beam = _beam(network, drop, cell, settings[0, cell], settings[1, cell])
            for user in range(0, powers.shape[1], LANES):
                mean_mw, faded_mw = _received(network, beam, user)
                _add(powers, user, mean_mw, faded_mw, 0.0, np.float32(cell))


@entry_point
def sum_group(network: Any, settings: Any, group: int) -> None:
    """Bring a group's power sums up to date with `settings` [(tilt_deg, power_dbm), BS]."""
    align_stack()
    groups = network.group_sums
    for drop in range(len(groups)):
        powers = groups[drop, group]
        for at in range(0, powers.size, LANES):
            store(powers, at, full(0.0))
        _add_cells(powers, network, settings, drop, group, -1)


@inlined_hot
def _sum_others(powers: Any, network: Any, settings: Any, drop: int, bs: int) -> None:
    """Cells are added in the kernel's order, so that the first of two equals serves, as there."""
    constants, cells, groups = network.constants, network.cells, network.group_sums
    stride, size = powers.shape[1], -(-len(cells) // groups.shape[1])
    for row in range(POWER_ROWS):
        level = constants[t.NOISE_MW] if row == _REST else np.float32(0)
        for user in range(0, stride, LANES):
            store(powers, row * stride + user, full(level))
    first = (drop - len(groups) + len(network.background)) * stride
    for user in range(0, stride if first >= 0 else 0, LANES):
        rest = _REST * stride + user
        store(powers, rest, load(powers, rest) + load(network.background, first + user))
    for group in range(groups.shape[1]):
        if group == bs // size:
            _add_cells(powers, network, settings, drop, group, bs)
            continue
        for user in range(0, stride, LANES):
            at = (drop * groups.shape[1] + group) * POWER_ROWS * stride + user
            signal_mw, rest_mw = (
                load(groups, at + _SIGNAL * stride),
                load(groups, at + _REST * stride),
            )
            serving = load(groups, at + _SERVING * stride)
            _add(powers, user, load(groups, at), signal_mw, rest_mw, serving)
    for user in range(0, stride, LANES):  # one bit less, where `bs` wins a tie
        later = load(powers, _SERVING * stride + user) > np.float32(bs)
        store(powers, user, from_bits(bits_of(load(powers, user)) - where(later, 1, 0)))
        store(powers, _WANTED * stride + user, load(powers, _SIGNAL * stride + user))
    for user in range(np.uint64(stride if constants[t.LOADED] else 0)):
        powers[_WANTED, user] /= cells[np.uint32(powers[_SERVING, user]), t.LOAD]


@inlined_hot
def _with_beam(network: Any, beam: Any, others: Any, user: int) -> Any:
    """(The beam's mean power, whether it serves, the SINR), given the power sums of the others."""
    mean_mw, faded_mw = _received(network, beam, user)
    stride = others.shape[1]
    serves, rival_mw = mean_mw > load(others, user), load(others, _SIGNAL * stride + user)
    unwanted_mw = load(others, _REST * stride + user) + where(serves, rival_mw, faded_mw)
    own_mw = faded_mw * (np.float32(1) / network.cells[beam[0], t.LOAD])
    wanted_mw = where(serves, own_mw, load(others, _WANTED * stride + user))
    return mean_mw, serves, wanted_mw / unwanted_mw


@inlined
def _bits(sinr: Floats) -> Floats:
    """The rate per Hz. Float32 would lose a small SINR in 1 + SINR."""
    return where(sinr < 1e-3, sinr * (1 / math.log(2)), log2(sinr + 1.0))


@register_jitable
def log_sharers(users: Any) -> Any:
    """The mean log of how many share a user's cell, if it has a Poisson number of other `users`."""
    users = np.maximum(users, 0.0)
    return np.log1p(users) - users / (2 * (1 + users) ** 2)


@inlined_hot
def _shared_part(scratch: Any, n_users: int, goal: int, loads: Any) -> float:
    """The part of a drop's objective that depends on how many users share each cell."""
    for cell in range(len(loads)):
        loads[cell, 0] = loads[cell, 1] = 0
    for user in range(np.uint64(n_users)):
        serving = np.uint32(scratch[_NEW_SERVING, user])
        loads[serving, 0] += np.float32(1)
        loads[serving, 1] += scratch[_AMOUNT, user]
    part = 0.0
    for cell in range(len(loads)):
        users, amount = loads[cell, 0], loads[cell, 1]
        if users > 0:
            part += amount / users if goal == CAPACITY else -amount * math.log(users)
    return part


@inlined_hot
def _add_term(totals: Any, user: int, weight: Floats, term: Floats) -> None:
    """In the same order on every processor, whatever its `LANES`."""
    at = user & MOST_LANES - 1
    store(totals, at, multiply_add(weight, term, load(totals, at)))


@inlined_hot
def _move_totals(lane_sums: Any, totals: Any) -> None:
    for at in range(0, MOST_LANES, LANES):
        store(lane_sums, at, load(lane_sums, at) + load(totals, at))
        store(totals, at, full(0.0))


@entry_point
def try_settings(
    network: Any, settings: Any, bs: int, trials: Any, goal: Any, scratch: Any, out: Any
) -> Any:
    """For each of `trials` [trial, (tilt_deg, power_dbm)] of `bs`, the weighted sum over users.

    `goal` is a `UserSum`, and rates are per Hz. With EACH_USER, `out` [trial, drop, (SINR in dB,
    RSS in dBm, serving BS), user] is filled.
    """
    align_stack()
    cells, kept = network.cells, network.links
    kind, weights, n_users, threshold = goal
    drops, stride = len(kept), scratch.shape[1]
    sums, lane_sums = np.zeros(len(trials)), np.zeros((len(trials), MOST_LANES), np.float32)
    totals = np.zeros(MOST_LANES, np.float32)
    loads = np.empty((len(cells), 2), np.float32)
    for drop in range(drops):
        _sum_others(scratch, network, settings, drop, bs)
        for trial in range(len(trials)):
            beam = _beam(network, drop, bs, trials[trial, 0], trials[trial, 1])
            for user in range(0, stride, LANES):
                mean_mw, serves, sinr = _with_beam(network, beam, scratch, user)
                weight = load(weights, user)
                if kind == MEAN_SINR:
                    _add_term(totals, user, weight, scaled_log2(sinr, 1 / PER_DB))
                    continue
                strongest_mw = maximum(mean_mw, load(scratch, user))
                serving = where(serves, np.float32(bs), load(scratch, _SERVING * stride + user))
                if kind == MEAN_RSS:
                    _add_term(totals, user, weight, scaled_log2(strongest_mw, 1 / PER_DB))
                elif kind == COVERAGE:
                    _add_term(totals, user, weight, where(sinr > threshold, 1.0, 0.0))
                elif kind == EACH_USER:
                    at = (trial * drops + drop) * 3 * stride + user
                    store(out, at, scaled_log2(sinr, 1 / PER_DB))
                    store(out, at + stride, scaled_log2(strongest_mw, 1 / PER_DB))
                    store(out, at + 2 * stride, serving)
                else:
                    bits = _bits(sinr)
                    if kind == LOG_RATE:
                        _add_term(totals, user, weight, scaled_log2(bits, math.log(2)))
                    else:
                        weight *= bits
                    store(scratch, _NEW_SERVING * stride + user, serving)
                    store(scratch, _AMOUNT * stride + user, weight)
            _move_totals(lane_sums[trial], totals)
            if kind == CAPACITY or kind == LOG_RATE:  # noqa: SIM109
                sums[trial] += _shared_part(scratch, n_users, kind, loads)
    for trial in range(len(trials)):
        for lane in range(MOST_LANES):
            sums[trial] += lane_sums[trial, lane]
        sums[trial] /= drops
    return sums


@entry_point
def try_pooled(
    network: Any, settings: Any, bs: int, trials: Any, goal: Any, pool: Any, scratch: Any
) -> Any:
    """`try_settings` for users that are pooled over the drops, and not for CAPACITY.

    `pool` has `rows` [(weight in the objective, share in the load of its cell, weight taken off a
    gain, level before), drop, user], and each cell's `log_sharers` before. Gains count from those.
    """
    align_stack()
    cells, stride, kind, threshold = network.cells, scratch.shape[1], goal.kind, goal.threshold
    lane_sums = np.zeros((len(trials), MOST_LANES), np.float32)
    totals = np.zeros(MOST_LANES, np.float32)
    # [cell, row]: what each cell would have without `bs`, and what each trial takes from it.
    had, taken = np.zeros((len(cells), 3)), np.zeros((len(trials), len(cells), 3))
    rows, sharers_before = pool
    row = rows.shape[1] * stride
    for drop in range(rows.shape[1]):
        _sum_others(scratch, network, settings, drop, bs)
        for user in range(np.uint64(stride if kind == LOG_RATE else 0)):
            rival = np.uint32(scratch[_SERVING, user])
            for each in range(3):
                had[rival, each] += rows[each, drop, user]
        for trial in range(len(trials)):
            beam = _beam(network, drop, bs, trials[trial, 0], trials[trial, 1])
            for user in range(0, stride, LANES):
                mean_mw, serves, sinr = _with_beam(network, beam, scratch, user)
                if kind == MEAN_SINR:
                    level = scaled_log2(sinr, 1 / PER_DB)
                elif kind == MEAN_RSS:
                    level = scaled_log2(maximum(mean_mw, load(scratch, user)), 1 / PER_DB)
                elif kind == COVERAGE:
                    level = where(sinr > threshold, 1.0, 0.0)
                else:
                    level = scaled_log2(_bits(sinr), math.log(2))
                    if any_of(serves):
                        store(scratch, _AMOUNT * stride + user, where(serves, 1.0, 0.0))
                        for own in range(np.uint64(user), np.uint64(user + LANES)):
                            if scratch[_AMOUNT, own]:
                                rival = np.uint32(scratch[_SERVING, own])
                                for each in range(3):
                                    taken[trial, rival, each] += rows[each, drop, own]
                at = drop * stride + user
                gain = maximum(level - load(rows, 3 * row + at), full(0.0))
                _add_term(totals, user, load(rows, at), level)
                _add_term(totals, user, full(0.0) - load(rows, 2 * row + at), gain)
            _move_totals(lane_sums[trial], totals)
    sums = np.zeros(len(trials))
    for trial in range(len(trials)):
        for lane in range(MOST_LANES):
            sums[trial] += lane_sums[trial, lane]
        served = had - taken[trial]
        for cell in range(len(cells)):
            for each in range(3):
                served[bs, each] += taken[trial, cell, each]
        for cell in range(len(cells) if kind == LOG_RATE else 0):
            sharers = log_sharers(served[cell, 1])
            gain_of_all = max(sharers_before[cell] - sharers, 0.0)
            sums[trial] -= served[cell, 0] * sharers + served[cell, 2] * gain_of_all
    return sums


@entry_point
def accept_steps(
    starts: Any, columns: Any, entries: Any, diagonal: Any, values: Any, steps: Any, margins: Any
) -> None:
    """Take each step whose cost under a sparse Gaussian prior is within its margin; zero others."""
    for i in range(len(values)):
        pull = np.float32(0)
        for j in range(starts[i], starts[i + 1]):
            pull += entries[j] * values[columns[j]]
        if steps[i] * (pull + steps[i] * diagonal[i] / 2) < margins[i]:
            values[i] += steps[i]
        else:
            steps[i] = 0


@entry_point
def try_outage(
    network: Any, settings: Any, bs: int, trials: Any, threshold_db: float, scratch: Any, out: Any
) -> None:
    """Add to `out` [trial, (drops in outage, dB below the threshold), user] over all drops.

    Within 1 dB of the threshold a user counts in part, so that a small gain shows.
    """
    align_stack()
    stride = scratch.shape[1]
    for drop in range(len(network.links)):
        _sum_others(scratch, network, settings, drop, bs)
        for trial in range(len(trials)):
            beam = _beam(network, drop, bs, trials[trial, 0], trials[trial, 1])
            for user in range(0, stride, LANES):
                sinr = _with_beam(network, beam, scratch, user)[2]
                below_db = scaled_log2(sinr, -1 / PER_DB) + threshold_db
                count = where(below_db > 1.0, 1.0, maximum(below_db * 0.5 + 0.5, full(0.0)))
                at = 2 * trial * stride + user
                store(out, at, load(out, at) + count)
                store(out, at + stride, load(out, at + stride) + maximum(below_db, full(0.0)))


@entry_point
def try_rates(
    network: Any, settings: Any, bs: int, trials: Any, n_users: int, scratch: Any, out: Any
) -> None:
    """Fill `out` [trial, drop, user] with rates per Hz, where a cell's users share it equally."""
    align_stack()
    drops, stride = len(network.links), scratch.shape[1]
    sharers = np.empty(len(network.cells), np.float32)
    for drop in range(drops):
        _sum_others(scratch, network, settings, drop, bs)
        for trial in range(len(trials)):
            beam = _beam(network, drop, bs, trials[trial, 0], trials[trial, 1])
            for user in range(0, stride, LANES):
                _, serves, sinr = _with_beam(network, beam, scratch, user)
                serving = where(serves, np.float32(bs), load(scratch, _SERVING * stride + user))
                store(scratch, _NEW_SERVING * stride + user, serving)
                store(scratch, _AMOUNT * stride + user, _bits(sinr))
            for cell in range(len(sharers)):
                sharers[cell] = 0
            for own in range(np.uint64(n_users)):
                sharers[np.uint32(scratch[_NEW_SERVING, own])] += np.float32(1)
            for own in range(np.uint64(out.shape[2])):
                shared_by = sharers[np.uint32(scratch[_NEW_SERVING, own])]
                out[trial, drop, own] = scratch[_AMOUNT, own] / shared_by
