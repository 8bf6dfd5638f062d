"""The section [channel] of a scenario file."""

from pathlib import Path
from typing import Any

from uav_corridor_env.errors import located, warn
from uav_corridor_env.scenario import Antenna, Cell, Ground, Layout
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
    # Maps do not record their antenna, so the file's may have been edited since they were made.
    if parts.get("antenna", Antenna()) != Antenna() and not parts["channel"]._packaged:
        warn(
            f"{path}: [antenna] has no effect on gain maps, which keep the antenna that they were "
            "made with: if you have changed it since, make them again."
        )
    if parts.get("ground", Ground()).indoor_share > 0:
        warn(
            f"{path}: ground.indoor_share has no effect on gain maps, whose points say where "
            "users are: delete it."
        )
