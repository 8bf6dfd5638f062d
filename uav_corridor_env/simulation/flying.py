"""The log and the counters that a network would give, if the scenario were its truth."""

import zlib

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.errors import InputError, check_integer
from uav_corridor_env.files.cells.bands import subcarriers
from uav_corridor_env.scenario import Area, Configuration, Corridor, Route, Scenario, Sky
from uav_corridor_env.scenario.bounds import UAV_HEIGHTS_M
from uav_corridor_env.scenario.channel import LEAST_SNR_DB, NO_PATH_DB
from uav_corridor_env.scenario.corridors import polygon_of
from uav_corridor_env.scenario.observations import CellCounters, Flight
from uav_corridor_env.scenario.regions import site_areas_m
from uav_corridor_env.scenario.stretches import flown_m, places_m
from uav_corridor_env.simulation import reference
from uav_corridor_env.simulation.kernel.tables import site_indices
from uav_corridor_env.simulation.simulator import Simulator

Array = NDArray[np.float64]

STEP_M = 10.0  # a sample a second, at 10 m/s
GPS_ERROR_M = 3.0  # on each axis
RSRP_NOISE_DB, SINR_NOISE_DB = 1.5, 1.0
MAX_OFFSET_DB = 5.0  # of the modem and the airframe, either way
LISTED_CELLS, LISTED_WITHIN_DB = 8, 20.0
COUNTER_DROPS = 100

_SURVEY_M, _CLOSEST_LANES_M, _SKY_LEVELS = 10_000.0, 50.0, 3
_CORRELATION_M = 50.0  # of line of sight, and of shadowing without it: TR 38.901, UMa
_WAVES = 128
_CHUNK_LINKS = 500_000


def fly(
    truth: Scenario, configuration: Configuration, seed: int = 0
) -> tuple[Flight, CellCounters]:
    """One flight over every corridor. `seed` draws the errors and the users, not the channel."""
    truth.check(configuration)
    rng = np.random.default_rng(check_integer("seed", seed, 0, 2**64 - 1))
    counters = _counters(truth, configuration, int(rng.integers(2**63)))
    return flight_log(truth, configuration, rng), counters


def track_m(scenario: Scenario, corridor: Area | Corridor | Route | Sky) -> Array:
    """[sample, (x, y, height)]: along a centre line, or to and fro over an area or the sky."""
    if isinstance(corridor, Corridor | Route):
        return places_m(corridor, np.arange(0, flown_m(corridor)[-1] + 1e-6, STEP_M))
    import shapely  # start-up stays short without it

    if isinstance(corridor, Area):
        polygon, heights_m = polygon_of(corridor), np.array([corridor.height_m])
    else:
        polygon = shapely.multipoints(_below_sky_m(scenario)).convex_hull.buffer(1)
        heights_m = np.linspace(*corridor.height_m, 2 * _SKY_LEVELS + 1)[1::2]
    west, south, east, north = polygon.bounds
    count = max(1, round((north - south) / max(_CLOSEST_LANES_M, polygon.area / _SURVEY_M)))
    lanes_m = []
    for i, y_m in enumerate(np.linspace(south, north, 2 * count + 1)[1::2]):
        x_m = np.linspace(west, east, 2 * int(np.ceil((east - west) / STEP_M)) + 1)[1::2]
        x_m = x_m[shapely.contains_xy(polygon, x_m, y_m)][:: -1 if i % 2 else 1]
        lanes_m += [(x, y_m, heights_m[i % len(heights_m)]) for x in x_m]
    inside_m = (*polygon.representative_point().coords[0], heights_m[0])
    return np.array(lanes_m[: int(2 * _SURVEY_M / STEP_M)] or [inside_m])


def _below_sky_m(scenario: Scenario) -> Array:
    if scenario.channel is None:
        return np.concatenate([outline_m for _, outline_m in site_areas_m(scenario)])
    maps = scenario.channel.gain_maps
    return np.c_[maps.x_m, maps.y_m][~maps.on_ground]


def _network_rng(truth: Scenario, stream: int) -> np.random.Generator:
    """For what is the same on every flight, whatever the corridors and the settings."""
    places_dm = np.array([(10 * cell.x_m, 10 * cell.y_m) for cell in truth.cells]).round()
    return np.random.default_rng([zlib.crc32(places_dm.astype("<i8").tobytes()), stream])


