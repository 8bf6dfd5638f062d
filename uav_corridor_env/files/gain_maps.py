"""Gain maps: each cell's gain to a set of points, at several tilts. See docs/gain-maps.md."""

import hashlib
import io
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.errors import InputError, located, warn
from uav_corridor_env.files import gain_packing
from uav_corridor_env.files.npz import Archive, npz_bytes
from uav_corridor_env.files.writing import write_atomically

MAX_FILE_MB = 1000
MAX_GAINS = 100_000_000  # cells × tilts × points: 400 MB in memory
MAX_POINTS = 5_000_000
MAX_PIXELS = 25_000_000
MAX_CREDIT = 2000
MIN_GAIN_DB, MAX_GAIN_DB = -300.0, 30.0  # anything lower is "no path", such as a tool's -999

_SAME_PLACE_M, _SAME_AZIMUTH_DEG = 1.0, 1.0
_CELL_MEMBERS = ("cell_x_m", "cell_y_m", "cell_height_m", "cell_azimuth_deg")
_REQUIRED = ("tilt_deg", "x_m", "y_m", "height_m", "on_ground", "gain_db")
# Each member's type in memory, and its axes.
_MEMBERS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "gain_db": (np.float32, ("cells", "tilts", "points")),
    "tilt_deg": (np.float64, ("tilts",)),
    **dict.fromkeys(("x_m", "y_m", "height_m", "weight"), (np.float64, ("points",))),
    "on_ground": (np.bool_, ("points",)),
    **dict.fromkeys(_CELL_MEMBERS, (np.float64, ("cells",))),
    "carrier_ghz": (np.float64, ()),
    "rotated_panels": (np.bool_, ()),
    "building_height_m": (np.float32, ("rows", "columns")),
    "building_extent_m": (np.float64, ("sides",)),
    "credit": (np.str_, ()),
}
_PACKED = ("packed_version", "gain_codes", "gain_relative")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GainMaps:
    """Checked, read-only arrays. Two maps are equal if their `digest`s are.

    That is a SHA-256 of the tilts, points, gains and weights, and not of the file's bytes.
    """

    tilt_deg: NDArray[np.float64]  # [tilt], rising; negative is down
    x_m: NDArray[np.float64]  # [point]
    y_m: NDArray[np.float64]
    height_m: NDArray[np.float64]
    on_ground: NDArray[np.bool_]
    gain_db: NDArray[np.float32]  # [cell, tilt, point], with the antenna's; NaN for no path
    weight: NDArray[np.float64] | None = None  # [point]: the density of ground users
    # What the maps were made for, if known.
    cell_x_m: NDArray[np.float64] | None = None  # [cell]
    cell_y_m: NDArray[np.float64] | None = None
    cell_height_m: NDArray[np.float64] | None = None
    cell_azimuth_deg: NDArray[np.float64] | None = None
    carrier_ghz: float | None = None
    rotated_panels: bool | None = None  # whether a bracket's share of each tilt rotated the panel
    # For pictures: roofs [row from the south, column], 0 in the open; west, east, south, north.
    building_height_m: NDArray[np.float32] | None = None
    building_extent_m: NDArray[np.float64] | None = None
    credit: str = ""

    def __post_init__(self) -> None:
        given = {}
        for name, values in self._members().items():
            try:
                given[name] = np.asarray(values)
            except ValueError as error:
                raise InputError(f"{name} has rows of different lengths: give an array.") from error
        _check_layout(
            {k: v.shape for k, v in given.items()}, {k: v.dtype for k, v in given.items()}
        )
        for name, values in given.items():
            own = _checked(name, values)
            own.flags.writeable = False
            object.__setattr__(self, name, own if own.ndim else own.item())
        if (np.diff(self.tilt_deg) <= 0).any() or np.abs(self.tilt_deg).max() > 90:
            raise InputError("tilt_deg must rise, within -90 to 90: sort it, and gain_db with it.")
        if self.weight is not None:
            if (self.weight < 0).any():
                raise InputError(
                    f"weight is negative at point {self.weight.argmin()}: give 0 or more."
                )
            if self.on_ground.any() and not 0 < self.weight[self.on_ground].sum() < math.inf:
                raise InputError(
                    "weight has no positive sum on the ground: correct it, or omit it."
                )

    def _members(self) -> dict[str, Any]:
        return {name: values for name in _MEMBERS if (values := getattr(self, name)) is not None}

    @cached_property
    def digest(self) -> str:
        """SHA-256 of all that a simulation uses, whatever file and number types it came from."""
        total = hashlib.sha256()
        for name in (*_REQUIRED, "weight"):
            if (values := getattr(self, name)) is not None:
                total.update(f"{name}{values.shape}".encode())
                total.update(values.astype(values.dtype.newbyteorder("<"), copy=False).data)
        return total.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GainMaps) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        cells, tilts, points = self.gain_db.shape
        return f"<GainMaps of {cells} cells, {tilts} tilts and {points} points>"

    def check_cells(self, cells: Sequence[Sequence[float]]) -> None:
        """Refuse cells, each (x_m, y_m, height_m, azimuth_deg), that are not those of the maps."""
        if len(cells) != len(self.gain_db):
            raise InputError(
                f"the maps have {len(self.gain_db)} cells, and the scenario has {len(cells)}: "
                "make maps for these cells, in their order."
            )
        for name, theirs in zip(_CELL_MEMBERS, np.array(cells, float).T, strict=True):
            if (ours := getattr(self, name)) is None:
                continue
            if name == "cell_azimuth_deg":
                differs = np.abs((theirs - ours + 180) % 360 - 180) > _SAME_AZIMUTH_DEG
            else:
                differs = np.abs(theirs - ours) > _SAME_PLACE_M
            if differs[bs := differs.argmax()]:
                raise InputError(
                    f"BS {bs} has {name.removeprefix('cell_')} {theirs[bs]:.1f}, and the maps "
                    f"were made for {ours[bs]:.1f}: make maps for these cells, in their order."
                )

    def to_bytes(self, packed: bool = False) -> bytes:
        """An npz file. The `packed` form is far smaller, and rounds gains to 0.5 dB."""
        members = self._members()
        if packed:
            codes = gain_packing.pack(members.pop("gain_db"))
            members.update(zip(_PACKED, (gain_packing.VERSION, *codes), strict=True))
        return npz_bytes(members)

    def save(self, path: str | os.PathLike[str], packed: bool = False) -> None:
        write_atomically(Path(path), self.to_bytes(packed))

    @classmethod
    def from_bytes(cls, data: bytes) -> "GainMaps":
        """Read either form."""
        return cls(**_read(io.BytesIO(data)))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "GainMaps":
        """Read either form."""
        with located(path):
            if not os.path.isfile(path):
                raise InputError("is no file: check the path.")
            try:
                with open(path, "rb") as file:
                    return cls(**_read(file))
            except OSError as error:
                raise InputError(f"cannot be read ({error.strerror}): check the path.") from error


