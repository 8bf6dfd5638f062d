"""The search for a plan whose requirements hold with a given chance."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from uav_corridor_agents.search.fewest import FewestChanges
from uav_corridor_agents.search.kpis import loss_limits
from uav_corridor_agents.search.plan_model import Array
from uav_corridor_agents.search.shortfall import MET, Shortfall
from uav_corridor_agents.search.sizing import drop_seeds
from uav_corridor_agents.twin_model.truths import PossibleTruths
from uav_corridor_env import Configuration
from uav_corridor_env.simulation.legal import LegalPlans, outage_threshold_db, settings_of
from uav_corridor_env.simulation.objectives import Objective

NEAR_THE_BEST = 0.05  # of chance, which a smaller plan may give up if none reaches the confidence
_EFFORT = 0.08  # a scan of many truths costs several of one
_PATIENCE, _NEGLIGIBLE = 600, 2e-3
_RAISES, _MOST_RAISE, _SURE = 3, 0.1, 0.96
_AIR_RISK = (0.2, 0.6, 0.85)  # its share of the log chance: the least, at first, and the most
_STRETCH_SCALE, _MOST_STRETCHES, _GUIDANCE = 0.25, 200, 0.3
_SOFT_DB, _PER_DB_OF_DEPTH = 2.0, 0.01


def plans_with_confidence(
    truths: PossibleTruths,
    objective: Objective,
    seed: int,
    effort: float,
    progress: Callable[[float], None],
) -> list[Configuration]:
    """`FewestChanges.plans`, from the plan that was on the air last."""
    model = ChanceShortfall(truths, objective, seed, max(effort**0.3, 0.3))
    asked = model.confidence
    start = truths.observations[-1].configuration if truths.observations else None
    plans = _FewestByChance(model, objective, seed, _EFFORT * effort, progress).plans(start)
    legal = LegalPlans(truths.scenario)
    # Far from the confidence, the plan with the nearest figures need not have the best chance.
    chances = {plan: truths.read(plan).chance for plan in plans}
    first = truths.scenario.baseline if start is None else legal.nearest(start)
    chances[first] = truths.read(first).chance
    enough = min(max(chances.values()) - NEAR_THE_BEST - 1e-9, asked)
    if chances[plans[0]] >= enough:
        return plans
    best = next(plan for plan in (first, *plans[1:]) if chances[plan] >= enough)
    visits = {plan: legal.visited(settings_of(plan)).sum() for plan in chances}
    return [best, *(plan for plan in plans[1:] if visits[plan] < visits[best])]


class _FewestByChance(FewestChanges):
    _model: "ChanceShortfall"

    def _grow_anew(self) -> bool:
        """A miss is mostly for lack of measurements. So go on once, with the margins it shows."""
        local, ends = self._local, [self._local.settings]
        for _ in range(2):
            if self._grow(_PATIENCE):
                return True
            local.prune(_NEGLIGIBLE)
            ends.append(local.settings)
            self._confirmed()
        local.move_to(max(ends, key=self._model.chance))
        return False

    def _polish(self, settings: Array) -> Array:
        """Raise the chance with as many cells, in place of the objective."""
        local, model, asked = self._local, self._model, self._model.confidence
        local.move_to(settings)
        local.cap, local.target = len(local.changed), MET
        for _ in range(_RAISES):
            if (chance := model.chance(settings)) >= _SURE:
                break
            model.confidence = min((1 + chance) / 2, chance + _MOST_RAISE)
            if not (self._confirmed() or self._repaired(_PATIENCE)):
                settings = max(settings, local.settings, key=model.chance)
                break
            settings = local.settings
        model.confidence = asked
        local.move_to(settings)
        self._confirmed()
        return settings

    def _merit(self, settings: Array) -> tuple[float, ...]:
        visits, changes = self._legal.visited(settings).sum(), self._legal.changed(settings).sum()
        return -visits, -changes, self._model.chance(settings)


class ChanceShortfall(Shortfall):
    """On a few truths, the worst excess of outage has a mean and a spread. They give its quantile.

    The ground is the truths' mean, with a margin. `confirm` corrects both by the judging truths.
    """

    def __init__(
        self, truths: PossibleTruths, objective: Objective, seed: int, size: float
    ) -> None:
        scenario, seeds = truths.scenario, drop_seeds(seed)
        super().__init__(scenario, truths.airspace, objective, seeds[0], size)
        required = scenario.requirements
        assert required is not None
        assert required.confidence is not None
        self._truths, self.confidence = truths, required.confidence
        self._by_area = required.max_cell_rate_loss is not None
        self._sky = self._ground = None
        if required._of_uavs:
            self._sky = truths.searched_sky
            self._parts.append(self._sky)
        if required._of_the_ground:
            self._ground = truths.ground_for_a_search(seeds[2])
            self._parts.append(self._ground.users)
        self.move_to(settings_of(scenario.baseline))
        self._air_level = self.confidence ** (_AIR_RISK[1] if self._ground else 1)
        self._correction = 0.0
        air = self.airspace
        self._scales = np.where(air.is_stretch, _STRETCH_SCALE, 1)
        stretches = np.flatnonzero(air.is_stretch & (air.limits < 1))
        spans = np.flatnonzero(~air.is_stretch & (air.limits < 1))
        spans = np.r_[spans, stretches[:: 2 + len(stretches) // _MOST_STRETCHES]]
        members = air.by_span(np.eye(len(air.pieces)))[:, spans] / truths.uavs[:, None]
        self._members = np.repeat(members * self._scales[spans], truths.uavs, 0).astype(np.float32)
        self._limits = (air.limits * self._scales)[spans].astype(np.float32)
        self._guidance = np.where(air.is_stretch[spans], 0.5, 1)  # they overlap
        self._thresholds_db = np.float32(outage_threshold_db(scenario) + truths.load_db[:, None])
        if self._sky is not None:
            self._thresholds_db = (self._thresholds_db - truths.sky_errors_db)[truths.searched]

    def chance(self, settings: Array) -> float:
        return self._truths.read(Configuration(*settings)).chance

    def holds(self, settings: Array) -> bool:
        return self.chance(settings) >= self.confidence

    def settle(self) -> bool:
        if (lowered := self.chance(self.settings) - NEAR_THE_BEST) >= 0:
            self.confidence = lowered
        return lowered > NEAR_THE_BEST

    def confirm(self, failures: int = 0) -> bool:
        found, goal = self._truths.read(Configuration(*self.settings)), self.confidence
        confirmed = found.chance >= goal
        more = 0 if confirmed else failures + 1
        # The risk is shared out as this plan runs it.
        risks = -np.log(np.clip([found.air, found.ground], 0.01, 0.99))
        share = np.clip(risks[0] / risks.sum(), _AIR_RISK[0], _AIR_RISK[2])
        share = 1 if self._ground is None else 0 if self._sky is None else share
        if self._sky is not None:
            self._air_level = goal**share
            own = self._quantile(self._sky_excess(*self.no_change()))[0]
            limits = np.where(self.airspace.limits < 1, self.airspace.limits, np.inf)
            worst = ((found.span_outage - limits) * self._scales).max(axis=1, initial=-1)
            judged = np.quantile(worst, self._air_level, method="higher")
            self._correction = judged - own + more * 0.001 - 1e-9
        if self._ground is not None:
            limits = loss_limits(self.scenario)
            mean, spread = found.losses.mean(axis=0), found.losses.std(axis=0) + 1e-6
            # Several figures, and tails, make the chance less than the nearest limit alone says.
            nearest = ((limits - mean) / spread)[limits < 1].min()
            beyond = np.clip(nearest - ndtri(found.ground), 0, 1) if 0 < found.ground < 1 else 0.2
            margin = (ndtri(goal ** (1 - share)) + beyond) * spread + more * 0.002
            own = self._losses(*self.no_change())[0]
            self.allowed_loss = np.where(limits < 1, own + limits - mean - margin, 1)
        return confirmed

    def _sky_excess(self, bs: int, trials: Array) -> Array:
        """[trial, truth, limited span]. Outage is softened, so that it also shows the way."""
        assert self._sky is not None
        depth_db = self._thresholds_db - self._sky.sinr_db(bs, trials)
        outage = (0.5 + depth_db / _SOFT_DB).clip(0, 1) + _PER_DB_OF_DEPTH * np.maximum(depth_db, 0)
        by_span = outage.reshape(-1, outage.shape[-1]) @ self._members
        return np.asarray(by_span.reshape(*outage.shape[:2], -1) - self._limits)

    def _quantile(self, excess: Array) -> Array:
        worst = excess.max(axis=-1, initial=-1)
        return np.asarray(worst.mean(axis=-1) + ndtri(self._air_level) * worst.std(axis=-1), float)

    def _air_shortfall(self, bs: int, trials: Array) -> Array:
        if self._sky is None:
            return np.zeros(len(trials))
        by_span = self._sky_excess(bs, trials)
        excess = np.maximum(self._quantile(by_span) + self._correction, 0)
        # The worst span alone would hide progress on the others.
        others = _GUIDANCE * (np.maximum(by_span, 0) @ self._guidance).mean(axis=-1)
        return np.asarray(excess + np.minimum(others, 10 * excess))

    def _losses(self, bs: int, trials: Array) -> Array:
        assert self._ground is not None
        rates_mbps = self._ground.rates_mbps(bs, trials, self._by_area, steps=2)[:, 0]
        return np.nan_to_num(1 - rates_mbps / self._ground.today_mbps)
