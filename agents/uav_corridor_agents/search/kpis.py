"""What requirements are about: the corridors' outage, and the ground's rates."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_corridor_agents.search.airspace import Airspace
from uav_corridor_agents.search.plan_model import Array, Indices
from uav_corridor_env import Configuration, Sample, Scenario, Simulator
from uav_corridor_env.simulation.legal import outage_threshold_db

PERCENTILES = (50, 5)
LEAST_AREA = 0.1  # of the average cell's users: a cell that serves fewer today has no area
_UAVS_IN_ALL, _UAVS_A_CORRIDOR, _UAVS_A_PIECE = 400_000, (100, 40_000), (40, 1000)
_LEAST_SHARE, _BATCHES = 0.025, 20


def on_the_ground(sample: Sample, values: NDArray[Any]) -> NDArray[Any]:
    return values.reshape(sample.drops, -1)[:, : sample.scenario.n_gues].ravel()


def median_and_p5(rates_mbps: NDArray[np.generic]) -> Array:
    """Along the last axis. Sorting in single precision is several times quicker than selecting."""
    ordered = np.sort(rates_mbps.astype(np.float32))
    return ordered[..., [ordered.shape[-1] * each // 100 for each in PERCENTILES]].astype(float)


def medians(rates_mbps: NDArray[np.generic], groups: Indices, count: int) -> Array:
    """[group], NaN for one without users. Positive floats sort as their bits do."""
    keys = np.sort(groups << 32 | rates_mbps.astype(np.float32).view(np.int32))
    starts = keys.searchsorted(np.arange(count + 1) << 32)
    middle = keys[((starts[:-1] + starts[1:]) // 2).clip(max=len(keys) - 1)]
    return np.where(np.diff(starts), middle.astype(np.int32).view(np.float32), np.nan).astype(float)


def has_area(users: NDArray[np.generic]) -> NDArray[np.bool_]:
    """[cell], from the users that each serves today."""
    return np.asarray(users >= LEAST_AREA * users.mean())


def loss_limits(scenario: Scenario) -> Array:
    """The most that each of `Kpis.loss` may be, or 1."""
    keys = ("max_ground_rate_loss", "max_cell_rate_loss")
    limits = [getattr(scenario.requirements, key, None) for key in keys]
    return np.repeat([1.0 if most is None else most for most in limits], (2, scenario.n_bs))


@dataclass(frozen=True)
class Kpis:
    """One plan. The arrays of a population that is absent are empty."""

    airspace: Airspace
    piece_outage: Array
    span_outage: Array
    outage: Array  # [corridor], at the planned heights
    # The ground's median and 5th percentile, and then the median in the area that each cell serves
    # today: NaN if it has none.
    rates_mbps: Array
    batches_mbps: Array  # [batch, rate]: the same of parts of the users, to tell the noise

    @property
    def ground_mbps(self) -> Array:
        return self.rates_mbps[:2]

    def loss(self, today: "Kpis") -> Array:
        """The share of each of today's `rates_mbps` that is lost."""
        return np.nan_to_num(1 - self.rates_mbps / today.rates_mbps)

    def loss_error(self, today: "Kpis") -> Array:
        """The standard error of `loss`."""
        ratios = self.batches_mbps / today.batches_mbps
        ratios = np.where(np.isnan(ratios), 1 - self.loss(today), ratios)
        return np.asarray(ratios.std(axis=0) / np.sqrt(max(len(ratios) - 1, 1)))


class KpiEstimator:
    """Reads plans on the same users: the ground's in `drops` drops, and many UAVs a corridor.

    `share` thins the UAVs. With `stretches`, routes are cut even if no requirement needs it.
    """

    def __init__(
        self, scenario: Scenario, seed: int, drops: int, share: float = 1, stretches: bool = False
    ) -> None:
        self._scenario, self._seed, self._drops = scenario, seed, drops
        self.airspace = airspace = Airspace(scenario, stretches)
        share = max(share, _LEAST_SHARE)
        each = np.clip(_UAVS_IN_ALL // max(len(scenario.corridors), 1), *_UAVS_A_CORRIDOR)
        a_piece = np.clip(_UAVS_IN_ALL // max(len(airspace.pieces), 1), *_UAVS_A_PIECE)
        self.uavs = airspace.uavs(
            max(round(int(each) * share), _UAVS_A_CORRIDOR[0]), round(int(a_piece) * share)
        )
        self._sky = Simulator(airspace.sky(self.uavs)) if scenario.corridors else None
        self._ground = Simulator(scenario) if scenario.n_gues else None

    def read(self, configuration: Configuration) -> Kpis:
        pieces, spans = self.outage(configuration)
        outage = spans[: len(self._scenario.corridors)]
        return Kpis(self.airspace, pieces, spans, outage, *self._rates_mbps(configuration))

    def outage(self, configuration: Configuration) -> tuple[Array, Array]:
        """Of each piece and of each span."""
        if self._sky is None:
            return np.empty(0), np.empty(0)
        sinr_db = self._sky.sample(configuration, self._seed).sinr_db
        pieces = self.airspace.by_piece(sinr_db < outage_threshold_db(self._scenario), self.uavs)
        return pieces, self.airspace.by_span(pieces).clip(max=1)

    @cached_property
    def _today(self) -> tuple[NDArray[np.float32], Indices]:
        return self._ground_users(self._scenario.baseline)

    def _ground_users(self, configuration: Configuration) -> tuple[NDArray[np.float32], Indices]:
        """Their rates and their cells."""
        assert self._ground is not None
        parts = [
            (on_the_ground(sample, sample.rate_mbps), on_the_ground(sample, sample.serving_bs))
            for sample in self._ground.samples(configuration, self._seed, self._drops)
        ]
        rates_mbps, cells = map(np.concatenate, zip(*parts, strict=True))
        return rates_mbps.astype(np.float32), cells

    def _rates_mbps(self, configuration: Configuration) -> tuple[Array, Array]:
        if self._ground is None:
            return np.empty(0), np.empty((0, 0))
        (users_mbps, areas), n_bs = self._today, self._scenario.n_bs
        if configuration != self._scenario.baseline:
            users_mbps, _ = self._ground_users(configuration)
        counted = has_area(np.bincount(areas, minlength=n_bs))
        by_area = np.where(counted, medians(users_mbps, areas, n_bs), np.nan)
        count = min(_BATCHES, len(users_mbps))
        size = len(users_mbps) // count
        batches = users_mbps[: count * size].reshape(count, size)
        groups = areas[: count * size] + np.repeat(np.arange(count) * n_bs, size)
        by_batch = medians(batches.ravel(), groups, count * n_bs).reshape(count, n_bs)
        by_batch[:, ~counted] = np.nan
        return np.r_[median_and_p5(users_mbps), by_area], np.c_[median_and_p5(batches), by_batch]
