"""Where an episode gets its town. A process holds only the towns of its current episodes."""

from collections import deque
from dataclasses import astuple, replace
from functools import lru_cache, partial
from weakref import WeakValueDictionary

from uav_corridor_env.envs import town_cache
from uav_corridor_env.envs.cell_rows import recorded
from uav_corridor_env.simulation.kernel.tables import build_tables
from uav_corridor_env.simulation.legal import LegalPlans
from uav_corridor_env.towns.family import Family
from uav_corridor_env.towns.operators import town_of

_STANDARD = Family()


class Town:
    """Of the truth, only the kernel's tables are kept: half the size of the maps."""

    def __init__(self, number: int, family: Family) -> None:
        truth = town_of(family, number)
        self.records = replace(truth, channel=None)
        self.legal, self.tables = LegalPlans(truth), build_tables(truth)[0]
        self.facts, self.n_bs = recorded(self.records), truth.n_bs


_in_memory: WeakValueDictionary[tuple[int, Family], Town] = WeakValueDictionary()
_unstored: deque[Town] = deque(maxlen=256)  # in place of a cache folder that cannot be written


@lru_cache(maxsize=16)
def _spelled_out(family: Family) -> str:
    return repr(astuple(family))


def pooled_town(number: int, family: Family = _STANDARD, keep: bool = True) -> Town:
    """From memory, from the cache folder, or built; and then kept for later, if `keep`."""
    key = f"{number} {_spelled_out(family)}"
    town = _in_memory.get((number, family)) or town_cache.load(key)
    if town is None:
        town = Town(number, family)
        if keep:
            town_cache.store(key, town, if_it_fails=partial(_unstored.append, town))
    return _in_memory.setdefault((number, family), town)


def release() -> None:
    """Let go of the towns that no episode is in."""
    town_cache.wait()
    _unstored.clear()
