"""The shortfall where there are hundreds of figures: by stretch, by height and by cell."""

from collections.abc import Sequence

import numpy as np

from uav_corridor_agents.search.fixed_drops import FixedDrops
from uav_corridor_agents.search.kpis import (
    has_area,
    loss_limits,
    median_and_p5,
    medians,
    on_the_ground,
)
from uav_corridor_agents.search.plan_model import Array
from uav_corridor_agents.search.shortfall import EACH_USER, ModelShortfall
from uav_corridor_agents.search.sizing import drop_seeds
from uav_corridor_env import Scenario
from uav_corridor_env.simulation.kernel.simd import MOST_LANES
from uav_corridor_env.simulation.legal import outage_threshold_db
from uav_corridor_env.simulation.objectives import Objective

_SIZE = 0.55  # of the small sample: the confirming one makes up for its noise
_STRETCHES_UAVS, _UAVS_A_PIECE = 24_000, 60
_LEAST_ROW = 4 * MOST_LANES  # of UAVs in a drop, so that little of it is padding
_SAME_EFFECT = 0.5  # settings within so many degrees and dB share an estimate
_STRAINED = 0.6  # of its limit: a loss that makes an area a hole
_STAND_INS, _OFF_DB = 5, 100.0
_AT_A_TIME, _MOST_KEPT = 4, 5000


def shortfall_for(
    scenario: Scenario, objective: Objective, seed: int, size: float
) -> ModelShortfall:
    required, seeds = scenario.requirements, drop_seeds(seed)
    assert required is not None
    details = (required.max_stretch_outage, required.height_margin_m, required.max_cell_rate_loss)
    if scenario._brackets is None and all(each is None for each in details):
        return ModelShortfall(scenario, objective, seeds, size)
    # One judge for all seeds: near the edge, its noise would decide how many visits it takes.
    return DetailedShortfall(scenario, objective, [*seeds[:-1], drop_seeds(0)[-1]], _SIZE * size)


