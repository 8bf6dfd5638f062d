"""A run as bytes: a zip archive of a JSON header and the trace's arrays. See docs/run-files.md."""

import hashlib
import io
import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, is_dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from uav_corridor_benchmarks.harness.records.run import Run, Trace
from uav_corridor_benchmarks.tasks import Summary
from uav_corridor_benchmarks.tasks.digests.fingerprints import Fingerprints
from uav_corridor_benchmarks.tasks.digests.plain_data import plain
from uav_corridor_env import Configuration, InputError

# Raise it only if an older release would misread the record: unknown keys are ignored.
FORMAT_VERSION = 1

_HEADER = "run.json"
_ARRAYS = ("values", "tilt_deg", "power_dbm")
_CHECKSUM_BYTES = 64  # the archive's comment: the SHA-256, in hex, of every byte before it


class DamagedRecordError(InputError):
    """A file that does not hold what was written to it."""


@dataclass(frozen=True)
class Header:
    run: Run
    agent_digest: str | None  # of a user's agent: its source and options
    fingerprints: Fingerprints = field(default_factory=Fingerprints)


def encode(header: Header, trace: Trace) -> bytes:
    contents = {
        "format": FORMAT_VERSION,
        "agent_digest": header.agent_digest,
        "fingerprints": header.fingerprints,
        "run": replace(header.run, options=plain(header.run.options)),
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.comment = bytes(_CHECKSUM_BYTES)
        archive.writestr(_HEADER, json.dumps(contents, default=_to_json))
        for name in _ARRAYS:
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, getattr(trace, name), allow_pickle=False)
    with buffer.getbuffer() as view:
        view[-_CHECKSUM_BYTES:] = hashlib.sha256(view[:-_CHECKSUM_BYTES]).hexdigest().encode()
    return buffer.getvalue()


def read_header(source: Path | bytes, verify: bool = False) -> Header:
    """The header alone is read, unless `verify` asks for every byte to be checked."""
    with _opened(source, verify) as (_, contents):
        prints = Fingerprints(**_known_fields(Fingerprints, contents.get("fingerprints", {})))
        return Header(_from_json(contents["run"]), contents["agent_digest"], prints)


def read_trace(source: Path | bytes) -> Trace:
    with _opened(source, verify=True) as (archive, _):
        arrays = {}
        for name in _ARRAYS:
            with archive.open(f"{name}.npy") as member:
                arrays[name] = np.lib.format.read_array(member, allow_pickle=False)
        return Trace(**arrays)


@contextmanager
def _opened(source: Path | bytes, verify: bool) -> Iterator[tuple[zipfile.ZipFile, dict[str, Any]]]:
    name = "a record" if isinstance(source, bytes) else str(source)
    with io.BytesIO(source) if isinstance(source, bytes) else source.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                contents = json.loads(archive.read(_HEADER))
                version = contents["format"]
                if version <= FORMAT_VERSION:  # a later format may be checked in another way
                    if verify:
                        _verify(file)
                    yield archive, contents
                    return
        except MemoryError:
            raise
        except Exception as error:  # zipfile, zlib, json and NumPy each have several of their own
            raise DamagedRecordError(f"{name} is damaged ({error})") from error
    raise InputError(
        f"{name} has format {version}, and this release reads up to {FORMAT_VERSION}: "
        "upgrade uav-corridor, or use another folder."
    )


def _verify(file: BinaryIO) -> None:
    left = file.seek(-_CHECKSUM_BYTES, io.SEEK_END)
    file.seek(0)
    checksum = hashlib.sha256()
    while block := file.read(min(left, 1 << 20)):
        checksum.update(block)
        left -= len(block)
    if file.read() != checksum.hexdigest().encode():
        raise ValueError("its checksum does not match")


def _to_json(thing: Any) -> Any:
    """For what JSON has no form of: plans, dataclasses, and NumPy's arrays and numbers."""
    if isinstance(thing, Configuration):
        return {"tilt_deg": thing.tilt_deg, "power_dbm": thing.power_dbm}
    return vars(thing) if is_dataclass(thing) else thing.tolist()


def _from_json(stored: dict[str, Any]) -> Run:
    values = _known_fields(Run, stored)
    values["checkpoints"] = tuple(map(tuple, values["checkpoints"]))
    if values["recommendation"] is not None:
        values["recommendation"] = Configuration(**values["recommendation"])
    for key in ("summary", "baseline", "best_known"):
        if values.get(key) is not None:
            values[key] = Summary(**_known_fields(Summary, values[key]))
    return Run(**values)


def _known_fields(kind: Any, stored: dict[str, Any]) -> dict[str, Any]:
    known = {each.name for each in fields(kind)}
    return {
        key: tuple(value) if isinstance(value, list) else value
        for key, value in stored.items()
        if key in known
    }
