"""How far plans are from a scenario's requirements, on fixed drops."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from uav_corridor_agents.search.airspace import Airspace
from uav_corridor_agents.search.fixed_drops import FixedDrops, relative_cost
from uav_corridor_agents.search.kpis import (
    KpiEstimator,
    Kpis,
    loss_limits,
    median_and_p5,
    on_the_ground,
)
from uav_corridor_agents.search.plan_model import Array, Indices, PlanModel
from uav_corridor_agents.search.sizing import REQUIREMENTS_SHARE, drops_for, fit_to_memory
from uav_corridor_env import Configuration, Scenario
from uav_corridor_env.simulation.legal import outage_threshold_db
from uav_corridor_env.simulation.objectives import Objective

MET = 1.0  # the least value of a plan that meets the requirements
EACH_USER = Objective(lambda _: 0.0)  # as a function, it makes `FixedDrops` give samples

_UAVS, _UAVS_A_CORRIDOR, _GROUND_USERS, _OBJECTIVE_USERS = 10_000, (300, 2500), 25_000, 12_000
_CONFIRMING_USERS = 500_000
# Standard errors to spare: 2.1 of the difference between this estimate and another like it.
_MARGIN = 3.0
_MARGIN_OF_MANY = 4.0  # for stretches and cells, since the worst of many counts
_PER_DB_OF_DEPTH = 0.01  # shows the way where no one change lifts a UAV over the threshold
# Of each excess in the shortfall, where a corridor's has 1. Stretches overlap five deep.
_STRETCH_WEIGHT, _GROUND_WEIGHT, _CELL_WEIGHT = 0.05, 2.0, 0.5
_GROUND_TRIALS = 5


class Shortfall(PlanModel):
    """A plan's value is minus its shortfall. Without one it is over `MET`, by the objective.

    The shortfall is the sum of what exceeds `allowed_outage` [span] and `allowed_loss` (as in
    `Kpis.loss`) on a small sample. `size` scales its numbers of users.
    """

    def __init__(
        self,
        scenario: Scenario,
        airspace: Airspace,
        objective: Objective,
        seed: int,
        size: float,
    ) -> None:
        self.scenario, self.airspace = scenario, airspace
        self._thinned, self._most_users = fit_to_memory(
            scenario, Objective("log-rate"), REQUIREMENTS_SHARE
        )
        users = _OBJECTIVE_USERS * size * min(1, 4 / relative_cost(objective))
        drops = drops_for(users, self._thinned, self._most_users // 2)
        self._objective = FixedDrops(self._thinned, objective, seed, drops)
        self._parts = [self._objective]
        self.settings, self._scale = self._objective.settings, objective.scale
        self._today_objective = self._objective.value_at(self.settings)
        self.allowed_outage, self.allowed_loss = self.airspace.limits.copy(), loss_limits(scenario)
        self._span_weights = np.where(self.airspace.is_stretch, _STRETCH_WEIGHT, 1)
        self._loss_weights = np.repeat([_GROUND_WEIGHT, _CELL_WEIGHT], (2, scenario.n_bs))

    @abstractmethod
    def holds(self, settings: Array) -> bool:
        """Whether a large sample, which is not searched on, has the requirements met."""

    @abstractmethod
    def confirm(self, failures: int = 0) -> bool:
        """`holds` for the present plan. What is allowed makes up for the small sample's error.

        After each failure it asks for a little more, lest the search close in on the line forever.
        """

    def settle(self) -> bool:
        """After a miss, ask for about what the present plan has. Gives whether it now asks less."""
        return False

    @abstractmethod
    def _air_shortfall(self, bs: int, trials: Array) -> Array: ...

    @abstractmethod
    def _losses(self, bs: int, trials: Array) -> Array:
        """[trial, rate]"""

    def move_to(self, settings: Array) -> None:
        for drops in self._parts:
            drops.move_to(settings)

    def upper_bounds(self, bs: int, trials: Array) -> Array:
        """The values if the ground were no concern."""
        values = -self._air_shortfall(bs, trials)
        if (met := values == 0).any():
            gains = (self._objective.values(bs, trials[met]) - self._today_objective) / self._scale
            values[met] = MET + np.pi / 2 + np.arctan(gains)
        return values

    def values(self, bs: int, trials: Array) -> Array:
        """The ground's percentiles are dear: only the best trial gets them, unless it fails."""
        bounds = self.upper_bounds(bs, trials)
        if not (self.scenario.requirements and self.scenario.requirements._of_the_ground):
            return bounds
        values, order = np.full(len(trials), -np.inf), np.argsort(-bounds, kind="stable")
        chosen = order[:1]
        for _ in range(2):
            values[chosen] = self._with_losses(bounds[chosen], self._losses(bs, trials[chosen]))
            rest = order[1:][bounds[order[1:]] > values.max()]
            if not len(rest):
                break
            chosen = rest[
                np.unique(np.geomspace(1, len(rest), _GROUND_TRIALS).round()).astype(int) - 1
            ]
        return values

    def _with_losses(self, bounds: Array, losses: Array) -> Array:
        excess = np.maximum(losses - self.allowed_loss, 0) @ self._loss_weights
        return np.where(excess, np.minimum(bounds, 0) - excess, bounds)

    def _outage_and_depth(self, sinr_db: NDArray[np.float32], uavs: Indices) -> tuple[Array, Array]:
        """[trial, drop, span]: the outage, and its mean depth below the threshold in dB."""
        depth_db = np.maximum(outage_threshold_db(self.scenario) - sinr_db, 0)
        air = self.airspace
        outage, total_db = (air.by_span(air.by_piece(v, uavs)) for v in (depth_db > 0, depth_db))
        return outage.clip(max=1), total_db / outage.clip(1e-9)

    def _excess(self, outage: Array, depth_db: Array) -> Array:
        excess = np.maximum(outage - self.allowed_outage, 0) * (1 + _PER_DB_OF_DEPTH * depth_db)
        return np.asarray(excess @ self._span_weights)


