"""A folder of records: FOLDER/runs/AGENT/TASK-budgetN-seedN.npz."""

import hashlib
import json
import logging
import os
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock

from uav_corridor_benchmarks.harness.records.archive import (
    DamagedRecordError,
    Header,
    read_header,
    read_trace,
)
from uav_corridor_benchmarks.harness.records.run import Run, Trace
from uav_corridor_benchmarks.tasks.digests.fingerprints import differences
from uav_corridor_env import InputError
from uav_corridor_env.files.writing import write_atomically

_log = logging.getLogger(__name__)

Folder = str | os.PathLike[str]
Identity = tuple[str, str, int, str, int]


def load_runs(folder: Folder) -> list[Run]:
    """Every run in `folder`, failed ones too. A damaged record is named in a warning."""
    if not Path(folder).is_dir():
        raise InputError(f"{folder} is not a folder: give the --out folder of a campaign.")
    runs = []
    for path in _records(Path(folder), "runs/*/*.npz"):
        try:
            runs.append(read_header(path).run)
        except DamagedRecordError as error:
            _log.warning("%s, and is left out. The command that made it will redo it.", error)
    return sorted(runs, key=identity)


def load_trace(folder: Folder, run: Run) -> Trace:
    """Every evaluation of `run`: `values`, and `tilt_deg` and `power_dbm` as [evaluation, BS]."""
    path = record_path(folder, run)
    try:
        return read_trace(path)
    except FileNotFoundError:
        raise InputError(f"{path} is missing: give the folder that the run came from.") from None
    except DamagedRecordError as error:
        raise DamagedRecordError(f"{error}. The command that made it will redo it.") from error


def identity(run: Run) -> Identity:
    """A folder holds one run of each identity."""
    return run.task, run.task_version, run.budget, run.agent, run.seed


def record_path(folder: Folder, run: Run) -> Path:
    name = f"{_file_name(run.task, run.task_version)}-budget{run.budget}-seed{run.seed}.npz"
    return Path(folder, "runs", _file_name(run.agent), name)


def difference(found: Header, wanted: Header) -> str:
    """What `found` was made with, if that makes it another agent than `wanted`. Else nothing."""
    one, other = found.run, wanted.run
    digested = found.agent_digest or wanted.agent_digest
    if not digested or found.agent_digest != wanted.agent_digest:
        if one.options != other.options:
            return f"the options {one.options}, not {other.options}"
        if one.agent_source != other.agent_source:
            return f"{one.agent_source}, not {other.agent_source}"
        if digested:
            return "code that has since been edited"
    if names := differences(found.fingerprints.agent, wanted.fingerprints.agent):
        return f"code or data that has since been edited ({', '.join(names)})"
    if one.clip != other.clip:
        return "--clip, which is now off" if one.clip else "no --clip, which is now on"
    return ""


def locked(folder: Folder) -> BaseFileLock:
    """Held while anything in `folder` is written. It nests, and is freed if its holder dies."""
    return FileLock(Path(folder, ".lock").resolve(), is_singleton=True)


def locked_if_campaign(folder: Folder) -> AbstractContextManager[object]:
    """The lock, if a campaign may be running there. Other folders are spared the lock's file."""
    return locked(folder) if Path(folder, "runs").is_dir() else nullcontext()


def check_fits(folder: Folder, wanted: Header) -> None:
    """Refuse a run that a report would pool with those of another agent or another objective."""
    path = record_path(folder, wanted.run)
    # `save` lets in none that differs from the others, so one of them speaks for all.
    for each, found in _finished(path.parent, "*.npz"):
        _refuse_another_agent(each, found, wanted)
        if found.fingerprints.agent or not wanted.fingerprints.agent:
            break
    if wanted.fingerprints.task:
        task = _file_name(wanted.run.task, wanted.run.task_version)
        for _, found in _finished(Path(folder), f"runs/*/{task}-budget*.npz"):
            if names := differences(found.fingerprints.task, wanted.fingerprints.task):
                raise InputError(
                    f"{folder} holds runs of the task {wanted.run.task!r} whose objective read "
                    f"code or data that has since been edited ({', '.join(names)}). "
                    "Give another --out, or give the task another name."
                )
            if found.fingerprints.task:
                break


def revisions(folder: Folder, run: Run) -> set[int]:
    """Those of the finished runs under the label of `run`."""
    found = _finished(record_path(folder, run).parent, "*.npz")
    return {header.run.agent_revision for _, header in found}


def _finished(folder: Path, pattern: str) -> Iterator[tuple[Path, Header]]:
    for path in _records(folder, pattern):
        with suppress(DamagedRecordError):
            if (header := read_header(path)).run.error is None:
                yield path, header


def _refuse_another_agent(path: Path, found: Header, wanted: Header) -> None:
    if made_with := difference(found, wanted):
        raise InputError(
            f"{path.parent} holds runs of {wanted.run.agent!r} that were made with {made_with}. "
            "Delete that folder, or keep it and give another --out or a new label (LABEL=AGENT)."
        )


def finished(folder: Folder, wanted: Header) -> Header | None:
    """The stored run, unless it is missing or failed. Raises DamagedRecordError."""
    path = record_path(folder, wanted.run)
    try:
        found = read_header(path, verify=True)
    except (FileNotFoundError, NotADirectoryError):  # `run_jobs` says what is in the way
        return None
    if identity(found.run) != identity(wanted.run):
        raise DamagedRecordError(f"{path} is damaged (it holds another run)")
    if found.run.error is not None:
        return None
    _refuse_another_agent(path, found, wanted)
    return found


def save(folder: Folder, record: bytes) -> Run:
    """Store `record` and return its run; but a finished run, once there, stays and is returned."""
    header = read_header(record, verify=True)
    path = record_path(folder, header.run)
    with locked(folder):
        check_fits(folder, header)
        with suppress(DamagedRecordError):
            if found := finished(folder, header):
                return found.run
        write_atomically(path, record)
    return header.run


def _records(folder: Path, pattern: str) -> Iterator[Path]:
    # Copying from macOS leaves a hidden "._" file beside each real one.
    return (path for path in sorted(folder.glob(pattern)) if not path.name.startswith("."))


def _file_name(name: str, *more: str) -> str:
    """Readable and safe anywhere. The digest keeps apart names that differ in case or symbols."""
    digest = hashlib.sha256(json.dumps([name, *more]).encode()).hexdigest()[:10]
    readable = re.sub(r"[^a-z0-9]+", "-", name.lower())[:40].strip("-")
    return f"{readable}-{digest}".lstrip("-")
