"""The fewest changed cells that meet a scenario's requirements."""

import math
from collections.abc import Callable

import numpy as np

from uav_corridor_agents.search.finalists import Referee
from uav_corridor_agents.search.fixed_drops import Array
from uav_corridor_agents.search.kpis import KpiEstimator
from uav_corridor_agents.search.menu import Menu
from uav_corridor_agents.search.shortfall import MET, Shortfall
from uav_corridor_agents.search.sizing import drop_seeds
from uav_corridor_agents.search.walker import Walker
from uav_corridor_env import Configuration, Scenario
from uav_corridor_env.simulation.legal import settings_of
from uav_corridor_env.simulation.objectives import Objective

# Standard errors to spare: 2.1 of the difference between this reading and another like it.
_MARGIN = 3.0
_CONFIRMING_USERS = 500_000
# Visits at effort 1: to do without one more cell, for all such tries, and to raise the objective.
_PATIENCE, _SHRINKING, _POLISHING = 2000, 4000, 1000
_ATTEMPTS = 4
_ONE_BY_ONE = 8  # later cells are added several at a time
# Shortfalls: too small to go on for, too small to change a cell for, and within the noise.
_TOLERANCE, _NEGLIGIBLE, _CLOSE = 1e-4, 2e-3, 0.01
_SLIGHT_GAIN = 2e-3  # of the objective's typical size: not worth a change


def fewest_changes(
    scenario: Scenario,
    objective: Objective,
    seed: int,
    effort: float,
    progress: Callable[[float], None],
) -> Configuration:
    """Among those, the one with the best objective. If none is found, the nearest plan."""
    if getattr(scenario.requirements, "max_uav_outage", None) is None:
        return scenario.baseline  # which loses nothing against itself
    check = _Check(scenario, drop_seeds(seed)[-1])
    if (check.today.outage <= check.outage_goal).all():
        return scenario.baseline
    search = _Search(scenario, objective, seed, effort, check, progress)
    if not search.grow():
        return search.nearest()
    plans = [search.tidied(search.shrink())]
    plans.append(search.polish(plans[0]))
    referee = Referee(scenario, objective, drop_seeds(seed)[-2], effort / 2)
    finalists = [Configuration(*search.without_spares(settings)) for settings in plans]
    return max(finalists, key=lambda plan: (-search.count(plan), referee.gains(plan).mean()))


