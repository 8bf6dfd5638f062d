"""The folder of one plan, where nothing that the command did not make is replaced."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from uav_corridor_benchmarks.planner.alternatives import file_name
from uav_corridor_benchmarks.planner.work_order import work_order
from uav_corridor_benchmarks.tasks import Task
from uav_corridor_env import Configuration, InputError
from uav_corridor_env.errors import warn
from uav_corridor_env.files.writing import (
    check_replaceable,
    check_writable,
    in_the_way,
    is_signed,
    write_atomically,
)

CONFIG, CHANGES, REPORT = "config.csv", "changes.csv", "report.html"
_NETWORK_REPORT = '<meta name="generator" content="uav-corridor network report'
_EVALUATION_REPORT = _NETWORK_REPORT + ', evaluate"'


def check_folder(folder: Path, resumed: bool) -> None:
    """Raise `InputError` now, rather than after the work, if a plan could not be written.

    `resumed` says that the folder has the record of this very plan.
    """
    check_writable(folder)
    if (folder / CONFIG).exists() and not resumed:
        raise in_the_way(folder / CONFIG, "holds another plan, or a file of yours")
    check_replaceable(folder / REPORT, _NETWORK_REPORT)


def write_plan(
    task: Task,
    plan: Configuration,
    folder: Path,
    command: str,
    title: str,
    note: str,
    alternatives: Sequence[Configuration] = (),
) -> None:
    """Write the plan's files. `note` says where it came from. `alternatives` take fewer visits."""
    if not (folder / CONFIG).exists():
        plan.save(folder / CONFIG, task.scenario)
    elif not _holds(folder / CONFIG, task, plan):
        raise in_the_way(folder / CONFIG, "was edited, or holds another plan")
    for alternative in alternatives:
        if not (path := folder / file_name(task.scenario, alternative)).exists():
            alternative.save(path, task.scenario)
        elif not _holds(path, task, alternative):
            warn(f"{path} holds another plan, and is left as it is: move it away, and run again.")
    _describe(task, plan, folder, command, title, note)


def write_evaluation(task: Task, configuration: Configuration, source: str, folder: Path) -> None:
    """Write changes.csv and report.html. They replace earlier ones, but not another plan's."""
    check_writable(folder)
    own_plan = _holds(folder / CONFIG, task, configuration)
    check_replaceable(folder / REPORT, _NETWORK_REPORT if own_plan else _EVALUATION_REPORT)
    _describe(task, configuration, folder, "evaluate", source, "")


def has_own_changes(folder: Path) -> bool:
    """Whether changes.csv is, to the byte, the one that was written with the folder's report."""
    path = folder / CHANGES
    return path.is_file() and is_signed(folder / REPORT, _digest(path.read_bytes()))


def _describe(
    task: Task, plan: Configuration, folder: Path, command: str, title: str, note: str
) -> None:
    from uav_corridor_benchmarks.planner.report import write_network_report

    path, changes = folder / CHANGES, work_order(task, plan).to_csv()
    if not path.exists() or has_own_changes(folder):
        write_atomically(path, changes)
    elif not path.is_file() or path.read_bytes() != changes:
        warn(
            f"{path} was edited or is not this plan's, and is left as it is. The report has the "
            "work order; for the file, move yours away and run the same command again."
        )
    write_network_report(
        task,
        plan,
        folder / REPORT,
        title=f"{task.name}: {title}",
        note=note,
        command=command,
        changes_digest=_digest(changes),
    )


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _holds(path: Path, task: Task, configuration: Configuration) -> bool:
    with suppress(InputError, FileNotFoundError):
        return Configuration.load(path, task.scenario) == configuration
    return False
