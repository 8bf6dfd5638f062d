"""Draft a scenario: read the table as loading would, and adopt the cures that loading proposes."""

import math
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from uav_corridor_benchmarks.planner.drafting import habits, settings
from uav_corridor_benchmarks.planner.drafting.draft import Draft, Section
from uav_corridor_env import Cell, Radio
from uav_corridor_env.errors import InputWarning, located
from uav_corridor_env.files.cells.cell_table import (
    carrier_of,
    mixed_bands,
    open_cells,
    read_cells,
    where_cure,
)
from uav_corridor_env.files.cells.keys import CELL_COLUMNS, MAX_NEAR_M, TableKeys, take_table_keys
from uav_corridor_env.files.cells.positions import NEAR, Positions
from uav_corridor_env.files.cells.tilt_and_power import MOST_DBM
from uav_corridor_env.files.routes.corridors import missing_keys
from uav_corridor_env.files.scenario_file import corridors_of, first_position_deg
from uav_corridor_env.files.tables import columns as c
from uav_corridor_env.files.tables import vocabulary
from uav_corridor_env.files.tables.bands import band_columns
from uav_corridor_env.files.tables.grid import Grid
from uav_corridor_env.files.tables.problems import SKIP, TO_FILL_IN, Problem, TableError, listed
from uav_corridor_env.files.tables.table import Table
from uav_corridor_env.files.toml_text import toml_line

_COLUMNS = (*CELL_COLUMNS, *c.TILT_LIMITS)
_MAX_ROUNDS = 10  # of cures, each of which may uncover another problem
_NAMES = "layout.columns"


def draft_scenario(cells: Path, routes: Sequence[Path], folder: Path, sheet: str | None) -> Draft:
    """A scenario for a file in `folder`. It may not load: then it says what is left to do."""
    draft = Draft()
    draft.remarks.append("Drafted by uav-corridor init. Read the lines marked CHECK.")
    draft.set("layout", "cells", _relative(cells, folder))
    if sheet is not None:
        draft.set("layout", "cells_sheet", sheet)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # loading the file gives those that remain
        draft.corridors = [_route(draft, path, folder) for path in routes] or [settings.sky(draft)]
        with located(cells):
            grid = open_cells(cells, _keys(draft), _COLUMNS)
            if grid.likely_encoding:
                why = "the headers make sense in this code page. See that the names do."
                draft.assume("layout", "cells_encoding", grid.likely_encoding, why)
                grid = open_cells(cells, _keys(draft), _COLUMNS)
        _name_columns(draft, grid)
        habits.leave_out_inactive(draft, _table(draft, grid))
        found = _read(draft, grid, routes)
    table = _table(draft, grid)
    table.prefer_distinct(c.NAME, within=c.SITE)
    known = [f"{column.name} in {table.header(column)!r}" for column in _COLUMNS if column in table]
    draft.remarks.append(f"Recognised: {', '.join(known) or 'no column'}.")
    bandwidth = habits.bandwidth_of(table)
    used = {*dict(band_columns(grid.header)), *draft["layout.where"], bandwidth and bandwidth[1]}
    if ignored := [text for text in table.ignored if text not in used]:
        draft.remarks.append(f"Columns that are not read: {listed(ignored, 200)}.")
    settings.add_radio(draft, found, bandwidth)
    settings.add_antenna(draft, Table(grid, (c.ANTENNA,), table.choices))
    settings.add_limits(draft, found)
    return draft


def _relative(path: Path, folder: Path) -> str:
    target = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(target, folder.resolve())).as_posix()
    except ValueError:  # on another of Windows' drives
        return target.as_posix()


def _route(draft: Draft, path: Path, folder: Path) -> Section:
    entry = Section({"route": _relative(path, folder)})
    for key, (value, why) in missing_keys(path).items():
        entry.values[key] = TO_FILL_IN if value is None else value
        entry.comments[key] = f"CHECK: {why}"
        draft.checks[path, key] = f"{path.name}: {toml_line(key, entry.values[key])}: {why}"
    return entry


def _keys(draft: Draft) -> TableKeys:
    keys = take_table_keys(draft.layout())
    assert keys is not None
    return keys


def _table(draft: Draft, grid: Grid, guess: bool = False) -> Table:
    return Table(grid, _COLUMNS, replace(_keys(draft).choices, always_guess=guess))


def _name_columns(draft: Draft, grid: Grid) -> None:
    """Write down every guess, so that the file does not depend on one."""
    table = _table(draft, grid, guess=True)
    table.prefer_distinct(c.NAME, within=c.SITE)
    for column in _COLUMNS:
        if column in table.guessed:
            header, key = table.header(column), column.name
            if column is c.TILT:
                key = _tilt_key(table)
            elif column is c.POWER:
                key = _power_key(table)
            if column in c.PARTS and "additional" in vocabulary.fold(header):
                why = "a tilt that is built into the antenna's pattern is not counted."
                draft.assume(_NAMES, key, header, why)
            elif key == column.name and (column is not c.POWER or table.unit(column)):
                draft.set(_NAMES, key, header)
            else:
                draft.assume(_NAMES, key, header, "the header does not give its sign or unit.")


