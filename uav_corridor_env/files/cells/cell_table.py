"""An operator's spreadsheet of cells."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from uav_corridor_env.errors import InputError, warn
from uav_corridor_env.files.cells import tilt_and_power as settings
from uav_corridor_env.files.cells.bands import carrier_of, mixed_bands
from uav_corridor_env.files.cells.extras import read_identities, read_loads, warn_of_unread_load
from uav_corridor_env.files.cells.keys import MAX_NEAR_M, TableKeys
from uav_corridor_env.files.cells.positions import NEAR, Positions
from uav_corridor_env.files.cells.unread import categories, missed, warn_unread
from uav_corridor_env.files.geography import Point
from uav_corridor_env.files.tables import columns as c
from uav_corridor_env.files.tables.columns import AZIMUTH, FIXED, HEIGHT, NAME, POWER, SITE, Column
from uav_corridor_env.files.tables.grid import Grid, read_grid
from uav_corridor_env.files.tables.problems import SKIP, TO_FILL_IN, Cure, in_words, listed
from uav_corridor_env.files.tables.table import Table, column_cure
from uav_corridor_env.scenario import Cell, Radio, Sky
from uav_corridor_env.scenario.bounds import BASELINE_TILT_DEG, MAX_CELLS
from uav_corridor_env.scenario.layout import check_field

_EXAMPLE = "site,lat,lon,height_m,azimuth_deg"
_WKT_POINT = re.compile(r"(?i)(?:srid=\d+;)?point ?z? ?\( ?(-?\d+\.?\d*) (-?\d+\.?\d*)(?: .*)?\)")
_MAX_SITE_SPAN_M = 1000.0
_Fields = dict[str, Any]  # the arguments of one `Cell`


def open_cells(path: Path, keys: TableKeys, wanted: Sequence[Column]) -> Grid:
    own = [header for header, _ in keys.choices.columns.values()]
    grid = read_grid(
        path, wanted, _EXAMPLE, sheet=keys.sheet, encoding=keys.encoding, own_headers=own
    )
    for at, value in enumerate(grid.rows[0][1][: len(grid.header)]):
        if point := _WKT_POINT.fullmatch(str(value)):
            table = Table(grid, wanted, keys.choices)
            if not any(column in table for column in (c.LAT, c.LON, c.X, c.Y)):
                on_grid = keys.crs or max(abs(float(point[1])), abs(float(point[2]))) > 180
                return _with_points(grid, at, ["x", "y"] if on_grid else ["lon", "lat"])
    return grid


def _with_points(grid: Grid, at: int, headers: list[str]) -> Grid:
    """The table with two columns in place of column `at`, which holds a GIS's POINT(x y)."""
    rows = []
    for number, values in grid.rows:
        point = _WKT_POINT.fullmatch(str(values[at]))
        pair = map(float, point.groups()) if point else [values[at]] * 2
        rows.append((number, [*values[:at], *pair, *values[at + 1 :]]))
    return replace(grid, header=[*grid.header[:at], *headers, *grid.header[at + 1 :]], rows=rows)


