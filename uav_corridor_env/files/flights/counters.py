"""The counters of cells, as a network's management system exports them."""

import os
from collections.abc import Collection
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.errors import InputError, located, warn
from uav_corridor_env.files.cells.extras import read_loads
from uav_corridor_env.files.flights import columns as f
from uav_corridor_env.files.flights.logs import means_by
from uav_corridor_env.files.flights.matching import Directory, identities_of, is_missing
from uav_corridor_env.files.tables.columns import LOAD, Column, squash
from uav_corridor_env.files.tables.problems import listed
from uav_corridor_env.files.tables.table import Table
from uav_corridor_env.scenario import Scenario
from uav_corridor_env.scenario.observations import CellCounters


def read_counters(
    path: str | os.PathLike[str],
    scenario: Scenario,
    *,
    columns: f.Named | None = None,
    shared: Collection[str] = (),
) -> tuple[CellCounters, str]:
    """Each cell's means over the periods that have a value, and a note on what is used."""
    with located(path):
        example = "cell,users,load,rate_mbps"
        table = f.open_table(Path(path), f.OF_COUNTERS, example, columns or {}, shared)
        identities, directory = identities_of(table), Directory(scenario)
        found = {each: directory.candidates(each) for each in set(identities)}
        bs = np.array([found[each][0] if len(found[each]) == 1 else -1 for each in identities])
        if not (known := bs >= 0).any():
            raise directory.none_known(identities)
        table.keep(known)
        per_mbps = 1000 if "kb" in squash(table.header(f.RATE)) else 1
        values = {
            "users": _amounts(table, f.USERS),
            "load": _loads(table),
            "rate_mbps": _amounts(table, f.RATE) / per_mbps,
        }
        table.problems.check()
        if not (given := [name for name, each in values.items() if not np.isnan(each).all()]):
            raise f.missing(table, "a counter", f.USERS, LOAD, f.RATE)
    means = {name: means_by(bs[known], each, scenario.n_bs) for name, each in values.items()}
    cells = (~np.isnan(list(means.values())).all(axis=0)).sum()
    note = (
        f"{known.sum():,} of {len(bs) + table.n_garbled_rows:,} rows are used, and give "
        f"{', '.join(given)} for {cells:,} of the {scenario.n_bs:,} cells."
    )
    if not known.all():
        names = dict.fromkeys(str(identities[at]) or "no name" for at in np.flatnonzero(~known))
        note += (
            f" Left out: {(~known).sum():,} that name no one cell of the scenario "
            f"({listed(list(names), 3)})."
        )
    if table.n_garbled_rows:
        note += f" {table.n_garbled_rows:,} have more values than headers."
    if table.n_garbled_rows or 2 * cells < scenario.n_bs:
        warn(f"{path}: {note} Check that the export is whole, and names cells as their table does.")
    return CellCounters(**means), f"{Path(path).name}: {note}"


def _amounts(table: Table, column: Column) -> NDArray[np.float64]:
    values, header = table.peek(column), table.header(column)
    for row, text, value in zip(table.row_numbers, table.texts(column), values, strict=True):
        if not value >= 0 and not is_missing(text):
            table.problems.add_row(row, header, f"{header} is {text!r}: give 0 or more, or NIL.")
    return np.where(values >= 0, values, np.nan)


def _loads(table: Table) -> NDArray[np.float64]:
    if LOAD in table or f.USED_BLOCKS not in table:
        return np.array(read_loads(table), float)
    if f.ALL_BLOCKS not in table:
        raise f.missing(table, "the resource blocks that a cell has", f.ALL_BLOCKS)
    used, available = _amounts(table, f.USED_BLOCKS), _amounts(table, f.ALL_BLOCKS)
    loads = used / np.where(available > 0, available, np.nan)
    if (beyond := loads > 1.01).any():
        raise InputError(
            f"row {table.row_numbers[beyond.argmax()]}: {table.header(f.USED_BLOCKS)} is more "
            f"than {table.header(f.ALL_BLOCKS)}: export both for the same periods."
        )
    return loads.clip(max=1)
