"""Maps of a network. Imported only when something is drawn, since Matplotlib is slow to load."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PatchCollection, PolyCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch, Wedge
from matplotlib.path import Path
from numpy.typing import NDArray

from uav_corridor_env.scenario import Area, Configuration, Scenario, Sky
from uav_corridor_env.scenario.corridors import polygon_of
from uav_corridor_env.scenario.regions import site_areas_m, user_regions

CORRIDOR_COLOUR = "#8e6bbf"
_TILT_RANGE_DEG = 45
_ROOF_COLOUR, _ROOF_LAYER = "#e2e0dc", 0.8  # above other images, and below all else


def draw_ground(
    axes: Axes, scenario: Scenario, corridors: bool = True, filled: bool = True
) -> None:
    """Each site's area or the maps' buildings and, if asked, the corridors, in metres.

    Unless the areas are `filled`, an image that is drawn later shows through them.
    """
    maps = scenario.channel.gain_maps if scenario.channel else None
    if maps is None or maps.building_height_m is None:
        outlines = [outline for _, outline in site_areas_m(scenario)]
        face = "#f6f6f3" if filled else "none"
        axes.add_collection(PolyCollection(outlines, facecolor=face, edgecolor="#d5d5d0", lw=0.7))
    else:
        roofs, colour = np.ma.masked_less(maps.building_height_m, 1), ListedColormap([_ROOF_COLOUR])
        where: dict[str, Any] = {"extent": maps.building_extent_m, "origin": "lower"}
        axes.imshow(roofs, colour, interpolation="nearest", zorder=_ROOF_LAYER, **where)
    if maps is not None and maps.credit:
        style: dict[str, Any] = {"size": 6, "ha": "right", "va": "bottom", "parse_math": False}
        paper = {"fc": "white", "lw": 0, "alpha": 0.8, "pad": 1}
        credit = textwrap.fill("".join(c if c.isprintable() else " " for c in maps.credit), 60)
        axes.text(0.995, 0.005, credit, transform=axes.transAxes, bbox=paper, zorder=6, **style)
    for corridor, region in zip(scenario.corridors, user_regions(scenario)[1:], strict=True):
        if corridors and isinstance(corridor, Area):
            fill = (CORRIDOR_COLOUR, 0.25)
            axes.add_patch(area_patch(corridor, facecolor=fill, edgecolor=CORRIDOR_COLOUR, lw=1))
        elif corridors and not isinstance(corridor, Sky):
            strips = list(region.corners_m[..., :2])
            axes.add_collection(PolyCollection(strips, facecolor=CORRIDOR_COLOUR, lw=0, alpha=0.4))
            axes.plot(
                *np.array(corridor.waypoints_m)[:, :2].T, color=CORRIDOR_COLOUR, lw=1, zorder=3.5
            )
    axes.autoscale_view()
    axes.set(aspect="equal", xlabel="east (m)", ylabel="north (m)")
    axes.ticklabel_format(style="plain", useOffset=False)  # map coordinates may run to millions
    axes.locator_params(nbins=6)


def area_patch(area: Area, **style: Any) -> PathPatch:
    polygon = polygon_of(area).normalize()  # a hole shows only if it runs against the outline
    rings = [Path(ring.coords, closed=True) for ring in (polygon.exterior, *polygon.interiors)]
    return PathPatch(Path.make_compound_path(*rings), **style)


def draw_cells(
    axes: Axes,
    scenario: Scenario,
    configuration: Configuration,
    only: Sequence[int] | None = None,
    **style: Any,
) -> PatchCollection:
    """A wedge along each BS's azimuth, longer for more power. `style` goes to the collection."""
    areas = site_areas_m(scenario)
    radii_m = [np.linalg.norm(outline - site, axis=1).mean() for site, outline in areas]
    reach_m = np.percentile(radii_m, 20)  # so that wedges rarely overlap where sites are dense
    share = np.interp(configuration.power_dbm, scenario.power_bounds_dbm, (0.24, 0.66))
    half_deg = min(scenario.antenna.horizontal_hpbw_deg, 110) / 2
    wedges = [
        Wedge((c.x_m, c.y_m), radius, 90 - c.azimuth_deg - half_deg, 90 - c.azimuth_deg + half_deg)
        for c, radius in zip(scenario.cells, share * reach_m, strict=True)
    ]
    wedges = wedges if only is None else [wedges[bs] for bs in only]
    outline = {"edgecolor": "#333333", "lw": min(0.5, 100 / scenario.n_bs)}  # or it hides the fill
    cells = PatchCollection(wedges, **{**outline, "zorder": 3, **style})
    axes.add_collection(cells)
    return cells


def network_picture(scenario: Scenario, configuration: Configuration) -> NDArray[np.uint8]:
    """An RGB map [560, 640, 3] of tilts, powers and corridors."""
    figure = Figure(figsize=(6.4, 5.6), dpi=100)
    canvas = FigureCanvasAgg(figure)
    figure.subplots_adjust(0.14, 0.09, 0.89, 0.94)
    axes = figure.add_subplot()
    draw_ground(axes, scenario)
    scale = Normalize(-_TILT_RANGE_DEG, _TILT_RANGE_DEG)
    tilts: dict[str, Any] = {"array": configuration.tilt_deg, "cmap": "RdBu", "norm": scale}
    cells = draw_cells(axes, scenario, configuration, **tilts)
    figure.colorbar(cells, extend="both", fraction=0.04, label="tilt (°), negative is down")
    axes.set_title("Cells (longer is more power) and UAV corridors (purple)", fontsize=11)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()
