"""Training towns whose records are further from the truth, so that the network meets such cases."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter
from scipy.special import expit

from uav_corridor_env import Scenario
from uav_corridor_env.files.gain_maps import GainMaps
from uav_corridor_env.scenario.geometry import direction_of
from uav_corridor_env.towns.today import tuned_for_the_ground

Array = NDArray[np.float64]

_GRID_M, _BLUR_M = 20.0, 30.0  # so that what is added changes from block to block
_SHADOW_DB, _DETOUR_DEG = 12.0, 40.0  # standard deviations
_ROOFS_DEG, _ECHO_DB = (-4.0, 4.0), (-10.0, 6.0)  # (mean, standard deviation)


def roughened(town: Scenario, roughness: float, rng: np.random.Generator) -> Scenario:
    """`town` with made-up effects of buildings, and today's settings tuned to them.

    With `roughness` from 0 to 1, the ground gets more shadowing, and more of its power by detours
    over the roofs, and the air hears more of the beams that point down.
    """
    assert town.channel is not None
    maps = town.channel.gain_maps
    sites = [_site_db(town, maps, first, roughness, rng) for first in range(0, town.n_bs, 3)]
    maps = replace(maps, gain_db=np.concatenate(sites, dtype=np.float32))
    return tuned_for_the_ground(town, maps)


def _site_db(
    town: Scenario, maps: GainMaps, first: int, roughness: float, rng: np.random.Generator
) -> Array:
    """[cell, tilt, point], for the three cells from `first`."""
    mast, ground = town.cells[first], maps.on_ground
    shadow, blocked, detour, roofs, echo = _fields(maps, 5, rng)
    east_m, north_m = maps.x_m - mast.x_m, maps.y_m - mast.y_m
    mirrored_m = maps.height_m + mast.height_m
    flat_m, bearing_deg, mirror_deg = direction_of(east_m, north_m, -mirrored_m)
    bearing_deg += ground * _DETOUR_DEG * detour
    leaving_deg = np.where(ground, _ROOFS_DEG[0] + _ROOFS_DEG[1] * roofs, mirror_deg)
    bs = np.arange(first, first + 3)[:, None, None]
    azimuth_deg = np.array([cell.azimuth_deg for cell in town.cells])[bs]
    off_deg = (bearing_deg - azimuth_deg + 180) % 360 - 180
    beam = 10 ** (town.antenna_gain_dbi(bs, off_deg, leaving_deg, maps.tilt_deg[:, None]) / 10)

    direct = 10 ** (maps.gain_db[first : first + 3] / 10)
    over_roofs = beam * direct.mean(axis=(0, 1)) / beam.mean(axis=(0, 1))
    share = roughness * expit(3 * blocked + 2)
    below = (direct + share * (over_roofs - direct)) * 10 ** (roughness * _SHADOW_DB * shadow / 10)
    path_db = -32.45 - 20 * np.log10(town.radio.carrier_ghz * np.hypot(flat_m, mirrored_m))
    above = direct + roughness * beam * 10 ** ((path_db + _ECHO_DB[0] + _ECHO_DB[1] * echo) / 10)
    return np.asarray(10 * np.log10(np.where(ground, below, above)))


def _fields(maps: GainMaps, count: int, rng: np.random.Generator) -> Array:
    """[count, point]: standard normals that are alike at nearby points."""
    xy_m = np.c_[maps.x_m, maps.y_m]
    east, north = ((xy_m - xy_m.min(axis=0)) // _GRID_M).astype(int).T
    noise = rng.standard_normal((count, east.max() + 1, north.max() + 1))
    fields = gaussian_filter(noise, _BLUR_M / _GRID_M, axes=(1, 2))
    return np.asarray(fields[:, east, north] / fields.std())
