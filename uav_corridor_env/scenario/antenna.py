"""The cells' antennas, idealized or measured, and their gain in NumPy."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_corridor_env.errors import InputError
from uav_corridor_env.files.text import tidy
from uav_corridor_env.scenario.fields import Checked, checked, integer, number, sequence, text
from uav_corridor_env.scenario.layout import Cell

Array = NDArray[np.float64]

ARRAY_ELEMENT_HPBW_DEG = 65.0
FLOOR_DB = 30.0  # how far an element's gain may fall below its peak
ATTENUATION_BOUNDS_DB = (-10.0, 100.0)
FREQUENCY_BOUNDS_MHZ = (1.0, 1e6)
MAX_ROWS = 3600  # of a cut
_MAX_PATTERNS = 1000

_attenuations = sequence(number(*ATTENUATION_BOUNDS_DB), 4, MAX_ROWS)


def _cut(name: str, value: Any) -> tuple[float, ...]:
    if isinstance(value, str):  # the stored form
        try:
            value = [float(word) for word in value.split()]
        except ValueError as error:
            raise InputError(f"{name} is not all numbers: give attenuations in dB.") from error
    return _attenuations(name, value)


def _look_up(cut_db: Array, angle_deg: ArrayLike) -> Array:
    rows = len(cut_db)
    place = np.asarray(angle_deg, np.float64) % 360 * (rows / 360)
    return np.interp(place, np.arange(rows + 1), np.append(cut_db, cut_db[0]))


@dataclass(frozen=True, kw_only=True, repr=False)
class Pattern(Checked):
    """A measured antenna. Each cut holds attenuations at even steps around the circle, from 0°.

    As in an MSI file, horizontal angles grow clockwise from the cell's azimuth, and vertical ones
    downward from the horizon.
    """

    name: str = checked(text, "")
    max_gain_dbi: float = checked(number(-30, 60))
    frequency_mhz: float | None = checked(number(*FREQUENCY_BOUNDS_MHZ), None)
    horizontal_db: tuple[float, ...] = checked(_cut)
    vertical_db: tuple[float, ...] = checked(_cut)

    def __repr__(self) -> str:
        return f"<Pattern {self.name!r}, {self.max_gain_dbi:g} dBi>"

    def to_plain(self) -> dict[str, Any]:
        """The arguments that rebuild it, with each cut as one line of text."""
        plain: dict[str, Any] = {"name": self.name, "max_gain_dbi": self.max_gain_dbi}
        if self.frequency_mhz is not None:
            plain["frequency_mhz"] = self.frequency_mhz
        for key in ("horizontal_db", "vertical_db"):
            plain[key] = " ".join(repr(value).removesuffix(".0") for value in getattr(self, key))
        return plain

    @cached_property
    def _lobe_row(self) -> int:
        """The strongest row in front, negative above the horizon. Of equals, the middle one."""
        reach = len(self.vertical_db) // 4
        rows = np.arange(-reach, reach + 1)
        front_db = np.array(self.vertical_db)[rows]
        best = rows[front_db == front_db.min()]
        return int(min(best, key=lambda row: (abs(row - best.mean()), abs(row))))

    @property
    def tilt_deg(self) -> float:
        """The main lobe's elevation as measured: negative is down."""
        return -self._lobe_row * 360 / len(self.vertical_db)

    @cached_property
    def _cuts_db(self) -> tuple[Array, Array]:
        """The horizontal cut, and the vertical one turned to run upward from its main lobe."""
        upward = self._lobe_row - np.arange(len(self.vertical_db))
        return np.array(self.horizontal_db), np.take(self.vertical_db, upward, mode="wrap")

    @cached_property
    def vertical_hpbw_deg(self) -> float:
        """The main lobe's width, 3 dB below its peak."""
        angles_deg = np.arange(1, 1801) / 20
        lobe_db = self.vertical_loss_db([angles_deg, -angles_deg]) - self.vertical_loss_db(0)
        return max(float(np.logical_and.accumulate(lobe_db <= 3, axis=1).sum()), 1) / 20

    def horizontal_loss_db(self, off_azimuth_deg: ArrayLike) -> Array:
        return _look_up(self._cuts_db[0], off_azimuth_deg)

    def vertical_loss_db(self, above_lobe_deg: ArrayLike) -> Array:
        return _look_up(self._cuts_db[1], above_lobe_deg)

    def gain_dbi(
        self, off_azimuth_deg: ArrayLike, elevation_deg: ArrayLike, tilt_deg: ArrayLike
    ) -> Array:
        """By the summing method, with the main lobe slid to `tilt_deg`."""
        vertical_db = self.vertical_loss_db(np.subtract(elevation_deg, tilt_deg))
        return self.max_gain_dbi - self.horizontal_loss_db(off_azimuth_deg) - vertical_db


def _pattern(name: str, value: object) -> Pattern:
    if not isinstance(value, Pattern):
        raise InputError(f"{name} is {value!r}: give a Pattern, as load_pattern(path) returns.")
    return value