def read_cells(
    table: Table,
    positions: Positions,
    keys: TableKeys,
    radio: Radio,
    corridors: Sequence[Any],
    *,
    with_loads: bool,
) -> list[Cell]:
    """The cells in the table's order. Raises one error for all that is wrong with them."""
    _check_columns(table, positions)
    beyond = [False] * len(table)
    if keys.near_corridors_m is not None and positions.usable:
        beyond = _cut(table, positions, keys.near_corridors_m, corridors)
    positions.check_extent(mistakes_only=False)
    band_cure = _check_bands(table, radio)
    table.prefer_distinct(NAME, within=SITE)
    rows = _read_fields(table, beyond, radio)
    if with_loads:
        rows = [row | {"load": load} for row, load in zip(rows, read_loads(table), strict=True)]
    _check_ranges(table, rows, radio)
    _check_repeats(table, rows, positions.rounded_m(), band_cure)
    good = [number not in table.problems.bad_rows for number in table.row_numbers]
    if sum(good) > MAX_CELLS:
        cures = [NEAR] if keys.near_corridors_m is None else []
        table.problems.add(
            f"has {sum(good):,} rows, more than the limit of {MAX_CELLS:,} cells: keep one band, "
            f"and {'the area that you plan' if cures else 'lower near_corridors_m'}.",
            *cures,
            *band_cure,
        )
    skipped = {row for each in table.problems.of_rows if SKIP in each.cures for row in each.rows}
    if keys.skip_bad_rows or skipped.issuperset(table.row_numbers):
        table.problems.withdraw(SKIP)
    if corridors and all(isinstance(corridor, Sky) for corridor in corridors):
        table.problems.withdraw(NEAR)
    table.problems.check(keys.skip_bad_rows and any(good))
    if not any(good):
        raise InputError("has no cells below its header: add a row for each.")
    if bad := table.problems.of_rows:
        count = len(table.problems.bad_rows)
        causes = " ".join(f"In {problem.describe(most_rows=1000)}" for problem in bad)
        warn(f"{table.path}: skipped {count:,} bad row{'s' * (count > 1)}. {causes}")
    positions.keep(good)
    _show_doubts(table)
    if not with_loads:
        warn_of_unread_load(table)
    points_m = positions.rounded_m()
    placed = zip(compress(rows, good), _sites(table, points_m), points_m, strict=True)
    return [Cell(**fields, site=site, x_m=x_m, y_m=y_m) for fields, site, (x_m, y_m) in placed]


def _check_columns(table: Table, positions: Positions) -> None:
    missing = positions.missing + [k for k in (HEIGHT, AZIMUTH) if not table.gives(k)]
    if missing == [HEIGHT]:
        table.report_missing(HEIGHT, cures=[("layout.defaults", *c.USUAL[HEIGHT])])
    elif missing:  # the headers are the user's own, so the block to fill in names all that matters
        lacking = [k for k in (SITE, NAME, POWER) if k not in table]
        lacking += [c.DOWNTILT] * (not any(k in table for k in c.TILTS))
        lacking = [k for k in lacking if table.ignored and k not in table.choices.columns]
        how = "add x_m and y_m, or lat and lon" if len(positions.missing) == 2 else ""
        blanks = [column_cure(column.name, TO_FILL_IN) for column in lacking]
        table.report_missing(*missing, how=how, cures=blanks)
    unnamed = SITE not in table and SITE not in table.choices.columns
    if unnamed and not table.report_mistyped(SITE) and not table.problems.of_table:
        warn(f"{table.path}: no column names the site, so cells at one position share one.")


def _cut(table: Table, positions: Positions, near_m: float, corridors: Sequence[Any]) -> list[bool]:
    """Leave out the rows beyond twice `near_m`, and tell which of the rest lie beyond it."""
    if all(isinstance(corridor, Sky) for corridor in corridors):
        warn(f"{table.path}: near_corridors_m has no effect without a route or an area: delete it.")
    positions.check_extent(mistakes_only=True)
    distances_m = positions.distances_m(corridors)
    if positions.usable and (nearest_m := np.nanmin(distances_m)) > near_m:
        wider = (*NEAR[:2], math.ceil(nearest_m / 500) * 1000)
        table.problems.add(
            f"no cell is within near_corridors_m = {near_m:g} of a corridor, and the nearest is "
            f"{nearest_m / 1e3:,.1f} km away: check the positions of both, or widen it.",
            *[wider] * (wider[2] <= MAX_NEAR_M),
        )
    kept = distances_m <= 2 * near_m
    positions.keep(kept)
    return list((distances_m[kept] > near_m).tolist())


