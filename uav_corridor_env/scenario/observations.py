"""What was measured on the real network, matched to a scenario's cells."""

import base64
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.errors import InputError
from uav_corridor_env.scenario.configuration import Configuration

_VERSION = 1
_WHOLE = ("sample", "bs")
_MAY_BE_NAN = ("sinr_db", "users", "load", "rate_mbps")
_NARROW_TYPES = ("|u1", "<i2", "<f2", "<i4")


@dataclass(frozen=True, eq=False)
class _Arrays:
    """Equally long, read-only arrays, which compare by their values."""

    def __post_init__(self) -> None:
        for name, given in self._arrays().items():
            values = np.asarray(given, np.float64)
            if values.shape != (len(self),):
                raise InputError(f"{name} has the shape {values.shape}: give ({len(self)},).")
            if (np.isinf(values) if name in _MAY_BE_NAN else ~np.isfinite(values)).any():
                raise InputError(f"{name} has a value that is no finite number: correct it.")
            # One kind of zero and of NaN, for the sake of digests.
            values = np.where(np.isnan(values), np.nan, values + 0.0)
            own = values.astype(np.int64) if name in _WHOLE else values
            own.flags.writeable = False
            object.__setattr__(self, name, own)

    def _arrays(self) -> dict[str, NDArray[Any]]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __len__(self) -> int:
        return int(np.size(getattr(self, fields(self)[0].name)))

    def __eq__(self, other: object) -> bool:
        return self is other or (type(other) is type(self) and self.to_plain() == other.to_plain())

    def __hash__(self) -> int:
        return len(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_plain, (self.to_plain(),)

    def to_plain(self) -> dict[str, Any]:
        """Exact, and fit for JSON. It is not compressed, since digests would vary with zlib."""
        return {"version": _VERSION} | {k: _packed(v) for k, v in self._arrays().items()}

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> Self:
        try:
            if plain["version"] != _VERSION:
                raise ValueError("another version")
            arrays = {field.name: _unpacked(plain[field.name]) for field in fields(cls)}
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(
                "the readings are damaged, or were stored by a later release: "
                "give the path of their file, or update uav-corridor."
            ) from error
        return cls(**arrays)


@dataclass(frozen=True, eq=False, kw_only=True)
class Flight(_Arrays):
    """A drone's or a car's log. Each entry is a reading: one cell, heard at one place.

    The readings of one `sample` were listed together, so a cell that is not among them was weaker.
    `bs` is -1 for a cell on the same channel that the scenario lacks. `rsrp_dbm` has an unknown
    offset from the model's levels. The place has the errors of GPS, and `sinr_db` is the serving
    cell's, as the modem reports it.
    """

    sample: NDArray[np.int64]  # rising from 0, in the order of the log
    x_m: NDArray[np.float64]
    y_m: NDArray[np.float64]
    height_m: NDArray[np.float64]
    bs: NDArray[np.int64]
    rsrp_dbm: NDArray[np.float64]
    sinr_db: NDArray[np.float64]  # of the sample's serving cell; NaN where the log has none


@dataclass(frozen=True, eq=False, kw_only=True)
class CellCounters(_Arrays):
    """Arrays over all BSs: means over the periods, and NaN where a cell reported nothing."""

    users: NDArray[np.float64]
    load: NDArray[np.float64]  # 0 to 1
    rate_mbps: NDArray[np.float64]  # a user's mean


class Observation(NamedTuple):
    """One measurement, read. `configuration` was on the air."""

    configuration: Configuration
    flight: Flight | None
    counters: CellCounters | None


def _packed(values: NDArray[Any]) -> list[str]:
    """[values] or, where most of them repeat the one before, [values, repeats]."""
    starts = np.flatnonzero(np.diff(values.view(np.int64), prepend=~values[:1].view(np.int64)))
    if 2 * len(starts) >= len(values):
        return [_as_text(values)]
    return [_as_text(values[starts]), _as_text(np.diff(starts, append=len(values)))]


def _as_text(values: NDArray[Any]) -> str:
    """The narrowest type that holds the values exactly, a colon, and their bytes in Base64."""
    with np.errstate(invalid="ignore", over="ignore"):
        exact = (t for t in _NARROW_TYPES if np.array_equal(values.astype(t), values, True))
        kind = next(exact, "<f8")
    return f"{kind}:{base64.b64encode(values.astype(kind).tobytes()).decode()}"


def _unpacked(texts: list[str]) -> NDArray[Any]:
    parts = (text.split(":") for text in texts)
    values, *repeats = (np.frombuffer(base64.b64decode(data), kind) for kind, data in parts)
    return np.repeat(values, repeats[0]) if repeats else values
