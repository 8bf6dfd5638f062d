"""Which drops a search uses, and how many of them fit in memory."""

import math
from dataclasses import replace

from uav_corridor_agents.search.fixed_drops import bytes_per_user
from uav_corridor_env import InputError, Scenario
from uav_corridor_env.envs.episodes import FIRST_RESERVED_SEED
from uav_corridor_env.simulation.objectives import Objective

# Drops come from this seed up: apart from those of episodes, and from the held-out ones.
FIRST_WHITE_BOX_SEED = FIRST_RESERVED_SEED + 2**32
MEMORY_BYTES = 400_000_000  # for the links that are kept at one time
REQUIREMENTS_SHARE = 0.4  # of that, for each set of drops that a search for requirements keeps

_SEEDS_A_SEARCH = 5
_ENOUGH_USERS_PER_CELL = 60  # in one drop; more drops then do as well as larger ones


def drop_seeds(seed: int) -> list[int]:
    """Those of one search. The last is for checking its result."""
    return [FIRST_WHITE_BOX_SEED + seed * _SEEDS_A_SEARCH + i for i in range(_SEEDS_A_SEARCH)]


def drops_for(users: float, scenario: Scenario, most_users: int) -> int:
    return max(1, min(round(users / scenario.n_users), most_users // scenario.n_users))


def check_size(scenario: Scenario, share: float | None = None) -> None:
    """Refuse a network unless two users a cell fit in `share` of the memory, or its search's."""
    share = share or (1 if scenario.requirements is None else REQUIREMENTS_SHARE)
    memory = int(share * MEMORY_BYTES)
    if memory // bytes_per_user(scenario) < min(2 * scenario.n_bs, scenario.n_users):
        sizes = range(scenario.n_bs // 100 * 100, -1, -100)
        most = next(n for n in sizes if 2 * n * bytes_per_user(scenario, n) <= memory)
        raise InputError(
            f"the search cannot keep the links of {scenario.n_bs:,} cells in memory: "
            f"search one district of at most {most:,} cells at a time."
        )


def fit_to_memory(
    scenario: Scenario, objective: Objective, share: float = 1
) -> tuple[Scenario, int]:
    """`scenario`, with fewer users a drop if need be, and how many users' links can be kept."""
    check_size(scenario, share)
    most_users = int(share * MEMORY_BYTES) // bytes_per_user(scenario)
    most = most_users
    if objective.metric_name not in ("capacity", "log-rate", None):  # those depend on the load
        most = min(most, max(_ENOUGH_USERS_PER_CELL * scenario.n_bs, 2000))
    if scenario.n_users <= most:
        return scenario, most_users
    # The smaller population keeps up to half of them.
    gues = min(scenario.n_gues, max(most // 2, most - scenario.n_uavs))
    uav_share = min(1, (most - gues) / max(scenario.n_uavs, 1))
    corridors = tuple(replace(c, uavs=math.ceil(c.uavs * uav_share)) for c in scenario.corridors)
    ground = replace(scenario.ground, users_per_sector=gues / scenario.n_bs)
    return replace(scenario, ground=ground, corridors=corridors), most_users
