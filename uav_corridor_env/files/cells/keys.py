"""The keys of [layout] that say how to read a cell table, and which a `Scenario` does not have."""

from dataclasses import dataclass
from typing import Any

from uav_corridor_env.errors import InputError, check_flag, check_number, located, unknown_name
from uav_corridor_env.files.tables import columns as c
from uav_corridor_env.files.tables.columns import Column
from uav_corridor_env.files.tables.sheets import Value
from uav_corridor_env.files.tables.table import Choices
from uav_corridor_env.scenario import Layout
from uav_corridor_env.scenario.bounds import MAX_EXTENT_M
from uav_corridor_env.scenario.fields import sequence, text
from uav_corridor_env.scenario.layout import check_field
from uav_corridor_env.scenario.sections import check_keys, keys_of

_POSITIONS = (c.LAT, c.LON, c.X, c.Y)
CELL_COLUMNS = (c.SITE, *_POSITIONS, c.HEIGHT, c.AZIMUTH, c.NAME, c.POWER, c.FIXED, *c.TILTS)
REFERENCE_POWER = "reference_power_dbm"  # that of one subcarrier
MAX_NEAR_M = MAX_EXTENT_M / 4

_TEXTS = ("cells", "cells_sheet", "cells_encoding", "cells_decimal", "crs")
_TABLES = ("columns", "defaults", "where")
_KEYS = (*_TEXTS, *_TABLES, "unread_columns", "skip_bad_rows", "near_corridors_m")
# Our names, each with its column and unit.
_NAMES = {
    **{k.name: (k, next(iter(k.units), "")) for k in (*CELL_COLUMNS, *c.TILT_LIMITS, c.ANTENNA)},
    **{k.name: (k, "") for k in c.EXTRAS},
    **{f"power_{unit}": (c.POWER, unit) for unit in ("w", "mw", "dbw")},
    **{c.tenths_key(k): (k, c.TENTHS) for k in c.TILTS},
    "height_ft": (c.HEIGHT, "ft"),
    REFERENCE_POWER: (c.POWER, REFERENCE_POWER),
}


@dataclass(frozen=True)
class TableKeys:
    cells: str
    sheet: str | None
    encoding: str | None
    crs: str | None
    choices: Choices
    skip_bad_rows: bool
    near_corridors_m: float | None


def take_table_keys(layout: object) -> TableKeys | None:
    """Remove the keys that describe a cell table from `layout`, and return them."""
    if not isinstance(layout, dict) or isinstance(layout.get("cells"), list):
        return None
    with located("layout"):
        check_keys(layout, [*keys_of(Layout), *_KEYS[1:]])
        keys = {key: layout.pop(key) for key in _KEYS if key in layout}
        if not keys:
            return None
        texts = [text(key, keys[key]) if key in keys else None for key in _TEXTS]
        cells, sheet, encoding, decimal, crs = texts
        if not cells:
            raise InputError('cells names no file: give the cell table, as cells = "cells.csv".')
        if decimal not in (None, ".", ","):
            raise InputError(f'cells_decimal is {decimal!r}: give "." or ",".')
        if (near_m := keys.get("near_corridors_m")) is not None:
            near_m = check_number("near_corridors_m", near_m, 1, MAX_NEAR_M)
        skip = check_flag("skip_bad_rows", keys.get("skip_bad_rows", False))
        unread = sequence(text, 0, 10_000)("unread_columns", keys.get("unread_columns", ()))
    tables = {}
    for key, read in zip(_TABLES, (_columns, _defaults, _where), strict=True):
        with located(f"layout.{key}"):
            if not isinstance(given := keys.get(key, {}), dict):
                raise InputError(f"found {given!r}: put its keys below the line [layout.{key}].")
            for misplaced in given.keys() & {*_KEYS, *keys_of(Layout)}:
                raise InputError(f"{misplaced} is misplaced: put it right below the line [layout].")
            tables[key] = read(given)
    choices = Choices(**tables, unread=unread, decimal=decimal)
    return TableKeys(cells, sheet, encoding, crs, choices, skip, near_m)


def _by_column(given: dict[str, Any]) -> dict[Column, tuple[str, str]]:
    """The key and the unit with which each column is given."""
    found: dict[Column, tuple[str, str]] = {}
    for key in given:
        if key not in _NAMES:
            raise unknown_name("column of ours", key, _NAMES)
        column, unit = _NAMES[key]
        if column in found:
            raise InputError(f"{found[column][0]} and {key} are one column: keep one.")
        found[column] = key, unit
    return found


def _columns(given: dict[str, Any]) -> Any:
    return {k: (text(key, given[key]), unit) for k, (key, unit) in _by_column(given).items()}


def _defaults(given: dict[str, Any]) -> Any:
    defaults: dict[Column, Value] = {}
    for column, (key, unit) in _by_column(given).items():
        value = given[key]
        if column is c.LOAD:
            raise InputError("load is misplaced: put it below the line [radio].")
        if column in (c.SITE, c.NAME, c.CELL_ID, c.PCI, *_POSITIONS) or key == REFERENCE_POWER:
            raise InputError(f"{key} differs from cell to cell: give it in the table.")
        if column is c.FIXED:
            defaults[column] = "yes" if check_flag(key, value) else "no"
        elif not column.units:
            defaults[column] = text(key, value)
        elif column in (*c.TILTS, *c.TILT_LIMITS):
            parts = 10 if unit == c.TENTHS else 1
            defaults[column] = check_number(key, value, -90 * parts, 90 * parts) / parts
        else:
            number = column.convert(check_number(key, value, -1e9, 1e9), unit)
            defaults[column] = check_field(column.name, number)
    if len(defaults.keys() & set(c.TOTALS)) > 1:
        raise InputError("the tilt is given twice: keep one.")
    return defaults


def _where(given: dict[str, Any]) -> Any:
    where = {key: value if isinstance(value, list) else [value] for key, value in given.items()}
    for header, values in where.items():
        if not values or not all(isinstance(value, str | int | float) for value in values):
            raise InputError(
                f"{header} is {given[header]!r}: list the values to keep, as [1300] or "
                '["L1800"], and put quotation marks around a header with a full stop in it.'
            )
    return where
