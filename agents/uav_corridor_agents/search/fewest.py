"""The fewest visits and changes that meet the requirements, or the best objective within a loss."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from uav_corridor_agents.search.detailed import shortfall_for
from uav_corridor_agents.search.finalists import Validation
from uav_corridor_agents.search.legal_trials import LegalTrials
from uav_corridor_agents.search.limited import LimitedSearch
from uav_corridor_agents.search.plan_model import Array, Indices
from uav_corridor_agents.search.shortfall import MET, Shortfall
from uav_corridor_agents.search.sizing import drop_seeds
from uav_corridor_agents.search.visit_sets import SHORTLIST, VisitSets
from uav_corridor_env import Configuration, Scenario
from uav_corridor_env.simulation.legal import settings_of
from uav_corridor_env.simulation.objectives import Objective

# Scans at effort 1: to do without one more cell, for all such tries, and to raise the objective.
_PATIENCE, _SHRINKING, _POLISHING = 2000, 4000, 1000
_ATTEMPTS, _RESTARTS = 4, 3
_ONE_BY_ONE = 8  # later cells are added several at a time
_MOST_ALTERNATIVES, _MOST_ADDED = 6, 10
_VISIT_SETS, _DEEPEST = 8, 3  # the starts of a race, and the most visits that they come with
_RACE, _FINALISTS = 600, (4, 2, 1, 1)  # its scans at effort 1, and the starts in each round
_FULL_RACE_CELLS = 48  # a larger network has dearer scans, and gets smaller races
_NEAR, _FAR = 0.03, 0.2  # shortfalls: worth the large sample, and not worth a race
# Shortfalls: too small to go on for, too small to change a cell for, and within the noise.
_TOLERANCE, _NEGLIGIBLE, _CLOSE = 1e-4, 2e-3, 0.01
_HOPELESS = 0.1  # a shortfall that no restart has been seen to make up
_SLIGHT_GAIN = 2e-3  # of the objective's typical size: not worth a change


def meet_requirements(
    scenario: Scenario,
    objective: Objective,
    seed: int,
    effort: float,
    progress: Callable[[float], None],
) -> list[Configuration]:
    """On the scenario's own model: `FewestChanges.plans`."""
    model = shortfall_for(scenario, objective, seed, max(effort**0.3, 0.3))
    model.allowed_outage = model.outage_goal
    return FewestChanges(model, objective, seed, effort, progress).plans()


