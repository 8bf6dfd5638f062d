"""Where the rows of a cell table stand, and how far that is from the corridors."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from uav_corridor_env.errors import InputError
from uav_corridor_env.files.geography import Point, Projection, check_position, from_crs, middle_deg
from uav_corridor_env.files.tables.columns import LAT, LON, SITE, X, Y
from uav_corridor_env.files.tables.problems import SKIP, TO_FILL_IN, Cure
from uav_corridor_env.files.tables.table import Table, column_cure
from uav_corridor_env.scenario import Corridor, Route, Sky
from uav_corridor_env.scenario.bounds import MAX_EXTENT_M

NEAR: Cure = ("layout", "near_corridors_m", 1000)
# Further from the origin, north turns by more than about 0.2°.
_MAX_OFF_CENTRE_M = 20_000.0


class Positions:
    """The position of each row of `table`. One that cannot be used is a problem, and NaN."""

    def __init__(
        self, table: Table, origin_deg: Point | None, prefer_degrees: bool, crs: str | None
    ) -> None:
        self._table, self._origin_deg = table, origin_deg
        in_metres = X in table and Y in table
        if crs or (origin_deg is not None and table.guessed & {LAT, LON}):
            prefer_degrees = False
        self.in_degrees = LAT in table and LON in table and (prefer_degrees or not in_metres)
        pair = (X, Y) if not self.in_degrees and (X in table or Y in table) else (LAT, LON)
        self._rows = np.array(table.row_numbers)
        self.missing = [column for column in pair if column not in table]
        self._values = np.column_stack([table.numbers(column) for column in pair])
        if crs and in_metres:
            self._values = from_crs(crs, self._values, in_metres=bool(table.unit(X)))
            self.in_degrees = True
        elif crs:
            table.problems.add("layout.crs describes the columns x and y: add them, or delete it.")
        if self.in_degrees:
            for at in np.flatnonzero((abs(self._values) > (90, 180)).any(axis=1)):
                self._refuse(at, "off the globe", check_position, *self._values[at].tolist())
        elif in_metres:
            self._check_not_degrees()

    def _refuse(self, at: Any, kind: str, check: Any, *values: float, cure: Cure = SKIP) -> None:
        try:
            check(*np.nan_to_num(values).tolist())
        except InputError as error:
            self._table.problems.add_row(int(self._rows[at]), kind, str(error), cure)
            self._values[at] = np.nan

    @property
    def _known(self) -> np.ndarray:
        return self._values[~np.isnan(self._values).any(axis=1)]

    def _check_not_degrees(self) -> None:
        table, known = self._table, self._known
        known = known[known.any(axis=1)] if len(known) > 20 else known
        spread_m = np.ptp(known, axis=0).max() if known.size else 0
        sites = len(set(table.texts(SITE))) if SITE in table else len(np.unique(known, axis=0))
        if sites > 1 and 0 < spread_m < (2 if sites < 20 else 30):
            table.problems.add(
                f"by {table.header(X)} and {table.header(Y)}, all sites are within "
                f"{max(math.ceil(spread_m), 2)} m of each other: "
                "if those are degrees, head them lon and lat.",
                column_cure(LON.name, table.header(X)),
                column_cure(LAT.name, table.header(Y)),
            )
            self._values[:] = np.nan

    def check_reach(self, near_deg: Point | None) -> None:
        """A map's grid meets a corridor at `near_deg` only by its CRS: no origin is near enough."""
        if near_deg is None or self.in_degrees or not self.usable:
            return
        middle_m = np.median(self._known, axis=0, keepdims=True)
        if np.hypot(*middle_m[0]) > MAX_EXTENT_M * (2 if self._origin_deg else 0.5):
            lat, lon = near_deg
            utm = f"EPSG:{(32601 if lat >= 0 else 32701) + int((lon + 180) % 360 // 6)}"
            off_m = Projection(near_deg).all_to_metres(from_crs(utm, middle_m, in_metres=True))
            self._table.problems.add(
                "the cells are on a map's grid, and a corridor is in latitude and longitude: "
                "name the grid by its EPSG code, such as that of the corridor's UTM zone.",
                ("layout", "crs", utm if np.hypot(*off_m[0]) < MAX_EXTENT_M / 4 else TO_FILL_IN),
            )
            self._values[:] = np.nan

    @property
    def usable(self) -> bool:
        return bool(self._known.size)

    @property
    def origin_deg(self) -> Point | None:
        """The latitude and longitude of x = y = 0, if known."""
        if self._origin_deg is None and self.in_degrees and self.usable:
            return middle_deg(self._known.tolist())
        return self._origin_deg

    def fix_origin(self, near_deg: Point | None) -> None:
        """Settle the origin before rows are cut: their middle, unless `near_deg` is far from it."""
        given, self._origin_deg = self._origin_deg, self.origin_deg
        if given is None and self._origin_deg is not None and near_deg is not None:
            off_m = Projection(self._origin_deg).all_to_metres(np.array([near_deg]))
            if np.hypot(*off_m[0]) > _MAX_OFF_CENTRE_M:
                self._origin_deg = round(near_deg[0], 2), round(near_deg[1], 2)

    def keep(self, flags: Sequence[bool] | np.ndarray) -> None:
        """Cut the table's rows, and their positions."""
        self._table.keep(flags)
        kept = np.array(flags, dtype=bool)
        self._values, self._rows = self._values[kept], self._rows[kept]

    def in_metres(self) -> np.ndarray:
        """[row, (x, y)]."""
        if not self.in_degrees or (origin_deg := self.origin_deg) is None:
            return self._values.copy()
        metres = Projection(origin_deg).all_to_metres(self._values)
        return np.where(np.isfinite(metres), metres, np.nan)

    def rounded_m(self) -> list[Point]:
        """As a scenario holds them: see `Projection.to_metres`."""
        points = self.in_metres().tolist()
        if self.in_degrees:
            return [(round(x, 3) + 0.0, round(y, 3) + 0.0) for x, y in points]
        return [(x, y) for x, y in points]

    def check_extent(self, *, mistakes_only: bool) -> None:
        """Note the rows beyond the limit. Before a cut, only those at 0, 0 or swapped matter."""
        if not self.usable:
            return
        points_m, mistaken = self.in_metres(), np.asarray(~self._values.any(axis=1))
        if self.in_degrees and (origin_deg := self.origin_deg) is not None:
            projection = Projection(origin_deg)
            check: Any = projection.to_metres
            mistaken |= np.hypot(*projection.all_to_metres(self._values[:, ::-1]).T) < 2e4
        else:
            centre_m = np.median(self._known, axis=0)
            points_m -= centre_m
            check = lambda *point: _refuse_distance(math.dist(point, centre_m))  # noqa: E731
        far = np.hypot(*points_m.T) > MAX_EXTENT_M
        province = (far & ~mistaken).sum() > max(len(far) / 50, 2)
        for at in np.flatnonzero(far & mistaken if mistakes_only else far):
            kind, cure = ("far", NEAR) if province and not mistaken[at] else ("misplaced", SKIP)
            self._refuse(at, kind, check, *self._values[at], cure=cure)

    def distances_m(self, corridors: Sequence[Any]) -> np.ndarray:
        """From each row, over the ground, to the nearest corridor's edge. The sky is everywhere."""
        import shapely  # start-up stays short without it

        points_m = self.in_metres()
        known = ~np.isnan(points_m).any(axis=1)
        distances_m = np.where(known, 0.0, np.nan)
        shapes = [part for each in corridors if not isinstance(each, Sky) for part in _parts(each)]
        if shapes and known.any():
            places, inverse = np.unique(points_m[known], axis=0, return_inverse=True)
            _, nearest_m = shapely.STRtree(shapes).query_nearest(
                shapely.points(places), return_distance=True, all_matches=False
            )
            distances_m[known] = nearest_m[inverse.ravel()]
        return distances_m


def _refuse_distance(distance_m: float) -> None:
    raise InputError(
        f"the cell is {distance_m / 1e3:,.0f} km from the network's centre, "
        f"and the limit is {MAX_EXTENT_M / 1e3:.0f} km: correct its position."
    )


def _parts(corridor: Any) -> list[Any]:
    """The ground below a corridor, as Shapely polygons."""
    import shapely

    if isinstance(corridor, Corridor):
        (west, east), (south, north) = corridor.x_m, corridor.y_m
        return [shapely.box(west, south, east, north)]
    if not isinstance(corridor, Route):
        return [shapely.Polygon(corridor.outline_m, corridor.holes_m)]
    points_m = np.array(corridor.waypoints_m)[:, :2]
    legs = shapely.linestrings(np.stack([points_m[:-1], points_m[1:]], axis=1))
    return list(shapely.buffer(legs, max(corridor.width_m / 2, 0.001), quad_segs=2))
