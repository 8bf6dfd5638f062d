"""Draft a scenario: read the table as loading would, and adopt the cures that loading proposes."""

import math
import os
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from uav_corridor_benchmarks.planner.drafting import habits, settings
from uav_corridor_benchmarks.planner.drafting.draft import Draft, Section
from uav_corridor_env import Area, Cell, Radio, Route
from uav_corridor_env.errors import InputError, InputWarning, located
from uav_corridor_env.files.cells import bands, tilt_and_power, unread
from uav_corridor_env.files.cells.cell_table import open_cells, read_cells
from uav_corridor_env.files.cells.keys import (
    CELL_COLUMNS,
    MAX_NEAR_M,
    REFERENCE_POWER,
    TableKeys,
    take_table_keys,
)
from uav_corridor_env.files.cells.positions import NEAR, Positions
from uav_corridor_env.files.routes.corridors import missing_keys
from uav_corridor_env.files.scenario_file import corridors_of, first_position_deg
from uav_corridor_env.files.tables import columns as c
from uav_corridor_env.files.tables import vocabulary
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
        found, flown = _read(draft, grid, routes), _flown(draft, routes)
    table = _table(draft, grid)
    table.prefer_distinct(c.NAME, within=c.SITE)
    known = [f"{k.name} in {table.header(k)!r}" for k in (*_COLUMNS, *c.EXTRAS) if k in table]
    draft.remarks.append(f"Recognised: {', '.join(known) or 'no column'}.")
    if ignored := unread.unread(table):
        draft.remarks.append(f"Columns that are not read: {listed(ignored, 200)}.")
    if found and (headers := unread.categories(table)):
        values = "; ".join(f"{header!r} has {table.shown(header)}" for header in headers)
        why = "If one marks cells that are off the air or indoors, list the values to keep under"
        draft.assume("layout", "unread_columns", headers, f"{values}. {why} [layout.where].")
    settings.add_radio(draft, found, bands.bandwidth_of(table))
    settings.add_load(draft, found, table)
    settings.add_antenna(draft, Table(grid, (c.ANTENNA,), table.choices))
    settings.add_limits(draft, found)
    settings.add_requirements(draft, flown)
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


def _flown(draft: Draft, routes: Sequence[Path]) -> list[Area | Route]:
    """The routes at their drafted heights; none if the user has to fill one in."""
    drafted = zip(draft.corridors, routes, strict=False)
    entries = [entry.values | {"route": str(path)} for entry, path in drafted]
    with suppress(InputError):
        return corridors_of(entries, Path(), first_position_deg(entries, Path()))
    return []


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
        header, key, why = table.header(column), column.name, ""
        if column is c.POWER and tilt_and_power.lacks_unit(table):
            key, why = tilt_and_power.power_key(table, header), "the header gives no unit"
        elif column not in table.guessed:
            continue
        elif column is c.TILT:
            key, why = tilt_and_power.tilt_key(table, header), "the header gives no sign"
        elif column in c.PARTS and "additional" in vocabulary.fold(header):
            why = "a tilt that is built into the antenna's pattern is not counted"
        if why:
            draft.assume(_NAMES, key, header, f"{why}: {table.shown(header)}.")
        else:
            draft.set(_NAMES, key, header, f"guessed: {table.shown(header, 3)}")


def _read(draft: Draft, grid: Grid, routes: Sequence[Path]) -> list[Cell]:
    """The cells, once every cure is adopted; none if the user has to help."""
    # Heights do not matter to the cut, and may not be known yet.
    entries = [{"route": str(path), "height_m": 100} for path in routes]
    start_deg = first_position_deg(entries, Path())
    for _ in range(_MAX_ROUNDS):
        table, crs = _table(draft, grid), draft["layout"].get("crs")
        positions = Positions(table, None, bool(routes), crs)
        corridors = []
        if routes and positions.usable and positions.in_degrees:
            positions.fix_origin(start_deg)
            corridors = corridors_of(entries, Path(), positions.origin_deg)
            _choose_reach(draft, positions, positions.distances_m(corridors))
        if _choose_band(draft, table) or habits.adopt_tenths(draft, table):
            continue
        mhz = (bands.bandwidth_of(table) or [settings.USUAL_MHZ])[0]
        widest = Radio(min_power_dbm=-30, max_power_dbm=80, bandwidth_mhz=mhz)
        _adopt_reference_power(draft, table, widest)
        _add_defaults(draft, _table(draft, grid))
        table = _table(draft, grid)
        positions = Positions(table, positions.origin_deg if corridors else None, bool(routes), crs)
        positions.check_reach(start_deg)
        try:
            return read_cells(table, positions, _keys(draft), widest, corridors, with_loads=True)
        except TableError as error:
            adopted = _adopt(draft, error.problems, table)
            if not adopted or TO_FILL_IN in (*draft[_NAMES].values(), draft["layout"].get("crs")):
                break
    return []


def _adopt_reference_power(draft: Draft, table: Table, radio: Radio) -> None:
    for header in unread.suspects(table, c.POWER)[::-1] if c.POWER not in table else ():
        if remark := tilt_and_power.power_cures(table, header, radio)[1]:
            draft.assume(_NAMES, REFERENCE_POWER, header, f"{remark}.")


def _add_defaults(draft: Draft, table: Table) -> None:
    for column, others in ((c.HEIGHT, ()), (c.DOWNTILT, c.TILTS), (c.POWER, ())):
        key, value = c.USUAL[column]
        if column in table or any(other in table for other in others):
            if "no column" in draft.checks.get(("layout.defaults", key), ""):
                draft.unset("layout.defaults", key)
            continue
        why = "no column was found for it, so this is a usual value."
        if suspects := [f"{h!r}: {table.shown(h, 3)}" for h in unread.suspects(table, column)]:
            why += f" If one has it ({'; '.join(suspects[:8])}), name that under [{_NAMES}]."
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
    if mixed := bands.mixed_bands(table):
        draft.assume(*mixed[0], f"one band is planned at a time, and {mixed[1]}.")
    elif (carrier := bands.carrier_of(table)) and carrier[0] >= 0.5:
        ghz, source, exact = carrier
        (draft.set if exact else draft.assume)("radio", "carrier_ghz", ghz, f"from {source}.")
    return bool(mixed)


def _adopt(draft: Draft, problems: Sequence[Problem], table: Table) -> bool:
    """Take the cures. True if there was a new one."""
    cures = [
        (cure, problem)
        for problem in problems
        for cure in problem.cures
        if draft[cure[0]].get(cure[1]) != cure[2]
        and (cure[:2] != NEAR[:2] or NEAR[1] in draft["layout"])
    ]
    # Rows are skipped last: another cure may save them.
    cures = [each for each in cures if each[0] != SKIP] or cures
    for (section, key, value), problem in cures:
        why = problem.describe()
        if value == TO_FILL_IN and section == _NAMES:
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
