"""A work order, changes.csv, read as the plan that it leads to."""

import re
from collections.abc import Sequence

from uav_corridor_env.errors import InputError, located
from uav_corridor_env.files.cells.bs_rows import allowed, check_no_repeats, label, numbered
from uav_corridor_env.files.tables.columns import BS, POWER, Column, squash
from uav_corridor_env.files.tables.grid import Grid
from uav_corridor_env.files.tables.table import Table
from uav_corridor_env.scenario import Configuration, Scenario
from uav_corridor_env.scenario.layout import describe

_SITE, _CELL, _STARTS_FROM = (Column(name, name) for name in ("site", "cell", "starts_from"))
_OLD_SETTINGS, NEW_SETTINGS = (
    (
        Column(f"{age}_downtilt_deg", f"{age}_downtilt", {"deg": float}),
        Column(f"{age}_power_dbm", f"{age}_power", {"dbm": float}),
    )
    for age in ("old", "new")
)
_HALF_A_HUNDREDTH = 0.005 + 1e-9  # a work order's numbers are rounded to a hundredth
_WHOLE_PLAN = "give the config.csv that was written with it, which has the whole plan."


def is_work_order(header: list[str]) -> bool:
    """A table with a column of plain powers is a configuration, whatever else it has."""
    squashed = set(map(squash, header))
    has_new = any(not squashed.isdisjoint(column.headers) for column in NEW_SETTINGS)
    return has_new and squashed.isdisjoint(POWER.headers)


def read_work_order(grid: Grid, scenario: Scenario | None) -> list[Sequence[float]]:
    """The tilts and the powers of all BSs: those at the order's start, with its rows applied."""
    if scenario is None:
        raise InputError(f"a work order lists only changes: name its scenario, or {_WHOLE_PLAN}")
    table = Table(grid, (BS, _SITE, _CELL, _STARTS_FROM, *_OLD_SETTINGS, *NEW_SETTINGS))
    start = _start(grid, table, scenario)
    tilts_deg, powers_dbm = start.tilt_deg.tolist(), start.power_dbm.tolist()
    if not len(table) and not table.problems.bad_rows:
        return [tilts_deg, powers_dbm]
    table.report_missing(*(column for column in (BS, *NEW_SETTINGS) if column not in table))
    old, new = (
        list(zip(*map(table.numbers, pair), strict=True)) for pair in (_OLD_SETTINGS, NEW_SETTINGS)
    )
    table.problems.check()
    indices = numbered(table, BS, scenario)
    check_no_repeats(table, indices)
    names = list(zip(table.texts(_SITE), table.texts(_CELL), strict=True))
    ranges = dict(zip(scenario.tunable_bs, scenario._ranges, strict=True))
    for at, (row, bs) in enumerate(zip(table.row_numbers, indices, strict=True)):
        with located(f"row {row}"):
            _check_names(scenario, bs, *names[at])
            _check_start(scenario, start, bs, *old[at])
            tilt_deg, power_dbm = 0.0 - new[at][0], new[at][1]
            if bs in ranges:
                tilt_deg = ranges[bs][0].unrounded(tilt_deg, _HALF_A_HUNDREDTH)
                power_dbm = ranges[bs][1].unrounded(power_dbm, _HALF_A_HUNDREDTH)
            tilts_deg[bs], powers_dbm[bs] = allowed(scenario, bs, tilt_deg, power_dbm)
    return [tilts_deg, powers_dbm]


def _start(grid: Grid, table: Table, scenario: Scenario) -> Configuration:
    """Today's settings, or those of the measurement that a row or the header names."""
    headed = (each.partition(":") for each in grid.header)
    names = {name.strip() for key, _, name in headed if key == _STARTS_FROM.name}
    names = {*names, *table.texts(_STARTS_FROM)} - {""}
    if not names:
        if _STARTS_FROM in table and scenario.measurements:
            raise InputError(f"starts_from is empty, so the start is not known: {_WHOLE_PLAN}")
        return scenario.baseline
    name = " and ".join(sorted(names))
    number = re.fullmatch(r"measurement ([1-9][0-9]{0,3})", name)
    if not number or int(number[1]) > len(scenario.measurements):
        raise InputError(
            f"this work order starts from {name!r}, which the scenario lacks: {_WHOLE_PLAN}"
        )
    measurement = scenario.measurements[int(number[1]) - 1]
    if "_contents" not in vars(measurement):  # the scenario is still reading its measurements
        raise InputError(f"this work order starts from {name!r}, not from today: {_WHOLE_PLAN}")
    return measurement._observation(scenario.baseline).configuration


def _check_names(scenario: Scenario, bs: int, site: str, name: str) -> None:
    cell = scenario.cells[bs]
    for column, given, own in ((_SITE, site, cell.site), (_CELL, name, cell.name)):
        if given and label(given) != label(own):
            raise InputError(
                f"{column.name} is {given!r}, but the scenario has {describe(bs, cell)}: name the "
                "scenario that this work order is for, with its cells in the same order, "
                f"or delete the column {column.name} if a spreadsheet has garbled it."
            )


def _check_start(scenario: Scenario, start: Configuration, bs: int, *given: float) -> None:
    """A missing column gives NaN, which passes."""
    before = 0.0 - start.tilt_deg[bs], start.power_dbm[bs]
    when = "today" if start == scenario.baseline else "in that measurement"
    for column, value, own in zip(_OLD_SETTINGS, given, before, strict=True):
        if abs(value - own) > _HALF_A_HUNDREDTH:
            raise InputError(
                f"{column.name} is {value:g}, but {describe(bs, scenario.cells[bs])} has {own:g} "
                f"{when}, so this work order starts from other settings: {_WHOLE_PLAN}"
            )
