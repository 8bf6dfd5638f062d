"""The fewest changed cells that meet an outage, or the best objective within a ground loss."""

import math
from collections.abc import Callable

import numpy as np

from uav_corridor_agents.search.finalists import Validation
from uav_corridor_agents.search.kpis import KpiEstimator
from uav_corridor_agents.search.legal_trials import LegalTrials
from uav_corridor_agents.search.limited import LimitedSearch
from uav_corridor_agents.search.plan_model import Array
from uav_corridor_agents.search.shortfall import MET, ShortfallModel
from uav_corridor_agents.search.sizing import drop_seeds
from uav_corridor_env import Configuration, Scenario
from uav_corridor_env.simulation.legal import settings_of
from uav_corridor_env.simulation.objectives import Objective

# Standard errors to spare: 2.1 of the difference between this estimate and another like it.
_MARGIN = 3.0
_CONFIRMING_USERS = 500_000
# Scans at effort 1: to do without one more cell, for all such tries, and to raise the objective.
_PATIENCE, _SHRINKING, _POLISHING = 2000, 4000, 1000
_ATTEMPTS = 4
_ONE_BY_ONE = 8  # later cells are added several at a time
# Shortfalls: too small to go on for, too small to change a cell for, and within the noise.
_TOLERANCE, _NEGLIGIBLE, _CLOSE = 1e-4, 2e-3, 0.01
_SLIGHT_GAIN = 2e-3  # of the objective's typical size: not worth a change


def meet_requirements(
    scenario: Scenario,
    objective: Objective,
    seed: int,
    effort: float,
    progress: Callable[[float], None],
) -> Configuration:
    """Among the fewest changes, the best objective. If none is found, the nearest plan."""
    check = _Check(scenario, drop_seeds(seed)[-1])
    limits_outage = getattr(scenario.requirements, "max_uav_outage", None) is not None
    if limits_outage and (check.today.outage <= check.outage_goal).all():
        return scenario.baseline
    search = _Search(scenario, objective, seed, effort, check, progress)
    validation = Validation(scenario, objective, drop_seeds(seed)[-2], effort / 2)
    if not limits_outage:
        return validation.best([Configuration(*search.best_within_loss())])
    if not search.grow():
        return search.nearest()
    plans = [search.tidied(search.shrink())]
    plans.append(search.polish(plans[0]))
    finalists = [Configuration(*search.without_spares(settings)) for settings in plans]
    return max(finalists, key=lambda plan: (-search.count(plan), validation.gains(plan).mean()))


