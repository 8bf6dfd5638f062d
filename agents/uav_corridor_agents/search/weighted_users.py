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
        self._rows = _aligned(4, drops, self._scratch.shape[1])
        self._discount, self._levels_before = np.zeros((2, len(order)))
        self._bs_before = np.zeros(len(order), np.intp)
        self.weigh(np.ones(len(order)))

    def places_m(self) -> Array:
        return self._places_m

    def discount_ground_gains(self, share: float) -> None:
        """Take `share` off what a ground user gains over the present settings, but off no loss.

        The gains in its link and in its cell's load count apart. All users weigh 1 again.
        """
        served = self.served()
        self._discount[:], self._bs_before = share * ~self.in_air, served.bs
        self._levels_before = self._levels(served)
        self.weigh(np.ones(len(served.bs)))

    def weigh(self, factors: Array, presence: Array | None = None) -> None:
        """Scale each user's term by its factor, and its part in the load by `presence`, or 1."""
        weights = factors * self._worth
        loads = (np.ones(len(factors)) if presence is None else presence) / self.drops
        rows = weights, loads, weights * self._discount, self._levels_before
        self._rows[..., : self.scenario.n_users] = np.reshape(rows, (4, self.drops, -1))
        self._sharers_before = self._log_sharers(self._bs_before, loads)

    def served(self) -> Served:
        """At the present settings."""
        sinr_db, rss_dbm, bs = self._each_user(*self.no_change()).reshape(3, -1)
        return Served(sinr_db, rss_dbm, bs.astype(np.intp))

    def terms(self) -> Array:
        """Each user's part of the objective at the present settings, where all count alike."""
        served = self.served()
        own = self._levels(served)
        gains = (own - self._levels_before).clip(0)
        if self._kind == compiled.LOG_RATE:
            loads = np.full(len(own), 1 / self.drops)
            now, before = (self._log_sharers(bs, loads) for bs in (served.bs, self._bs_before))
            own += self._offset - now[served.bs]
            gains += (before - now).clip(0)[served.bs]
        return np.asarray(self._worth * (own - self._discount * gains))

    def values(self, bs: int, trials: Array) -> Array:
        self._update_sums(bs)
        pool = self._rows, self._sharers_before
        sums = compiled.try_pooled(
            self._kept, self.settings, bs, trials, self._goal, pool, self._scratch
        )
        return np.asarray(sums + self._offset)

    def _levels(self, served: Served) -> Array:
        """What each user's link alone adds to the objective."""
        if self._kind == compiled.LOG_RATE:
            own = np.log(np.log1p(10 ** (served.sinr_db / 10)) / np.log(2))
        elif self._kind == compiled.COVERAGE:
            own = served.sinr_db > self._objective.threshold_db
        else:
            own = served.sinr_db if self._kind == compiled.MEAN_SINR else served.rss_dbm
        return own.astype(np.float64)

    def _log_sharers(self, bs: NDArray[np.intp], loads: Array) -> Array:
        return np.asarray(compiled.log_sharers(np.bincount(bs, loads, self.scenario.n_bs)))
