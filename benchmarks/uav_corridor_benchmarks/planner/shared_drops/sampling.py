"""What `Simulator.samples` gives, for several plans at once."""

from collections.abc import Iterator, Sequence

import numpy as np

from uav_corridor_benchmarks.planner.shared_drops.compiled import simulate_plans
from uav_corridor_env import Configuration, Sample, Simulator
from uav_corridor_env.simulation.kernel.sinr import OUTPUT_ROWS
from uav_corridor_env.simulation.legal import settings_of
from uav_corridor_env.simulation.simulator import _CHUNK_USERS

_MOST_PLANS, _MOST_USERS = 16, 30_000_000  # in a group: more would cost memory, and save little


def in_groups(plans: Sequence[Configuration], users: int) -> list[Sequence[Configuration]]:
    """For `samples_of`, where something is kept of so many `users` under each plan."""
    size = int(np.clip(_MOST_USERS // max(users, 1), 2, _MOST_PLANS))
    return [plans[first : first + size] for first in range(0, len(plans), size)]


def samples_of(
    simulator: Simulator, plans: Sequence[Configuration], seed: int, drops: int = 1
) -> Iterator[Iterator[Sample]]:
    """[plan], a few drops at a time. The plans are not checked, so a cell may be off the air."""
    scenario = simulator.scenario
    settings = np.array([settings_of(plan) for plan in plans])
    cells = np.broadcast_to(np.arange(scenario.n_bs), (len(plans), scenario.n_bs))
    rows = np.stack([cells, settings[:, 0], settings[:, 1]], axis=-1).reshape(-1, 3)
    distinct, numbers = np.unique(rows, axis=0, return_inverse=True)
    # As in `Simulator.samples`, so that sums over chunks have the same bits.
    chunk = max(1, _CHUNK_USERS // scenario.n_users)
    for first in range(0, drops, chunk):
        count = min(chunk, drops - first)
        if len(plans) == 1 or scenario.channel is not None:  # maps leave no geometry to share
            seeds, firsts = np.full(len(plans), seed, np.uint64), np.full(len(plans), first)
            means = np.empty((len(plans), 4))
            yield iter(simulator._sample_batch(settings, seeds, firsts, count, means))
            continue
        out = np.empty((len(plans), OUTPUT_ROWS, count * scenario.n_users), np.float32)
        tables, by_plan = tuple(simulator._tables), numbers.reshape(cells.shape)
        simulate_plans(tables, distinct, by_plan, np.uint64(seed), first, count, out)
        simulator._drop_count.drops += len(plans) * count
        yield (Sample(each, scenario, simulator._area_km2) for each in out)
