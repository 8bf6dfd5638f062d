"""Tilt and power columns, whose sign and unit depend on who wrote them."""

import math
import re

import numpy as np

from uav_corridor_env.errors import InputError, warn
from uav_corridor_env.files.tables.columns import (
    DOWNTILT,
    ELECTRICAL,
    MAX_DOWNTILT,
    MAX_TILT,
    MECHANICAL,
    MIN_DOWNTILT,
    MIN_TILT,
    PARTS,
    POWER,
    TILT,
    TILTS,
    UPTILT,
    Column,
)
from uav_corridor_env.files.tables.problems import listed
from uav_corridor_env.files.tables.table import Table, column_cure
from uav_corridor_env.files.tables.vocabulary import mentions
from uav_corridor_env.scenario.bounds import TILT_BOUNDS_DEG

# In degrees or dB. Spreadsheets save numbers as they show them, and 40 W is called 46 dBm.
ROUNDING = 0.025
MOST_DBM = 55  # a larger power without a unit is rather in watts

_SAME_DEG = 0.052
_SIGNS = {TILT: 1, UPTILT: 1, DOWNTILT: -1}
_STEEP_DEG = 25
_SIGN_CURE = "head it downtilt_deg if positive is down, or uptilt_deg if positive is up"


def read_tilts_deg(table: Table, in_service: bool) -> list[float] | None:
    """Each row's tilt, negative for down; None if the table has no tilts.

    A network `in_service` points mostly down, whereas an optimizer's proposal may not.
    """
    readings = _readings(table)
    if not readings:
        return None
    (header, tilts_deg), *others = readings.items()
    bare = table.header(TILT) if TILT in table and not _has_our_tilt(table) else None
    for other, other_deg in others:
        # Beside a column whose sign is known, a bare tilt may have either.
        signs = (1, -1) if TILT in table and other == table.header(TILT) else (1,)
        if all((abs(tilts_deg - sign * other_deg) > _SAME_DEG).any() for sign in signs):
            column = next(k for k in TILTS if k in table and table.header(k) == other)
            cure = column_cure(column.name, "")
            if other == bare and DOWNTILT not in table and np.nanmedian(other_deg) > 0:
                cure = column_cure(DOWNTILT.name, other)
            problem = f"the tilts in {header} and in {other} disagree: keep only one."
            table.problems.add(problem, cure)
    written = [text != "" for text in table.texts(TILT)]
    if header == bare and not (tilts_deg[written] < 0).any():
        table.problems.add(
            f"the column {header!r} is ambiguous, as no value in it is negative: {_SIGN_CURE}.",
            column_cure(DOWNTILT.name, header),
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
    signed = _has_our_tilt(table) and header == table.header(TILT)
    if np.median(tilts_deg) > 0 and UPTILT not in table and (in_service or not signed):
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
    ours = re.fullmatch(r"(?i)\W*tilt[-_. ]?deg\W*", table.header(TILT))
    return TILT in table and bool(ours or TILT in table.choices.columns)


def _readings(table: Table) -> dict[str, np.ndarray]:
    """The tilts by each header that gives them, the most trusted first."""
    default_deg = default_tilt_deg(table)

    def read(column: Column, sign: int) -> np.ndarray:
        values_deg = np.array(table.numbers(column, None if default_deg is None else 0.0))
        tilts_deg = values_deg if sign > 0 else 0 - values_deg
        return with_default(tilts_deg, [column])

    def with_default(tilts_deg: np.ndarray, columns: list[Column]) -> np.ndarray:
        if default_deg is None:
            return tilts_deg
        return np.where(
            [any(row) for row in zip(*map(table.texts, columns), strict=True)],
            tilts_deg,
            default_deg,
        )

    totals = [k for k in _SIGNS if k in table and (k is not TILT or _has_our_tilt(table))]
    readings = {table.header(column): read(column, _SIGNS[column]) for column in totals}
    parts = [column for column in PARTS if table.gives(column)]
    if len(parts) == 1 and not totals:
        header = table.header(parts[0])
        other = ELECTRICAL if parts[0] is MECHANICAL else MECHANICAL
        table.check_absent(DOWNTILT, other, assumed=f"{header!r} is taken to be the whole downtilt")
        readings[header] = read(parts[0], -1)
    elif parts and not totals:
        for text in table.ignored:
            if mentions(text, DOWNTILT) and not re.search("(?i)min|max|range", text):
                warn(
                    f"{table.path}: the column {text!r} is ignored: the tilt is its two parts' sum."
                )
        sum_deg = np.sum([table.numbers(part, 0.0) for part in parts], axis=0)
        readings[" + ".join(map(table.header, parts))] = with_default(0 - sum_deg, parts)
    if TILT in table and TILT not in totals:
        readings[table.header(TILT)] = read(TILT, 1)
    return readings


def read_mechanical_downtilts_deg(table: Table, tilts_deg: list[float]) -> list[float | None]:
    """Each row's mechanical part, where the table tells it from the electrical one."""
    parts = [column for column in PARTS if table.gives(column)]
    if not parts or sum(k in table or k in parts for k in TILTS) < 2:
        return [None] * len(table)
    with table.problems.ignored():  # beside a total, the parts are a remark, and may hold any text
        first_deg, *second_deg = (np.array(table.numbers(part, 0.0)) for part in parts)
    rest_deg = (0 - np.array(tilts_deg) - first_deg).round(9)
    if second_deg and (off := abs(rest_deg - second_deg[0]) > _SAME_DEG).any():
        warn(
            f"{table.path}: {' + '.join(map(table.header, parts))} is not the total tilt in row "
            f"{listed(np.array(table.row_numbers)[off].tolist())}. The total is used: check it."
        )
    mechanical_deg = first_deg if parts[0] is MECHANICAL else rest_deg
    return [value if abs(value) <= 180 else None for value in mechanical_deg.tolist()]


def read_tilt_limits_deg(table: Table) -> tuple[list[float | None], list[float | None]]:
    """Each row's own lowest and highest tilt, negative for down; None where it has none."""

    def read(column: Column, sign: int) -> np.ndarray:
        if column not in table:
            return np.full(len(table.row_numbers), np.nan)
        filled = [text != "" for text in table.texts(column)]
        values_deg = np.where(filled, table.numbers(column, 0.0), np.nan)
        ours = re.fullmatch(r"(?i)m(in|ax)[-_. ]?tilt[-_. ]?deg", table.header(column))
        if sign > 0 and not ours and column not in table.choices.columns:
            table.problems.add(
                f"the column {table.header(column)!r} is ambiguous: head it {column.name} if "
                f"positive is up, or {column.name.replace('tilt', 'downtilt')} if it is down.",
                column_cure(column.name, ""),
            )
        return 0 + sign * values_deg

    lowest = np.fmax(read(MIN_TILT, 1), read(MAX_DOWNTILT, -1)).tolist()
    highest = np.fmin(read(MAX_TILT, 1), read(MIN_DOWNTILT, -1)).tolist()
    return [None if np.isnan(v) else v for v in lowest], [
        None if np.isnan(v) else v for v in highest
    ]


def read_powers_dbm(table: Table) -> list[float]:
    powers_dbm = table.numbers(POWER)
    written = [pair for pair in zip(table.texts(POWER), powers_dbm, strict=True) if pair[0]]
    unit_given = table.unit(POWER) or any(t[-1].isalpha() for t, p in written if not math.isnan(p))
    numbers = [power for _, power in written if not math.isnan(power)]
    # Amplifiers come in 20, 40, 60 and 80 W, which pass for dBm too.
    if not unit_given and numbers and all(power % 10 == 0 for power in numbers):
        table.problems.add(
            f"the column {table.header(POWER)!r} is ambiguous, as {numbers[0]:g} may be watts "
            "or dBm: head it power_w or power_dbm.",
            column_cure("power_mw" if min(numbers) >= 1000 else "power_w", table.header(POWER)),
        )
        return [math.nan] * len(table)
    return powers_dbm


def allowed_power_dbm(power_dbm: float, bounds_dbm: tuple[float, float]) -> float:
    low, high = bounds_dbm
    nearest_dbm = min(max(power_dbm, low), high)
    if abs(power_dbm - nearest_dbm) > ROUNDING:
        raise InputError(
            f"the power is {power_dbm:g} dBm, outside {low:g} to {high:g}: change it, widen "
            "radio.min_power_dbm and radio.max_power_dbm, or head a column of watts power_w."
        )
    return nearest_dbm
