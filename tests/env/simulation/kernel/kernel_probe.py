"""Compiled windows into the kernel, whose inlined functions Python cannot call."""

import numpy as np

from uav_corridor_env.simulation import reference
from uav_corridor_env.simulation.kernel import fast_math, placement, rng
from uav_corridor_env.simulation.kernel import tables as t
from uav_corridor_env.simulation.kernel.compiler import entry_point
from uav_corridor_env.simulation.kernel.simd import LANES, load, store

FUNCTIONS = ("exp2", "log2", "angle", "bearing", "sin_pi", "to_normal", "to_exponential")
FUNCTIONS += ("fine_exp2", "fine_log", "arcsine")


@entry_point
def _draws(constants, masts, cells, triangles, regions, seed, number):
    drop = placement.empty_drop(masts, cells, regions)
    key = rng.drop_key(seed, number)
    placement.fill_drop(drop, key, constants, masts, cells, triangles, regions)
    users, _, site_keys, cell_keys, _ = drop
    room = users.shape[1]
    per_mast = np.empty((4, len(masts), room), np.float32)
    per_cell = np.empty((len(cells), room), np.float32)
    for start in range(0, room - LANES, LANES):
        user_key = placement.load_block(drop, start)[4]
        for quantity in range(4):
            for mast in range(len(masts)):
                value = rng.uniform(user_key, site_keys[mast, quantity])
                if quantity == placement.SHADOW:
                    value = rng.to_normal(value, rng.tail_level(value))
                store(per_mast[quantity, mast], start, value)
        for cell in range(len(cells)):
            value = rng.to_exponential(rng.uniform(user_key, cell_keys[cell]))
            store(per_cell[cell], start, value)
    return users, per_mast, per_cell


def kernel_drops(scenario, seed, numbers):
    """The kernel's own draws for each numbered drop, in the form that the NumPy model takes."""
    tables = t.build_tables(scenario)[0]
    _, first_mast = np.unique(tables.masts[:, t.SITE], return_index=True)
    for number in numbers:
        draws = _draws(*tables[:5], np.uint64(seed), number)
        users, per_mast, per_cell = (x[..., : scenario.n_users].astype(float) for x in draws)
        per_site = per_mast[:, first_mast].transpose(0, 2, 1)
        yield reference.Drop(
            position_m=users[:3].T + np.array([*scenario.centre_m, 0]),
            indoor=users[placement.INDOOR] > 0,
            los_uniform=per_site[placement.LOS],
            depth_uniform=per_site[placement.DEPTH],
            clutter_uniform=per_site[placement.CLUTTER],
            shadow_normal=per_site[placement.SHADOW],
            fading_exponential=per_cell.T,
        )


@entry_point
def _apply(function, first, second, out):
    for start in range(0, len(out), LANES):
        x, y = load(first, start), load(second, start)
        if function == 0:
            result = fast_math.exp2(x)
        elif function == 1:
            result = fast_math.log2(x)
        elif function == 2:
            result = fast_math.angle_turns(fast_math.angle_tangent(x, y))
        elif function == 3:
            result = fast_math.bearing_turns(x, y, fast_math.bearing_tangent(x, y))
        elif function == 4:
            result = fast_math.sin_pi_magnitude(x)
        elif function == 5:
            result = rng.to_normal(x, rng.tail_level(x))
        elif function == 6:
            result = rng.to_exponential(x)
        elif function == 7:
            result = fast_math.fine_exp2(x)
        elif function == 8:
            result = fast_math.fine_log(x, np.float64(second[start]))
        else:
            result = fast_math.arcsine_turns(x)
        store(out, start, result)


def approximate(name, *arguments):
    """One of `FUNCTIONS` on float32 arrays, as float64."""
    size = len(arguments[0])
    padded = [np.resize(np.float32(x), size + -size % LANES) for x in arguments]
    out = np.empty_like(padded[0])
    _apply(FUNCTIONS.index(name), padded[0], padded[-1], out)
    return out[:size].astype(float)
