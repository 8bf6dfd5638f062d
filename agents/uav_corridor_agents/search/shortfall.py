"""How far plans are from a scenario's requirements, on fixed drops."""

from collections.abc import Sequence

import numpy as np

from uav_corridor_agents.search.fixed_drops import FixedDrops, relative_cost
from uav_corridor_agents.search.kpis import ground_rates_mbps, median_and_p5, sky_alone
from uav_corridor_agents.search.plan_model import Array, PlanModel
from uav_corridor_agents.search.sizing import REQUIREMENTS_SHARE, drops_for, fit_to_memory
from uav_corridor_env import Scenario
from uav_corridor_env.simulation.legal import outage_threshold_db
from uav_corridor_env.simulation.objectives import Objective

MET = 1.0  # the least value of a plan that meets the requirements

_UAVS, _UAVS_A_CORRIDOR, _GROUND_USERS, _OBJECTIVE_USERS = 10_000, (300, 2500), 25_000, 12_000
_PER_DB_OF_DEPTH = 0.01  # shows the way where no one change lifts a UAV over the threshold
_GROUND_WEIGHT = 2.0
_GROUND_TRIALS = 5
_ANY_FIGURE = Objective(lambda _: 0.0)  # as a function, it makes `FixedDrops` give samples


class ShortfallModel(PlanModel):
    """A plan's value is minus its shortfall. Without one it is over `MET`, by the objective.

    The shortfall is the sum of what exceeds `allowed_outage` [corridor] and `allowed_loss`
    (median, 5th percentile). `size` scales the numbers of users.
    """

    def __init__(
        self, scenario: Scenario, objective: Objective, seeds: Sequence[int], size: float
    ) -> None:
        required = scenario.requirements
        assert required is not None
        thinned, most_users = fit_to_memory(scenario, Objective("log-rate"), REQUIREMENTS_SHARE)
        users = _OBJECTIVE_USERS * size * min(1, 4 / relative_cost(objective))
        drops = drops_for(users, thinned, most_users // 2)
        self._objective = FixedDrops(thinned, objective, seeds[0], drops)
        self.settings, self._scale = self._objective.settings, objective.scale
        self._today_objective = self._objective.value_at(self.settings)

        corridors, self._threshold_db = len(scenario.corridors), outage_threshold_db(scenario)
        self._sky = self._ground = None
        self.allowed_outage = np.full(corridors, required.max_uav_outage or 0.0)
        self.allowed_loss = np.full(2, required.max_ground_rate_loss or 0.0)
        if required.max_uav_outage is not None:
            uavs = np.clip(_UAVS // corridors, *_UAVS_A_CORRIDOR) * size
            self._uavs = max(1, min(round(uavs), most_users // corridors, 10**6 // corridors))
            self._sky = FixedDrops(sky_alone(scenario, self._uavs), _ANY_FIGURE, seeds[1], 1)
        if required.max_ground_rate_loss is not None:
            drops = drops_for(_GROUND_USERS * size, thinned, most_users)
            self._ground = FixedDrops(thinned, _ANY_FIGURE, seeds[2], drops)
            self._today_mbps = _rates_mbps(self._ground, *self._no_change())[0]

    def _no_change(self) -> tuple[int, Array]:
        return 0, self.settings[:, :1].T.copy()

    def _outage_and_depth(self, bs: int, trials: Array) -> Array:
        """[(outage, mean depth below the threshold in dB), trial, corridor]"""
        if self._sky is None:
            return np.zeros((2, len(trials), len(self.allowed_outage)))
        sums = []
        for sample in self._sky.samples(bs, trials):
            depth_db = np.maximum(self._threshold_db - sample.sinr_db, 0).reshape(-1, self._uavs)
            sums.append([(depth_db > 0).sum(axis=1), depth_db.sum(axis=1)])
        return np.array(sums).swapaxes(0, 1) / self._uavs

    def move_to(self, settings: Array) -> None:
        for drops in filter(None, (self._sky, self._ground, self._objective)):
            drops.move_to(settings)

    def outage(self) -> Array:
        return np.asarray(self._outage_and_depth(*self._no_change())[0, 0])

    def loss(self) -> Array:
        if self._ground is None:
            return np.zeros(2)
        return np.asarray(1 - _rates_mbps(self._ground, *self._no_change())[0] / self._today_mbps)

    def upper_bounds(self, bs: int, trials: Array) -> Array:
        """The values if the ground were no concern."""
        outage, depth_db = self._outage_and_depth(bs, trials)
        excess = np.maximum(outage - self.allowed_outage, 0)
        values = -(excess * (1 + _PER_DB_OF_DEPTH * depth_db / outage.clip(1e-9))).sum(axis=1)
        if (met := values == 0).any():
            gains = (self._objective.values(bs, trials[met]) - self._today_objective) / self._scale
            values[met] = MET + np.pi / 2 + np.arctan(gains)
        return np.asarray(values)

    def values(self, bs: int, trials: Array) -> Array:
        """The ground's percentiles are dear: only the best trial gets them, unless it fails."""
        bounds = self.upper_bounds(bs, trials)
        if self._ground is None:
            return bounds
        values, order = np.full(len(trials), -np.inf), np.argsort(-bounds, kind="stable")
        chosen = order[:1]
        for _ in range(2):
            losses = 1 - _rates_mbps(self._ground, bs, trials[chosen]) / self._today_mbps
            excess = _GROUND_WEIGHT * np.maximum(losses - self.allowed_loss, 0).sum(axis=1)
            values[chosen] = np.where(excess, bounds[chosen].clip(max=0) - excess, bounds[chosen])
            rest = order[1:][bounds[order[1:]] > values.max()]
            if not len(rest):
                break
            chosen = rest[
                np.unique(np.geomspace(1, len(rest), _GROUND_TRIALS).round()).astype(int) - 1
            ]
        return values


def _rates_mbps(ground: FixedDrops, bs: int, trials: Array) -> Array:
    """[trial, (median, 5th percentile)]"""
    return np.array([median_and_p5(ground_rates_mbps(each)) for each in ground.samples(bs, trials)])
