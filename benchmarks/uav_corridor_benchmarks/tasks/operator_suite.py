"""The operator's tasks: `town-N` and the cities. Each is built when it is first asked for."""

import re
from functools import lru_cache
from typing import Any

from uav_corridor_benchmarks.tasks.digests.plain_data import digest_of
from uav_corridor_benchmarks.tasks.task import Task, released
from uav_corridor_env import Scenario
from uav_corridor_env.envs.episodes import check_options
from uav_corridor_env.errors import check_integer
from uav_corridor_env.scenario.sections import keys_of, to_plain
from uav_corridor_env.towns import city, town
from uav_corridor_env.towns.cities import CITIES
from uav_corridor_env.towns.family import Family
from uav_corridor_env.towns.operators import town_cells, town_is_capped, town_of

VERSION = 1

_TOWN = re.compile(r"town-(0|[1-9][0-9]{0,999})")
_CITY_TASKS = tuple(f"{name}-{layout}" for name in CITIES for layout in "ab")
_CAPPED_CITY_TASKS = _CITY_TASKS[2::3]

OPERATOR_NAMES = (*(f"town-{number}" for number in range(6)), *_CITY_TASKS)


def is_operator_task(name: str) -> bool:
    """Whether `name` is a city's task or any town, in the suite or not."""
    return name in _CITY_TASKS or _TOWN.fullmatch(name) is not None


def outline(name: str) -> tuple[int, str]:
    """A task's number of cells and its description, without building it."""
    place, _, label = name.partition("-")
    if place == "town":
        cells, capped, what = town_cells(int(label)), town_is_capped(int(label)), "a generated town"
    else:
        cells, capped = CITIES[place].network.n_bs, name in _CAPPED_CITY_TASKS
        what = f"ray-traced {place.title()}, layout {label},"
    return cells, f"{what} of {cells} cells" + capped * ", of which a quarter may change"


def as_task(name: str, truth: Scenario, description: str = "") -> Task:
    """With the objective that all operator's tasks have."""
    return Task(
        name,
        scenario=truth,
        objective="log-rate",
        uav_weight=0.2,
        drops_per_evaluation=16,
        hidden_maps=True,
        description=description,
    )


@lru_cache(maxsize=len(OPERATOR_NAMES))
def operator_task(name: str) -> Task:
    place, _, label = name.partition("-")
    truth = town(int(label)) if place == "town" else city(place, label, name in _CAPPED_CITY_TASKS)
    return released(VERSION, as_task(name, truth, outline(name)[1]))


def town_task(number: int, *, name: str | None = None, **family: Any) -> Task:
    """Town `number` of one's own family. Without a `name`, it is `town-N` and a digest.

    The family's options are:
        uncertainty  an Uncertainty: how far the truth is from the records
        sites        4 to 50, of three cells each; by default 7 to 20, by the town
        carrier_ghz  2 by default
        antenna      any Antenna with at most one pattern; by default of 10 elements
    """
    check_options(family, keys_of(Family))
    own, standard = Family.of(**family), f"town-{check_integer('number', number, 0)}"
    if name is None and own == Family():
        return operator_task(standard)
    label = f"{standard}+{digest_of(to_plain(own))[:6]}"
    return as_task(label if name is None else name, town_of(own, number))
