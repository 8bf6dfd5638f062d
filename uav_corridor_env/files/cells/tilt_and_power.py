"""Tilt and power columns, whose sign and unit depend on who wrote them."""

import math
import re

import numpy as np

from uav_corridor_env.errors import InputError, warn
from uav_corridor_env.files.cells.bands import bandwidth_of, subcarriers
from uav_corridor_env.files.cells.keys import REFERENCE_POWER
from uav_corridor_env.files.cells.unread import missed, warn_unread
from uav_corridor_env.files.tables import columns as c
from uav_corridor_env.files.tables.problems import Cure, listed
from uav_corridor_env.files.tables.table import Table, column_cure
from uav_corridor_env.files.tables.vocabulary import fold, guess, mentions, unit_in
from uav_corridor_env.scenario import Radio
from uav_corridor_env.scenario.bounds import TILT_BOUNDS_DEG

# In degrees or dB. Spreadsheets save numbers as they show them, and 40 W is called 46 dBm.
ROUNDING = 0.025
MOST_DBM = 55  # a larger power without a unit is rather in watts

_SAME_DEG = 0.052
_SIGNS = {c.TILT: 1, c.UPTILT: 1, c.DOWNTILT: -1}
_STEEP_DEG = 25
_REFERENCE = re.compile("^(dl|cell)?c?rs|^ref|reference|epre|ssb|pbch|参考信号")
_SIGN_CURE = "head it downtilt_deg if positive is down, or uptilt_deg if positive is up"


def read_tilts_deg(table: Table, in_service: bool) -> list[float] | None:
    """Each row's tilt, negative for down; None if the table has no tilts.

    A network `in_service` points mostly down, whereas an optimizer's proposal may not.
    """
    readings = _readings(table)
    if not readings:
        return None
    (header, tilts_deg), *others = readings.items()
    bare = table.header(c.TILT) if c.TILT in table and not _has_our_tilt(table) else None
    for other, other_deg in others:
        # Beside a column whose sign is known, a bare tilt may have either.
        signs = (1, -1) if c.TILT in table and other == table.header(c.TILT) else (1,)
        if all((abs(tilts_deg - sign * other_deg) > _SAME_DEG).any() for sign in signs):
            column = next(k for k in c.TILTS if k in table and table.header(k) == other)
            cure = column_cure(column.name, "")
            if other == bare and c.DOWNTILT not in table and np.nanmedian(other_deg) > 0:
                cure = column_cure(c.DOWNTILT.name, other)
            rows = _rows_off(table, abs(tilts_deg) - abs(other_deg)) or "their sign"
            problem = f"the tilts in {header} and in {other} disagree in {rows}: keep only one."
            table.problems.add(problem, cure)
    if header == bare and not (tilts_deg[_filled(table, c.TILT)] < 0).any():
        table.problems.add(
            f"the column {header!r} is ambiguous, as no value in it is negative: {_SIGN_CURE}.",
            column_cure(c.DOWNTILT.name, header),
        )
    elif not table.problems.of_table and not np.isnan(tilts_deg).all():
        _doubt(table, header, tilts_deg[~np.isnan(tilts_deg)], in_service)
    for row, tilt_deg in zip(table.row_numbers, tilts_deg, strict=True):
        if abs(tilt_deg) > TILT_BOUNDS_DEG[1]:
            problem = (
                f"{header} is {abs(tilt_deg):g}° from the horizon: give -90 to 90, in degrees."
            )
            table.problems.add_row(row, "steep", problem)
    return list(tilts_deg.tolist())


def _doubt(table: Table, header: str, tilts_deg: np.ndarray, in_service: bool) -> None:
    signed = _has_our_tilt(table) and header == table.header(c.TILT)
    if np.median(tilts_deg) > 0 and c.UPTILT not in table and (in_service or not signed):
        warn(f"{table.path}: by {header!r}, most cells point above the horizon: {_SIGN_CURE}.")
    elif in_service and np.mean(tilts_deg < -_STEEP_DEG) > 0.5:
        warn(
            f"{table.path}: by {header!r}, most cells point more than {_STEEP_DEG}° down. "
            "If it counts tenths of a degree, name it under [layout.columns] with a key that ends "
            "in _tenths, such as downtilt_tenths or electrical_downtilt_tenths."
        )


def default_tilt_deg(table: Table) -> float | None:
    """The tilt that layout.defaults gives to a row without any."""
    defaults = table.choices.defaults
    return next(
        (0 + sign * float(defaults[k]) for k, sign in _SIGNS.items() if k in defaults), None
    )


