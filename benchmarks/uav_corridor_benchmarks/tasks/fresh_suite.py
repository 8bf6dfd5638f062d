"""Fresh suites: `fresh:WORD` is 24 operator's tasks that follow from the word alone."""

import hashlib
import re
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from uav_corridor_benchmarks.tasks.operator_suite import as_task
from uav_corridor_benchmarks.tasks.task import Task, released
from uav_corridor_env import Uncertainty
from uav_corridor_env.towns.cities import CITIES
from uav_corridor_env.towns.family import Family
from uav_corridor_env.towns.operators import LIMITS, city, town_of

VERSION = 1
CURE = (
    "give fresh:WORD for a suite, or fresh:WORD:00 to fresh:WORD:23 for one of its tasks. "
    "A word has 1 to 64 of A-Z, a-z, 0-9, dot, hyphen and underscore."
)

_SUITE = re.compile(r"fresh:[A-Za-z0-9._-]{1,64}")
_PLACES = (*["town"] * 18, *(name for name in CITIES for _ in range(2)))
_VISITS = {None: "any change", 2: "at most two visits", 0: "remote tilt only"}  # in turn
_REMOTE_DOWNTILT_DEG = (-5, 15)  # with (0, 12), some remote-only gains drown in their noise
# Each task draws the sizes of its records' errors from these ranges.
_ERRORS = {
    "tilt_error_deg": (0.5, 3),
    "azimuth_error_deg": (3, 12),
    "gain_error_db": (0, 2),
    "hot_spot_share": (0.3, 0.7),
}


def task_names(suite: str) -> tuple[str, ...]:
    """Empty unless `suite` is a fresh one."""
    count = len(_PLACES) if _SUITE.fullmatch(suite) else 0
    return tuple(f"{suite}:{index:02}" for index in range(count))


def suite_of(name: str) -> str | None:
    """The fresh suite that has a task of this name, if any."""
    suite = name.rpartition(":")[0]
    return suite if name in task_names(suite) else None


def outline(name: str) -> tuple[str, int | None]:
    """A task's place, and the most visits that it allows."""
    index = int(name.rpartition(":")[2])
    return _PLACES[index], [*_VISITS][index % len(_VISITS)]


def description(name: str) -> str:
    place, visits = outline(name)
    what = "a generated town" if place == "town" else f"ray-traced {place.title()}"
    return f"{what}, with {_VISITS[visits]}"


@lru_cache(maxsize=len(_PLACES))
def fresh_task(name: str) -> Task:
    digest = hashlib.sha256(name.encode()).digest()
    number, seed = int.from_bytes(digest[:16], "big"), int.from_bytes(digest[16:], "big")
    random = np.random.RandomState(np.random.PCG64(seed))  # whose stream NumPy promises for good
    sizes: dict[str, Any] = {key: round(random.uniform(*ends), 2) for key, ends in _ERRORS.items()}
    errors = Uncertainty(**sizes)
    place, visits = outline(name)
    limits = replace(LIMITS, remote_downtilt_deg=_REMOTE_DOWNTILT_DEG, max_visits=visits)
    if place == "town":
        truth = town_of(Family(uncertainty=errors), number, limits)
    else:
        truth = replace(
            city(place, name, capped=False, hot_share=errors.hot_spot_share), limits=limits
        )
    return released(VERSION, as_task(name, truth, description(name)))
