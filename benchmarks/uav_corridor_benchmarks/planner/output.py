"""The folder of one plan, where nothing that the command did not make is replaced."""

import hashlib
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from tqdm import tqdm

from uav_corridor_benchmarks.planner.alternatives import file_name
from uav_corridor_benchmarks.planner.preparation import prepare
from uav_corridor_benchmarks.planner.work_order import changes_csv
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

CONFIG, CHANGES, MAP_LAYER, REPORT = "config.csv", "changes.csv", "plan.geojson", "report.html"
_NETWORK_REPORT = '<meta name="generator" content="uav-corridor network report'
_EVALUATION_REPORT = _NETWORK_REPORT + ', evaluate"'
_PROGRESS = "report {percentage:3.0f}%|{bar}| {elapsed}"
_DRAWING_SHARE = 0.3  # of the time, roughly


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
    _describe(task, plan, folder, command, title, note, alternatives)


def write_evaluation(task: Task, configuration: Configuration, source: str, folder: Path) -> None:
    """Write all but config.csv. The files replace earlier ones, but not another plan's."""
    check_writable(folder)
    own_plan = _holds(folder / CONFIG, task, configuration)
    check_replaceable(folder / REPORT, _NETWORK_REPORT if own_plan else _EVALUATION_REPORT)
    _describe(task, configuration, folder, "evaluate", source, "")


def is_own(path: Path) -> bool:
    """Whether a file is, to the byte, the one that was written with the report beside it."""
    return path.is_file() and is_signed(path.with_name(REPORT), _digest(path.read_bytes()))


def _describe(
    task: Task,
    plan: Configuration,
    folder: Path,
    command: str,
    title: str,
    note: str,
    alternatives: Sequence[Configuration] = (),
) -> None:
    from uav_corridor_benchmarks.planner.map_layer import map_layer

    bar = tqdm(
        total=1.0, bar_format=_PROGRESS, disable=None, leave=False, mininterval=0, miniters=0
    )
    with bar:
        prepare(task, plan, alternatives, lambda share: bar.update(share * (1 - _DRAWING_SHARE)))
        from uav_corridor_benchmarks.planner.report import write_network_report

        changes, layer = changes_csv(task, plan), map_layer(task, plan)
        with tqdm.external_write_mode(sys.stderr):  # these may warn
            _write_beside(task, folder, changes, layer)
        write_network_report(
            task,
            plan,
            folder / REPORT,
            title=f"{task.name}: {title}",
            note=note,
            command=command,
            changes_digest=_digest(changes),
            layer_digest=_digest(layer) if layer else "",
            alternatives=alternatives,
        )


def _write_beside(task: Task, folder: Path, changes: bytes, layer: bytes | None) -> None:
    if not _is_measured(task, folder / CHANGES):
        _write_unless_edited(folder / CHANGES, changes)
    if layer is not None:
        _write_unless_edited(folder / MAP_LAYER, layer)
    elif is_own(folder / MAP_LAYER):  # of the report that is about to be replaced
        (folder / MAP_LAYER).unlink()


def _is_measured(task: Task, path: Path) -> bool:
    """Whether a measurement takes its settings from `path`, which then has to stay as it is."""
    configs = (each.config for each in task.scenario.measurements)
    if named := any(
        isinstance(c, str | Path) and Path(c).resolve() == path.resolve() for c in configs
    ):
        warn(f"{path} is a measurement's config, and is left as it is: choose another --out.")
    return named


def _write_unless_edited(path: Path, data: bytes) -> None:
    if not path.exists() or is_own(path):
        write_atomically(path, data)
    elif not path.is_file() or path.read_bytes() != data:
        warn(
            f"{path} was edited or is not this plan's, and is left as it is. For this plan's, "
            "move yours away and run the same command again."
        )


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _holds(path: Path, task: Task, configuration: Configuration) -> bool:
    with suppress(InputError, FileNotFoundError):
        return Configuration.load(path, task.scenario) == configuration
    return False