def _has_our_tilt(table: Table) -> bool:
    """Whether a column is called tilt_deg, whose sign we define, rather than "Tilt (deg)"."""
    ours = re.fullmatch(r"(?i)\W*tilt[-_. ]?deg\W*", table.header(c.TILT))
    return c.TILT in table and bool(ours or c.TILT in table.choices.columns)


def _readings(table: Table) -> dict[str, np.ndarray]:
    """The tilts by each header that gives them, the most trusted first."""
    default_deg = default_tilt_deg(table)

    def read(sign: int, *columns: c.Column) -> np.ndarray:
        """The sum of `columns`, in which an empty one counts as 0 unless all are empty."""
        tilts_deg = 0 + sign * np.sum([table.numbers(column, 0.0) for column in columns], axis=0)
        empty = ~_filled(table, *columns)
        if default_deg is None and not table.choices.defaults.keys().isdisjoint(columns):
            return tilts_deg
        for row in np.array(table.row_numbers)[empty].tolist() if default_deg is None else ():
            table.report_value(row, c.DOWNTILT, "", " + ".join(map(table.header, columns)))
        return np.where(empty, np.nan if default_deg is None else default_deg, tilts_deg)

    totals = [k for k in _SIGNS if k in table and (k is not c.TILT or _has_our_tilt(table))]
    readings = {table.header(column): read(_SIGNS[column], column) for column in totals}
    if not totals and (parts := [column for column in c.PARTS if table.gives(column)]):
        header = " + ".join(map(table.header, parts))
        if len(parts) == 1:
            other = c.ELECTRICAL if parts[0] is c.MECHANICAL else c.MECHANICAL
            check_no_tilt(table, f"{header!r} is taken to be the whole downtilt", other)
        readings[header] = read(-1, *parts)
        for text in table.ignored if len(parts) == 2 else ():
            if mentions(text, c.DOWNTILT) and not re.search("(?i)min|max|range", text):
                off_deg = abs(table.peek(c.DOWNTILT, text)) - abs(readings[header])
                if rows := _rows_off(table, off_deg):
                    warn(f"{table.path}: {text!r} is not {header} in {rows}. The sum is used.")
    if c.TILT in table and c.TILT not in totals:
        readings[table.header(c.TILT)] = read(1, c.TILT)
    return readings


def _filled(table: Table, *columns: c.Column) -> np.ndarray:
    """Whether each row has a value in any of `columns`."""
    return np.array([any(row) for row in zip(*map(table.texts, columns), strict=True)], dtype=bool)


def _rows_off(table: Table, off_deg: np.ndarray) -> str:
    rows = np.array(table.row_numbers)[abs(off_deg) > _SAME_DEG].tolist()
    return f"row {listed(rows)}" if rows else ""


def check_no_tilt(table: Table, assumed: str, *choices: c.Column) -> None:
    """Before a tilt is `assumed`, make sure that no column was meant as one of `choices`."""
    for header in missed(table, c.DOWNTILT, *choices):
        column = meant[0] if (meant := guess(header)) and meant[0] in c.PARTS else choices[0]
        key = tilt_key(table, header) if column is c.DOWNTILT else column.name
        warn_unread(table, header, assumed, [column_cure(key, header)])


def tilt_key(table: Table, header: str) -> str:
    """Our name for a tilt whose sign is not given: a network in service points mostly down."""
    values_deg = table.peek(c.TILT, header)
    return c.TILT.name if (values_deg < 0).sum() > (values_deg >= 0).sum() else c.DOWNTILT.name


def read_mechanical_downtilts_deg(table: Table, tilts_deg: list[float]) -> list[float | None]:
    """Each row's mechanical part, where the table tells it from the electrical one."""
    parts = [column for column in c.PARTS if table.gives(column)]
    if not parts or sum(k in table or k in parts for k in c.TILTS) < 2:
        return [None] * len(table)
    # Beside a total, the parts are a remark, and may hold any text.
    first_deg, *second_deg = (table.peek(part, empty=0.0) for part in parts)
    rest_deg = (0 - np.array(tilts_deg) - first_deg).round(9)
    off_deg = (rest_deg - sum(second_deg)) * _filled(table, *parts)
    if second_deg and (rows := _rows_off(table, off_deg)):
        header = " + ".join(map(table.header, parts))
        warn(f"{table.path}: {header} is not the total tilt in {rows}. The total is used.")
    mechanical_deg = first_deg if parts[0] is c.MECHANICAL else rest_deg
    return [value if abs(value) <= 180 else None for value in mechanical_deg.tolist()]