def _tilt_key(table: Table) -> str:
    known = [value for value in table.numbers(c.TILT) if not math.isnan(value)]
    return c.TILT.name if known and np.median(known) < 0 else c.DOWNTILT.name


def _power_key(table: Table) -> str:
    known = [value for value in table.numbers(c.POWER) if not math.isnan(value)]
    if table.unit(c.POWER) or not known:
        return c.POWER.name
    if max(known) > MOST_DBM or all(value % 10 == 0 for value in known):
        return "power_mw" if np.median(known) >= 1000 else "power_w"
    return c.POWER.name


def _read(draft: Draft, grid: Grid, routes: Sequence[Path]) -> list[Cell]:
    """The cells, once every cure is adopted; none if the user has to help."""
    widest = Radio(min_power_dbm=-30, max_power_dbm=80)
    # Heights do not matter to the cut, and may not be known yet.
    entries = [{"route": str(path), "height_m": 100} for path in routes]
    for _ in range(_MAX_ROUNDS):
        table = _table(draft, grid)
        _add_defaults(draft, table)
        positions = Positions(table, None, prefer_degrees=bool(routes))
        corridors = []
        if routes and positions.usable and positions.in_degrees:
            positions.fix_origin(first_position_deg(entries, Path()))
            corridors = corridors_of(entries, Path(), positions.origin_deg)
            _choose_reach(draft, positions, positions.distances_m(corridors))
        if _choose_band(draft, table) or habits.adopt_tenths(draft, table):
            continue
        table = _table(draft, grid)
        positions = Positions(table, positions.origin_deg if corridors else None, bool(routes))
        try:
            return read_cells(table, positions, _keys(draft), widest, corridors)
        except TableError as error:
            if not _adopt(draft, error.problems, table) or TO_FILL_IN in draft[_NAMES].values():
                break
    return []


def _add_defaults(draft: Draft, table: Table) -> None:
    for column, others in ((c.HEIGHT, ()), (c.DOWNTILT, c.TILTS), (c.POWER, ())):
        key, value = c.USUAL[column]
        if column in table or any(other in table for other in others):
            if "no column" in draft.checks.get(("layout.defaults", key), ""):
                draft.unset("layout.defaults", key)
            continue
        why = "no column was found for it, so this is a usual value."
        if column is not c.HEIGHT:
            suspects = [text for text in table.ignored if vocabulary.mentions(text, column)]
        else:
            suspects = table.unknown_numbers
        if suspects:
            why += f" If one has it ({listed(suspects, 8)}), name that under [{_NAMES}]."
        draft.assume("layout.defaults", key, value, why)


def _choose_reach(draft: Draft, positions: Positions, distances_m: np.ndarray) -> None:
    """Tune the cells within 1 km, or as far as the third site, and keep only the rows in reach."""
    nearest_m = np.unique(distances_m[~np.isnan(distances_m)], axis=0)[:3]
    near_m = min(max(NEAR[2], math.ceil(nearest_m[-1] / 100) * 100), MAX_NEAR_M)
    if nearest_m[0] <= NEAR[2]:
        near_m = min(near_m, 5 * NEAR[2])
    if np.nanmax(distances_m) > near_m:
        why = "cells further from a route are fixed, and beyond twice this they are left out"
        draft.set("layout", NEAR[1], near_m, why)
        if nearest_m[0] <= near_m:
            positions.keep(distances_m <= 2 * near_m)


def _choose_band(draft: Draft, table: Table) -> bool:
    """Keep the band with the most cells. True if that has cut the table anew."""
    if mixed := mixed_bands(table):
        header, counts = mixed
        value = next(filter(None, counts))
        others = listed(
            [f"{each or 'none'} ({n:,})" for each, n in counts.items() if each != value]
        )
        why = f"one band is planned at a time. This has {counts[value]:,} cells; others: {others}."
        draft.assume(*where_cure(header, value), why)
    elif (carrier := carrier_of(table)) and carrier[0] >= 0.5:
        draft.set("radio", "carrier_ghz", carrier[0], f"from {carrier[1]}")
    return bool(mixed)


def _adopt(draft: Draft, problems: Sequence[Problem], table: Table) -> bool:
    """Take the cures. True if there was a new one."""
    cures = [(cure, problem) for problem in problems for cure in problem.cures]
    cures = [
        (cure, problem)
        for cure, problem in cures
        if cure[:2] != NEAR[:2] or NEAR[1] in draft["layout"]
    ]
    cures = [(cure, problem) for cure, problem in cures if draft[cure[0]].get(cure[1]) != cure[2]]
    # Rows are skipped last: another cure may save them.
    cures = [each for each in cures if each[0] != SKIP] or cures
    for (section, key, value), problem in cures:
        why = problem.describe()
        if value == TO_FILL_IN:
            why = 'fill in the header of this column, or "" if there is none.'
        elif (section, key, value) == SKIP:
            count = len(table.problems.bad_rows)
            why = f"rows that cannot be used ({count:,}) are left out. A warning names them."
        elif section == _NAMES:
            for other, header in list(draft[_NAMES].items()):
                if header == value != "":
                    draft.unset(_NAMES, other)
        draft.assume(section, key, value, why)
    return bool(cures)
