"""Today's settings: tuned for the ground users on the maps' own points, with no noise."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.files.gain_maps import GainMaps
from uav_corridor_env.scenario import Channel, Configuration, Scenario
from uav_corridor_env.scenario.bounds import BASELINE_TILT_DEG, OUTAGE_THRESHOLD_DB

Array = NDArray[np.float64]

_TILTS_DEG = np.arange(-20.0, 1)  # whole degrees, and none upward
# What a visit tries, as (tilt_deg, power_db) from where the cell is. Staying comes first.
_MOVES = np.array([(0, 0), (-1, 0), (1, 0), (-3, 0), (3, 0), (0, -2), (0, 2)])
_MOST_POINTS = 4000
_MOST_SWEEPS = 6
_LEAST_GAIN = 1e-5  # far above any processor's rounding


def tuned_for_the_ground(network: Scenario, maps: GainMaps) -> Scenario:
    """`network` with `maps` as its channel, and today's settings tuned to them."""
    today = _best_for_the_ground(network, maps)
    cells = tuple(
        replace(cell, tilt_deg=today.tilt_deg[bs], power_dbm=today.power_dbm[bs])
        for bs, cell in enumerate(network.cells)
    )
    return replace(network, layout=replace(network.layout, cells=cells), channel=Channel(maps=maps))


def _best_for_the_ground(network: Scenario, maps: GainMaps) -> Configuration:
    """Coordinate ascent on the ground users' mean log rate, from -12° and full power."""
    points = np.flatnonzero(maps.on_ground)
    points = points[:: -(-len(points) // _MOST_POINTS)]
    weight = np.ones(len(points)) if maps.weight is None else maps.weight[points]
    users = weight / weight.sum() * network.n_gues
    snr = _full_power_snr(network, maps, points)
    low_dbm, high_dbm = network.power_bounds_dbm
    lowest, highest = (0, round(low_dbm - high_dbm)), (len(_TILTS_DEG) - 1, 0)
    # [cell, (index of the tilt, dB from full power)]
    chosen = np.tile([_TILTS_DEG.searchsorted(BASELINE_TILT_DEG), 0], (network.n_bs, 1))
    now = snr[:, chosen[0, 0]].astype(np.float64)
    serving, each_point = now.argmax(axis=0), np.arange(len(points))
    for _ in range(_MOST_SWEEPS):
        before, total = chosen.copy(), now.sum(axis=0)
        for bs in range(network.n_bs):
            total -= now[bs]
            now[bs] = 0
            serving[serving == bs] = now[:, serving == bs].argmax(axis=0)
            rival = now[serving, each_point]
            trials = (chosen[bs] + _MOVES).clip(lowest, highest)
            own = snr[bs, trials[:, 0]] * _ratio(trials[:, 1:]).astype(np.float64)
            servers, signal = np.where(own > rival, bs, serving), np.maximum(own, rival)
            values = _mean_log_rate(signal / (1 + total + own - signal), servers, users)
            best = np.rint((values - values[0]) / _LEAST_GAIN).argmax()
            chosen[bs], now[bs], serving = trials[best], own[best], servers[best]
            total += now[bs]
        if (chosen == before).all():
            break
    return Configuration(_TILTS_DEG[chosen[:, 0]], high_dbm + chosen[:, 1])


def in_outage(network: Scenario, maps: GainMaps, points: NDArray[np.intp]) -> NDArray[np.bool_]:
    """At each of `points`, without fading. The network has settings from `tuned_for_the_ground`."""
    today = network.baseline
    tilts = _TILTS_DEG.searchsorted(today.tilt_deg)
    snr = _full_power_snr(network, maps, points)[np.arange(network.n_bs), tilts].astype(np.float64)
    snr *= _ratio(today.power_dbm - network.radio.max_power_dbm)[:, None]
    signal = snr.max(axis=0)
    return signal / (1 + snr.sum(axis=0) - signal) < 10 ** (OUTAGE_THRESHOLD_DB / 10)


def _ratio(level_db: Array) -> NDArray[np.float32]:
    """Without the last digits, so that ties between cells fall alike on every processor."""
    return np.exp(level_db * (np.log(10) / 10)).astype(np.float32)


def _full_power_snr(
    network: Scenario, maps: GainMaps, points: NDArray[np.intp]
) -> NDArray[np.float32]:
    """[cell, each of _TILTS_DEG, point]"""
    place = np.interp(_TILTS_DEG, maps.tilt_deg, np.arange(len(maps.tilt_deg)))
    below = np.minimum(place.astype(int), len(maps.tilt_deg) - 2)
    share = (place - below)[:, None]
    budget_db = network.radio.max_power_dbm - network.radio.noise_dbm
    snr = np.empty((network.n_bs, len(_TILTS_DEG), len(points)), np.float32)
    for bs, cell_db in enumerate(maps.gain_db):
        gain_db = np.fmax(cell_db[: below[-1] + 2, points], -200).astype(np.float64)
        snr[bs] = _ratio(budget_db + (1 - share) * gain_db[below] + share * gain_db[below + 1])
    return snr


def _mean_log_rate(sinr: Array, servers: NDArray[np.intp], users: Array) -> Array:
    """Of each row [trial, point], without fading. A user shares its cell with the expected load."""
    loads = (np.bincount(row, users) for row in servers)
    sharing = [load @ np.log1p(load) for load in loads]
    return (np.log(np.log1p(sinr)) @ users - sharing) / users.sum()