def _check_bands(table: Table, radio: Radio) -> list[Cure]:
    """Warn of several bands, and give the cure; or warn of one that is not the carrier's."""
    if mixed := mixed_bands(table):
        cure, bands = mixed
        warn(
            f"{table.path}: {bands}. They are simulated as one, and interfere. "
            f"To keep one, write {in_words(cure)}."
        )
        return [cure]
    if (carrier := carrier_of(table)) and not 0.75 < carrier[0] / radio.carrier_ghz < 1.33:
        warn(
            f"{table.path}: {carrier[1]} stands for {carrier[0]:g} GHz, but {radio.carrier_ghz:g} "
            "GHz is simulated: set carrier_ghz under [radio]."
        )
    return []


def _read_fields(table: Table, beyond: list[bool], radio: Radio) -> list[_Fields]:
    """Each row's values, but for its site and position. Those `beyond` reach are fixed."""
    fields: dict[str, list[Any]] = {
        "name": table.texts(NAME),
        "height_m": table.numbers(HEIGHT),
        "azimuth_deg": table.numbers(AZIMUTH),
        "fixed": [own or far for own, far in zip(table.flags(FIXED), beyond, strict=True)],
        "antenna": [name or None for name in table.texts(c.ANTENNA)],
        **read_identities(table),
    }
    for header in missed(table, FIXED, FIXED) if FIXED not in table else ():
        warn_unread(table, header, "no cell is fixed", [column_cure(FIXED.name, header)])
    if (tilts_deg := settings.read_tilts_deg(table, in_service=True)) is not None:
        fields["mechanical_downtilt_deg"] = settings.read_mechanical_downtilts_deg(table, tilts_deg)
    else:
        default_deg = settings.default_tilt_deg(table)
        tilt_deg = BASELINE_TILT_DEG if default_deg is None else default_deg
        tilts_deg = [tilt_deg] * len(table)
        aim = f"{abs(tilt_deg):g}° {'up' if tilt_deg > 0 else 'down'}"
        settings.check_no_tilt(table, f"every cell is taken to point {aim}", c.DOWNTILT, c.TILT)
    fields["tilt_deg"] = tilts_deg
    fields["min_tilt_deg"], fields["max_tilt_deg"] = settings.read_tilt_limits_deg(table)
    if table.gives(POWER):
        fields["power_dbm"] = settings.read_powers_dbm(table, radio)
    for header in missed(table, POWER, POWER) if POWER not in table else ():
        power = f"{table.choices.defaults[POWER]:.3g} dBm" if table.gives(POWER) else "full power"
        cures, remark = settings.power_cures(table, header, radio)
        assumed = f"every cell is taken to be at {power}" + f" ({remark})" * bool(remark)
        warn_unread(table, header, assumed, cures)
    for row, site in zip(table.row_numbers, table.texts(SITE), strict=True):
        if SITE in table and not site:
            problem = f"{table.header(SITE)} is empty: name it in every row."
            table.problems.add_row(row, "site", problem)
    return [dict(zip(fields, values, strict=True)) for values in zip(*fields.values(), strict=True)]


def _check_ranges(table: Table, rows: list[_Fields], radio: Radio) -> None:
    problems, low, high = table.problems, radio.min_power_dbm, radio.max_power_dbm
    outside: dict[int, tuple[float, str]] = {}
    for row, fields in zip(table.row_numbers, rows, strict=True):
        for key in ("height_m", "azimuth_deg", "power_dbm", "min_tilt_deg", "max_tilt_deg"):
            if (value := fields.get(key)) is not None and not math.isnan(value):
                try:
                    check_field(key, value)
                except InputError as error:
                    problems.add_row(row, key, str(error))
        power_dbm = fields.get("power_dbm", math.nan)
        if not (math.isnan(power_dbm) or fields["fixed"] or row in problems.bad_rows):
            try:
                fields["power_dbm"] = settings.allowed_power_dbm(power_dbm, (low, high))
            except InputError as error:
                outside[row] = power_dbm, str(error)
    powers = [each for fields in rows if math.isfinite(each := fields.get("power_dbm", math.nan))]
    unitless, header = POWER in table and not table.unit(POWER), table.header(POWER)
    if unitless and max(powers, default=0) > settings.MOST_DBM and (outside or min(powers) > 80):
        problem = f"the column {header!r} reaches {max(powers):g}, which seems not to be dBm."
        problems.add(problem, *settings.power_cures(table, header, radio)[0])
    elif outside:  # these are good cells, which must not be skipped
        (first, (_, problem)), *others = outside.items()
        likewise = f" Likewise rows {listed([row for row, _ in others])}." if others else ""
        wanted = [power_dbm for power_dbm, _ in outside.values()]
        problems.add(f"row {first}: {problem}{likewise}", *settings.range_cures(wanted, radio))


