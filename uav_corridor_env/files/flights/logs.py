"""A drone's or a car's log, matched to a scenario's cells. See docs/measurements.md."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.errors import InputError, located, warn
from uav_corridor_env.files.cells.bands import carrier_mhz
from uav_corridor_env.files.flights import columns as f
from uav_corridor_env.files.flights import places
from uav_corridor_env.files.flights.matching import Directory, Identity, identities_of
from uav_corridor_env.files.tables.columns import Column, squash
from uav_corridor_env.files.tables.problems import listed
from uav_corridor_env.files.tables.table import Table
from uav_corridor_env.scenario import Scenario
from uav_corridor_env.scenario.corridors import check_height
from uav_corridor_env.scenario.observations import Flight

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

_RSRP_DBM = (-180, -10)  # beyond these, tools mean "no value": 0, -200, -340, 2147483647
_MAX_SINR_DB = 100
_SAME_PLACE_M = 30.0  # rows of one time that are further apart come from a coarse clock
_CLOSE_RATIO = 1.5  # of the distances to two cells with one PCI
_SAME_BAND = 0.15  # of the carrier's frequency


def read_log(
    path: str | os.PathLike[str],
    scenario: Scenario,
    *,
    height_m: float | None = None,
    ground_altitude_m: float | None = None,
    columns: f.Named | None = None,
    shared: Collection[str] = (),
) -> tuple[Flight, str]:
    """The readings, and a note on how many are used. The keywords are those of `Measurement`."""
    with located(path):
        example = "time_s,lat,lon,height_m,cell,rsrp_dbm"
        table = f.open_table(Path(path), f.OF_LOGS, example, columns or {}, shared)
        row, identities, rsrp_dbm, serving = _readings(table, columns or {})
        points_m, far = places.positions_m(table, scenario)
        if height_m is None:
            heights_m = places.heights_m(table, scenario, ground_altitude_m)
        else:
            heights_m = np.full(len(table), check_height("height_m", height_m))
        sample, source = _samples(table.texts(f.TIME), np.c_[points_m, heights_m])
        points_m, heights_m, far = points_m[source], heights_m[source], far[source]
        directory = Directory(scenario)
        other_band = _on_other_bands(identities, directory, scenario)
        used, left_out = _sift(
            {
                "without a level": np.isnan(rsrp_dbm),
                "without a cell": np.array([not str(each) for each in identities]),
                "on other bands": other_band,
                "without a position": np.isnan(points_m[row, 0]),
                f"over {places.MAX_DISTANCE_M / 1e3:.0f} km from every site": far[row],
                "without a height that the model covers": np.isnan(heights_m[row]),
            }
        )
        if not used.any():
            raise InputError(
                f"no reading can be used ({left_out}): give a log of the scenario's band, with "
                f"RSRP in dBm, or name the right columns {f.HOW_TO_NAME}."
            )
        sinr_db = _sinr_db(table)
        sinr_db[row[serving & other_band]] = np.nan
        sinr_db = means_by(sample, sinr_db, sample.max() + 1)[sample]
        row, identities = row[used], [identities[i] for i in np.flatnonzero(used)]
        bs = _nearest_candidates(table, identities, points_m[row], directory, scenario)
        if (bs < 0).all():
            raise directory.none_known(identities)

    cells = [known if known >= 0 else str(each) for known, each in zip(bs, identities, strict=True)]
    reading, first = _numbered(zip(sample[row].tolist(), cells, strict=True))
    rsrp_dbm = means_by(reading, rsrp_dbm[used], len(first))
    order = np.lexsort((-rsrp_dbm, sample[row[first]]))  # in each sample, the strongest first
    rows = row[first[order]]
    flight = Flight(
        sample=np.unique(sample[rows], return_inverse=True)[1],
        x_m=points_m[rows, 0],
        y_m=points_m[rows, 1],
        height_m=heights_m[rows],
        bs=bs[first[order]],
        rsrp_dbm=rsrp_dbm[order],
        sinr_db=sinr_db[rows],
    )
    unknown = Counter(cell for cell in cells if isinstance(cell, str))
    note = _note(flight, len(used), len(bs), left_out, unknown, table.n_garbled_rows)
    if 2 * (len(bs) - unknown.total()) < (~other_band).sum():
        warn(f"{path}: {note} Check that the log and the cell table are whole.")
    return flight, f"{Path(path).name}: {note}"


def _note(
    flight: Flight, read: int, used: int, left_out: str, unknown: Counter[str], garbled: int
) -> str:
    note = f"{used:,} of {read:,} readings are used, in {flight.sample[-1] + 1:,} samples"
    if used > len(flight):
        note += f" ({len(flight):,} once repeats are averaged)"
    if unknown:
        names = listed([name for name, _ in unknown.most_common()], 3)
        note += f"; {unknown.total():,} are of cells that the scenario lacks ({names})"
    reasons = [left_out, f"{garbled:,} rows with more values than headers" * bool(garbled)]
    return f"{note}." + f" Left out: {', '.join(filter(None, reasons))}." * any(reasons)


def _neighbours(table: Table, named: f.Named) -> list[dict[Column, str]]:
    """The headers of each further cell that a row lists."""
    slots: dict[int, dict[Column, str]] = defaultdict(dict)
    if len(named.get(f.RSRP.name, ())) > 1:
        for column in (f.RSRP, *f.IDENTITIES):
            for number, header in enumerate(named.get(column.name, ())[1:]):
                slots[number] |= f.found(table, {column: header})
    else:
        for header in table.headers:
            if match := re.fullmatch(r"([a-z]+)(\d+)", squash(header)):
                for column in (k for k, stems in f.NEIGHBOURS.items() if match[1] in stems):
                    slots[int(match[2])][column] = header
    return [slot for _, slot in sorted(slots.items()) if f.RSRP in slot]


def _readings(
    table: Table, named: f.Named
) -> tuple[Indices, list[Identity], Array, NDArray[np.bool_]]:
    """Each reading's row, cell and level, and whether it is its row's first."""
    nothing = dict.fromkeys(f.IDENTITIES, "")
    views = [table.with_headers(nothing | slot) for slot in _neighbours(table, named)]
    views = [table] * (f.RSRP in table) + views
    if not views:
        raise f.missing(table, "the RSRP", f.RSRP)
    levels_dbm = np.column_stack([view.peek(f.RSRP) for view in views])
    levels_dbm[(levels_dbm < _RSRP_DBM[0]) | (levels_dbm > _RSRP_DBM[1])] = np.nan
    if np.isnan(levels_dbm).all():
        raise InputError(
            f"{views[0].header(f.RSRP)!r} has no value from {_RSRP_DBM[0]} to {_RSRP_DBM[1]}: "
            f"name a column of RSRP in dBm {f.HOW_TO_NAME}, as rsrp_dbm."
        )
    cells = [identities_of(view) for view in views]
    is_named = {each: bool(str(each)) for each in set().union(*cells)}
    has_cell = np.transpose([[is_named[each] for each in column] for column in cells])
    row, slot = np.nonzero(has_cell | ~np.isnan(levels_dbm))
    identities = [cells[j][i] for i, j in zip(row.tolist(), slot.tolist(), strict=True)]
    return row, identities, levels_dbm[row, slot], slot == 0


def _sinr_db(table: Table) -> Array:
    sinr_db = table.peek(f.SINR)
    # NetMonitor counts tenths, and has 0 for none. Nemo's "RS SNR" is in dB.
    if table.header(f.SINR).lower() == "rssnr":
        sinr_db = np.where(sinr_db == 0, np.nan, sinr_db / 10)
    return np.where(np.abs(sinr_db) < _MAX_SINR_DB, sinr_db, np.nan)


def _samples(times: list[str], points_m: Array) -> tuple[Indices, Indices]:
    """Each row's sample, and the row whose place it takes: the first of its time that has one."""
    placed = ~np.isnan(points_m).any(axis=1)
    firsts = {times[row]: row for row in np.flatnonzero(placed)[::-1] if times[row]}
    first = np.array([firsts.get(time, row) for row, time in enumerate(times)])
    apart = np.linalg.norm(points_m - points_m[first], axis=1) > _SAME_PLACE_M
    source = np.where(apart, np.arange(len(times)), first)
    sample, _ = _numbered(zip(times, *np.nan_to_num(points_m[source]).T.tolist(), strict=True))
    return sample, source


