"""How far plans are from a scenario's requirements, on fixed drops."""

from collections.abc import Callable, Sequence

import numpy as np

from uav_corridor_agents.search.fixed_drops import Array, FixedDrops, relative_cost
from uav_corridor_agents.search.kpis import ground_rates_mbps, median_and_p5, sky_alone
from uav_corridor_agents.search.sizing import drops_for, fit_to_memory
from uav_corridor_agents.search.walker import Landscape
from uav_corridor_env import Sample, Scenario
from uav_corridor_env.simulation.legal import outage_threshold_db
from uav_corridor_env.simulation.objectives import Objective

MET = 1.0  # the least value of a plan that meets the requirements

_UAVS, _UAVS_A_CORRIDOR, _GROUND_USERS, _OBJECTIVE_USERS = 10_000, (300, 2500), 25_000, 12_000
_PER_DB_OF_DEPTH = 0.01  # shows the way where no one change lifts a UAV over the threshold
_GROUND_WEIGHT = 2.0
_GROUND_TRIALS = 5


class _Figures(Objective):
    """Hands `FixedDrops`' users to a function that gives several figures."""

    def __init__(
        self, scenario: Scenario, seed: int, drops: int, figures: Callable[[Sample], Array]
    ) -> None:
        super().__init__(self)
        self._figures = figures
        self._found: list[Array] = []
        self.drops = FixedDrops(scenario, self, seed, drops)

    def __call__(self, sample: Sample) -> float:
        self._found.append(self._figures(sample))
        return 0.0

    def of(self, bs: int, trials: Array) -> Array:
        """[trial, ...]"""
        self._found = []
        self.drops.try_bs(bs, trials)
        return np.array(self._found)

    def now(self) -> Array:
        return np.asarray(self.of(0, self.drops.settings[:, :1].T.copy())[0])


class Shortfall(Landscape):
    """A plan's value is minus its shortfall. Without one it is over `MET`, by the objective.

    The shortfall is the sum of what exceeds `allowed_outage` [corridor] and `allowed_loss`
    (median, 5th percentile). `size` scales the numbers of users.
    """

    def __init__(
        self, scenario: Scenario, objective: Objective, seeds: Sequence[int], size: float
    ) -> None:
        required = scenario.requirements
        assert required is not None
        assert required.max_uav_outage is not None
        thinned, most_users = fit_to_memory(scenario, Objective("log-rate"), share=0.4)
        users = _OBJECTIVE_USERS * size * min(1, 4 / relative_cost(objective))
        drops = drops_for(users, thinned, most_users // 2)
        super().__init__(FixedDrops(thinned, objective, seeds[0], drops))
        self._today_objective, self._scale = self._drops.value(), objective.scale

        corridors, self._threshold_db = len(scenario.corridors), outage_threshold_db(scenario)
        uavs = np.clip(_UAVS // corridors, *_UAVS_A_CORRIDOR) * size
        self._uavs = max(1, min(round(uavs), most_users // corridors, 10**6 // corridors))
        self._sky = _Figures(sky_alone(scenario, self._uavs), seeds[1], 1, self._outage_and_depth)
        self.allowed_outage = np.full(corridors, required.max_uav_outage)
        self._ground, self.allowed_loss = None, np.full(2, required.max_ground_rate_loss or 0.0)
        if required.max_ground_rate_loss is not None:
            drops = drops_for(_GROUND_USERS * size, thinned, most_users)
            self._ground = _Figures(
                thinned, seeds[2], drops, lambda sample: median_and_p5(ground_rates_mbps(sample))
            )
            self._today_mbps = self._ground.now()

    def _outage_and_depth(self, sample: Sample) -> Array:
        depth_db = np.maximum(self._threshold_db - sample.sinr_db, 0).reshape(-1, self._uavs)
        return np.array([(depth_db > 0).sum(axis=1), depth_db.sum(axis=1)]) / self._uavs

    def move_to(self, settings: Array) -> None:
        for figures in filter(None, (self._sky, self._ground)):
            figures.drops.move_to(settings)
        super().move_to(settings)

    def outage(self) -> Array:
        return np.asarray(self._sky.now()[0])

    def loss(self) -> Array:
        return np.zeros(2) if self._ground is None else 1 - self._ground.now() / self._today_mbps

    def bounds(self, bs: int, trials: Array) -> Array:
        """The values if the ground were no concern."""
        outage, depth_db = self._sky.of(bs, trials).swapaxes(0, 1)
        excess = np.maximum(outage - self.allowed_outage, 0)
        values = -(excess * (1 + _PER_DB_OF_DEPTH * depth_db / outage.clip(1e-9))).sum(axis=1)
        if (met := values == 0).any():
            gains = (super().bounds(bs, trials[met]) - self._today_objective) / self._scale
            values[met] = MET + np.pi / 2 + np.arctan(gains)
        return np.asarray(values)

    def values(self, bs: int, trials: Array) -> Array:
        """The ground's percentiles are dear: only the best trial gets them, unless it fails."""
        bounds = self.bounds(bs, trials)
        if self._ground is None:
            return bounds
        values, order = np.full(len(trials), -np.inf), np.argsort(-bounds, kind="stable")
        chosen = order[:1]
        for _ in range(2):
            losses = 1 - self._ground.of(bs, trials[chosen]) / self._today_mbps
            excess = _GROUND_WEIGHT * np.maximum(losses - self.allowed_loss, 0).sum(axis=1)
            values[chosen] = np.where(excess, bounds[chosen].clip(max=0) - excess, bounds[chosen])
            rest = order[1:][bounds[order[1:]] > values.max()]
            if not len(rest):
                break
            chosen = rest[
                np.unique(np.geomspace(1, len(rest), _GROUND_TRIALS).round()).astype(int) - 1
            ]
        return values