class _Check:
    """The requirements, less a margin for noise, on drops that are not searched on."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        assert scenario.requirements is not None
        self._kpis = KpiEstimator(scenario, seed, math.ceil(_CONFIRMING_USERS / scenario.n_users))
        self.today = self._kpis.read(scenario.baseline)
        self._most_loss = scenario.requirements.max_ground_rate_loss
        most = scenario.requirements.max_uav_outage
        most = 1.0 if most is None else most
        self.outage_error = math.sqrt(most * (1 - most) / self._kpis.uavs)
        self.outage_goal = max(most - _MARGIN * self.outage_error, 0)

    def slack(self, settings: Array) -> tuple[Array, Array]:
        """How far each outage and each ground loss may still rise. Negative is a miss."""
        kpis = self._kpis.read(Configuration(*settings))
        loss_slack = np.zeros(2)
        if self._most_loss is not None:
            goal = self._most_loss - _MARGIN * kpis.loss_error(self.today)
            loss_slack = goal - kpis.loss(self.today)
        return self.outage_goal - kpis.outage, loss_slack


class _Search:
    def __init__(
        self,
        scenario: Scenario,
        objective: Objective,
        seed: int,
        effort: float,
        check: _Check,
        progress: Callable[[float], None],
    ) -> None:
        self._check, self._work = check, effort**0.7
        self._model = ShortfallModel(scenario, objective, drop_seeds(seed), max(effort**0.3, 0.3))
        self._model.allowed_outage[:] = check.outage_goal
        self._trials = LegalTrials(scenario, np.random.default_rng(seed))
        local = self._local = LimitedSearch(self._model, self._trials, _TOLERANCE)
        local.target = MET
        expected = (_SHRINKING + _POLISHING) * self._work + _ONE_BY_ONE * len(self._trials.movable)
        local.report = lambda: progress(min(local.scans / expected, 0.99))

    def count(self, plan: Configuration) -> int:
        return int(self._trials.legal.changed(settings_of(plan)).sum())

    def _confirmed(self, failures: int = 0) -> bool:
        """Check the plan, and correct the searched drops by what they got wrong about it.

        After each failure they ask for a little more, lest the search close in on the line forever.
        """
        local, model = self._local, self._model
        outage_slack, loss_slack = self._check.slack(local.settings)
        confirmed = np.r_[outage_slack, loss_slack].min() >= 0
        more = 0 if confirmed else failures + 1
        outage_slack -= more * self._check.outage_error / 2
        model.allowed_outage = np.maximum(model.outage() + outage_slack, 0)
        model.allowed_loss = model.loss() + loss_slack - more * 0.002
        local.move_to(local.settings)
        return bool(confirmed)

    def _iterate(self, scans: float) -> None:
        local = self._local
        temperature = 0.002 if local.value >= MET else 0.05 * abs(local.value) + 0.002
        local.iterate(local.scans + scans * self._work, temperature)

    def _add_until_met(self) -> None:
        local = self._local
        while local.value < MET:
            before, count = local.value, len(local.changed)
            local.add(self._trials.movable, 1 if count < _ONE_BY_ONE else count // 2)
            local.adjust(local.changed, wide=True)
            local.adjust(local.changed, wide=False)
            local.report()
            if local.value - before < min(_NEGLIGIBLE, -before / 10):
                break

    def grow(self) -> bool:
        """Change the most helpful cell, again and again. Gives whether that met the goal."""
        local, stalls = self._local, 0
        for failures in range(3 * _ATTEMPTS):
            self._add_until_met()
            if local.value < MET:
                if (stalls := stalls + 1) > 2:
                    break
                self._iterate(_PATIENCE)
            if local.value > -_CLOSE and self._confirmed(failures):
                return True
        return False

    def nearest(self) -> Configuration:
        self._local.prune(_NEGLIGIBLE)
        return Configuration(*self._local.settings)

    def shrink(self) -> Array:
        """Undo the least useful change and swap cells to make up for it, while that succeeds."""
        local = self._local
        best, last_scan = local.settings, local.scans + _SHRINKING * self._work
        while len(local.changed) > 1 and (local.scans < last_scan or self._has_spare()):
            local.cap = len(local.changed) - 1
            local.undo_least_useful(local.changed)
            if not self._repaired(_PATIENCE):
                break
            best = local.settings
        return best

    def _has_spare(self) -> bool:
        return bool(self._local.values_without(self._local.changed).max() > -_CLOSE)

    def _repaired(self, scans: float) -> bool:
        """Reach a confirmed plan within the cap, if `scans` are enough."""
        local = self._local
        last_scan = local.scans + scans * self._work
        for failures in range(_ATTEMPTS):
            for wide in (False, True, False):
                if local.value < MET:
                    local.adjust(local.changed, wide)
            self._iterate((last_scan - local.scans) / self._work)
            searched = local.value
            if searched > -_CLOSE and self._confirmed(failures):
                return True
            if max(searched, local.value) < MET:
                break
        return False

    def tidied(self, settings: Array) -> Array:
        """Without changes of tilt or power that bring next to nothing, if that is confirmed."""
        local = self._local
        local.move_to(settings)
        self._confirmed()
        local.target = math.inf
        local.prune(_SLIGHT_GAIN)
        return local.settings if self._confirmed() else settings

    def polish(self, settings: Array) -> Array:
        """Raise the objective with as many cells. Gives `settings` if that cannot be confirmed."""
        local = self._local
        local.move_to(settings)
        local.cap, local.target = len(local.changed), math.inf
        self._confirmed()
        for failures, scans in ((3, _POLISHING), (5, _POLISHING / 4), (7, _POLISHING / 8)):
            for wide in (True, False, False):
                local.adjust(local.changed, wide)
            self._iterate(scans)
            local.prune(_SLIGHT_GAIN)
            if self._confirmed(failures):
                return local.settings
        return settings

    def best_within_loss(self) -> Array:
        """Raise the objective, and then undo changes until the loss is confirmed."""
        local = self._local
        local.target = math.inf
        for _ in range(2):  # the second keeps to the margin that the first plan turns out to need
            local.climb(local.scans + _POLISHING * self._work)
            self._confirmed()
        if local.value < MET:
            local.adjust(local.changed, wide=True)
        settings = self.polish(local.settings)
        local.move_to(settings)
        while len(local.changed) and not self._confirmed():
            local.undo_least_useful(local.changed)
        return local.settings

    def without_spares(self, settings: Array) -> Array:
        """Undo every change that the confirming drops can do without."""
        local = self._local
        while True:
            local.move_to(settings)
            changed = local.changed
            for bs in changed[local.values_without(changed) > -2 * _CLOSE].tolist():
                fewer = settings.copy()
                fewer[:, bs] = self._trials.legal.today[:, bs]
                if np.concatenate(self._check.slack(fewer)).min() >= 0:
                    settings = fewer
            if (settings == local.settings).all():
                return settings
