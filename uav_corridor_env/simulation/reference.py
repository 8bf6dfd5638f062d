"""The radio model in plain float64 NumPy, to be read beside TR 38.901 and TR 36.777.

The tests hold the kernel to this file, the speed benchmark times it, and towns are made with it.
Distances are in m and frequencies in GHz; h is the user's height. Arrays are [user, site],
[user, mast] or [user, BS]. Left out: spatial correlation, and every small-scale effect but fading.
"""

from dataclasses import dataclass

import numpy as np
from numpy import log10
from numpy.typing import NDArray

from uav_corridor_env.scenario import Antenna, Configuration, Scenario, hex_grid
from uav_corridor_env.scenario.channel import LEAST_SNR_DB, NO_PATH_DB
from uav_corridor_env.scenario.geometry import direction_of
from uav_corridor_env.scenario.regions import Region
from uav_corridor_env.simulation.kernel.places import nearest_cells
from uav_corridor_env.simulation.kernel.tables import site_indices

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Drop:
    """Everything random in one drop. GUEs come first."""

    position_m: Array  # [user, (x, y, height)]
    indoor: NDArray[np.bool_]  # [user]
    los_uniform: Array  # [user, site]
    depth_uniform: Array
    clutter_uniform: Array
    shadow_normal: Array
    fading_exponential: Array  # [user, BS]


def random_drop(scenario: Scenario, regions: list[Region], rng: np.random.Generator) -> Drop:
    """Draw a drop over `user_regions(scenario)`."""
    position_m = np.concatenate([_uniform_points_m(each, rng) for each in regions])
    users, sites = scenario.n_users, max(site_indices(scenario)) + 1
    indoor = (rng.random(users) < scenario.ground.indoor_share) & (
        np.arange(users) < scenario.n_gues
    )
    floors = rng.integers(4, 8, users, endpoint=True)
    position_m[:, 2] += indoor * 3 * rng.integers(floors)
    los, depth, clutter = rng.random((3, users, sites))
    shadow, fading = rng.normal(size=(users, sites)), rng.exponential(size=(users, scenario.n_bs))
    return Drop(position_m, indoor, los, depth, clutter, shadow, fading)


def _uniform_points_m(region: Region, rng: np.random.Generator) -> Array:
    points_m = np.empty((0, 3))
    while missing := region.users - len(points_m):
        corners_m = rng.choice(region.corners_m, missing, p=region.weight / region.weight.sum())
        new_m = np.einsum("uc,ucx->ux", rng.dirichlet([1, 1, 1], missing), corners_m)
        far_enough = np.linalg.norm((new_m - corners_m[:, 0])[:, :2], axis=1) >= region.nearest_m
        points_m = np.concatenate([points_m, new_m[far_enough]])
    points_m[:, 2] += region.rise_m * rng.random(region.users)
    return points_m


def antenna_gain_dbi(
    antenna: Antenna, off_azimuth_deg: Array, elevation_deg: Array, tilt_deg: Array
) -> Array:
    """The formulas are in parts/antenna.py, since reports and informed agents use them too."""
    return antenna.gain_dbi(off_azimuth_deg, elevation_deg, tilt_deg)


def _tall_user_term(d: Array, h: Array) -> Array:
    """C of TR 38.901 table 7.4.2-1."""
    return (d > 18) * 1.25 * (np.maximum(h - 13, 0) / 10) ** 1.5 * (d / 100) ** 3 * np.exp(-d / 150)


def terrestrial_los_probability(d: Array, h: Array) -> Array:
    """TR 38.901 table 7.4.2-1, UMa, at the outdoor 2D distance d."""
    beyond = (18 / d + np.exp(-d / 63) * (1 - 18 / d)) * (1 + _tall_user_term(d, h))
    return np.where(d <= 18, 1, beyond)


