"""Coverage on gain maps: the SINR in each street, and along each corridor."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray
from scipy.spatial import KDTree

from uav_corridor_benchmarks.planner.report.survey import Profile
from uav_corridor_benchmarks.tasks import HELD_OUT_SEED
from uav_corridor_env import Area, Configuration, Route, Scenario, Simulator
from uav_corridor_env.envs.drawing import area_patch, draw_cells, draw_ground
from uav_corridor_env.scenario.channel import spacing_m
from uav_corridor_env.simulation.legal import outage_threshold_db

_USERS_PER_POINT, _MOST_USERS = 50, 5_000_000
_PIXELS = 500
_SPAN_DB = np.array([-3, 27])  # of the colours, from the outage threshold


def ground_sinr_db(scenario: Scenario, configuration: Configuration) -> NDArray[np.float64]:
    """[(x_m, y_m, SINR without fading), point], of the points where ground users turn up."""
    assert scenario.channel is not None
    users = min(_USERS_PER_POINT * scenario.channel.gain_maps.on_ground.sum(), _MOST_USERS)
    radio = replace(scenario.radio, fading=False)
    steady = Simulator(replace(scenario, radio=radio, corridors=(), requirements=None))
    sample = steady.sample(configuration, HELD_OUT_SEED, -(-users // scenario.n_gues))
    _, first = np.unique(sample.x_m + 1j * sample.y_m, return_index=True)
    return np.array([sample.x_m[first], sample.y_m[first], sample.sinr_db[first]])


def draw_coverage(
    axes: Axes, scenario: Scenario, configuration: Configuration, profiles: Sequence[Profile]
) -> None:
    """Streets and stretches of corridor by their SINR: red at the outage threshold."""
    scale = ScalarMappable(Normalize(*(outage_threshold_db(scenario) + _SPAN_DB)), "RdYlBu")
    seen_m = [np.array([(cell.x_m, cell.y_m) for cell in scenario.cells])]
    draw_ground(axes, scenario, corridors=False, filled=False)
    if scenario.n_gues:
        seen_m.append(_draw_streets(axes, ground_sinr_db(scenario, configuration), scale))
    lines_m, tints = [], []
    for profile in profiles:
        for stretch, tint in zip(
            profile.stretches, scale.to_rgba(profile.mean_sinr_db), strict=True
        ):
            if isinstance(stretch, Route):
                lines_m.append(np.array(stretch.waypoints_m)[:, :2])
                tints.append(tint)
            elif isinstance(stretch, Area):
                axes.add_patch(area_patch(stretch, facecolor=tint, edgecolor="#222222", lw=0.3))
                seen_m.append(np.array(stretch.outline_m))
    style: dict[str, Any] = {"zorder": 3.5, "capstyle": "round"}
    axes.add_collection(LineCollection(lines_m, colors="#222222", lw=8, **style))
    axes.add_collection(LineCollection(lines_m, colors=tints, lw=5.5, **style))
    halo = [withStroke(linewidth=2.2, foreground="white")]
    draw_cells(axes, scenario, configuration, facecolor="none", lw=0.9, path_effects=halo)
    points_m = np.concatenate([*seen_m, *lines_m])
    margin_m = max(0.04 * np.ptp(points_m, axis=0).max(), 20)
    (west, south), (east, north) = points_m.min(axis=0) - margin_m, points_m.max(axis=0) + margin_m
    axes.set(xlim=(west, east), ylim=(south, north))
    bar = axes.inset_axes((1.02, 0, 0.03, 1))
    axes.figure.colorbar(scale, bar, extend="both", label="SINR (dB)")


def _draw_streets(axes: Axes, values: NDArray[np.float64], scale: ScalarMappable) -> NDArray:
    """Each pixel has the colour of the nearest point, if one is near. Returns two corners."""
    points_m, sinr_db = values[:2].T, values[2]
    reach_m = max(spacing_m(points_m), np.ptp(points_m, axis=0).max() / _PIXELS, 1)
    corners_m = np.array([points_m.min(axis=0) - reach_m, points_m.max(axis=0) + reach_m])
    pixels_m = np.dstack(
        np.meshgrid(*np.linspace(corners_m[0], corners_m[1], 2 * _PIXELS + 1)[1::2].T)
    )
    nearest = KDTree(points_m).query(pixels_m, distance_upper_bound=reach_m)[1]
    where: dict[str, Any] = {"extent": corners_m.T.ravel(), "origin": "lower"}
    picture = np.append(sinr_db, np.nan)[nearest]
    axes.imshow(picture, scale.cmap, interpolation="nearest", **where).set_norm(scale.norm)
    return corners_m