@dataclass(frozen=True, kw_only=True)
class Antenna(Checked):
    """Every cell's antenna. With several `elements`, the array sets the vertical beamwidth.

    A measured `pattern` replaces that model. So do `patterns`, of which each cell names one.
    `gain_dbi` is in the panel's own frame, and takes a cell's entry of `pattern_numbers`.
    `Scenario.antenna_gain_dbi` also follows the bracket.
    """

    max_gain_dbi: float = checked(number(-10, 40), 8.0)
    horizontal_hpbw_deg: float = checked(number(10, 360), 65.0)
    vertical_hpbw_deg: float = checked(number(2, 180), 10.0)
    elements: int = checked(integer(1, 64), 1)
    pattern: Pattern | None = checked(_pattern, None)
    patterns: tuple[Pattern, ...] | None = checked(sequence(_pattern, 1, _MAX_PATTERNS), None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.pattern and self.patterns:
            raise InputError("both pattern and patterns are set: delete one.")
        if len({each.name for each in self.measured}) < len(self.measured):
            raise InputError("two of the patterns have the same name: give each its own.")

    @property
    def measured(self) -> tuple[Pattern, ...]:
        """`pattern` or `patterns`. Empty for the idealized antenna."""
        return (self.pattern,) if self.pattern else self.patterns or ()

    def pattern_numbers(self, cells: Sequence[Cell]) -> NDArray[np.int64]:
        """Each cell's place in `measured`; all 0 without `patterns`."""
        if not self.patterns:
            return np.zeros(len(cells), np.int64)
        numbers = {each.name: i for i, each in enumerate(self.patterns)}
        return np.array([numbers[name] for name in pattern_names(cells, numbers)], np.int64)

    def gain_dbi(
        self,
        off_azimuth_deg: ArrayLike,
        elevation_deg: ArrayLike,
        tilt_deg: ArrayLike,
        pattern_number: ArrayLike = 0,
    ) -> Array:
        """All arguments broadcast. `off_azimuth_deg` is clockwise from the cell's azimuth."""
        given_deg = off_azimuth_deg, elevation_deg, tilt_deg
        *angles_deg, numbers = np.broadcast_arrays(*given_deg, pattern_number)
        if not self.measured:  # each term on its own axes alone
            ideal_dbi = self._idealized_dbi(*(np.asarray(each, np.float64) for each in given_deg))
            return ideal_dbi + np.zeros(numbers.shape) if np.ndim(pattern_number) else ideal_dbi
        if len(self.measured) == 1:
            return self.measured[0].gain_dbi(*angles_deg)
        gain_dbi = np.empty(numbers.shape)
        for each in np.unique(pattern_number):
            own = numbers == each
            gain_dbi[own] = self.measured[each].gain_dbi(*(angle[own] for angle in angles_deg))
        return gain_dbi

    def _idealized_dbi(
        self, off_azimuth_deg: Array, elevation_deg: Array, tilt_deg: Array
    ) -> Array:
        """TR 38.901 table 7.3-1, tilted; or that element times a vertical half-wavelength array."""
        if (m := self.elements) == 1:
            return self._element_dbi(off_azimuth_deg, elevation_deg - tilt_deg)
        element_dbi = self._element_dbi(off_azimuth_deg, elevation_deg)
        x = np.pi / 2 * (np.sin(np.radians(elevation_deg)) - np.sin(np.radians(tilt_deg)))
        x = np.where(np.abs(np.sin(x)) < 1e-9, 1e-9, x)
        array_gain = np.sin(m * x) ** 2 / (m * np.sin(x) ** 2)
        return element_dbi + 10 * np.log10(np.maximum(array_gain, 1e-10))

    def _element_dbi(self, off_azimuth_deg: Array, above_lobe_deg: Array) -> Array:
        off_azimuth_deg = off_azimuth_deg - 360 * np.round(off_azimuth_deg / 360)
        horizontal_db = 12 * (off_azimuth_deg / self.horizontal_hpbw_deg) ** 2
        hpbw_deg = self.vertical_hpbw_deg if self.elements == 1 else ARRAY_ELEMENT_HPBW_DEG
        vertical_db = 12 * (above_lobe_deg / hpbw_deg) ** 2
        return self.max_gain_dbi - np.minimum(vertical_db + horizontal_db, FLOOR_DB)


def loose_name(name: str, ending: bool = True) -> str:
    """A pattern file's name as a cell table may spell it."""
    loose = tidy(name).strip().casefold()
    return loose if ending else re.sub(r"\.(msi|pln|txt|ant|prn)$", "", loose)


def pattern_names(cells: Sequence[Cell], known: Iterable[str]) -> list[str]:
    """Which of `known` each cell names: in any case, and with or without a file's ending."""
    known, wanted = sorted(known), [cell.antenna or "" for cell in cells]
    if not any(wanted):
        raise InputError(
            "antenna.patterns is set, but no cell names its antenna: give a cell table with a "
            "column headed antenna, or set antenna.pattern for all cells."
        )
    loosely: dict[str, list[str]] = {}
    for name in known:
        for key in {loose_name(name), loose_name(name, ending=False)}:
            loosely.setdefault(key, []).append(name)
    matches = {
        name: [name] if name in known else loosely.get(loose_name(name), [])
        for name in dict.fromkeys(wanted)
    }
    problems = []
    if sites := dict.fromkeys(cell.site for cell in cells if not cell.antenna):
        problems.append(f"cells at these sites name no antenna: {', '.join(sites)}")
    if unknown := [repr(name) for name, found in matches.items() if name and not found]:
        problems.append(f"these antennas have no pattern: {', '.join(unknown)}")
    problems += [
        f"{name!r} may mean {' or '.join(found)}" for name, found in matches.items() if found[1:]
    ]
    if problems:
        choices = ", ".join(known[:30]) + (f" and {len(known) - 30:,} more" if known[30:] else "")
        raise InputError(f"{'; '.join(problems)}. Give each cell one of: {choices}.")
    return [matches[name][0] for name in wanted]