def environment_height_m(d: Array, h: Array, h_bs: Array, uniform: Array) -> Array:
    """hE of TR 38.901 table 7.4.1-1, note 1. It stays 1 where the draw would bury the antenna."""
    p_low = 1 / (1 + _tall_user_term(d, h))
    choices = np.floor((h - 1.5 - 12) / 3) + 1  # how many of 12, 15, ... h - 1.5
    high = 12 + 3 * np.floor(choices * (uniform - p_low) / np.maximum(1 - p_low, 1e-30))
    return np.where((uniform > p_low) & (choices > 0) & (high < h_bs), high, 1)


def terrestrial_loss_db(
    d: Array, h: Array, h_bs: Array, h_e: Array, f: float
) -> tuple[Array, Array]:
    """(LOS, NLOS) path loss of TR 38.901 table 7.4.1-1, UMa, at the 2D distance d."""
    d3 = np.maximum(np.hypot(d, h_bs - h), 10)
    d_bp = 4 * (h_bs - h_e) * (h - h_e) * f * 1e9 / 299_792_458
    near = 28 + 22 * log10(d3) + 20 * log10(f)
    far = 28 + 40 * log10(d3) + 20 * log10(f) - 9 * log10(d_bp**2 + (h_bs - h) ** 2)
    los = np.where(d <= d_bp, near, far)
    return los, np.maximum(los, 13.54 + 39.08 * log10(d3) + 20 * log10(f) - 0.6 * (h - 1.5))


def aerial_los_probability(d: Array, h: Array) -> Array:
    """TR 36.777 table B-1, UMa-AV."""
    d1, p1 = np.maximum(460 * log10(h) - 700, 18), 4300 * log10(h) - 3800
    return np.where((h > 100) | (d <= d1), 1, d1 / d + np.exp(-d / p1) * (1 - d1 / d))


def aerial_loss_db(d: Array, h: Array, h_bs: Array, f: float) -> tuple[Array, Array]:
    """(LOS, NLOS) path loss of TR 36.777 table B-2, UMa-AV."""
    d3 = np.maximum(np.hypot(d, h_bs - h), 10)
    los = 28 + 22 * log10(d3) + 20 * log10(f)
    return los, -17.5 + (46 - 7 * log10(h)) * log10(d3) + 20 * log10(40 * np.pi * f / 3)


def channel_loss_db(
    drop: Drop, distance_m: Array, h_bs: Array, site: NDArray[np.int64], f: float
) -> Array:
    """Path loss, wall loss and shadowing [user, mast]. `site` is each mast's site."""
    loss_db = np.empty_like(distance_m)
    aerial = drop.position_m[:, 2] > 22.5
    los_uniform, shadow = drop.los_uniform[:, site], drop.shadow_normal[:, site]

    low = ~aerial
    d, h, indoor = distance_m[low], drop.position_m[low, 2:], drop.indoor[low, None]
    d_in = indoor * 25 * drop.depth_uniform[low][:, site]
    d_out = np.maximum(d - d_in, 1)
    los = los_uniform[low] <= terrestrial_los_probability(d_out, h)
    h_e = environment_height_m(d_out, h, h_bs, drop.clutter_uniform[low][:, site])
    sigma_db = np.where(indoor, 7, np.where(los, 4, 6))
    path_db = np.where(los, *terrestrial_loss_db(d, h, h_bs, h_e, f))
    loss_db[low] = path_db + indoor * (20 + 0.5 * d_in) + sigma_db * shadow[low]

    d, h = distance_m[aerial], drop.position_m[aerial, 2:]
    los = los_uniform[aerial] <= aerial_los_probability(d, h)
    sigma_db = np.where(los, 4.64 * np.exp(-0.0066 * h), 6)
    loss_db[aerial] = np.where(los, *aerial_loss_db(d, h, h_bs, f)) + sigma_db * shadow[aerial]
    return loss_db


def offsets_m(scenario: Scenario, user_xy_m: Array, mast_xy_m: Array) -> Array:
    """[user, mast, (east, north)] from each mast or, on the grid, from its nearest image."""
    offset_m = user_xy_m[:, None] - mast_xy_m
    if scenario.layout.cells is not None:
        return offset_m
    shifts_m = np.vstack(
        [[0, 0], hex_grid.wrap_shifts_m(scenario.layout.rings, scenario.layout.isd_m)]
    )
    east_m, north_m = (offset_m[..., axis, None] - shifts_m[:, axis] for axis in range(2))
    return offset_m - shifts_m[(east_m**2 + north_m**2).argmin(axis=2)]