def check_size(cells: int, tilts: int, points: int) -> None:
    if points > MAX_POINTS or cells * tilts * points > MAX_GAINS:
        raise InputError(
            f"{cells:,} cells × {tilts:,} tilts × {points:,} points is beyond the limits of "
            f"{MAX_GAINS:,} gains and {MAX_POINTS:,} points: use fewer points or tilts."
        )


def _read(file: IO[bytes]) -> dict[str, Any]:
    if file.seek(0, os.SEEK_END) > MAX_FILE_MB * 10**6:
        raise InputError(
            f"is larger than the limit of {MAX_FILE_MB} MB: use fewer points or tilts."
        )
    archive = Archive(file)
    shapes = {name: shape for name, shape in archive.shapes.items() if name in _MEMBERS}
    dtypes = dict(archive.dtypes)
    if packed := "packed_version" in archive.shapes:
        shapes["gain_db"], dtypes["gain_db"] = _packed_shape(archive), np.dtype(np.float32)
    _check_layout(shapes, dtypes)
    if unknown := sorted(archive.shapes.keys() - {*_MEMBERS, *_PACKED}):
        warn(f"the maps' {', '.join(unknown)} is ignored. Known are: {', '.join(_MEMBERS)}.")
    members = {name: archive.read(name) for name in shapes if not (packed and name == "gain_db")}
    if packed:
        members["gain_db"] = gain_packing.unpack(*map(archive.read, _PACKED[1:]))
    return members