class ModelShortfall(Shortfall):
    """On the scenario's own model, for whole corridors and the whole ground."""

    def __init__(
        self, scenario: Scenario, objective: Objective, seeds: Sequence[int], size: float
    ) -> None:
        super().__init__(scenario, Airspace(scenario), objective, seeds[0], size)
        required, air, most = scenario.requirements, self.airspace, self._most_users
        assert required is not None
        self._confirming_seed = seeds[-1]
        self._slacks: dict[bytes, tuple[Array, Array]] = {}
        self._sky = self._ground = None
        if required._of_uavs:
            wholes = int((~air.is_stretch).sum())
            uavs = np.clip(_UAVS // len(scenario.corridors), *_UAVS_A_CORRIDOR) * size
            uavs = max(1, min(round(uavs), most // wholes, 10**6 // wholes))
            self._sky = self._keep_sky(uavs, size, seeds[1])
            self._parts.append(self._sky)
        if required._of_the_ground:
            drops = drops_for(_GROUND_USERS * size, self._thinned, most)
            self._ground = FixedDrops(self._thinned, EACH_USER, seeds[2], drops)
            self._parts.append(self._ground)
            (today,) = self._ground.samples(*self.no_change())
            self._areas = on_the_ground(today, today.serving_bs)
            self._today_mbps = self._rates(self._ground, *self.no_change())[0]

    def _keep_sky(self, a_corridor: int, size: float, seed: int) -> FixedDrops:
        self._uavs = self.airspace.uavs(a_corridor)
        return FixedDrops(self.airspace.sky(self._uavs), EACH_USER, seed, 1)

    @cached_property
    def _estimator(self) -> KpiEstimator:
        drops = math.ceil(_CONFIRMING_USERS / self.scenario.n_users)
        return KpiEstimator(self.scenario, self._confirming_seed, drops)

    @cached_property
    def _today(self) -> Kpis:
        return self._estimator.read(self.scenario.baseline)

    @cached_property
    def _outage_error(self) -> Array:
        return self.airspace.standard_errors(self._estimator.uavs)

    @property
    def outage_goal(self) -> Array:
        """[span]: the limits, less a margin for the large sample's noise."""
        margins = np.where(self.airspace.is_stretch, _MARGIN_OF_MANY, _MARGIN)
        return np.maximum(self.airspace.limits - margins * self._outage_error, 0)

    def _slack(self, settings: Array) -> tuple[Array, Array]:
        """How far each outage and each loss may still rise. Negative is a miss."""
        if (key := settings.tobytes()) not in self._slacks:
            self._slacks[key] = self._measured_slack(settings)
        return self._slacks[key]

    def _measured_slack(self, settings: Array) -> tuple[Array, Array]:
        plan, limits = Configuration(*settings), loss_limits(self.scenario)
        if self._ground is None:
            return self.outage_goal - self._estimator.outage(plan)[1], limits
        kpis = self._today if plan == self.scenario.baseline else self._estimator.read(plan)
        margins = np.repeat([_MARGIN, _MARGIN_OF_MANY], (2, self.scenario.n_bs))
        losses = kpis.loss(self._today) + margins * kpis.loss_error(self._today)
        return self.outage_goal - kpis.span_outage, np.where(limits < 1, limits - losses, 1)

    def holds(self, settings: Array) -> bool:
        return bool(np.concatenate(self._slack(settings)).min() >= 0)

    def confirm(self, failures: int = 0) -> bool:
        outage_slack, loss_slack = self._slack(self.settings)
        confirmed = np.r_[outage_slack, loss_slack].min() >= 0
        more = 0 if confirmed else failures + 1
        if self._sky is not None:
            outage = self._sky_outage(*self.no_change())[0][0]
            allowed = self._allowed_outage(outage, outage_slack - more * self._outage_error / 2)
            self.allowed_outage = np.where(self.airspace.limits < 1, np.maximum(allowed, 0), 1)
        if self._ground is not None:
            own = self._losses(*self.no_change())[0]
            self.allowed_loss = self._allowed_loss(own, loss_slack - more * 0.002)
        return bool(confirmed)

    def _allowed_outage(self, own: Array, slack: Array) -> Array:
        return own + slack

    def _allowed_loss(self, own: Array, slack: Array) -> Array:
        return own + slack

    def _sky_outage(self, bs: int, trials: Array) -> tuple[Array, Array]:
        """[trial, span]: as `_outage_and_depth`."""
        assert self._sky is not None
        outage, depth_db = self._outage_and_depth(self._sky.sinr_db(bs, trials), self._uavs)
        return outage[:, 0], depth_db[:, 0]

    def _air_shortfall(self, bs: int, trials: Array) -> Array:
        if self._sky is None:
            return np.zeros(len(trials))
        return self._excess(*self._sky_outage(bs, trials))

    def _losses(self, bs: int, trials: Array) -> Array:
        assert self._ground is not None
        return np.nan_to_num(1 - self._rates(self._ground, bs, trials) / self._today_mbps)

    def _rates(self, ground: FixedDrops, bs: int, trials: Array) -> Array:
        """[trial, rate], as `Kpis.rates_mbps`. Those that are not limited may be NaN."""
        rates_mbps = np.full((len(trials), 2 + self.scenario.n_bs), np.nan)
        for own, sample in zip(rates_mbps, ground.samples(bs, trials), strict=True):
            own[:2] = median_and_p5(on_the_ground(sample, sample.rate_mbps))
        return rates_mbps
