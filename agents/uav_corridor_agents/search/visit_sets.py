"""Which cells to visit: a beam search among the plans that have no remote change."""

import numpy as np

from uav_corridor_agents.search.legal_trials import LegalTrials
from uav_corridor_agents.search.limited import LimitedSearch
from uav_corridor_agents.search.plan_model import Array

SHORTLIST = 48  # the cells that are scanned for every plan but the leading one


class VisitSets:
    """It keeps `width` plans for each number of visits, which differ in their cells."""

    def __init__(self, local: LimitedSearch, trials: LegalTrials, width: int) -> None:
        self._local, self._movable, self._width = local, trials.movable, width
        self._by_visits = [[trials.legal.today]]

    def best(self, visits: int) -> list[Array]:
        """The best first. It moves the search, whose caps must allow so many visits."""
        while len(self._by_visits) <= visits:
            self._by_visits.append(self._with_one_more(self._by_visits[-1]))
        return self._by_visits[visits]

    def _with_one_more(self, plans: list[Array]) -> list[Array]:
        local, among = self._local, self._movable
        offers: dict[frozenset[int], tuple[float, Array]] = {}
        for plan in plans:
            local.move_to(plan)
            found = local.best_visits(among)[:SHORTLIST]
            if plan is plans[0]:
                among = np.array([bs for _, bs, _ in found], np.int64)
            for value, bs, setting in found[: self._width]:
                cells, larger = frozenset([bs, *local.changed.tolist()]), plan.copy()
                larger[:, bs] = setting
                if cells not in offers or value > offers[cells][0]:
                    offers[cells] = value, larger
            local.report()
        tuned = []
        for _, plan in _leaders(list(offers.values()), 2 * self._width):
            local.move_to(plan)
            for wide in (True, False):
                local.adjust(local.changed, wide)
            tuned.append((local.value, local.settings))
        return [plan for _, plan in _leaders(tuned, self._width)]


def _leaders(plans: list[tuple[float, Array]], count: int) -> list[tuple[float, Array]]:
    return sorted(plans, key=lambda pair: -pair[0])[:count]