def _show_doubts(table: Table) -> None:
    """What a table that loads leaves open."""
    if settings.lacks_unit(table):
        header = table.header(POWER)
        warn(
            f"{table.path}: the column {header!r} has no unit, and is read as dBm "
            f"({table.shown(header)}). Write {in_words(column_cure(POWER.name, header))} "
            "to confirm that, or power_w for watts."
        )
    for header in categories(table):
        warn(
            f"{table.path}: the column {header!r} is not read ({table.shown(header)}). If it marks "
            "cells that are off the air or indoors, list the values to keep under [layout.where]; "
            "if not, list it in unread_columns under [layout]."
        )


def _sites(table: Table, positions_m: list[Point]) -> list[str]:
    """Each row's site. A site's cells share line of sight and shadowing, so a typo matters."""
    sites, doubts = [], []
    site_at: dict[Point, str] = {}
    place_of: dict[str, Point] = {}
    for row, site, place in zip(table.row_numbers, table.texts(SITE), positions_m, strict=True):
        site = site or site_at.get(place, str(len(site_at) + 1))
        first = site_at.setdefault(place, site)
        if _loosely(first) == _loosely(site):
            site = first
        else:
            doubts.append(f"row {row}: site {site!r} stands exactly where {first!r} does")
        if math.dist(place_of.setdefault(site, place), place) > _MAX_SITE_SPAN_M:
            doubts.append(f"row {row}: site {site!r} has cells more than 1 km apart")
        sites.append(site)
    if doubts:
        warn(f"{table.path}: {doubts[0]}: give each mast or roof one name of its own.")
    return sites


def _loosely(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def _check_repeats(
    table: Table, rows: list[_Fields], points_m: list[Point], band_cure: list[Cure]
) -> None:
    # A column headed just "name" may name the site, and then tells no cells apart.
    has_names = c.squash(table.header(NAME)) != "name"
    firsts: dict[object, tuple[int, object]] = {}
    twins = []
    for row, cell, site, point in zip(
        table.row_numbers, rows, table.texts(SITE), points_m, strict=True
    ):
        aim = (*point, cell["height_m"], cell["azimuth_deg"] % 360)
        if row in table.problems.bad_rows or math.isnan(sum(aim)):
            continue
        named = cell["name"] and has_names
        identity = (site or point, cell["name"]) if named else (cell["name"], aim)
        first, first_aim = firsts.setdefault(identity, (row, aim))
        if first != row:
            what = f"cell {cell['name']!r}" if named else f"the cell at {cell['azimuth_deg']:g}°"
            cure = [*band_cure, SKIP if aim == first_aim else column_cure(NAME.name, "")][0]
            problem = (
                f" repeats {what} of site {site!r}, from row {first}: "
                "delete one, or give each its own name in a column headed cell."
            )
            table.problems.add_row(row, f"repeat, {cure}", problem, cure)
        elif (first := firsts.setdefault(aim, (row, aim))[0]) != row:
            twins.append(f"rows {first} and {row}")
    if twins and not band_cure:
        warn(
            f"{table.path}: {twins[0]} have the same position, height and azimuth. All cells "
            "share one band and interfere: if the table lists several bands, keep one."
        )
