"""What the logs say of the very plan under which they were flown."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from uav_corridor_agents.search.link_editor import Floats
from uav_corridor_agents.search.plan_model import Array
from uav_corridor_env import Configuration, Scenario
from uav_corridor_env.scenario.observations import Flight, Observation
from uav_corridor_env.simulation.legal import settings_of

_SAME_SETTING = 0.011  # a work order rounds to hundredths
_NEAREST, _NEAR_M = 4, 30.0
_CONTRADICTION_DB = 3.0  # twice a reading's noise
_MODEM_DB, _COMMON_DB = 0.5, 0.4  # errors of its averaged SINR: by place, and over a whole log
_TRUSTED_OFFSET_DB = 1.0  # more than this is the modem's scale, or a quiet hour


class Flown:
    """The samples of all logs under `plan`."""

    def __init__(
        self, scenario: Scenario, observations: Sequence[Observation], plan: Configuration
    ) -> None:
        wanted = settings_of(plan)
        samples = [
            _samples(scenario, flight)
            for configuration, flight, _ in observations
            if flight and np.abs(settings_of(configuration) - wanted).max() <= _SAME_SETTING
        ]
        self._samples = np.concatenate([np.zeros((0, 5)), *samples])
        self._tree = KDTree(self._samples[:, :3])

    def within(self, places_m: Array, reach_m: float) -> NDArray[np.bool_]:
        return np.asarray(self._tree.query(places_m)[0] <= reach_m)

    def corrected(self, sinr_db: Floats, places_m: Array) -> Floats:
        """The model's `sinr_db` [truth, place]. Each truth hears one of the nearest samples."""
        distance_m, near = self._tree.query(places_m, _NEAREST)
        near[distance_m > _NEAR_M] = len(self._samples)
        rng = np.random.default_rng(0)
        which = np.arange(len(places_m)), rng.integers(_NEAREST, size=sinr_db.shape)
        listed_db, modem_db = np.r_[self._samples[:, 3:], [[np.nan, np.nan]]].T[:, near]
        # Noise would pass for outage. So average the samples, but not across a shadow's edge.
        alike = np.abs(modem_db[..., None] - modem_db[:, None]) < _CONTRADICTION_DB
        modem_db += (alike * np.nan_to_num(modem_db[:, None] - modem_db[..., None])).sum(
            axis=-1
        ) / alike.sum(axis=-1).clip(1)
        listed_db, modem_db = listed_db[which], modem_db[which]
        if np.isfinite(errors_db := modem_db - sinr_db).any():
            offset_db = np.nanmedian(errors_db)
            errors_db -= offset_db - np.clip(offset_db, -_TRUSTED_OFFSET_DB, _TRUSTED_OFFSET_DB)
            errors_db += rng.normal(0, _COMMON_DB, (len(sinr_db), 1))
            variance = sinr_db.var(axis=0)
            sinr_db = sinr_db + np.nan_to_num(errors_db) * variance / (variance + _MODEM_DB**2)
        # The fit may take a short blockage for a cell that the modem missed. A verdict must not.
        contradicted = listed_db < sinr_db.mean(axis=0) - _CONTRADICTION_DB
        return np.where(contradicted, np.minimum(sinr_db, listed_db), sinr_db).astype(np.float32)


def _samples(scenario: Scenario, flight: Flight) -> Array:
    """[sample, (x_m, y_m, height_m, the best listed cell over the others, the modem's SINR)]"""
    order = np.lexsort((-flight.rsrp_dbm, flight.sample))
    _, first, sample = np.unique(flight.sample[order], return_index=True, return_inverse=True)
    loads = np.append(scenario._loads, scenario._loads.mean())[flight.bs[order]]
    others = loads * 10 ** (flight.rsrp_dbm[order] / 10)
    others[first] = 0
    best = order[first]
    sinr_db = flight.rsrp_dbm[best] - 10 * np.log10(np.bincount(sample, others) + 1e-30)
    places_m = np.c_[flight.x_m, flight.y_m, flight.height_m]
    return np.c_[places_m[best], sinr_db, flight.sinr_db[best]]
