"""A planning tool's predictions as gain maps: a long CSV, with a row a cell, tilt and point."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from operator import itemgetter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.errors import InputError, located, warn
from uav_corridor_env.files.gain_maps import GainMaps, check_size
from uav_corridor_env.files.geography import Point, Projection
from uav_corridor_env.files.tables import columns
from uav_corridor_env.files.tables.columns import (
    BS,
    DOWNTILT,
    LAT,
    LON,
    NAME,
    SITE,
    TILT,
    UPTILT,
    Column,
    X,
    Y,
)
from uav_corridor_env.files.tables.long_table import LongTable, open_long_table

GROUND_UP_TO_M = 3.0

HEIGHT = Column(
    "height_m", "rx_height receiver_height ue_height height z altitude alt h", columns.HEIGHT.units
)
GAIN = Column("gain_db", "path_gain channel_gain gain", {"db": float})
LOSS = Column("loss_db", "coupling_loss path_loss loss", {"db": float})
RECEIVED = Column(
    "received_power_dbm",
    "received_power rx_power rx_level rx_lev prx rss signal_level signal_strength",
    {"dbm": float},
)
RSRP = Column("rsrp_dbm", "rsrp ss_rsrp", {"dbm": float})
WEIGHT = Column("weight", "weight density")

_TILTS, _VALUES = (DOWNTILT, UPTILT, TILT), (GAIN, LOSS, RECEIVED, RSRP)
_COLUMNS = (BS, NAME, SITE, X, Y, LAT, LON, HEIGHT, WEIGHT, *_TILTS, *_VALUES)
_NO_VALUE = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "nodata", "-inf"}
_EXAMPLE = "cell,downtilt_deg,x_m,y_m,height_m,gain_db"
_MAX_DISTANCE_M = 20_000


@dataclass(frozen=True)
class Transmitter:
    """What the table's rows are matched with. `power_dbm` is None if it is not known."""

    site: str
    name: str
    place: tuple[float, float, float, float]  # x_m, y_m, height_m, azimuth_deg
    power_dbm: float | None


def read_gain_table(
    path: Path,
    cells: Sequence[Transmitter],
    *,
    origin_deg: Point | None = None,
    positive_tilt: str | None = None,
    power_dbm: float | None = None,
    ground_up_to_m: float = GROUND_UP_TO_M,
) -> GainMaps:
    """`positive_tilt` is "up" or "down". `power_dbm` overrides that of every cell."""
    with located(path), open_long_table(path, _COLUMNS, _EXAMPLE) as table:
        rows = _Rows(table, cells, origin_deg, positive_tilt, power_dbm)
        table.for_each_row(rows.take)
        if rows.strangers:
            warn(
                f"{path}: rows of cells that the scenario lacks are left out "
                f"({len(rows.strangers):,} cells, such as {min(rows.strangers)!r})."
            )
        tilt_deg, gain_db = rows.gains()
        x_m, y_m, height_m = np.array([*rows.points]).T
        places = np.array([cell.place for cell in cells]).T
        middle_m = np.median(places[:2], axis=1)
        if (away_m := np.hypot(x_m - middle_m[0], y_m - middle_m[1]).min()) > _MAX_DISTANCE_M:
            raise InputError(
                f"its nearest point is {away_m / 1e3:,.0f} km from the middle of the scenario's "
                "cells: give both in the same coordinates."
            )
        if len(tilt_deg) > 1 and np.array_equal(gain_db[:, 1:], gain_db[:, :-1], equal_nan=True):
            raise InputError("its values are the same at every tilt: export them with the antenna.")
        return GainMaps(
            tilt_deg=tilt_deg,
            x_m=x_m,
            y_m=y_m,
            height_m=height_m,
            on_ground=height_m <= ground_up_to_m,
            weight=np.array(rows.weights) if WEIGHT in table else None,
            gain_db=gain_db,
            cell_x_m=places[0],
            cell_y_m=places[1],
            cell_height_m=places[2],
            cell_azimuth_deg=places[3],
        )


def _tilt_sign(column: Column, header: str, positive: str | None) -> int:
    """A sweep of tilts may have both signs, so its values do not tell which is down."""
    is_up = column is UPTILT or header.lower() == TILT.name
    known = "down" if column is DOWNTILT else "up" if is_up else None
    if positive is None and known is None:
        raise InputError(
            f"the column {header!r} does not say whether positive is down or up: head it "
            "downtilt_deg or uptilt_deg, or give --positive-tilt down or up."
        )
    if column is not TILT and positive not in (None, known):
        raise InputError(f"the column {header!r} contradicts --positive-tilt: drop the option.")
    return -1 if (positive or known) == "down" else 1


def _powers_dbm(
    column: Column, cells: Sequence[Transmitter], given_dbm: float | None
) -> list[float]:
    """What to take from each cell's values to get gains."""
    if column in (GAIN, LOSS):
        if given_dbm is not None:
            raise InputError("holds no received power: drop --power-dbm.")
        return [0.0] * len(cells)
    if given_dbm is not None:
        return [given_dbm] * len(cells)
    if column is RSRP:
        raise InputError(
            "RSRP is the power of one resource element: give the power with which one is sent, "
            "as --power-dbm (15.2 for 43 dBm over 600 subcarriers)."
        )
    known_dbm = [cell.power_dbm for cell in cells if cell.power_dbm is not None]
    if len(known_dbm) < len(cells):
        raise InputError(
            "received power needs the power that the tool assumed: give --power-dbm, or add the "
            "column power_dbm to the scenario's cell table."
        )
    return known_dbm