class _Check:
    """The requirements, less a margin for noise, on drops that are not searched on."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        assert scenario.requirements is not None
        self._gauge = KpiEstimator(scenario, seed, math.ceil(_CONFIRMING_USERS / scenario.n_users))
        self.today = self._gauge.read(scenario.baseline)
        self._most_loss = scenario.requirements.max_ground_rate_loss
        most = scenario.requirements.max_uav_outage or 0.0
        self.outage_error = math.sqrt(most * (1 - most) / self._gauge.uavs)
        self.outage_goal = max(most - _MARGIN * self.outage_error, 0)

    def room(self, settings: Array) -> tuple[Array, Array]:
        """How far each outage and each ground loss may still rise. Negative is a miss."""
        reading = self._gauge.read(Configuration(*settings))
        loss_room = np.zeros(2)
        if self._most_loss is not None:
            goal = self._most_loss - _MARGIN * reading.loss_error(self.today)
            loss_room = goal - reading.loss(self.today)
        return self.outage_goal - reading.outage, loss_room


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
        self._land = Shortfall(scenario, objective, drop_seeds(seed), max(effort**0.3, 0.3))
        self._land.allowed_outage[:] = check.outage_goal
        self._menu = Menu(scenario, np.random.default_rng(seed))
        walker = self._walker = Walker(self._land, self._menu, _TOLERANCE)
        walker.enough = MET
        expected = (_SHRINKING + _POLISHING) * self._work + _ONE_BY_ONE * len(self._menu.movable)
        walker.report = lambda: progress(min(walker.visits / expected, 0.99))

    def count(self, plan: Configuration) -> int:
        return int(self._menu.legal.changed(settings_of(plan)).sum())

    def _confirmed(self, failures: int = 0) -> bool:
        """Check the plan, and correct the searched drops by what they got wrong about it.

        After each failure they ask for a little more, lest the search close in on the line forever.
        """
        walker, land = self._walker, self._land
        outage_room, loss_room = self._check.room(walker.settings)
        confirmed = min(outage_room.min(), loss_room.min()) >= 0
        more = 0 if confirmed else failures + 1
        outage_room -= more * self._check.outage_error / 2
        land.allowed_outage = np.maximum(land.outage() + outage_room, 0)
        land.allowed_loss = land.loss() + loss_room - more * 0.002
        walker.move_to(walker.settings)
        return bool(confirmed)

    def _wander(self, visits: float) -> None:
        walker = self._walker
        slack = 0.002 if walker.value >= MET else 0.05 * abs(walker.value) + 0.002
        walker.wander(walker.visits + visits * self._work, slack)

    def _add_until_met(self) -> None:
        walker = self._walker
        while walker.value < MET:
            before, count = walker.value, len(walker.changed)
            walker.add(self._menu.movable, 1 if count < _ONE_BY_ONE else count // 2)
            walker.adjust(walker.changed, wide=True)
            walker.adjust(walker.changed, wide=False)
            walker.report()
            if walker.value - before < min(_NEGLIGIBLE, -before / 10):
                break

    def grow(self) -> bool:
        """Change the most helpful cell, again and again. Gives whether that met the goal."""
        walker, stalls = self._walker, 0
        for failures in range(3 * _ATTEMPTS):
            self._add_until_met()
            if walker.value < MET:
                if (stalls := stalls + 1) > 2:
                    break
                self._wander(_PATIENCE)
            if walker.value > -_CLOSE and self._confirmed(failures):
                return True
        return False

    def nearest(self) -> Configuration:
        self._walker.prune(_NEGLIGIBLE)
        return Configuration(*self._walker.settings)

    def shrink(self) -> Array:
        """Undo the least useful change and swap cells to make up for it, while that succeeds."""
        walker = self._walker
        best, last_visit = walker.settings, walker.visits + _SHRINKING * self._work
        while len(walker.changed) > 1 and (walker.visits < last_visit or self._has_spare()):
            walker.cap = len(walker.changed) - 1
            walker.undo_least_useful(walker.changed)
            if not self._repaired(_PATIENCE):
                break
            best = walker.settings
        return best

    def _has_spare(self) -> bool:
        return bool(self._walker.values_without(self._walker.changed).max() > -_CLOSE)

    def _repaired(self, visits: float) -> bool:
        """Reach a confirmed plan within the cap, if `visits` are enough."""
        walker = self._walker
        last_visit = walker.visits + visits * self._work
        for failures in range(_ATTEMPTS):
            for wide in (False, True, False):
                if walker.value < MET:
                    walker.adjust(walker.changed, wide)
            self._wander((last_visit - walker.visits) / self._work)
            searched = walker.value
            if searched > -_CLOSE and self._confirmed(failures):
                return True
            if max(searched, walker.value) < MET:
                break
        return False

    def tidied(self, settings: Array) -> Array:
        """Without changes of tilt or power that bring next to nothing, if that is confirmed."""
        walker = self._walker
        walker.move_to(settings)
        self._confirmed()
        walker.enough = math.inf
        walker.prune(_SLIGHT_GAIN)
        return walker.settings if self._confirmed() else settings

    def polish(self, settings: Array) -> Array:
        """Raise the objective with as many cells. Gives `settings` if that cannot be confirmed."""
        walker = self._walker
        walker.move_to(settings)
        walker.cap, walker.enough = len(walker.changed), math.inf
        self._confirmed()
        for failures, visits in ((3, _POLISHING), (5, _POLISHING / 4), (7, _POLISHING / 8)):
            for wide in (True, False, False):
                walker.adjust(walker.changed, wide)
            self._wander(visits)
            walker.prune(_SLIGHT_GAIN)
            if self._confirmed(failures):
                return walker.settings
        return settings

    def without_spares(self, settings: Array) -> Array:
        """Undo every change that the confirming drops can do without."""
        walker = self._walker
        while True:
            walker.move_to(settings)
            changed = walker.changed
            for bs in changed[walker.values_without(changed) > -2 * _CLOSE].tolist():
                fewer = settings.copy()
                fewer[:, bs] = self._menu.legal.today[:, bs]
                if min(room.min() for room in self._check.room(fewer)) >= 0:
                    settings = fewer
            if (settings == walker.settings).all():
                return settings
