"""Evaluate configurations on random drops."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.errors import InputError, check_integer
from uav_corridor_env.scenario import Configuration, Scenario
from uav_corridor_env.scenario.fields import instance
from uav_corridor_env.simulation.drop_count import drop_count_of
from uav_corridor_env.simulation.kernel.rates import GOALS, MEAN_SINR
from uav_corridor_env.simulation.kernel.sinr import OUTPUT_ROWS, simulate
from uav_corridor_env.simulation.kernel.tables import build_tables
from uav_corridor_env.simulation.sample import Sample

MAX_SAMPLE_USERS = 100_000_000
_CHUNK_USERS = 250_000
_NO_USERS = np.empty((0, OUTPUT_ROWS, 0), np.float32)
_NO_COUNTERS = np.empty((0, 0, 0))


class Simulator:
    """A scenario's radio model. It holds no random state, so threads may share one.

    A drop depends on its seed and its number alone, never on the configuration or the batch.
    """

    def __init__(self, scenario: Scenario | None = None) -> None:
        given = Scenario() if scenario is None else scenario
        self.scenario: Scenario = instance(Scenario)("scenario", given)
        self._drop_count = drop_count_of(self.scenario)
        self._tables, self._area_km2 = build_tables(self.scenario)

    def sample(
        self, configuration: Configuration, seed: int = 0, drops: int = 1, first_drop: int = 0
    ) -> Sample:
        """Every user of `drops` drops, numbered from `first_drop`."""
        batch = self._batch_of_one(configuration, seed, drops, first_drop)
        if drops * self.scenario.n_users > MAX_SAMPLE_USERS:
            raise InputError(
                f"{drops:,} drops hold more than {MAX_SAMPLE_USERS:,} users: "
                "ask for fewer at a time, or use Simulator.samples."
            )
        return self._sample_batch(*batch, np.empty((1, 4)))[0]

    def samples(
        self, configuration: Configuration, seed: int = 0, drops: int = 1
    ) -> Iterator[Sample]:
        """The same users as `sample`, a few drops at a time so that memory stays small."""
        *_, drops = self._batch_of_one(configuration, seed, drops, 0)  # checks before the first
        chunk = max(1, _CHUNK_USERS // self.scenario.n_users)
        return (
            self.sample(configuration, seed, min(chunk, drops - first), first)
            for first in range(0, drops, chunk)
        )

    def mean_sinr_db(
        self, configuration: Configuration, seed: int = 0, drops: int = 1, first_drop: int = 0
    ) -> tuple[float, float]:
        """The (GUE, UAV) means of `sample`, without its arrays. NaN where there is nobody."""
        means_db = self._scores("mean-sinr", configuration, seed, drops, first_drop)
        gue_db, uav_db = np.where([self.scenario.n_gues, self.scenario.n_uavs], means_db, np.nan)
        return float(gue_db), float(uav_db)

    def _scores(
        self, metric: str, configuration: Configuration, seed: int, drops: int, first_drop: int = 0
    ) -> NDArray[np.float64]:
        """The (GUE, UAV) parts of a metric that is among `GOALS`. 0 where there is nobody."""
        means = np.empty((1, 4))
        batch = self._batch_of_one(configuration, seed, drops, first_drop)
        simulate(*self._tables, *batch, GOALS[metric], means, _NO_USERS, _NO_COUNTERS)
        self._drop_count.drops += batch[-1]
        return means[0, 2:]

    def _batch_of_one(
        self, configuration: Configuration, seed: int, drops: int, first_drop: int
    ) -> tuple[NDArray[np.float64], NDArray[np.uint64], NDArray[np.int64], int]:
        self.scenario.check(configuration)
        return (
            np.array([[configuration.tilt_deg, configuration.power_dbm]]),
            np.array([check_integer("seed", seed, 0, 2**64 - 1)], np.uint64),
            np.array([check_integer("first_drop", first_drop, 0, 2**62)], np.int64),
            check_integer("drops", drops, 1, 10**9),
        )

    def _sample_batch(
        self,
        settings: NDArray[np.float64],
        seeds: NDArray[np.uint64],
        first_drops: NDArray[np.int64],
        drops: int,
        means: NDArray[np.float64],
        counters: NDArray[np.float64] = _NO_COUNTERS,
    ) -> list[Sample]:
        """Takes the arguments of `simulate`, unchecked: the environment's hot path."""
        out = np.empty((len(settings), OUTPUT_ROWS, drops * self.scenario.n_users), np.float32)
        simulate(
            *self._tables, settings, seeds, first_drops, drops, MEAN_SINR, means, out, counters
        )
        self._drop_count.drops += len(settings) * drops
        return [Sample(rows, self.scenario, self._area_km2) for rows in out]
