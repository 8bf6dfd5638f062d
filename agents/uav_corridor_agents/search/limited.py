"""The moves of a search among legal plans, which change at most so many cells."""

import math
from collections.abc import Iterable

import numpy as np

from uav_corridor_agents.search.legal_trials import LegalTrials
from uav_corridor_agents.search.local_search import LocalSearch
from uav_corridor_agents.search.plan_model import Array, Indices, PlanModel

_NEIGHBOURS, _PROMISING = 12, 14  # the cells that may answer a kick


class LimitedSearch(LocalSearch):
    """At most `cap` cells change, with `max_visits` visits. A change must gain `tolerance`."""

    def __init__(self, model: PlanModel, trials: LegalTrials, tolerance: float) -> None:
        super().__init__(model, trials.scenario, trials.rng, tolerance)
        self._legal_trials, self._movable = trials, trials.movable
        self.cap, self._today = trials.legal.cap, trials.legal.today
        self.max_visits = trials.legal.max_visits
        self._promise = np.zeros(self._today.shape[1])  # about what changing each cell has gained

    @property
    def changed(self) -> Indices:
        return np.flatnonzero(self._legal_trials.legal.changed(self.model.settings))

    @property
    def visited(self) -> Indices:
        return np.flatnonzero(self._legal_trials.legal.visited(self.model.settings))

    def _within_visits(self, bs: int, trials: Array, settings: Array) -> Array:
        """`trials`, or those nearest to them that need no visit, if `settings` leave none."""
        if self.max_visits >= len(self._movable):
            return trials
        visited = self._legal_trials.legal.visited(settings)
        if visited.sum() - visited[bs] < self.max_visits:
            return trials
        return self._legal_trials.remote(bs, trials)

    def _set(self, bs: int, setting: Array, value: float) -> None:
        self.model.set_bs(bs, setting)
        self.value = value

    def _trials(self, bs: int, wide: bool) -> Array:
        self.scans += 1
        trials = self._legal_trials.around(bs, self.model.settings[:, bs], wide)
        return self._within_visits(bs, trials, self.model.settings)

    def adjust(self, bss: Iterable[int], wide: bool) -> None:
        """Give each of `bss` its best trial. They must be changed already, or fit under the cap."""
        for bs in self.rng.permutation(np.array(list(bss), np.int64)).tolist():
            trials = self._trials(bs, wide)
            values = self.model.values(bs, trials)
            if (best := int(values.argmax())) and values[best] > self.value:
                self._set(bs, trials[best], values[best])

    def add(self, among: Indices, most: float = math.inf) -> None:
        """Change up to `most` more cells, always the one that gains most.

        Lazy greedy: gains mostly shrink as others change, so only the leader's is worked out anew.
        """
        vacancies, added = min(most, self.cap - len(self.changed)), 0
        offers: dict[int, tuple[float, Array]] = {}
        for bs in np.setdiff1d(among, self.changed).tolist() if vacancies > 0 else ():
            trials = self._trials(bs, wide=True)
            bounds = self.model.upper_bounds(bs, trials)
            offers[bs] = bounds.max() - self.value, trials[bounds > self.value]
            self._promise[bs] = max(0.8 * self._promise[bs], min(offers[bs][0], 1))
        fresh: dict[int, tuple[Array, float]] = {}
        while offers and added < vacancies and self.value < self.target:
            bs = max(offers, key=lambda each: offers[each][0])
            gain, trials = offers[bs]
            if gain <= self.tolerance:
                break
            if bs in fresh:
                self._set(bs, *fresh[bs])
                del offers[bs]
                fresh, added = {}, added + 1
            else:
                self.scans += 1
                trials = self._within_visits(bs, trials, self.model.settings)
                values = self.model.values(bs, trials)
                fresh[bs] = trials[values.argmax()], values.max()
                offers[bs] = values.max() - self.value, trials

    def best_visits(self, among: Indices) -> list[tuple[float, int, Array]]:
        """(About the value, the BS, its setting) for one more visit to each, the best first."""
        offers = []
        for bs in np.setdiff1d(among, self.changed).tolist():
            trials = self._trials(bs, wide=True)
            if len(trials := trials[self._legal_trials.need_a_visit(bs, trials)]):
                bounds = self.model.upper_bounds(bs, trials)
                offers.append((bounds.max(), bs, trials[bounds.argmax()]))
        return sorted(offers, key=lambda offer: -offer[0])

    def with_a_visit_less(self) -> list[Array]:
        """The plan with each visited cell in turn as near as it gets remotely, the best first."""
        plans = []
        for bs in self.visited.tolist():
            plan = self.settings
            plan[:, bs] = self._legal_trials.remote(bs, plan[None, :, bs])[0]
            plans.append((self.model.value_with(bs, plan[:, bs]), plan))
        return [plan for _, plan in sorted(plans, key=lambda pair: -pair[0])]

    def values_without(self, bss: Indices) -> Array:
        """With each of `bss` in turn back at today's settings."""
        self.scans += (len(bss) + 2) // 3  # one trial each is cheap
        return np.array([self.model.value_with(bs, self._today[:, bs]) for bs in bss.tolist()])

    def undo_least_useful(self, among: Indices) -> None:
        values = self.values_without(among)
        bs = int(among[values.argmax()])
        self._set(bs, self._today[:, bs], values.max())

    def prune(self, tolerance: float) -> None:
        """Undo each change of a cell, or of its tilt or power, that gains at most `tolerance`."""
        for bs in self.changed[np.argsort(-self.values_without(self.changed))].tolist():
            for kinds in ([0, 1], [1], [0]):
                setting = self.settings[:, bs]
                if (setting[kinds] != self._today[kinds, bs]).all():
                    setting[kinds] = self._today[kinds, bs]
                    value = self.model.value_with(bs, setting)
                    if value >= min(self.value - tolerance, self.target):
                        self._set(bs, setting, value)

    def random_start(self) -> Array:
        """Today's plan, with some cells set at random."""
        settings, most = self._today.copy(), min(self.cap, len(self._movable))
        for bs in self.rng.choice(self._movable, round(most ** self.rng.random()), replace=False):
            settings[:, bs] = self._within_visits(bs, self._legal_trials.random(bs, 1), settings)[0]
        return settings

    def finish(self, until_scans: float) -> None:
        self.climb(until_scans)
        while self.scans < until_scans and len(self.changed):
            self.adjust(self.changed, wide=False)
        self.prune(self.tolerance)

    def _sweep_network(self) -> bool:
        before = self.value
        self.add(self._movable)
        self.adjust(self.changed, wide=True)
        self.adjust(self.changed, wide=False)
        return self.value - before > 10 * self.tolerance

    def _kick(self) -> tuple[Array, Indices, Indices]:
        legal, rng, settings, changed = self._legal_trials, self.rng, self.settings, self.changed
        # The few uptilted cells matter as much as all the others.
        uptilted = changed[settings[0, changed] > 0]
        among = uptilted if len(uptilted) and rng.random() < 0.6 else changed
        bs = int(rng.choice(among if len(among) else self._movable))
        nearest = self._nearest(bs)
        others = nearest[:60] if rng.random() < 0.6 else self.promising(60)
        other = int(others[int(len(others) * rng.random() ** 2)])
        kind, kicked = rng.random(), [bs, other]
        if kind < 0.4:  # hand a role on
            settings[:, other] = legal.snapped(other, settings[None, :, bs])[0]
            settings[:, bs] = self._today[:, bs]
        elif kind < 0.7:  # do without a change, or two
            kicked[1] = int(rng.choice(among)) if len(among) and kind < 0.55 else bs
            settings[:, kicked] = self._today[:, kicked]
        else:  # force a role on a cell
            kicked = [other]
            settings[:, other] = legal.random(other, 1)[0]
            if len(among) and kind < 0.85:
                settings[:, other] = legal.snapped(other, settings[None, :, bs])[0]
        visited = np.flatnonzero(legal.legal.visited(settings))
        if len(visited) > self.max_visits:  # `other` takes another cell's visit, or does without
            spared = int(rng.choice(visited))
            settings[:, spared] = legal.remote(spared, settings[None, :, spared])[0]
        near = np.union1d(nearest[:_NEIGHBOURS], self._nearest(other)[: _NEIGHBOURS // 2])
        return settings, np.array(kicked), near

    def promising(self, count: int) -> Indices:
        movable = self._movable
        noisy = self._promise[movable] * self.rng.uniform(0.3, 1, len(movable))
        return movable[np.argsort(-noisy, kind="stable")[:count]]

    def _recover(self, kicked: Indices, near: Indices, threshold: float) -> None:
        self.adjust(np.intersect1d(kicked, self.changed), wide=False)
        if len(self.changed) > self.cap:
            earlier = np.setdiff1d(self.changed, kicked)  # none under a cap of 0
            self.undo_least_useful(earlier if len(earlier) else self.changed)
        if len(self.changed) <= _NEIGHBOURS:
            near = np.union1d(near, [*self.changed, *self.promising(_PROMISING)])
        others = np.setdiff1d(near, kicked)
        self.add(others)
        for turn in range(5):
            before = self.value
            self.adjust(np.intersect1d(near if turn else others, self.changed), wide=turn < 1)
            gain = self.value - before
            if self.value >= self.target or (turn and gain <= self.tolerance):
                break
            if turn and self.value + 3 * gain < threshold:
                break
