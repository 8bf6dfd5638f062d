"""Today's settings: tuned for the ground users on the maps' own points, with no noise."""

from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.files.gain_maps import GainMaps
from uav_corridor_env.scenario import Channel, Configuration, Layout, Scenario
from uav_corridor_env.scenario.bounds import BASELINE_TILT_DEG, OUTAGE_THRESHOLD_DB
from uav_corridor_env.towns.compiled import Ground, retune, snr_db

Array = NDArray[np.float64]

_TILTS_DEG = np.arange(-20.0, 1)  # whole degrees, and none upward
# What a visit tries, as (tilt_deg, power_db) from where the cell is. Staying comes first.
_MOVES = np.array([(0, 0), (-1, 0), (1, 0), (-3, 0), (3, 0), (0, -2), (0, 2)])
_MOST_POINTS = 4000
_MOST_SWEEPS = 6
_LEAST_GAIN = 1e-5  # far above any processor's rounding


def tuned_for_the_ground(network: Scenario, maps: GainMaps) -> Scenario:
    """`network` with `maps` as its channel, and today's settings tuned to them."""
    return replace(network, layout=tuned_layout(network, maps), channel=Channel(maps=maps))


def tuned_layout(network: Scenario, maps: GainMaps) -> Layout:
    """The network's cells, with the settings that suit the ground users on `maps`."""
    today = _best_for_the_ground(network, maps)
    cells = tuple(
        replace(cell, tilt_deg=today.tilt_deg[bs], power_dbm=today.power_dbm[bs])
        for bs, cell in enumerate(network.cells)
    )
    return replace(network.layout, cells=cells)


def _best_for_the_ground(network: Scenario, maps: GainMaps) -> Configuration:
    """Coordinate ascent on the ground users' mean log rate, from -12° and full power."""
    points = np.flatnonzero(maps.on_ground)
    points = points[:: -(-len(points) // _MOST_POINTS)]
    weight = np.ones(len(points)) if maps.weight is None else maps.weight[points]
    users = weight / weight.sum() * network.n_gues
    snr = _FullPowerSnr(network, maps, points)
    low_dbm, high_dbm = network.power_bounds_dbm
    last_tilt, most_cut_db = len(_TILTS_DEG) - 1, round(high_dbm - low_dbm)
    powers = _ratio(-np.arange(most_cut_db + 1.0)).astype(np.float64)

    @cache
    def trials(tilt: int, cut_db: int) -> NDArray[np.int64]:
        """[(index of the tilt, dB below full power), trial], each once."""
        moved = ((tilt, cut_db) + _MOVES * (1, -1)).clip(0, (last_tilt, most_cut_db))
        return np.array([*dict.fromkeys(map(tuple, moved.tolist()))]).T.copy()

    start = int(_TILTS_DEG.searchsorted(BASELINE_TILT_DEG))
    chosen = [(start, 0)] * network.n_bs
    now = np.array([snr.with_tilts(bs, [start])[start] for bs in range(network.n_bs)], np.float64)
    strongest, serving = now.max(axis=0), now.argmax(axis=0).astype(np.uint64)
    for _ in range(_MOST_SWEEPS):
        before, ground = chosen.copy(), Ground(now, now.sum(axis=0), strongest, serving, users)
        for bs, setting in enumerate(before):
            tilts, cuts_db = trials(*setting)
            own = snr.with_tilts(bs, tilts.tolist())
            best = retune(ground, bs, own, tilts, powers[cuts_db], _LEAST_GAIN * network.n_gues)
            chosen[bs] = tilts.item(best), cuts_db.item(best)
        if chosen == before:
            break
    tilts, cuts_db = np.array(chosen).T
    return Configuration(_TILTS_DEG[tilts], high_dbm - cuts_db)


def in_outage(network: Scenario, maps: GainMaps, points: NDArray[np.intp]) -> NDArray[np.bool_]:
    """At each of `points`, without fading. The network has settings from `tuned_for_the_ground`."""
    today, full = network.baseline, _FullPowerSnr(network, maps, points)
    tilts = _TILTS_DEG.searchsorted(today.tilt_deg)
    snr = np.array([full.with_tilts(bs, [t])[t] for bs, t in enumerate(tilts)], np.float64)
    snr *= _ratio(today.power_dbm - network.radio.max_power_dbm)[:, None]
    signal = snr.max(axis=0)
    return signal / (1 + snr.sum(axis=0) - signal) < 10 ** (OUTAGE_THRESHOLD_DB / 10)


def _ratio(level_db: Array) -> NDArray[np.float32]:
    """Without the last digits, so that ties between cells fall alike on every processor."""
    return np.exp(level_db * (np.log(10) / 10)).astype(np.float32)


class _FullPowerSnr:
    """Worked out when it is first asked for, as half of it never is."""

    def __init__(self, network: Scenario, maps: GainMaps, points: NDArray[np.intp]) -> None:
        place = np.interp(_TILTS_DEG, maps.tilt_deg, np.arange(len(maps.tilt_deg)))
        self._below = np.minimum(place.astype(int), len(maps.tilt_deg) - 2)
        self._share = place - self._below
        self._budget_db = network.radio.max_power_dbm - network.radio.noise_dbm
        self._gain_db, self._points = maps.gain_db, points.astype(np.uint64)
        self._snr = np.empty((network.n_bs, len(_TILTS_DEG), len(points)), np.float32)
        self._known: set[tuple[int, int]] = set()

    def with_tilts(self, bs: int, tilts: list[int]) -> NDArray[np.float32]:
        """[each of _TILTS_DEG, point], in which the rows `tilts` are filled."""
        for tilt in tilts:
            if (bs, tilt) not in self._known:
                self._known.add((bs, tilt))
                sides_db = self._gain_db[bs, self._below[tilt] :]
                level_db = snr_db(sides_db, self._share[tilt], self._points, self._budget_db)
                self._snr[bs, tilt] = _ratio(level_db)
        return self._snr[bs]
