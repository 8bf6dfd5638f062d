"""The options by which a command is told its task, and the folder named after them."""

import argparse
import re
from dataclasses import replace
from pathlib import Path

from uav_corridor_benchmarks.tasks import TASKS, Task, get_task, names_in
from uav_corridor_benchmarks.tasks.digests.plain_data import digest_of
from uav_corridor_env import InputError, Scenario

_ALIASES = {"all": "classic"}
_WITH_REQUIREMENTS = {"objective": "log-rate", "uav_weight": 0.2}


def add_task_options(parser: argparse.ArgumentParser, several: bool = False) -> None:
    group = parser.add_argument_group("task")
    names = "tasks or suites from `list`, separated by commas" if several else "a task from `list`"
    source = group.add_mutually_exclusive_group()
    source.add_argument("--task", metavar="NAME", help=f"{names} (default: paper)")
    source.add_argument("--scenario", metavar="FILE", type=Path, help="a TOML scenario file")
    group.add_argument(
        "--objective",
        metavar="NAME",
        help="see `list` (default: mean-sinr, or log-rate with [requirements])",
    )
    group.add_argument(
        "--uav-weight",
        metavar="λ",
        type=float,
        help="the UAVs' weight, 0 to 1 (default: 0.5, or 0.2 with [requirements])",
    )


def tasks_from(arguments: argparse.Namespace) -> list[Task]:
    given = {key: getattr(arguments, key) for key in ("objective", "uav_weight")}
    changes = {key: value for key, value in given.items() if value is not None}
    if arguments.scenario is not None:
        scenario = Scenario.load(arguments.scenario)
        if scenario.requirements is not None:
            changes = _WITH_REQUIREMENTS | changes
        return [Task(arguments.scenario.stem, scenario=scenario, **changes)]
    text = "paper" if arguments.task is None else arguments.task
    return [_changed(task, changes) for task in named_tasks(text)]


def named_tasks(text: str) -> list[Task]:
    """The tasks and suites in `text`, each task once. `all` is `classic`."""
    words = (word.strip() for word in text.split(","))
    names = (name for word in words for name in names_in(_ALIASES.get(word, word)) or [word])
    return [get_task(name) for name in dict.fromkeys(names)]


def task_from(arguments: argparse.Namespace) -> Task:
    tasks = tasks_from(arguments)
    if len(tasks) > 1:
        raise InputError("this command takes one task: name one with --task.")
    return tasks[0]


def default_folder(command: str, task: Task, *settings: object, label: str = "") -> Path:
    """Other settings, or an edited scenario, get another folder."""
    readable = re.sub(r"[^a-z0-9]+", "-", f"{task.name[:30]} {label[:30]}".lower()).strip("-")
    digest = digest_of([task.name, task.version, *settings])
    return Path("out", f"{command}-{readable}-{digest[:6]}")


def _changed(task: Task, changes: dict[str, object]) -> Task:
    """`task` with `changes`: a built-in task if there is such a one, else one named after them."""
    changed = replace(task, description="", **changes)  # type: ignore[arg-type]
    contents = (changed.scenario, changed.objective, changed.uav_weight)
    for known in (task, *TASKS.values()):
        if (known.scenario, known.objective, known.uav_weight) == contents:
            return known
    return replace(changed, name=f"{task.name}+{changed.objective}+{changed.uav_weight:g}")
