"""Configurations as tables: bs, tilt_deg, power_dbm."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from uav_corridor_env.errors import InputError, check_integer, located
from uav_corridor_env.files.cells.tilt_and_power import (
    ROUNDING,
    allowed_power_dbm,
    read_powers_dbm,
    read_tilts_deg,
)
from uav_corridor_env.files.tables.columns import (
    BS,
    DOWNTILT,
    NAME,
    POWER,
    SITE,
    TILT,
    TILTS,
    TOTALS,
    Column,
)
from uav_corridor_env.files.tables.grid import read_grid
from uav_corridor_env.files.tables.table import Table
from uav_corridor_env.files.writing import csv_bytes, write_atomically
from uav_corridor_env.scenario import Configuration, Scenario
from uav_corridor_env.scenario.bounds import MAX_CELLS

_HEADER = ("bs", "tilt_deg", "power_dbm")
_COLUMNS = (BS, POWER, SITE, NAME, *TILTS)


def save_configuration(
    config: Configuration, path: str | os.PathLike[str], scenario: Scenario | None = None
) -> None:
    header = list(_HEADER)
    settings = zip(config.tilt_deg.tolist(), config.power_dbm.tolist(), strict=True)
    rows: list[list[object]] = [[bs, *setting] for bs, setting in enumerate(settings)]
    with located(path):
        if Path(path).suffix.lower() in (".xlsx", ".xls"):
            raise InputError("a configuration is saved as CSV: end the name in .csv.")
        if scenario is not None:
            scenario.check(config)
        if scenario is not None and scenario.layout.cells is not None:
            header += ["site", "cell", "azimuth_deg"]
            for row, cell in zip(rows, scenario.cells, strict=True):
                row += [inert(cell.site), inert(cell.name), cell.azimuth_deg]
    try:
        write_atomically(Path(path), csv_bytes([header, *rows], for_excel=True))
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}): close it in other programs, "
            "free some space, or choose another place."
        ) from error


def inert(name: str) -> str:
    """`name` on one line, and no formula even to a spreadsheet that splits at semicolons."""
    return re.sub(r"(^|;)(?=[ \"]*[-=+@])", r"\1'", " ".join(name.split()))


def load_configuration(
    path: str | os.PathLike[str], scenario: Scenario | None = None
) -> list[Sequence[float]]:
    """The tilts and the powers, in the order of the BSs."""
    with located(path):
        grid = read_grid(Path(path), _COLUMNS, ",".join(_HEADER))
        if len(grid.rows) > MAX_CELLS:
            raise InputError(f"has more rows than the limit of {MAX_CELLS:,} cells: keep one a BS.")
        table = Table(grid, _COLUMNS)
        _check_values(table)
        if BS in table or NAME not in table:
            indices = _numbered(table, BS, scenario)
        elif scenario is not None and any(cell.name for cell in scenario.cells):
            indices = _named(table, scenario)
        else:
            indices = _numbered(table, NAME, scenario)
        _check_each_once(table, indices, scenario)
        tilts_deg = read_tilts_deg(table, in_service=False) or []
        settings = list(zip(tilts_deg, read_powers_dbm(table), strict=True))
        table.problems.check()
        if scenario is not None:
            _check_names(table, indices, scenario)
            for at, (row, bs) in enumerate(zip(table.row_numbers, indices, strict=True)):
                with located(f"row {row} (BS {bs})"):
                    settings[at] = _allowed(scenario, bs, *settings[at])
        in_order = [setting for _, setting in sorted(zip(indices, settings, strict=True))]
        return list(zip(*in_order, strict=True))


def _check_values(table: Table) -> None:
    """Raise one error for all the columns that are missing, and the values that are no numbers."""
    if BS not in table and NAME not in table:
        table.report_missing(BS)
    if not any(column in table for column in TILTS) and not table.report_mistyped(TILT, DOWNTILT):
        table.problems.add(f"the column tilt_deg or downtilt_deg is missing. {table.listing}")
    if POWER not in table:
        table.report_missing(POWER)
    for column in (BS, *TOTALS, POWER):
        table.numbers(column)
    table.problems.check()


def _numbered(table: Table, column: Column, scenario: Scenario | None) -> list[int]:
    numbers = table.numbers(column)
    table.problems.check()
    count = len(numbers) if scenario is None else scenario.n_bs
    if sorted(numbers) == list(range(1, count + 1)):
        raise InputError(
            f"BS 0 is missing, and {table.header(column)} runs from 1 to {count}: "
            "BSs count from 0, so subtract 1 from each, or add the missing row."
        )
    last = MAX_CELLS - 1 if scenario is None else count - 1
    indices = []
    for row, number in zip(table.row_numbers, numbers, strict=True):
        with located(f"row {row}"):
            whole = int(number) if number % 1 == 0 else number
            indices.append(check_integer(table.header(column), whole, 0, last))
    return indices


def _label(name: str) -> str:
    """What is left of a name after `inert` and a spreadsheet, which turns 007 into 7."""
    plain = " ".join(name.replace("'", "").split()).casefold()
    try:
        return repr(float(plain))
    except ValueError:
        return plain


def _named(table: Table, scenario: Scenario) -> list[int]:
    by_name = defaultdict(list)
    for bs, cell in enumerate(scenario.cells):
        if cell.name:
            by_name[_label(cell.site) if SITE in table else "", _label(cell.name)].append(bs)
    indices = []
    for row, site, name in zip(
        table.row_numbers, table.texts(SITE), table.texts(NAME), strict=True
    ):
        matches = by_name[_label(site), _label(name)]
        if len(matches) != 1:
            raise InputError(
                f"row {row}: the scenario has {len(matches) or 'no'} cells called {name!r}: "
                "give site and cell as in the cell table, or add a column bs."
            )
        indices += matches
    return indices


def _check_each_once(table: Table, indices: list[int], scenario: Scenario | None) -> None:
    rows: dict[int, int] = {}
    for row, bs in zip(table.row_numbers, indices, strict=True):
        if rows.setdefault(bs, row) != row:
            raise InputError(f"row {row} repeats BS {bs}, from row {rows[bs]}: keep one row a BS.")
    count = max(indices) + 1 if scenario is None else scenario.n_bs
    if missing := [bs for bs in range(count) if bs not in rows]:
        more = f" (and {len(missing) - 1} more)" if len(missing) > 1 else ""
        raise InputError(
            f"BS {missing[0]} is missing{more}: give a row for each BS from 0 to {count - 1}"
            + ("." if scenario is None else ", or name the scenario that this file is for.")
        )


def _check_names(table: Table, indices: list[int], scenario: Scenario) -> None:
    """Catch a cell table that was sorted since. A name that is merely garbled does no harm."""
    for column, names in (
        (SITE, [cell.site for cell in scenario.layout.cells or ()]),
        (NAME, [cell.name for cell in scenario.layout.cells or ()]),
    ):
        known = set(map(_label, names)) - {""}
        for row, bs, name in zip(table.row_numbers, indices, table.texts(column), strict=True):
            if _label(name) in known and _label(name) != _label(names[bs]):
                raise InputError(
                    f"row {row}: BS {bs} has {table.header(column)} {name!r} here, but "
                    f"{names[bs]!r} in the scenario: restore the cell table's order, "
                    "or delete either the numbers or the names here, to go by the other alone."
                )


def _allowed(scenario: Scenario, bs: int, tilt_deg: float, power_dbm: float) -> tuple[float, float]:
    if scenario.cells[bs].fixed:
        today = scenario.baseline.tilt_deg[bs], scenario.baseline.power_dbm[bs]
        if max(abs(tilt_deg - today[0]), abs(power_dbm - today[1])) > ROUNDING:
            raise InputError(
                f"the cell is fixed at a tilt of {today[0]:g}° and {today[1]:g} dBm: "
                "give those values, or free it in the cell table."
            )
        return today
    return tilt_deg, allowed_power_dbm(power_dbm, scenario.power_bounds_dbm)
