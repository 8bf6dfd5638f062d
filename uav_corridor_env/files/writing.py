"""The one place where files are written."""

import csv
import os
import tempfile
import uuid
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from types import SimpleNamespace

from uav_corridor_env.errors import InputError


def csv_bytes(rows: Iterable[Iterable[object]], *, for_excel: bool = False) -> bytes:
    """UTF-8 with line feeds. Excel needs a byte-order mark to show accents; scripts do not."""
    lines: list[str] = []
    # The writer quotes a carriage return in a cell only if its own lines end with one.
    csv.writer(SimpleNamespace(write=lines.append)).writerows(rows)
    text = "".join(line.removesuffix("\r\n") + "\n" for line in lines)
    encoding = "utf-8-sig" if for_excel and not text.isascii() else "utf-8"
    return text.encode(encoding, "backslashreplace")


def is_signed(path: Path, signature: str) -> bool:
    """Whether `path` is a file with `signature` near its start."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return signature.encode() in file.read(500)


def check_replaceable(path: Path, signature: str) -> None:
    """A command replaces only its own files, which it knows by their `signature`."""
    if path.exists() and not is_signed(path, signature):
        raise in_the_way(path)


def in_the_way(path: Path, why: str = "was made by another command, or by you") -> InputError:
    return InputError(f"{path} {why}, and is left as it is. Give another --out, or move it away.")


def check_writable(folder: Path) -> None:
    """Make `folder`, or raise `InputError` now rather than after the work that would go there."""
    for path in (folder, *folder.parents):
        if path.is_file():
            raise InputError(f"{path} is a file: give a folder as --out, or move it away.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"cannot write to {folder} ({error.strerror}): give another --out."
        ) from error


def write_atomically(path: Path, data: bytes) -> None:
    """Replace the file at `path` whole, or leave it as it was and raise an `OSError` naming it."""
    target = path.resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"{path} is not a plain file: give a file name.")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with ExitStack() as cleanup:
            draft = _draft_in(target.parent, cleanup)
            cleanup.callback(draft.unlink, missing_ok=True)
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    for folder in target.parents[:2]:  # the nearer may be new
        with suppress(OSError):  # Windows and some network disks cannot sync a folder
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def _draft_in(folder: Path, cleanup: ExitStack) -> Path:
    """One name under the folder's lock, so that the next write removes what a killed one left."""
    try:
        import fcntl

        descriptor = os.open(folder, os.O_RDONLY)
        cleanup.callback(os.close, descriptor)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        # On a network disk, the lock may hold for this machine alone.
        (draft := folder / f".uav-corridor-{os.uname().nodename}.tmp").unlink(missing_ok=True)
    except (ImportError, OSError):  # another writer is at work, or folders cannot be locked here
        return folder / f".{uuid.uuid4().hex}.tmp"
    return draft
