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
_NEAREST, _NEAR_M = 3, 30.0
_CONTRADICTION_DB = 3.0  # twice a reading's noise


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
        self._samples = np.concatenate([np.zeros((0, 4)), *samples])
        self._tree = KDTree(self._samples[:, :3])

    def within(self, places_m: Array, reach_m: float) -> NDArray[np.bool_]:
        return np.asarray(self._tree.query(places_m)[0] <= reach_m)

    def overrule(self, sinr_db: Floats, places_m: Array) -> Floats:
        """`sinr_db` [truth, place], but the log's wherever the model is far better than that.

        The fit may take a short blockage for a cell that the modem missed. A verdict must not.
        """
        distance_m, near = self._tree.query(places_m, _NEAREST)
        if not (distance_m[:, 0] <= _NEAR_M).any():
            return sinr_db
        logged_db = np.append(self._samples[:, 3], np.inf)[near]
        logged_db[distance_m > _NEAR_M] = np.inf
        logged_db[logged_db > sinr_db.mean(axis=0)[:, None] - _CONTRADICTION_DB] = np.inf
        # Each truth believes one of the nearest samples.
        which = np.random.default_rng(0).integers(_NEAREST, size=sinr_db.shape)
        return np.minimum(sinr_db, logged_db[np.arange(len(places_m)), which], dtype=np.float32)


def _samples(scenario: Scenario, flight: Flight) -> Array:
    """[sample, (x_m, y_m, height_m, the best listed cell over the other listed ones in dB)]"""
    order = np.lexsort((-flight.rsrp_dbm, flight.sample))
    _, first, sample = np.unique(flight.sample[order], return_index=True, return_inverse=True)
    loads = np.append(scenario._loads, scenario._loads.mean())[flight.bs[order]]
    others = loads * 10 ** (flight.rsrp_dbm[order] / 10)
    others[first] = 0
    best = order[first]
    sinr_db = flight.rsrp_dbm[best] - 10 * np.log10(np.bincount(sample, others) + 1e-30)
    return np.c_[flight.x_m[best], flight.y_m[best], flight.height_m[best], sinr_db]