class FewestChanges:
    def __init__(
        self,
        model: Shortfall,
        objective: Objective,
        seed: int,
        effort: float,
        progress: Callable[[float], None],
    ) -> None:
        self._model, self._work, scenario = model, effort**0.7, model.scenario
        self._validation = Validation(scenario, objective, drop_seeds(seed)[-2], effort / 2)
        self._trials = LegalTrials(scenario, np.random.default_rng(seed))
        self._legal = self._trials.legal
        local = self._local = LimitedSearch(model, self._trials, _TOLERANCE)
        local.target = MET
        self._breadth = min(1, _FULL_RACE_CELLS / max(len(self._trials.movable), 1))
        self._starts = math.ceil(_VISIT_SETS * self._work * self._breadth)
        self._visit_sets = VisitSets(local, self._trials, self._starts)
        expected = (_SHRINKING + _POLISHING) * self._work + _ONE_BY_ONE * len(self._trials.movable)
        local.report = lambda: progress(min(local.scans / expected, 0.99))

    def plans(self, start: Configuration | None = None) -> list[Configuration]:
        """The plan, or else the nearest; and then the nearest with no visit, with one, and so on.

        It takes the fewest visits, then the fewest changes, and then the best objective. It begins
        at `start`, or today's settings, and keeps those if they are good enough.
        """
        model, local = self._model, self._local
        if not (model.scenario.requirements and model.scenario.requirements._of_uavs):
            return [self._validation.best([Configuration(*self._best_within_loss())])]
        first = model.scenario.baseline if start is None else self._legal.nearest(start)
        if model.holds(settings_of(first)):
            return [first]
        if start is not None:
            local.move_to(settings_of(first))
            self._confirmed()
        if self._legal.brackets:
            met = self._grow(_PATIENCE / 16) or self._race(2 * _RACE)
        else:
            met = self._grow_anew()
        met = met or (model.settle() and self._confirmed())
        met, settings, alternatives = self._fewer_visits(met)
        if met:
            local.move_to(settings)
            local.max_visits = len(local.visited) if self._legal.brackets else local.max_visits
            found = [self._tidied(self._shrink())]
            found.append(self._polish(found[0]))
            settings = max((self._without_spares(each) for each in found), key=self._merit)
        visits = self._legal.visited(settings).sum()
        # Of those with as many visits, the nearest comes last and stays.
        alternatives.sort(key=model.value_at)
        fewer = {self._legal.visited(each).sum(): each for each in alternatives}
        others = [fewer[count] for count in sorted(fewer) if count < visits]
        return [Configuration(*each) for each in (settings, *others)]

    def _merit(self, settings: Array) -> tuple[float, ...]:
        visits, changes = self._legal.visited(settings).sum(), self._legal.changed(settings).sum()
        return -visits, -changes, self._validation.gains(Configuration(*settings)).mean()

    def _confirmed(self, failures: int = 0) -> bool:
        confirmed = self._model.confirm(failures)
        self._local.move_to(self._local.settings)
        return confirmed

    def _iterate(self, scans: float) -> None:
        local = self._local
        temperature = 0.002 if local.value >= MET else 0.05 * abs(local.value) + 0.002
        local.iterate(local.scans + scans * self._work, temperature)

    def _candidates(self) -> Indices:
        """With visits there are many more scans, so all but the first leave out useless cells."""
        movable = self._trials.movable
        if self._legal.brackets and self._local.scans > len(movable):
            return self._local.promising(2 * SHORTLIST)
        return movable

    def _add_until_met(self) -> None:
        local = self._local
        while local.value < MET:
            before, count = local.value, len(local.changed)
            local.add(self._candidates(), 1 if count < _ONE_BY_ONE else count // 2)
            local.adjust(local.changed, wide=True)
            local.adjust(local.changed, wide=False)
            local.report()
            if local.value - before < min(_NEGLIGIBLE, -before / 10):
                break

    def _grow(self, patience: float) -> bool:
        """Change the most helpful cell, again and again. Gives whether that met the goal."""
        local, stalls = self._local, 0
        for failures in range(3 * _ATTEMPTS):
            self._add_until_met()
            if local.value < MET:
                if (stalls := stalls + 1) > 2:
                    break
                self._iterate(patience)
            if local.value > -_CLOSE and self._confirmed(failures):
                return True
        return False

    def _grow_anew(self) -> bool:
        """`_grow`, and again from other starts. If all fail, it ends at the nearest plan."""
        local, ends = self._local, []
        for restart in range(_RESTARTS + 1):
            if restart:
                local.move_to(local.random_start())
                self._confirmed()  # forgets what earlier failures added
            if self._grow(_PATIENCE):
                return True
            ends.append(local.settings)
            if restart and max(map(self._model.value_at, ends)) < -_HOPELESS:
                break
        local.move_to(max(ends, key=self._model.value_at))
        local.prune(_NEGLIGIBLE)
        return False

    def _race(self, scans: float, others: Sequence[Array] = ()) -> bool:
        """Reach a confirmed plan within the caps, from here, `others` or other cells to visit.

        Each start is filled up with changes. Then the better half goes on, again and again, and
        they share `scans`. If all fail, it ends at the nearest plan.
        """
        local, value_at = self._local, self._model.value_at
        if self._filled(self._candidates()):
            return True
        ends = [local.settings]
        visits = min(local.max_visits, local.cap, _DEEPEST)
        sets = self._visit_sets.best(visits)[: None if scans else round(2 * self._breadth)]
        for start in (*others[: self._starts], *sets):
            local.move_to(start)
            if self._filled(local.promising(SHORTLIST)):
                return True
            ends.append(local.settings)
        for count in _FINALISTS if scans else ():
            ends = sorted(ends, key=value_at, reverse=True)[:count]
            if value_at(ends[0]) < -(_FAR if count > 1 else _NEAR):
                break
            for i, end in enumerate(ends):
                local.move_to(end)
                # The small sample errs at each plan in its own way.
                if local.value > -_NEAR * self._breadth and self._confirmed():
                    return True
                if self._repaired(scans * self._breadth / len(_FINALISTS) / count):
                    return True
                ends[i] = local.settings
        local.move_to(max(ends, key=value_at))
        local.prune(_NEGLIGIBLE)
        return False

    def _filled(self, among: Indices) -> bool:
        """Add changes, as the caps allow. Gives whether that reaches a confirmed plan."""
        local = self._local
        if local.value < MET:
            local.adjust(local.changed, wide=False)
            local.add(among, _MOST_ADDED)
        if local.value >= MET:
            local.prune(0)
        local.report()
        return self._repaired(0)

    def _fewer_visits(self, met: bool) -> tuple[bool, Array, list[Array]]:
        """Do without one visit after another: (met, the plan, the nearest with fewer visits)."""
        local = self._local
        hopeful = met or local.value > -_HOPELESS
        best, alternatives = local.settings, list[Array]()
        while visits := len(local.visited):
            local.max_visits = (visits if met and hopeful else min(visits, _MOST_ALTERNATIVES)) - 1
            others = local.with_a_visit_less()[: _FINALISTS[0]] if met and hopeful else []
            while len(local.visited) > local.max_visits:
                local.undo_least_useful(local.visited)
            # The first miss decides the plan, so it is the one that is worth the work.
            if self._race(2 * _RACE if hopeful else 0, others):
                met, hopeful, best, alternatives = True, True, local.settings, []
            else:
                hopeful = False
                alternatives.append(local.settings)
        if alternatives:
            best = best if met else max([*alternatives[::-1], best], key=self._model.value_at)
            local.move_to(best)
            self._confirmed()
        return met, best, alternatives

    def _shrink(self) -> Array:
        """Undo the least useful change and swap cells to make up for it, while that succeeds."""
        local = self._local
        best, last_scan = local.settings, local.scans + _SHRINKING * self._work
        least = max(len(local.visited), 1)  # fewer visits have been tried
        while len(local.changed) > least and (local.scans < last_scan or self._has_spare()):
            local.cap = len(local.changed) - 1
            local.undo_least_useful(local.changed)
            if self._race(_RACE) if self._legal.brackets else self._repaired(_PATIENCE):
                best = local.settings
            elif self._legal.brackets and ((fewer := self._without_spares(best)) != best).any():
                best = fewer
                self._confirmed()
            else:
                break
        return best

    def _has_spare(self) -> bool:
        return bool(self._local.values_without(self._local.changed).max() > -_CLOSE)

    def _repaired(self, scans: float) -> bool:
        """Reach a confirmed plan within the cap, if `scans` are enough."""
        local = self._local
        last_scan = local.scans + scans * self._work
        attempts = math.ceil(_ATTEMPTS * self._breadth) if self._legal.brackets else _ATTEMPTS
        for failures in range(attempts):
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

    def _tidied(self, settings: Array) -> Array:
        """Without changes of tilt or power that bring next to nothing, if that is confirmed."""
        local = self._local
        local.move_to(settings)
        self._confirmed()
        local.target = math.inf
        local.prune(_SLIGHT_GAIN)
        return local.settings if self._confirmed() else settings

    def _polish(self, settings: Array) -> Array:
        """Raise the objective with as many cells. Gives `settings` if that cannot be confirmed."""
        local = self._local
        local.move_to(settings)
        local.cap, local.target = len(local.changed), math.inf
        self._confirmed()
        most = _POLISHING / (4 if self._legal.brackets else 1)  # few plans have so few visits
        for failures, scans in ((3, most), (5, most / 4), (7, most / 8)):
            for wide in (True, False, False):
                local.adjust(local.changed, wide)
            self._iterate(scans)
            local.prune(_SLIGHT_GAIN)
            if self._confirmed(failures):
                return local.settings
        return settings

    def _best_within_loss(self) -> Array:
        """Raise the objective, and then undo changes until the loss is confirmed."""
        local = self._local
        local.target = math.inf
        for _ in range(2):  # the second keeps to the margin that the first plan turns out to need
            local.climb(local.scans + _POLISHING * self._work)
            self._confirmed()
        if local.value < MET:
            local.adjust(local.changed, wide=True)
        settings = self._polish(local.settings)
        local.move_to(settings)
        while len(local.changed) and not self._confirmed():
            local.undo_least_useful(local.changed)
        return local.settings

    def _without_spares(self, settings: Array) -> Array:
        """Undo every change that the confirming drops can do without."""
        local = self._local
        while True:
            local.move_to(settings)
            changed = local.changed
            for bs in changed[local.values_without(changed) > -2 * _CLOSE].tolist():
                fewer = settings.copy()
                fewer[:, bs] = self._legal.today[:, bs]
                if self._model.holds(fewer):
                    settings = fewer
            if (settings == local.settings).all():
                return settings
