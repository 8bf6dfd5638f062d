"""The best-known plan of a task with hidden maps that ships with none: what one fixed search finds.

The plan is kept in the user's cache folder. Deleting that costs only the time to search again.
"""

import json
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from uav_corridor_agents.search import best_plan
from uav_corridor_benchmarks.tasks.digests.plain_data import digest_of
from uav_corridor_benchmarks.tasks.task import Task
from uav_corridor_env import Configuration, InputError
from uav_corridor_env.files.writing import write_atomically
from uav_corridor_env.simulation.legal import LegalPlans, settings_of
from uav_corridor_env.simulation.objectives import Objective

SEED, EFFORT = 0, 0.5
_REVISION = 1  # raise it when the search comes to find other plans: a test pins one


def takes_fixed_search(task: Task) -> bool:
    """A function may change unseen, and requirements ask for another plan than the best."""
    scenario = task.scenario
    plain = not callable(task.objective) and scenario.requirements is None
    return task.hidden_maps and plain and bool(scenario.tunable_bs)


@lru_cache(maxsize=64)
def searched_plan(task: Task) -> Configuration:
    key = digest_of(
        [replace(task).version, SEED, EFFORT, _REVISION]
    )  # a copy's version is a digest
    path = user_cache_path("uav-corridor") / "best-known" / f"{key}.json"
    with ExitStack() as stack:
        with suppress(OSError):  # where nothing can be written, each process searches
            stack.enter_context(FileLock(path.with_suffix(".lock")))
        if (plan := _stored(path, task)) is None:
            objective = Objective(task.objective, task.uav_weight)
            plan = best_plan(task.scenario, objective, seed=SEED, effort=EFFORT)
            with suppress(OSError, InputError):
                write_atomically(path, json.dumps(settings_of(plan).tolist()).encode())
    return plan


def _stored(path: Path, task: Task) -> Configuration | None:
    with suppress(OSError, ValueError, TypeError):
        plan = Configuration(*json.loads(path.read_bytes()))
        if not LegalPlans(task.scenario).breaches(plan):
            return plan
    return None
