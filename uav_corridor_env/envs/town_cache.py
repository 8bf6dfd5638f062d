"""Built towns, kept in the user's cache folder, where all processes share one copy of each.

Any file may be deleted or damaged at any time: that costs the time to build its town again.
"""

import hashlib
import os
import pickle
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from platformdirs import user_cache_path

from uav_corridor_env.errors import InputError
from uav_corridor_env.files.writing import write_atomically

MOST_BYTES = 4 * 10**9
_WORD = 8
_WRITER = "uav-corridor town cache"
_LIBRARIES = ("numba", "numpy", "scipy", "shapely")


def _source_digest() -> str:
    paths = sorted(path for path in Path(__file__).parents[1].rglob("*.py") if path.is_file())
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


_SOURCE = _source_digest()  # now, since the files may change while this process runs


@cache
def _libraries() -> str:
    return " ".join(import_module(name).__version__ for name in _LIBRARIES)


def _path(key: str) -> Path:
    """Named by all that a town depends on, so that other code never gets this code's towns."""
    name = hashlib.sha256(f"{_SOURCE} {_libraries()} {key}".encode()).hexdigest()[:32]
    return user_cache_path("uav-corridor") / "towns" / name


def _checksum(data: NDArray[np.uint8], path: Path) -> bytes:
    """A sum of words, since a CRC would take longer than a reset. It depends on the name too."""
    total = int(data.view(np.uint64).sum()) + int(path.name, 16)
    return (total % 256**_WORD).to_bytes(_WORD, "little")


def load(key: str) -> Any:
    """What was stored under `key`, or None."""
    path = _path(key)
    try:
        data = np.fromfile(path, np.uint8)
        if data[-_WORD:].tobytes() != _checksum(data[:-_WORD], path):
            return None
    except (OSError, ValueError):
        return None
    with suppress(OSError):
        os.utime(path)
    pickled, sizes = pickle.loads(data.data)
    ends = -_WORD - np.cumsum([0, *(size + -size % _WORD for size in sizes)])
    buffers = [data[start:][:size].data for start, size in zip(ends[1:], sizes, strict=True)]
    return pickle.loads(pickled, buffers=buffers)


def store(key: str, town: object, if_it_fails: Callable[[], object]) -> None:
    """Write on a thread, while the episode runs. The files that were used longest ago make room.

    A file is a pickle, its arrays from last to first, and the checksum. So loading copies no array.
    """
    path, buffers = _path(key), list[pickle.PickleBuffer]()
    pickled = pickle.dumps(town, protocol=5, buffer_callback=buffers.append)
    arrays = [each.raw() for each in buffers]
    parts: list[Any] = [pickle.dumps((pickled, [*map(len, arrays)])), *reversed(arrays)]
    data = bytearray().join(each for part in parts for each in (part, bytes(-len(part) % _WORD)))
    data += _checksum(np.frombuffer(data, np.uint8), path)

    def write() -> None:
        try:
            write_atomically(path, data)  # type: ignore[arg-type]
            _trim(path.parent)
        except (OSError, InputError):
            if_it_fails()

    wait()  # so that a slow disk piles nothing up
    threading.Thread(target=write, name=_WRITER).start()


def wait() -> None:
    """Until all is written."""
    for thread in threading.enumerate():
        if thread.name == _WRITER and thread.is_alive():
            thread.join()


def _trim(folder: Path) -> None:
    files = []
    for path in folder.iterdir():
        with suppress(OSError):  # another process was first
            status = path.stat()
            files.append((status.st_mtime, status.st_size, path))
    total = 0
    for _, size, path in sorted(files, reverse=True):
        total += size
        if total > MOST_BYTES:
            path.unlink(missing_ok=True)