def flight_log(truth: Scenario, configuration: Configuration, rng: np.random.Generator) -> Flight:
    """The log alone."""
    if not truth.corridors:
        raise InputError("the scenario has no corridor to fly: add one.")
    points_m = np.concatenate([track_m(truth, corridor) for corridor in truth.corridors])
    offset_db = _network_rng(truth, 0).uniform(-MAX_OFFSET_DB, MAX_OFFSET_DB)
    offset_db -= 10 * np.log10(subcarriers(truth.radio.bandwidth_mhz))
    levels_dbm = _statistical_dbm if truth.channel is None else _mapped_dbm
    chunks = []
    for chunk_m in np.array_split(points_m, 1 + len(points_m) * truth.n_bs // _CHUNK_LINKS):
        level_dbm = levels_dbm(truth, configuration, chunk_m)
        read_dbm = level_dbm + rng.normal(offset_db, RSRP_NOISE_DB, level_dbm.shape)
        strongest = np.argsort(-read_dbm, axis=1)[:, :LISTED_CELLS]
        read_dbm = np.take_along_axis(read_dbm, strongest, axis=1)
        chunks.append((strongest, read_dbm, _sinr_db(truth, level_dbm)))
    bs, rsrp_dbm, sinr_db = map(np.concatenate, zip(*chunks, strict=True))
    listed = rsrp_dbm >= rsrp_dbm[:, :1] - LISTED_WITHIN_DB
    sample = np.nonzero(listed)[0]
    x_m, y_m, height_m = rng.normal(points_m, GPS_ERROR_M).round(1)[sample].T
    return Flight(
        sample=sample,
        x_m=x_m,
        y_m=y_m,
        height_m=height_m.clip(*UAV_HEIGHTS_M),
        bs=bs[listed],
        rsrp_dbm=rsrp_dbm[listed].round(),
        sinr_db=rng.normal(sinr_db, SINR_NOISE_DB).round(1)[sample],
    )


def _statistical_dbm(truth: Scenario, configuration: Configuration, points_m: Array) -> Array:
    """[point, BS], where each site's draws are Gaussian fields with exponential correlation."""
    from scipy.special import ndtr

    rng, sites = _network_rng(truth, 1), max(site_indices(truth)) + 1
    # The spectrum of exp(-distance) is Cauchy's distribution.
    waves = rng.normal(size=(3, _WAVES)) / np.abs(rng.normal(size=_WAVES)) / _CORRELATION_M
    phases = ((points_m - (*truth.centre_m, 0)) @ waves).astype(np.float32)
    weights = rng.normal(size=(3, 2 * _WAVES, sites)) / np.sqrt(_WAVES)
    los, clutter, shadow = np.c_[np.cos(phases), np.sin(phases)] @ weights
    outdoors, unused = np.zeros(len(points_m), bool), np.zeros_like(los)
    drop = reference.Drop(points_m, outdoors, ndtr(los), unused, ndtr(clutter), shadow, unused)
    return reference.received_power_dbm(truth, configuration, drop)


def _mapped_dbm(truth: Scenario, configuration: Configuration, points_m: Array) -> Array:
    """[point, BS], with the gains of the nearest air point."""
    assert truth.channel is not None
    maps, nearest = truth.channel.gain_maps, truth.channel.nearest_air_points(points_m)[:, None]
    at = np.interp(configuration.tilt_deg, maps.tilt_deg, range(len(maps.tilt_deg)))
    below_db, above_db = (
        np.fmax(maps.gain_db[np.arange(truth.n_bs), tilt.astype(int), nearest], NO_PATH_DB)
        for tilt in (np.floor(at), np.ceil(at))
    )
    level_dbm = configuration.power_dbm + below_db + at % 1 * (above_db - below_db)
    best = np.arange(len(points_m)), level_dbm.argmax(axis=1)
    level_dbm[best] = level_dbm[best].clip(truth.radio.noise_dbm + LEAST_SNR_DB)
    return level_dbm


def _sinr_db(truth: Scenario, level_dbm: Array) -> Array:
    power_mw = 10 ** (level_dbm / 10)
    others_mw = power_mw * truth._loads
    others_mw[np.arange(len(power_mw)), power_mw.argmax(axis=1)] = 0
    noise_mw = 10 ** (truth.radio.noise_dbm / 10)
    return 10 * np.log10(power_mw.max(axis=1) / (others_mw.sum(axis=1) + noise_mw))


def _counters(truth: Scenario, configuration: Configuration, seed: int) -> CellCounters:
    users, total_mbps = np.zeros((2, truth.n_bs))
    for sample in Simulator(truth).samples(configuration, seed, COUNTER_DROPS):
        users += np.bincount(sample.serving_bs, minlength=truth.n_bs)
        total_mbps += np.bincount(sample.serving_bs, sample.rate_mbps, truth.n_bs)
    rate_mbps = total_mbps / np.where(users > 0, users, np.nan)
    return CellCounters(
        users=users / COUNTER_DROPS, load=truth._loads, rate_mbps=rate_mbps.round(4)
    )
