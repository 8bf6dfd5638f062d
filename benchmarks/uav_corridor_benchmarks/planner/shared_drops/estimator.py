"""The search's `KpiEstimator`, for several plans at once."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_corridor_agents.search import KpiEstimator, Kpis
from uav_corridor_agents.search.kpis import on_the_ground
from uav_corridor_agents.search.plan_model import Array, Indices
from uav_corridor_benchmarks.planner.shared_drops.sampling import in_groups, samples_of
from uav_corridor_env import Configuration, Sample, Simulator
from uav_corridor_env.simulation.legal import outage_threshold_db

_KEPT_READINGS = 64


class SharedEstimator(KpiEstimator):
    """It gives the same readings, and keeps the latest."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._readings: dict[Configuration, Kpis] = {}
        # Of the group that is being read.
        self._outages: dict[Configuration, tuple[Array, Array]] = {}
        self._users: dict[Configuration, tuple[NDArray[np.float32], Indices]] = {}

    def read(self, configuration: Configuration) -> Kpis:
        return self.read_all([configuration])[0]

    def read_all(
        self, plans: Sequence[Configuration], kept: Mapping[Configuration, list[Sample]] = {}
    ) -> list[Kpis]:
        """The lists in `kept` are filled with those plans' samples, if there are ground users."""
        scenario, readings = self._scenario, dict(self._readings)
        wanted = dict.fromkeys([scenario.baseline, *plans])
        new = [each for each in wanted if each in kept or each not in readings]
        for plan in new:
            scenario.check(plan)
        for group in in_groups(new, self._drops * scenario.n_gues):
            self._outages = dict(zip(group, self.outages(group), strict=True))
            self._users = self._users_of(group, kept)
            for plan in group:
                readings[plan] = super().read(plan)
            self._outages, self._users = {}, {}
        self._readings = dict([*readings.items()][-_KEPT_READINGS:])
        return [readings[plan] for plan in plans]

    def outages(
        self, plans: Sequence[Configuration], share: float = 1
    ) -> list[tuple[Array, Array]]:
        """Of each piece and of each span, on a `share` of the UAVs."""
        if self._sky is None:
            return [(np.empty(0), np.empty(0)) for _ in plans]
        airspace, uavs = self.airspace, np.ceil(share * self.uavs).astype(np.int64)
        sky = self._sky if share == 1 else Simulator(airspace.sky(uavs))
        pieces = [
            airspace.by_piece(sample.sinr_db < outage_threshold_db(self._scenario), uavs)
            for group in in_groups(plans, int(uavs.sum()))
            for sample in next(samples_of(sky, group, self._seed))
        ]
        return [(each, airspace.by_span(each).clip(max=1)) for each in pieces]

    def outage(self, configuration: Configuration) -> tuple[Array, Array]:
        return self._outages.get(configuration) or super().outage(configuration)

    def _ground_users(self, configuration: Configuration) -> tuple[NDArray[np.float32], Indices]:
        return self._users[configuration]

    def _users_of(
        self, plans: Sequence[Configuration], kept: Mapping[Configuration, list[Sample]]
    ) -> dict[Configuration, tuple[NDArray[np.float32], Indices]]:
        """The ground users' rates. Their cells are those of the first plan: only today's count."""
        if self._ground is None:
            return {}
        rates_mbps: list[list[NDArray[np.float32]]] = [[] for _ in plans]
        cells = []
        for samples in samples_of(self._ground, plans, self._seed, self._drops):
            for i, sample in enumerate(samples):
                rates_mbps[i].append(on_the_ground(sample, sample.rate_mbps).astype(np.float32))
                if plans[i] in kept:  # a copy, which holds on to no other plan's rows
                    kept[plans[i]].append(
                        Sample(sample._rows.copy(), self._scenario, sample.area_km2)
                    )
                if i == 0:
                    cells.append(on_the_ground(sample, sample.serving_bs))
        areas = np.concatenate(cells)
        return {plan: (np.concatenate(rates_mbps.pop(0)), areas) for plan in plans}
