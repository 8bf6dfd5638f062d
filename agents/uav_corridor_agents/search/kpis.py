"""What requirements are about: each corridor's outage, and the ground's rates."""

from dataclasses import dataclass, replace

import numpy as np

from uav_corridor_agents.search.plan_model import Array
from uav_corridor_env import Configuration, Sample, Scenario, Simulator
from uav_corridor_env.simulation.legal import outage_threshold_db

_PERCENTILES = (50, 5)
_UAVS_IN_ALL, _UAVS_A_CORRIDOR = 400_000, (100, 40_000)
_LEAST_SHARE, _BATCHES = 0.025, 20


def sky_alone(scenario: Scenario, uavs: int) -> Scenario:
    """`uavs` on each corridor and nobody else: a UAV's SINR does not depend on other users."""
    return replace(
        scenario,
        ground=replace(scenario.ground, users_per_sector=0),
        corridors=tuple(replace(corridor, uavs=uavs) for corridor in scenario.corridors),
        requirements=None,
    )


def ground_rates_mbps(sample: Sample) -> Array:
    return sample.rate_mbps.reshape(sample.drops, -1)[:, : sample.scenario.n_gues].ravel()


def median_and_p5(rates_mbps: Array) -> Array:
    """Along the last axis. Sorting in single precision is several times quicker than selecting."""
    ordered = np.sort(rates_mbps.astype(np.float32))
    return ordered[..., [ordered.shape[-1] * each // 100 for each in _PERCENTILES]].astype(float)


@dataclass(frozen=True)
class Kpis:
    """One plan. The arrays of a population that is absent are empty."""

    outage: Array  # [corridor]
    ground_mbps: Array  # (median, 5th percentile)
    batches_mbps: Array  # [batch, 2]: the same of parts of the users, to tell the noise

    def loss(self, today: "Kpis") -> Array:
        """The share of each of today's ground rates that is lost."""
        return 1 - self.ground_mbps / today.ground_mbps

    def loss_error(self, today: "Kpis") -> Array:
        """The standard error of `loss`."""
        ratios = self.batches_mbps / today.batches_mbps
        return np.asarray(ratios.std(axis=0) / np.sqrt(max(len(ratios) - 1, 1)))


class KpiEstimator:
    """Reads plans on the same users: the ground's in `drops` drops, and many UAVs a corridor.

    `share` thins the UAVs.
    """

    def __init__(self, scenario: Scenario, seed: int, drops: int, share: float = 1) -> None:
        self._scenario, self._seed, self._drops = scenario, seed, drops
        each = np.clip(_UAVS_IN_ALL // max(len(scenario.corridors), 1), *_UAVS_A_CORRIDOR)
        self.uavs = max(round(int(each) * max(share, _LEAST_SHARE)), _UAVS_A_CORRIDOR[0])
        self._sky = Simulator(sky_alone(scenario, self.uavs)) if scenario.corridors else None
        self._ground = Simulator(scenario) if scenario.n_gues else None

    def read(self, configuration: Configuration) -> Kpis:
        outage, ground_mbps, batches_mbps = np.empty(0), np.empty(0), np.empty((0, 2))
        if self._sky is not None:
            sinr_db = self._sky.sample(configuration, self._seed).sinr_db.reshape(-1, self.uavs)
            outage = (sinr_db < outage_threshold_db(self._scenario)).mean(axis=1)
        if self._ground is not None:
            samples = self._ground.samples(configuration, self._seed, self._drops)
            rates_mbps = np.concatenate([ground_rates_mbps(sample) for sample in samples])
            count = min(_BATCHES, len(rates_mbps))
            batches = rates_mbps[: len(rates_mbps) // count * count].reshape(count, -1)
            ground_mbps, batches_mbps = median_and_p5(rates_mbps), median_and_p5(batches)
        return Kpis(outage, ground_mbps, batches_mbps)
