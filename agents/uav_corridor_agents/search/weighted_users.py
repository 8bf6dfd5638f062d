"""Simulated users who each stand for more or fewer real ones, so that a model can be corrected."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_corridor_agents.search import compiled
from uav_corridor_agents.search.fixed_drops import FixedDrops, _aligned
from uav_corridor_agents.search.plan_model import Array
from uav_corridor_env import Scenario, Simulator
from uav_corridor_env.simulation.objectives import Objective

METRICS = ("mean-sinr", "mean-rss", "coverage", "log-rate")  # those that are a mean over users


class Served(NamedTuple):
    """Arrays over the users."""

    sinr_db: NDArray[np.float32]
    rss_dbm: NDArray[np.float32]
    bs: NDArray[np.intp]


class WeightedUsers(FixedDrops):
    """The users of several drops as one sample, those on the ground first, for one of `METRICS`.

    A user shares its cell with a Poisson number of others, whose mean is the sample's. Values are
    true up to a constant that depends on the users' factors.
    """

    def __init__(self, scenario: Scenario, objective: Objective, seed: int, drops: int) -> None:
        # At equal weights, both populations are kept.
        super().__init__(scenario, Objective(objective.name, 0.5), seed, drops)
        users = Simulator(scenario).sample(scenario.baseline, seed, drops)
        # With a cell's users side by side, a trial takes over users in few blocks.
        order = np.lexsort((users.serving_bs, users.is_uav))
        for kept in (self._kept.links, self._kept.fading, self._kept.points):
            by_row = np.moveaxis(kept[..., : scenario.n_users], 0, -2)
            for row in np.ndindex(by_row.shape[:-2]):
                by_row[row] = by_row[row].ravel()[order].reshape(drops, -1)
        self.in_air = users.is_uav[order]
        self._places_m = np.c_[users.x_m, users.y_m, users.height_m][order].reshape(drops, -1, 3)
        self._worth = np.where(
            self.in_air,
            objective.uav_weight / max(drops * scenario.n_uavs, 1),
            (1 - objective.uav_weight) / max(drops * scenario.n_gues, 1),
        )
        self._shares = _aligned(2, drops, self._scratch.shape[1])
        self.weigh(np.ones(len(order)))

    def places_m(self) -> Array:
        return self._places_m

    def weigh(self, factors: Array, presence: Array | None = None) -> None:
        """Scale each user's term by its factor, and its part in the load by `presence`, or 1."""
        in_objective, in_load = self._shares[..., : self.scenario.n_users]
        in_objective[:] = (factors * self._worth).reshape(self.drops, -1)
        in_load[:] = (1 if presence is None else presence.reshape(self.drops, -1)) / self.drops

    def served(self) -> Served:
        """At the present settings."""
        sinr_db, rss_dbm, bs = self._each_user(*self.no_change()).reshape(3, -1)
        return Served(sinr_db, rss_dbm, bs.astype(np.intp))

    def terms(self) -> Array:
        """Each user's part of the objective at the present settings, where all count alike."""
        sinr_db, rss_dbm, bs = self.served()
        if self._kind == compiled.LOG_RATE:
            sharing = compiled.log_sharers(np.bincount(bs) / self.drops)[bs]
            own = np.log(np.log1p(10 ** (sinr_db / 10)) / np.log(2)) - sharing + self._offset
        elif self._kind == compiled.COVERAGE:
            own = sinr_db > self._objective.threshold_db
        else:
            own = sinr_db if self._kind == compiled.MEAN_SINR else rss_dbm
        return np.asarray(self._worth * own)

    def values(self, bs: int, trials: Array) -> Array:
        self._update_sums(bs)
        sums = compiled.try_pooled(
            self._kept, self.settings, bs, trials, self._goal, self._shares, self._scratch
        )
        return np.asarray(sums + self._offset)
