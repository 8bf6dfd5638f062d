"""Scenario files: TOML that may refer to a cell table and to route files."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from uav_corridor_env.errors import InputError, located, warn
from uav_corridor_env.files.antennas import take_pattern_paths, with_patterns
from uav_corridor_env.files.cells.cell_table import open_cells, read_cells
from uav_corridor_env.files.cells.keys import CELL_COLUMNS, TableKeys, take_table_keys
from uav_corridor_env.files.cells.positions import Positions
from uav_corridor_env.files.channel import find_maps, layout_from_maps, warn_of_maps
from uav_corridor_env.files.flights.measurement_files import find_measurements
from uav_corridor_env.files.geography import Point, check_position
from uav_corridor_env.files.routes.corridors import in_degrees, read_corridors
from uav_corridor_env.files.routes.formats import read_route
from uav_corridor_env.files.tables.columns import ANTENNA, TILT_LIMITS
from uav_corridor_env.files.tables.table import Table
from uav_corridor_env.files.toml_text import read_toml
from uav_corridor_env.scenario import PAPER_CORRIDORS, Layout, Radio, Sky
from uav_corridor_env.scenario.layout import cells_of
from uav_corridor_env.scenario.limits import doubts
from uav_corridor_env.scenario.sections import build_sections

_GRID_KEYS = ("isd_m", "rings", "bs_height_m", "azimuths_deg")
_AERIAL_RANGE_M = 4000.0  # of TR 36.777


_Built = TypeVar("_Built")


def load_scenario(
    path: str | os.PathLike[str], build: Callable[..., _Built], *, for_new_maps: bool = False
) -> _Built:
    """What `build` makes of the file's sections, which it takes as keywords.

    `for_new_maps` leaves out the file's maps, which may be missing or out of date, unless its
    cells come from them.
    """
    path = Path(path)
    with located(path):
        if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls"):
            raise InputError(
                "a scenario is a TOML file: write one with the line [layout] and, below it, "
                f'cells = "{path.name}".'
            )
        if not (data := read_toml(path)):
            warn(f"{path}: has no keys, so this is the paper's network: is it the file you meant?")
        entries = _corridor_entries(data.pop("corridors", None))
        table_keys = take_table_keys(data.get("layout"))
        pattern_paths = take_pattern_paths(data.get("antenna"))
        if for_new_maps and "layout" in data:
            data.pop("channel", None)
        find_maps(data.get("channel"), path.parent)
        find_measurements(data, path.parent)
        parts = build_sections(data)
        parts |= layout_from_maps(parts)
        if table_keys:
            with_antennas = "patterns" in pattern_paths
            with_loads = "load" in data.get("radio", {})
            parts |= _with_cells(parts, table_keys, path.parent, entries, with_antennas, with_loads)
        if pattern_paths:
            cells = parts.get("layout", Layout()).cells or ()
            carrier_ghz = parts.get("radio", Radio()).carrier_ghz
            parts["antenna"] = with_patterns(
                parts["antenna"], pattern_paths, path.parent, cells, carrier_ghz
            )
        if entries is not None and "corridors" not in parts:
            origin_deg = parts.get("layout", Layout()).origin_deg
            parts["corridors"] = corridors_of(entries, path.parent, origin_deg)
        scenario = build(**parts)
    _warn_of_surprises(path, parts)
    return scenario


def _corridor_entries(value: Any) -> list[dict[str, Any]] | None:
    entries = [value] if isinstance(value, dict) else value
    if entries is None or (isinstance(entries, list) and all(isinstance(e, dict) for e in entries)):
        return entries
    raise InputError(f"corridors is {value!r}: start each corridor with the line [[corridors]].")


def corridors_of(
    entries: list[dict[str, Any]], folder: Path, origin_deg: Point | None
) -> list[Any]:
    corridors = []
    for i, entry in enumerate(entries, 1):
        with located(f"corridor {i}"):
            corridors += read_corridors(entry, folder, origin_deg)
    return corridors


def first_position_deg(entries: list[dict[str, Any]], folder: Path) -> Point | None:
    """Where the first corridor in degrees starts."""
    for entry in filter(in_degrees, entries):
        with suppress(InputError, LookupError, TypeError):  # `corridors_of` words these
            if name := entry.get("route") or entry.get("geojson"):
                file = read_route(folder / name)
                return check_position(*(file.lines or file.polygons)[0].places[0][:2])
            return check_position(*(entry.get("waypoints_deg") or entry["outline_deg"])[0][:2])
    return None


def _with_cells(
    parts: dict[str, Any],
    keys: TableKeys,
    folder: Path,
    entries: list[dict[str, Any]] | None,
    with_antennas: bool,
    with_loads: bool,
) -> dict[str, Any]:
    """The layout with the table's cells, and the corridors if the cut had to read them."""
    layout, path, found = parts["layout"], folder / keys.cells, {}
    columns = CELL_COLUMNS + TILT_LIMITS * ("limits" in parts)
    with located(path):
        grid = open_cells(path, keys, columns)
        table = Table(grid, columns + (ANTENNA,) * with_antennas, keys.choices)
        by_degrees = any(map(in_degrees, entries or []))
        positions = Positions(table, layout.origin_deg, by_degrees, keys.crs)
        if not positions.in_degrees:
            positions.check_reach(first_position_deg(entries or [], folder))
    if keys.near_corridors_m is not None and positions.usable:
        positions.fix_origin(first_position_deg(entries or [], folder))
        if entries is not None:
            found["corridors"] = corridors_of(entries, folder, positions.origin_deg)
    elif entries and all(entry.get("whole_sky") for entry in entries):
        found["corridors"] = corridors_of(entries, folder, None)  # no cut can help
    with located(path):
        corridors = found.get("corridors", PAPER_CORRIDORS)
        radio = parts.get("radio", Radio())
        cells = read_cells(table, positions, keys, radio, corridors, with_loads=with_loads)
    return {**found, "layout": replace(layout, cells=cells, origin_deg=positions.origin_deg)}


def _warn_of_surprises(path: Path, parts: dict[str, Any]) -> None:
    layout = parts.get("layout", Layout())
    unused, used = (_GRID_KEYS, "cell table") if layout.cells else (("margin_m",), "grid")
    for key in unused:
        if getattr(layout, key) != getattr(Layout(), key):
            warn(f"{path}: layout.{key} has no effect on a {used}: delete it.")
    corridors = parts.get("corridors", PAPER_CORRIDORS)
    for doubt in doubts(parts.get("limits"), parts.get("requirements"), corridors):
        warn(f"{path}: {doubt}")
    if layout.cells and "corridors" not in parts:
        warn(
            f"{path}: there is no [[corridors]], so UAVs fly in the paper's four, around "
            "x = y = 0: add your own."
        )
    if "channel" in parts:
        warn_of_maps(path, parts)
        return
    sites_m = np.array([(cell.x_m, cell.y_m) for cell in cells_of(layout)])
    for i, corridor in enumerate(corridors, 1):
        if not isinstance(corridor, Sky):
            points_m = np.array(corridor.waypoints_m)[:, :2]
            outside_m = points_m - points_m.clip(sites_m.min(axis=0), sites_m.max(axis=0))
            if (distance_m := np.hypot(*outside_m.T).max()) > _AERIAL_RANGE_M:
                warn(
                    f"{path}: corridor {corridor.name or i!r} goes {distance_m / 1e3:.1f} km "
                    "beyond the sites, where path loss is extrapolated: check its coordinates."
                )
