"""The kernel's `simulate` for plans that differ in few cells, which share all other links."""

from typing import Any

import numpy as np

from uav_corridor_env.simulation.kernel import antenna, links, placement, sinr
from uav_corridor_env.simulation.kernel import tables as t
from uav_corridor_env.simulation.kernel.compiler import entry_point
from uav_corridor_env.simulation.kernel.rng import drop_key
from uav_corridor_env.simulation.kernel.simd import LANES, align_stack, empty, load, store


@entry_point
def simulate_plans(
    tables: Any, settings: Any, plans: Any, seed: Any, first_drop: int, drops: int, out: Any
) -> None:
    """Fill `out` [plan, OUTPUT_ROWS, drops * users], on the statistical channel.

    `settings` [setting, (BS, tilt_deg, power_dbm)] are all that occur, and `plans` [plan, BS] has
    the number of each cell's.
    """
    align_stack()
    constants, masts, cells, triangles, regions, _, _ = tables
    drop = placement.empty_drop(masts, cells, regions)
    mast_links, fading = links.empty_links(masts, cells)
    n_gues, n_users = int(regions[0, t.USERS]), drop[0].shape[1] - LANES
    mean_mw = empty((len(settings), LANES), np.float32)
    served = np.empty((sinr.X_M, LANES), np.float32)
    beams = np.empty((len(settings), antenna.BEAM_FIELDS), np.float32)
    needs = np.zeros(len(masts), np.uint32)
    for i in range(len(settings)):
        cell = int(settings[i, 0])
        beam = antenna.aim(constants, cells, cell, settings[i, 1], settings[i, 2])
        for field in range(antenna.BEAM_FIELDS):
            beams[i, field] = beam[field]
        needs[int(cells[cell, t.MAST])] |= links.UNIT_VECTOR if beam.sin_bracket else links.ANGLES

    for number in range(drops):
        key = drop_key(seed, first_drop + number)
        placement.fill_drop(drop, key, constants, masts, cells, triangles, regions)
        for start in range(0, n_users, LANES):
            links.fill_links(mast_links, drop, start, constants, masts, needs)
            links.fill_fading(fading, drop, start, n_gues, constants, cells)
            for i in range(len(settings)):
                cell, beam = int(settings[i, 0]), antenna.stored_beam(beams, i)
                at = int(cells[cell, t.MAST]) * links.MAST_ROWS * LANES
                power_mw = antenna.received_mw(constants, cells, cell, beam, mast_links, at, LANES)
                store(mean_mw, i * LANES, power_mw)
            first, count = number * n_users + start, min(LANES, n_users - start)
            for plan in range(len(plans)):
                received = sinr._silence(constants)
                for cell in range(len(cells)):
                    power_mw = load(mean_mw, plans[plan, cell] * LANES)
                    received = sinr._hear(received, cell, power_mw, load(fading, cell * LANES))
                sinr._store_rows(served, 0, sinr._outcome(received))
                if constants[t.LOADED]:
                    sinr._restore_signal(served, cells, count)
                for row in range(sinr.X_M):
                    for user in range(count):
                        out[plan, row, first + user] = served[row, user]
                        out[plan, sinr.X_M + row, first + user] = drop[0][row, start + user]
