"""The best-known configurations: what `uav-corridor search` found. None is proven optimal."""

import json
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from uav_corridor_benchmarks.tasks.catalogue import get_task
from uav_corridor_benchmarks.tasks.classic import TASKS
from uav_corridor_benchmarks.tasks.fixed_search import searched_plan, takes_fixed_search
from uav_corridor_benchmarks.tasks.operator_suite import OPERATOR_NAMES, VERSION
from uav_corridor_benchmarks.tasks.scales import scales
from uav_corridor_benchmarks.tasks.task import Task
from uav_corridor_env import Configuration, InputError

# Each file is the search.json that the command in it wrote.
_FOLDER = Path(__file__).with_name("best_known_data")


@dataclass(frozen=True)
class Reference:
    """A configuration, its score on the task's held-out drops, and the command that found it."""

    task: Task
    configuration: Configuration
    score: float
    command: str


@cache
def references() -> tuple[Reference, ...]:
    """One for each classic task, and some for a classic scenario with another objective or λ."""
    found = []
    for path in sorted(_FOLDER.glob("*.json")):
        record = _read(path)
        name, objective, uav_weight = (record[key] for key in ("task", "objective", "uav_weight"))
        task = TASKS[name.partition("+")[0]]
        if name != task.name:  # as in "paper+capacity+0.5"
            task = replace(task, name=name, objective=objective, uav_weight=uav_weight)
        elif task.version != record["task_version"]:
            continue
        found.append(_reference(task, record))
    return tuple(found)


def _read(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def _reference(task: Task, record: Any) -> Reference:
    configuration = Configuration(record["tilt_deg"], record["power_dbm"])
    return Reference(task, configuration, record["score"], record["command"])


def _operator_record(name: str) -> Any:
    """Kept apart from `references`, which would have to build every town."""
    path = _FOLDER / "operator" / f"{name}.json"
    record = _read(path) if name in OPERATOR_NAMES and path.exists() else None
    return record if record and record["task_version"] == str(VERSION) else None


def reference_for(task: str | Task) -> Reference:
    """The reference with the scenario, objective and λ of `task`; on classic, whatever its name."""
    task = get_task(task)
    record = _operator_record(task.name)
    own = [_reference(get_task(task.name), record)] if record else []
    for reference in (*own, *references()):
        known = reference.task
        same_goal = (known.objective, known.uav_weight) == (task.objective, task.uav_weight)
        if same_goal and known.scenario == task.scenario:
            return reference
    raise InputError(
        f"the task {task.name!r} has no best-known configuration: find one with "
        "`uav-corridor search` and the same task options, and use the config.csv that it writes."
    )


def best_known_configuration(task: str | Task) -> Configuration:
    """The best configuration that is known for `task`. `InputError` if there is none."""
    task = get_task(task)
    try:
        return reference_for(task).configuration
    except InputError:
        if not takes_fixed_search(task):
            raise
    return searched_plan(task)


def has_scale(task: Task) -> bool:
    """Whether runs on `task` get a normalized score."""
    return (task.name, task.version) in scales() or takes_fixed_search(task)


def best_known_score(task_name: str, task_version: str) -> float | None:
    """The held-out score of a best-known configuration that ships with the package, or None."""
    if task_version == str(VERSION) and (record := _operator_record(task_name)):
        return float(record["score"])
    for reference in references():
        task = reference.task
        # The version of a task that is not built in is a digest, which says all by itself.
        named = task.name == task_name or task.name not in TASKS
        if named and task.version == task_version:
            return reference.score
    return None