class _Rows:
    """Keeps 12 bytes a row. Cells, tilts and points are numbered as they first appear."""

    def __init__(
        self,
        table: LongTable,
        cells: Sequence[Transmitter],
        origin_deg: Point | None,
        positive_tilt: str | None,
        power_dbm: float | None,
    ) -> None:
        self._table, self._cells = table, cells
        self._name, tilt, value = table.first(BS, NAME), table.first(*_TILTS), table.first(*_VALUES)
        self._tilt_sign = _tilt_sign(tilt, table.header(tilt), positive_tilt)
        self._value_sign = -1 if value is LOSS else 1
        self._powers_dbm = _powers_dbm(value, cells, power_dbm)
        self._projection, place = None, [X, Y, HEIGHT] + [WEIGHT] * (WEIGHT in table)
        if LAT in table and origin_deg is not None:
            self._projection, place[:2] = Projection(origin_deg), [LAT, LON]
        elif LAT in table and X not in table:
            raise InputError("has latitudes, but the scenario is in metres: give x_m and y_m.")
        self._read_tilt, self._read_value = map(table.number_reader, (tilt, value))
        self._read_place = [table.number_reader(column) for column in place]
        self._tilt_at, self._value_at = table.place(tilt), table.place(value)
        self._place_of = itemgetter(*map(table.place, place))
        self._names_of = itemgetter(
            *map(table.place, (self._name, SITE if SITE in table else self._name))
        )
        # Texts repeat, so each is parsed once.
        self._cell_of = cache(self._find_cell)
        self._tilt_of = cache(self._add_tilt)
        self._point_of = lru_cache(10**6)(self._add_point)
        self.tilts: dict[float, int] = {}
        self.points: dict[tuple[float, ...], int] = {}
        self.weights: list[float] = []
        self.strangers: set[str] = set()
        self._cell, self._tilt, self._point = array("H"), array("H"), array("i")
        self._value = array("f")

    def take(self, row: list[str]) -> None:
        if (cell := self._cell_of(*self._names_of(row))) is not None:
            text = row[self._value_at]
            self._value.append(
                math.nan if text.strip().lower() in _NO_VALUE else self._read_value(text)
            )
            self._cell.append(cell)
            self._tilt.append(self._tilt_of(row[self._tilt_at]))
            self._point.append(self._point_of(*self._place_of(row)))

    def _find_cell(self, name: str, site: str) -> int | None:
        name, site, cells = self._table.text(name), self._table.text(site), self._cells
        if self._name is NAME:
            found = [bs for bs, cell in enumerate(cells) if cell.name == name != ""]
            if found and SITE in self._table:
                # Sectors may be called A, B and C at every site.
                found = [bs for bs in found if cells[bs].site == site]
            if len(found) > 1:
                raise InputError(
                    f"the scenario has several cells called {name!r}: add the column site, or "
                    "give their indices in a column headed bs."
                )
            if found:
                return found[0]
        # Where names are numbers, a number that is no name is another cell, not an index.
        counts = self._name is BS or not any(cell.name.isdecimal() for cell in cells)
        if counts and name.isdecimal() and len(name) < 10 and int(name) < len(cells):
            return int(name)
        self.strangers.add(name)
        return None

    def _add_tilt(self, text: str) -> int:
        tilt_deg = round(self._tilt_sign * self._read_tilt(text), 2) + 0.0
        if abs(tilt_deg) > 90:
            raise InputError(f"the tilt is {text}: give -90 to 90, in degrees.")
        return self.tilts.setdefault(tilt_deg, len(self.tilts))

    def _add_point(self, *texts: str) -> int:
        a, b, height_m, *weight = (
            read(text) for read, text in zip(self._read_place, texts, strict=True)
        )
        x_m, y_m = (a, b) if self._projection is None else self._projection.to_metres(a, b)
        point = self.points.setdefault((x_m, y_m, height_m), count := len(self.points))
        if point == count:
            check_size(len(self._cells), len(self.tilts), count + 1)
            self.weights += weight
        elif weight and weight[0] != self.weights[point]:
            raise InputError("this point had another weight before: give it one in all its rows.")
        return point

    def gains(self) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
        """The rising tilts and the gains [cell, tilt, point], with NaN where there was no row."""
        shape = len(self._cells), len(self.tilts), len(self.points)
        check_size(*shape)
        cell, tilt, point, values = map(
            np.asarray, (self._cell, self._tilt, self._point, self._value)
        )
        tilt_deg = np.array([*self.tilts])
        seen = np.zeros(shape[:2], bool)
        seen[cell, tilt] = True
        for bs, own in enumerate(seen):
            if not own.any():
                raise InputError(
                    f"no row is for {self._describe(bs)}: export every cell of the scenario, by "
                    "its name or by its index, which counts from 0."
                )
            if not own.all():
                raise InputError(
                    f"no row is for {self._describe(bs)} at the tilt "
                    f"{self._tilt_sign * tilt_deg[own.argmin()] + 0:g}: "
                    "export every cell at the same tilts."
                )
        gain_db = np.full(shape, np.nan, np.float32)
        gain_db[cell, tilt, point] = values
        kept = gain_db[cell, tilt, point]
        if (lost := (kept != values) & ~(np.isnan(kept) & np.isnan(values))).any():
            row = lost.argmax()
            raise InputError(
                f"{self._describe(cell[row])} has both {values[row]:g} and {kept[row]:g} at one "
                f"tilt and the point {[*self.points][point[row]]}: keep one band, and one value."
            )
        gain_db *= self._value_sign
        gain_db -= np.array(self._powers_dbm, np.float32)[:, None, None]
        order = tilt_deg.argsort()
        return tilt_deg[order], gain_db[:, order]

    def _describe(self, bs: int) -> str:
        name = self._cells[bs].name
        return f"BS {bs} ({name})" if name else f"BS {bs}"
