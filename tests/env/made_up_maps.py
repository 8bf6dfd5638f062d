"""Small gain maps with shadows, holes and hot spots, and a scenario on them."""

import numpy as np

from uav_corridor_env import Antenna, Cell, Layout, Route, Scenario
from uav_corridor_env.files.gain_maps import GainMaps
from uav_corridor_env.scenario import Channel

CELLS = tuple(
    Cell(site=site, x_m=x_m, y_m=y_m, height_m=25, azimuth_deg=azimuth_deg, tilt_deg=-8)
    for site, x_m, y_m in (("A", 4800, 7900), ("B", 5200, 8100))
    for azimuth_deg in (50, 170, 290)
)
ROUTE = Route(waypoints_m=((4700, 7850, 60), (5000, 8050, 90), (5300, 8000, 90)), name="north")


def made_up_arrays(seed=0, spacing_m=40, tilt_deg=(-16, -10, -8, 0, 12.5, 30)):
    """Ground and two planes of air over 800 × 600 m. No cell reaches the first 20 points."""
    rng = np.random.default_rng(seed)
    axes = [1.5, 60, 90], np.arange(4600, 5400, spacing_m), np.arange(7700, 8300, spacing_m)
    height_m, x_m, y_m = (each.ravel() for each in np.meshgrid(*axes, indexing="ij"))
    gain_db = []
    for cell in CELLS:
        east_m, north_m, up_m = x_m - cell.x_m, y_m - cell.y_m, height_m - cell.height_m
        level_m = np.hypot(east_m, north_m)
        bearing_deg, elevation_deg = np.degrees(np.arctan2([east_m, up_m], [north_m, level_m]))
        antenna_dbi = Antenna(elements=10).gain_dbi(
            bearing_deg - cell.azimuth_deg, elevation_deg, np.array(tilt_deg)[:, None]
        )
        loss_db = 30 + 30 * np.log10(np.hypot(level_m, up_m)) + rng.normal(0, 6, len(x_m))
        gain_db.append(antenna_dbi - loss_db)
    gain_db = np.where(rng.random(np.shape(gain_db)) < 0.2, np.nan, gain_db)
    gain_db[..., :20] = np.nan
    return {
        "tilt_deg": tilt_deg,
        "x_m": x_m,
        "y_m": y_m,
        "height_m": height_m,
        "on_ground": height_m < 2,
        "weight": 1 + 4 * (x_m > 5200),
        "gain_db": gain_db,
    }


def on_maps(maps=None, **sections):
    channel = Channel(maps=maps or GainMaps(**made_up_arrays()))
    return Scenario(
        **{"layout": Layout(cells=CELLS), "corridors": (ROUTE,), **sections}, channel=channel
    )