class DetailedShortfall(ModelShortfall):
    """It estimates the ground's rates, and works them out only for a trial that should gain.

    The estimate is that a change scales each rate as it would if it were the only one. The
    exception is a cell next to a *hole*, an area that has lost much: it may fill that.
    """

    def __init__(
        self, scenario: Scenario, objective: Objective, seeds: Sequence[int], size: float
    ) -> None:
        super().__init__(scenario, objective, seeds, size)
        self._unchanged = self._ground and self._ground.copy()
        self._effects: dict[tuple[int, ...], Array] = {}
        self._loss_limits = loss_limits(scenario)
        self._known_stand_ins: dict[int, set[int]] = {}
        self._known_losses: dict[bytes, Array] = {}

    def _keep_sky(self, a_corridor: int, size: float, seed: int) -> FixedDrops:
        """Few UAVs a piece in many drops, so that a piece's count is a sum over drops."""
        air = self.airspace
        a_piece = min(_STRETCHES_UAVS * size, self._most_users) / len(air.pieces)
        a_piece = min(a_piece, _UAVS_A_PIECE * size)
        uavs = air.uavs(a_corridor, max(1, int(a_piece * air.is_stretch.any())))
        drops = max(1, min(uavs.min(), uavs.sum() // _LEAST_ROW))
        self._uavs = np.round(uavs / drops).astype(np.int64)
        return FixedDrops(air.sky(self._uavs), EACH_USER, seed, int(drops))

    def _sky_outage(self, bs: int, trials: Array) -> tuple[Array, Array]:
        assert self._sky is not None
        air, by_uav = (
            self.airspace,
            self._sky.outage(bs, trials, outage_threshold_db(self.scenario)),
        )
        by_piece = (
            by_uav if len(air.pieces) == by_uav.shape[-1] else air.by_piece(by_uav, self._uavs)
        )
        outage, total_db = air.by_span(by_piece).swapaxes(0, 1)
        return np.minimum(outage, 1), total_db / np.maximum(outage, 1e-9)

    def _allowed_outage(self, own: Array, slack: Array) -> Array:
        """As `_allowed_loss`. The error at an outage over its limit is scaled down to the limit."""
        goal = self.outage_goal
        in_proportion = own * goal / np.maximum(goal - slack, 1e-9)
        allowed = np.where(slack < 0, in_proportion, own + slack)
        return np.where(
            np.maximum(own, goal - slack) > _STRAINED * goal, allowed, self.allowed_outage
        )

    def _allowed_loss(self, own: Array, slack: Array) -> Array:
        """An area's error is learnt from the plans that strain it, and kept for the next."""
        strained = np.maximum(own, self._loss_limits - slack) > _STRAINED * self._loss_limits
        strained[:2] = True
        return np.where(strained, own + slack, self.allowed_loss)

    def _rates(self, ground: FixedDrops, bs: int, trials: Array) -> Array:
        n_bs = self.scenario.n_bs
        users, rates = (
            ground.ground_rates_mbps(bs, trials),
            np.full((len(trials), 2 + n_bs), np.nan),
        )
        rates[:, :2] = median_and_p5(users)
        if getattr(self.scenario.requirements, "max_cell_rate_loss", None) is not None:
            counted = has_area(np.bincount(self._areas, minlength=n_bs))
            by_area = [medians(each, self._areas, n_bs) for each in users]
            rates[:, 2:] = np.where(counted, by_area, np.nan)
        return rates

    def _losses(self, bs: int, trials: Array) -> Array:
        if len(trials) > 1:
            return super()._losses(bs, trials)
        plan = self.settings.copy()
        plan[:, bs] = trials[0]
        if (key := plan.tobytes()) not in self._known_losses:
            if len(self._known_losses) >= _MOST_KEPT:
                self._known_losses.clear()
            self._known_losses[key] = super()._losses(bs, trials)
        return self._known_losses[key]

    def _stand_ins(self, area: int) -> set[int]:
        """The cells that would serve most of a cell's area if it were off."""
        if area not in self._known_stand_ins:
            assert self._unchanged is not None
            off = self._unchanged.settings[None, :, area] - (0, _OFF_DB)
            (sample,) = self._unchanged.samples(area, off)
            users = np.bincount(on_the_ground(sample, sample.serving_bs)[self._areas == area])
            most = np.argsort(-users, kind="stable")[:_STAND_INS]
            self._known_stand_ins[area] = set(most[users[most] > 0].tolist()) - {area}
        return self._known_stand_ins[area]

    def _effects_of(self, bs: int, trials: Array, holes: tuple[int, ...]) -> Array:
        """[trial, rate]: the share of each rate that is left, against today's setting of `bs`."""
        assert self._ground is not None
        assert self._unchanged is not None
        today = self._unchanged.settings[:, bs]
        steps = np.rint((trials - today) / _SAME_EFFECT).astype(int)
        keys = [(bs, *each, *holes) for each in steps.tolist()]
        if new := [i for i, key in enumerate(keys) if key not in self._effects]:
            if holes:
                rates = self._rates(self._ground, bs, np.vstack([today, trials[new]]))
                left = rates[1:] / rates[0]
            else:
                left = self._rates(self._unchanged, bs, trials[new]) / self._today_mbps
            left = np.nan_to_num(left, nan=1).clip(1e-6).astype(np.float32)
            self._effects.update(zip((keys[i] for i in new), left, strict=True))
        return np.array([self._effects[key] for key in keys])

    def _estimates(self, bs: int, trials: Array) -> tuple[Array, Array, float]:
        """(The values without the ground, with its estimate where that matters, and the plan's)"""
        now = self.settings[None, :, bs]
        extra = int((trials[0] != now).any())
        bounds = super().upper_bounds(bs, np.vstack([now, trials]) if extra else trials)
        losses = self._losses(bs, now)[0]
        best = present = self._with_losses(bounds[:1], losses[None])[0]
        estimates = np.r_[present, bounds[1:]][extra:]
        bounds, rest = bounds[extra:], np.argsort(-estimates, kind="stable")
        strained = np.flatnonzero(losses[2:] > _STRAINED * self._loss_limits[2:]).tolist()
        holes = tuple(area for area in strained if bs in self._stand_ins(area))
        while len(rest := rest[estimates[rest] > best]):
            chosen, rest = rest[:_AT_A_TIME], rest[_AT_A_TIME:]
            effects = self._effects_of(bs, np.vstack([now, trials[chosen]]), holes)
            expected = 1 - (1 - losses) * effects[1:] / effects[0]
            estimates[chosen] = self._with_losses(bounds[chosen], expected)
            best = max(best, estimates[chosen].max())
        return bounds, estimates, present

    def upper_bounds(self, bs: int, trials: Array) -> Array:
        if self._ground is None or len(trials) == 1:
            return super().upper_bounds(bs, trials)
        return self._estimates(bs, trials)[1]

    def values(self, bs: int, trials: Array) -> Array:
        if self._ground is None or len(trials) == 1:
            return super().values(bs, trials)
        bounds, estimates, present = self._estimates(bs, trials)
        values, best = np.full(len(trials), -np.inf), [estimates.argmax()]
        if estimates.max() > present:
            values[best] = self._with_losses(bounds[best], self._losses(bs, trials[best]))
        return values