def read_tilt_limits_deg(table: Table) -> list[list[float | None]]:
    """Each row's own lowest and highest tilt, negative for down; None where it has none."""

    def read(column: c.Column, sign: int) -> np.ndarray:
        values_deg = np.where(_filled(table, column), table.numbers(column, 0.0), np.nan)
        ours = re.fullmatch(r"(?i)m(in|ax)[-_. ]?tilt[-_. ]?deg", table.header(column))
        if column in table and sign > 0 and not ours and column not in table.choices.columns:
            table.problems.add(
                f"the column {table.header(column)!r} is ambiguous: head it {column.name} if "
                f"positive is up, or {column.name.replace('tilt', 'downtilt')} if it is down.",
                column_cure(column.name, ""),
            )
        return 0 + sign * values_deg

    lowest = np.fmax(read(c.MIN_TILT, 1), read(c.MAX_DOWNTILT, -1))
    highest = np.fmin(read(c.MAX_TILT, 1), read(c.MIN_DOWNTILT, -1))
    return [[None if math.isnan(v) else v for v in each.tolist()] for each in (lowest, highest)]


def lacks_unit(table: Table) -> bool:
    """Whether the table has powers, and neither their header nor they say in which unit."""
    if c.POWER not in table or table.unit(c.POWER):
        return False
    read = zip(table.texts(c.POWER), table.peek(c.POWER), strict=True)
    return not any(text[-1:].isalpha() for text, power in read if not math.isnan(power))


def power_key(table: Table, header: str) -> str:
    """Our name for the power that a column seems to hold. A unit in its header still wins."""
    values = table.peek(c.POWER, header)
    values = values[np.isfinite(values)]
    if _REFERENCE.search(fold(header)):
        return REFERENCE_POWER
    if not values.size or unit_in(header, c.POWER):
        return c.POWER.name
    # Amplifiers come in 15, 20, 40, 60 and 80 W, and few macro cells have less than 30 dBm.
    if values.max() > MOST_DBM or not (values % (5 if values.min() < 30 else 10)).any():
        return "power_mw" if np.median(values) >= 1000 else "power_w"
    return c.POWER.name


def read_powers_dbm(table: Table, radio: Radio | None = None) -> list[float]:
    radio = radio or Radio()
    powers_dbm, header = np.array(table.numbers(c.POWER)), table.header(c.POWER)
    written = _filled(table, c.POWER) & ~np.isnan(powers_dbm)
    if table.choices.columns.get(c.POWER, ("", ""))[1] == REFERENCE_POWER:
        powers_dbm[written] += 10 * math.log10(subcarriers(radio.bandwidth_mhz))
    if lacks_unit(table) and written.any() and not (powers_dbm[written] % 10).any():
        table.problems.add(
            f"the column {header!r} is ambiguous, as {powers_dbm[written][0]:g} may be watts "
            "or dBm: head it power_w or power_dbm.",
            *power_cures(table, header, radio)[0],
        )
        return [math.nan] * len(table)
    return list(powers_dbm.tolist())


def power_cures(table: Table, header: str, radio: Radio) -> tuple[list[Cure], str]:
    """All that it takes to read `header` as the power, and a remark on a reference signal's."""
    key, remark = power_key(table, header), ""
    powers_dbm = table.peek(c.POWER, header, key.removeprefix("power_"))
    powers_dbm, cures = powers_dbm[np.isfinite(powers_dbm)], [column_cure(key, header)]
    if key == REFERENCE_POWER and powers_dbm.size:
        mhz = (bandwidth_of(table) or [radio.bandwidth_mhz])[0]
        cures += [("radio", "bandwidth_mhz", mhz)] * (mhz != radio.bandwidth_mhz)
        powers_dbm += 10 * math.log10(subcarriers(mhz))
        remark = (
            f"a reference signal's power is that of one of {subcarriers(mhz):,} subcarriers, "
            f"which makes up to {powers_dbm.max():.1f} dBm in all"
        )
    return cures + range_cures(powers_dbm.tolist(), radio), remark


def range_cures(powers_dbm: list[float], radio: Radio) -> list[Cure]:
    """What widens the range of [radio] to hold these powers."""
    low = math.floor(min(powers_dbm, default=radio.min_power_dbm))
    high = math.ceil(max(powers_dbm, default=0) - ROUNDING)
    cures: list[Cure] = [("radio", "min_power_dbm", low)] * (low < radio.min_power_dbm)
    return cures + [("radio", "max_power_dbm", high)] * (high > radio.max_power_dbm)


def allowed_power_dbm(power_dbm: float, bounds_dbm: tuple[float, float]) -> float:
    low, high = bounds_dbm
    nearest_dbm = min(max(power_dbm, low), high)
    if abs(power_dbm - nearest_dbm) > ROUNDING:
        raise InputError(
            f"the power is {power_dbm:g} dBm, outside {low:g} to {high:g}: change it, widen "
            "radio.min_power_dbm and radio.max_power_dbm, or head a column of watts power_w."
        )
    return nearest_dbm
