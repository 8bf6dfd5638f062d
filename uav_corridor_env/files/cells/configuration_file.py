"""Configurations as tables: bs, tilt_deg, power_dbm."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from uav_corridor_env.errors import InputError, located
from uav_corridor_env.files.cells.bs_rows import allowed, check_no_repeats, label, numbered
from uav_corridor_env.files.cells.tilt_and_power import read_powers_dbm, read_tilts_deg
from uav_corridor_env.files.cells.work_order_file import (
    NEW_SETTINGS,
    is_work_order,
    read_work_order,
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
        wanted = (*_COLUMNS, *NEW_SETTINGS)
        grid = read_grid(Path(path), wanted, ",".join(_HEADER), may_be_empty=is_work_order)
        if len(grid.rows) > MAX_CELLS:
            raise InputError(f"has more rows than the limit of {MAX_CELLS:,} cells: keep one a BS.")
        if is_work_order(grid.header):
            return read_work_order(grid, scenario)
        table = Table(grid, _COLUMNS)
        _check_values(table)
        if BS in table or NAME not in table:
            indices = numbered(table, BS, scenario)
        elif scenario is not None and any(cell.name for cell in scenario.cells):
            indices = _named(table, scenario)
        else:
            indices = numbered(table, NAME, scenario)
        _check_each_once(table, indices, scenario)
        tilts_deg = read_tilts_deg(table, in_service=False) or []
        settings = list(zip(tilts_deg, read_powers_dbm(table), strict=True))
        table.problems.check()
        if scenario is not None:
            _check_names(table, indices, scenario)
            for at, (row, bs) in enumerate(zip(table.row_numbers, indices, strict=True)):
                with located(f"row {row} (BS {bs})"):
                    settings[at] = allowed(scenario, bs, *settings[at])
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


def _named(table: Table, scenario: Scenario) -> list[int]:
    by_name = defaultdict(list)
    for bs, cell in enumerate(scenario.cells):
        if cell.name:
            by_name[label(cell.site) if SITE in table else "", label(cell.name)].append(bs)
    indices = []
    for row, site, name in zip(
        table.row_numbers, table.texts(SITE), table.texts(NAME), strict=True
    ):
        matches = by_name[label(site), label(name)]
        if len(matches) != 1:
            raise InputError(
                f"row {row}: the scenario has {len(matches) or 'no'} cells called {name!r}: "
                "give site and cell as in the cell table, or add a column bs."
            )
        indices += matches
    return indices


def _check_each_once(table: Table, indices: list[int], scenario: Scenario | None) -> None:
    check_no_repeats(table, indices)
    count = max(indices) + 1 if scenario is None else scenario.n_bs
    if missing := sorted(set(range(count)).difference(indices)):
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
        known = set(map(label, names)) - {""}
        for row, bs, name in zip(table.row_numbers, indices, table.texts(column), strict=True):
            if label(name) in known and label(name) != label(names[bs]):
                raise InputError(
                    f"row {row}: BS {bs} has {table.header(column)} {name!r} here, but "
                    f"{names[bs]!r} in the scenario: restore the cell table's order, "
                    "or delete either the numbers or the names here, to go by the other alone."
                )