def _packed_shape(archive: Archive) -> tuple[int, int, int]:
    version, codes, relative = (archive.shapes.get(name) for name in _PACKED)
    kinds = [archive.dtypes.get(name, np.dtype(object)).str[1:] for name in _PACKED]
    if version == () and kinds[0][0] in "iu":
        if (number := archive.read("packed_version")) != gain_packing.VERSION:
            raise InputError(
                f"is packed in version {number}, which is unknown: update uav-corridor."
            )
        if (
            codes
            and len(codes) == 4
            and (codes[:1], codes[1], kinds[1:]) == (relative, 2, ["u1", "b1"])
        ):
            return codes[0], codes[3], codes[2]
    raise InputError("has damaged packed gains: copy it again, or make it again.")


def _check_layout(shapes: Mapping[str, tuple[int, ...]], dtypes: Mapping[str, Any]) -> None:
    """All that can be told without the values."""
    if missing := [name for name in _REQUIRED if name not in shapes]:
        raise InputError(f"{missing[0]} is missing: gain maps need {', '.join(_REQUIRED)}.")
    if ("building_height_m" in shapes) != ("building_extent_m" in shapes):
        raise InputError("building_height_m and building_extent_m go together: give both, or none.")
    sizes = {"sides": 4}
    for name, (kind, axes) in _MEMBERS.items():
        if name not in shapes:
            continue
        shape, dtype = shapes[name], dtypes[name]
        if kind is np.str_:
            if dtype.kind != "U" or dtype.itemsize > 4 * MAX_CREDIT:
                raise InputError(f"{name} must be a text of at most {MAX_CREDIT:,} letters.")
        elif dtype.kind not in "biuf":
            raise InputError(f"{name} is of type {dtype}: give an array of real numbers.")
        sizes = dict(zip(axes, shape, strict=False)) | sizes
        if len(shape) != len(axes) or 0 in shape:
            wanted = f"({', '.join(axes)}), with at least one of each" if axes else "one value"
            raise InputError(f"{name} has the shape {shape}: give {wanted}.")
        if shape != (expected := tuple(sizes[axis] for axis in axes)):
            raise InputError(
                f"{name} has the shape {shape}: give {expected}, since gain_db has "
                f"{shapes['gain_db']} for (cells, tilts, points)."
            )
    check_size(*shapes["gain_db"])
    if sizes.get("rows", 0) * sizes.get("columns", 0) > MAX_PIXELS:
        raise InputError(f"building_height_m has more than {MAX_PIXELS:,} pixels: use larger ones.")


def _checked(name: str, values: NDArray[Any]) -> NDArray[Any]:
    """A copy in the member's own type, with one kind of zero and of NaN, for the digest's sake."""
    if name == "on_ground" and not np.isin(values, (0, 1)).all():
        raise InputError("on_ground has other values than true and false: give one for each point.")
    with np.errstate(over="ignore", invalid="ignore"):
        own = np.array(values, _MEMBERS[name][0], order="C")
        if own.dtype.kind != "f":
            return own
        own += 0.0
    if name != "gain_db":
        if not (finite := np.isfinite(own)).all():
            at = finite.argmin()
            raise InputError(f"{name} is {own.flat[at]} at entry {at}: give finite numbers.")
        return own
    no_path = ~(own >= MIN_GAIN_DB)
    if no_path.all():
        raise InputError("gain_db has no path from any cell to any point: check how it was made.")
    own[no_path] = np.nan
    low_db, high_db = np.nanmin(own), np.nanmax(own)
    if high_db > MAX_GAIN_DB or low_db >= 0:
        raise InputError(
            f"gain_db runs from {low_db:g} to {high_db:g}: give gains in dB, such as -100, and "
            f"at most {MAX_GAIN_DB:g}. Negate a path loss; take 10 log10 of a linear gain."
        )
    return own