def received_power_dbm(scenario: Scenario, configuration: Configuration, drop: Drop) -> Array:
    """Power times large-scale gain [user, BS]."""
    places = [(c.x_m, c.y_m, c.height_m) for c in scenario.cells]
    # Co-located cells share one channel.
    masts, mast = np.unique(np.c_[places, site_indices(scenario)], axis=0, return_inverse=True)
    mast = mast.ravel()  # NumPy 2.0.0 gives a column
    h_bs, site = masts[:, 2], masts[:, 3].astype(np.int64)
    east_m, north_m = offsets_m(scenario, drop.position_m[:, :2], masts[:, :2]).transpose(2, 0, 1)
    up_m = drop.position_m[:, 2:] - h_bs
    distance_m, bearing_deg, elevation_deg = direction_of(east_m, north_m, up_m)
    loss_db = channel_loss_db(drop, distance_m, h_bs, site, scenario.radio.carrier_ghz)

    off_azimuth_deg = bearing_deg[:, mast] - [cell.azimuth_deg for cell in scenario.cells]
    gain_dbi = scenario.antenna_gain_dbi(
        np.arange(scenario.n_bs), off_azimuth_deg, elevation_deg[:, mast], configuration.tilt_deg
    )
    return configuration.power_dbm + gain_dbi - loss_db[:, mast]


def mapped_power_dbm(scenario: Scenario, configuration: Configuration, drop: Drop) -> Array:
    """`received_power_dbm` on gain maps. A user has the gains of the nearest point of its kind."""
    assert scenario.channel is not None
    maps, own = scenario.channel.gain_maps, []
    points_m = np.c_[maps.x_m, maps.y_m, maps.height_m]
    for user, position_m in enumerate(drop.position_m):
        of_its_kind = maps.on_ground == (user < scenario.n_gues)
        own.append(np.where(of_its_kind, ((points_m - position_m) ** 2).sum(1), np.inf).argmin())
    gain_db = [
        [np.interp(tilt_deg, maps.tilt_deg, by_tilt_db) for by_tilt_db in cell_db.T]
        for tilt_deg, cell_db in zip(
            configuration.tilt_deg, np.fmax(maps.gain_db[..., own], NO_PATH_DB), strict=True
        )
    ]
    mean_dbm = configuration.power_dbm + np.transpose(gain_db)
    nearest = nearest_cells(scenario, points_m[own, :2])[:, None] == np.arange(scenario.n_bs)
    return np.where(nearest, mean_dbm.clip(scenario.radio.noise_dbm + LEAST_SNR_DB), mean_dbm)


def evaluate(
    scenario: Scenario, configuration: Configuration, drop: Drop
) -> tuple[Array, Array, NDArray[np.int64]]:
    """Each user's (SINR in dB, RSS in dBm, serving BS): equation (1) of the paper."""
    model = received_power_dbm if scenario.channel is None else mapped_power_dbm
    mean_dbm = model(scenario, configuration, drop)
    serving = mean_dbm.argmax(axis=1)
    power_mw = 10 ** (mean_dbm / 10)
    if scenario.radio.fading:
        power_mw[: scenario.n_gues] *= drop.fading_exponential[: scenario.n_gues]
    signal_mw = power_mw[np.arange(len(serving)), serving]
    noise_dbm = (
        -174 + 10 * log10(scenario.radio.bandwidth_mhz * 1e6) + scenario.radio.noise_figure_db
    )
    loads = scenario._loads
    interference_mw = (power_mw * loads).sum(axis=1) - signal_mw * loads[serving]
    sinr_db = 10 * log10(signal_mw / (interference_mw + 10 ** (noise_dbm / 10)))
    return sinr_db, mean_dbm.max(axis=1), serving