def _numbered(keys: Iterable[Hashable]) -> tuple[Indices, Indices]:
    """Each key's number, in the order of first appearance, and where each number first appears."""
    numbers: dict[Hashable, int] = {}
    number = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    return number, np.unique(number, return_index=True)[1]


def means_by(group: Indices, values: Array, groups: int) -> Array:
    """Over the values that are not NaN. Equal values give exactly that value."""
    group, values = group[~np.isnan(values)], values[~np.isnan(values)]
    some = np.full(groups, np.nan)
    some[group] = values
    counts = np.bincount(group, minlength=groups).clip(1)
    return some + np.bincount(group, values - some[group], groups) / counts


def _sift(faults: dict[str, NDArray[np.bool_]]) -> tuple[NDArray[np.bool_], str]:
    """The readings without a fault, and the others counted by their first."""
    table = np.array(list(faults.values()))
    used = np.asarray(~table.any(axis=0))
    counts = np.bincount(table.argmax(axis=0)[~used], minlength=len(faults))
    return used, ", ".join(f"{n:,} {why}" for why, n in zip(faults, counts, strict=True) if n)


def _on_other_bands(
    identities: list[Identity], directory: Directory, scenario: Scenario
) -> NDArray[np.bool_]:
    """Without channels in the cell table, ours is the one near the carrier that has our cells."""
    ours = {cell.earfcn for cell in scenario.cells} - {None}
    heard: Counter[int] = Counter()
    for identity, count in Counter(identities).items():
        if identity.earfcn and not identity.older_technology and directory.candidates(identity):
            heard[identity.earfcn] += count

    def fit(earfcn: int) -> tuple[bool, int]:
        ghz = (carrier_mhz("earfcn", str(earfcn)) or 0) / 1000
        return abs(ghz / scenario.radio.carrier_ghz - 1) < _SAME_BAND, heard[earfcn]

    ours = ours or ({max(heard, key=fit)} if heard else {each.earfcn for each in identities})
    ours.add(None)
    return np.array([each.older_technology or each.earfcn not in ours for each in identities])


def _nearest_candidates(
    table: Table,
    identities: list[Identity],
    points_m: Array,
    directory: Directory,
    scenario: Scenario,
) -> Indices:
    """Each reading's BS, or -1."""
    cells_m = np.array([(cell.x_m, cell.y_m) for cell in scenario.cells])
    readings = defaultdict(list)
    for at, identity in enumerate(identities):
        readings[identity].append(at)
    bs = np.full(len(identities), -1)
    doubts: Counter[str] = Counter()
    for identity, ats in readings.items():
        if not (candidates := directory.candidates(identity)):
            continue
        distances_m = np.linalg.norm(points_m[ats, None] - cells_m[candidates], axis=2)
        bs[ats] = np.take(candidates, distances_m.argmin(axis=1))
        close = distances_m <= _CLOSE_RATIO * distances_m.min(axis=1, keepdims=True)
        if doubtful := int((close.sum(axis=1) > 1).sum()):
            doubts[f"PCI {identity.pci}"] += doubtful
    if doubts:
        warn(
            f"{table.path}: for {doubts.total():,} readings, two cells with the same PCI are about "
            f"as close, and the nearer is taken ({listed(list(doubts), 5)}): check the cell "
            "table's PCIs, or log the cells' IDs too."
        )
    return bs
