"""Local search among legal plans that change at most so many cells."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from uav_corridor_agents.search.climber import Indices
from uav_corridor_agents.search.fixed_drops import Array, FixedDrops
from uav_corridor_agents.search.menu import Menu

_NEIGHBOURS, _PROMISING = 12, 14  # the cells that may answer a kick


class Landscape:
    """The value of plans on fixed drops, higher being better: here, an objective."""

    def __init__(self, drops: FixedDrops) -> None:
        self._drops, self.settings = drops, drops.settings

    def move_to(self, settings: Array) -> None:
        self._drops.move_to(settings)

    def bounds(self, bs: int, trials: Array) -> Array:
        """At least `values`, and perhaps cheaper."""
        return self._drops.try_bs(bs, trials)

    def values(self, bs: int, trials: Array) -> Array:
        """With `bs` at each of `trials`. One that is unlikely to be the best may get -inf."""
        return self.bounds(bs, trials)

    def value_with(self, bs: int, setting: Array) -> float:
        return float(self.values(bs, np.array([setting]))[0])


class Walker:
    """Improves the settings of `landscape`, with at most `cap` changed cells.

    A change has to gain `tolerance` to be made. `visits` counts the work. The search stops as soon
    as it reaches `enough`.
    """

    def __init__(self, landscape: Landscape, menu: Menu, tolerance: float) -> None:
        self.landscape, self.menu, self.tolerance = landscape, menu, tolerance
        self.cap, self.enough, self.visits = menu.legal.cap, math.inf, 0
        self.report: Callable[[], object] = lambda: None  # is called after each kick
        self._today = menu.legal.today
        self._promise = np.zeros(self._today.shape[1])  # about what changing each cell has gained
        self.move_to(landscape.settings)

    @property
    def settings(self) -> Array:
        return self.landscape.settings.copy()

    @property
    def changed(self) -> Indices:
        return np.flatnonzero(self.menu.legal.changed(self.landscape.settings))

    def move_to(self, settings: Array, value: float | None = None) -> None:
        self.landscape.move_to(settings)
        self.value = self.landscape.value_with(0, settings[:, 0]) if value is None else value

    def _set(self, bs: int, setting: Array, value: float) -> None:
        settings = self.settings
        settings[:, bs] = setting
        self.move_to(settings, value)

    def _trials(self, bs: int, wide: bool) -> Array:
        self.visits += 1
        return self.menu.trials(bs, self.landscape.settings[:, bs], wide)

    def adjust(self, bss: Iterable[int], wide: bool) -> None:
        """Give each of `bss` its best trial. They must be changed already, or fit under the cap."""
        for bs in self.menu.rng.permutation(np.array(list(bss), np.int64)).tolist():
            trials = self._trials(bs, wide)
            values = self.landscape.values(bs, trials)
            if (best := int(values.argmax())) and values[best] > self.value:
                self._set(bs, trials[best], values[best])

    def add(self, among: Indices, most: float = math.inf) -> int:
        """Change up to `most` more cells, always the one that gains most. Gives how many.

        Gains mostly shrink as others are changed, so only the leader's is worked out anew.
        """
        room, added = min(most, self.cap - len(self.changed)), 0
        offers: dict[int, tuple[float, Array]] = {}
        for bs in np.setdiff1d(among, self.changed).tolist() if room > 0 else ():
            trials = self._trials(bs, wide=True)
            bounds = self.landscape.bounds(bs, trials)
            offers[bs] = bounds.max() - self.value, trials[bounds > self.value]
            self._promise[bs] = max(0.8 * self._promise[bs], min(offers[bs][0], 1))
        fresh: dict[int, tuple[Array, float]] = {}
        while offers and added < room and self.value < self.enough:
            bs = max(offers, key=lambda each: offers[each][0])
            gain, trials = offers[bs]
            if gain <= self.tolerance:
                break
            if bs in fresh:
                self._set(bs, *fresh[bs])
                del offers[bs]
                fresh, added = {}, added + 1
            else:
                self.visits += 1
                values = self.landscape.values(bs, trials)
                fresh[bs] = trials[values.argmax()], values.max()
                offers[bs] = values.max() - self.value, trials
        return added

    def values_without(self, bss: Indices) -> Array:
        """With each of `bss` in turn back at today's settings."""
        self.visits += (len(bss) + 2) // 3  # one trial each is cheap
        return np.array([self.landscape.value_with(bs, self._today[:, bs]) for bs in bss.tolist()])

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
                    value = self.landscape.value_with(bs, setting)
                    if value >= min(self.value - tolerance, self.enough):
                        self._set(bs, setting, value)

    def climb(self, until_visits: float) -> None:
        """Go over the whole network, at least once, until that no longer pays."""
        while True:
            before = self.value
            self.add(self.menu.movable)
            self.adjust(self.changed, wide=True)
            self.adjust(self.changed, wide=False)
            if self.value - before <= 10 * self.tolerance or self.visits >= until_visits:
                break

    def wander(self, until_visits: float, slack: float) -> None:
        """Iterated local search. It accepts losses of about `slack`, and ends at its best."""
        best = here = (self.settings, self.value)
        while self.visits < until_visits and best[1] < self.enough:
            bar = here[1] - slack * self.menu.rng.exponential()
            self._recover(*self._kick(), bar)
            if self.value > bar:
                here = (self.settings, self.value)
                best = max(best, here, key=lambda pair: pair[1])
            else:
                self.move_to(*here)
            self.report()
        self.move_to(*best)

    def _kick(self) -> tuple[Indices, Indices]:
        """Change a few cells for the worse. Gives those, and their neighbours."""
        menu, rng, settings, changed = self.menu, self.menu.rng, self.settings, self.changed
        # The few uptilted cells matter as much as all the others.
        uptilted = changed[settings[0, changed] > 0]
        among = uptilted if len(uptilted) and rng.random() < 0.6 else changed
        bs = int(rng.choice(among if len(among) else menu.movable))
        nearest = menu.nearest(bs)
        others = nearest[:60] if rng.random() < 0.6 else self._promising(60)
        other = int(others[int(len(others) * rng.random() ** 2)])
        kind, kicked = rng.random(), [bs, other]
        if kind < 0.4:  # hand a role on
            settings[:, other] = menu.snapped(other, settings[None, :, bs])[0]
            settings[:, bs] = self._today[:, bs]
        elif kind < 0.7:  # do without a change, or two
            kicked[1] = int(rng.choice(among)) if len(among) and kind < 0.55 else bs
            settings[:, kicked] = self._today[:, kicked]
        else:  # force a role on a cell
            kicked = [other]
            settings[:, other] = menu.snapped(other, menu.random(other, 1))[0]
            if len(among) and kind < 0.85:
                settings[:, other] = menu.snapped(other, settings[None, :, bs])[0]
        self.move_to(settings)
        self.visits += 1
        near = np.union1d(nearest[:_NEIGHBOURS], menu.nearest(other)[: _NEIGHBOURS // 2])
        return np.array(kicked), near

    def _promising(self, count: int) -> Indices:
        movable = self.menu.movable
        noisy = self._promise[movable] * self.menu.rng.uniform(0.3, 1, len(movable))
        return movable[np.argsort(-noisy, kind="stable")[:count]]

    def _recover(self, kicked: Indices, near: Indices, bar: float) -> None:
        """Let the others adapt while the kick is held, then all, while `bar` is in reach."""
        self.adjust(np.intersect1d(kicked, self.changed), wide=False)
        if len(self.changed) > self.cap:
            self.undo_least_useful(np.setdiff1d(self.changed, kicked))
        few = len(self.changed) <= _NEIGHBOURS
        if few:
            near = np.union1d(near, [*self.changed, *self._promising(_PROMISING)])
        others = np.setdiff1d(near, kicked)
        self.add(others)
        for turn in range(5):
            before = self.value
            self.adjust(np.intersect1d(near if turn else others, self.changed), wide=turn < 1)
            gain = self.value - before
            if self.value >= self.enough or (turn and gain <= self.tolerance):
                break
            if turn and self.value + 3 * gain < bar:
                break
