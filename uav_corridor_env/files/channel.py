"""The section [channel] of a scenario file."""

from pathlib import Path
from typing import Any

from uav_corridor_env.errors import located, warn
from uav_corridor_env.scenario import Cell, Ground, Layout, Radio
from uav_corridor_env.scenario.channel import maps_file


def find_maps(channel: object, folder: Path) -> None:
    """Make the maps' path count from the scenario's `folder`."""
    if isinstance(channel, dict) and isinstance(name := channel.get("maps"), str):
        path = maps_file(name, folder)
        channel["maps"] = path if path == folder / name else name


def layout_from_maps(parts: dict[str, Any]) -> dict[str, Layout]:
    """For a file without [layout], the cells that its maps were made for, if they know them."""
    if "channel" not in parts:
        return {}
    with located("channel"):
        maps = parts["channel"].gain_maps
        columns = maps.cell_x_m, maps.cell_y_m, maps.cell_height_m, maps.cell_azimuth_deg
        if "layout" in parts or any(column is None for column in columns):
            return {}
        sites: dict[tuple[float, float], str] = {}
        cells = []
        for x_m, y_m, height_m, azimuth_deg in zip(*columns, strict=True):
            site = sites.setdefault((x_m, y_m), str(len(sites)))
            cells.append(
                Cell(site=site, x_m=x_m, y_m=y_m, height_m=height_m, azimuth_deg=azimuth_deg)
            )
    return {"layout": Layout(cells=tuple(cells))}


def warn_of_maps(path: Path, parts: dict[str, Any]) -> None:
    made_ghz, own_ghz = (
        parts["channel"].gain_maps.carrier_ghz,
        parts.get("radio", Radio()).carrier_ghz,
    )
    if made_ghz is not None and abs(made_ghz - own_ghz) > 0.05 * own_ghz:
        warn(
            f"{path}: radio.carrier_ghz is {own_ghz:g}, and the maps were made for {made_ghz:g}, "
            "which is what counts: set it to that, or make other maps."
        )
    if parts.get("ground", Ground()).indoor_share > 0:
        warn(
            f"{path}: ground.indoor_share has no effect on gain maps, whose points say where "
            "users are: delete it."
        )
