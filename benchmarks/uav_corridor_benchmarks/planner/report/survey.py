"""What the network's figures show: users' distributions, and each corridor stretch by stretch."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from uav_corridor_benchmarks.planner.held_out import held_out
from uav_corridor_benchmarks.planner.shared_drops.sampling import samples_of
from uav_corridor_benchmarks.tasks import HELD_OUT_SEED, Task
from uav_corridor_env import Area, Configuration, Corridor, Route, Scenario, Simulator, Sky
from uav_corridor_env.scenario.regions import tiles_of
from uav_corridor_env.scenario.stretches import cut, flown_m
from uav_corridor_env.simulation.legal import outage_threshold_db

_Array = NDArray[np.float64]

CDF_LEVELS = np.linspace(0.0025, 0.9975, 399)
_MAP_USERS, _MAP_SQUARES, _LEAST_USERS_A_SQUARE = 600_000, 56, 10

_STRETCH_M, _LAYER_M = 20.0, 25.0
_MOST_STRETCHES_EACH, _MOST_STRETCHES = 80, 2400
_UAVS_PER_STRETCH = (40, 1000)
_PROBE_USERS, _PROBE_LINKS = 1_000_000, 500_000_000


@dataclass(frozen=True)
class Distributions:
    """Quantiles at `CDF_LEVELS`, under "gue" and "uav" for the populations that are present."""

    sinr_db: dict[str, _Array]
    rate_mbps: dict[str, _Array]


def distributions(task: Task, configuration: Configuration) -> Distributions:
    """Of the users in the task's held-out drops."""
    users = held_out(task, configuration)
    parts = np.split(np.array([users.sinr_db, users.rate_mbps]), [task.scenario.n_gues], axis=2)
    present = {key: part for key, part in zip(("gue", "uav"), parts, strict=True) if part.size}
    sinr_db, rate_mbps = (
        {key: np.quantile(np.sort(part[i], axis=None), CDF_LEVELS) for key, part in present.items()}
        for i in range(2)
    )
    return Distributions(sinr_db, rate_mbps)


@dataclass(frozen=True)
class RateChanges:
    """The share by which ground users' rates change, as a geometric mean in each square."""

    change: _Array  # [east, north]; NaN where there are too few users
    extent_m: tuple[float, float, float, float]  # west, east, south, north


def rate_changes(task: Task, configuration: Configuration) -> RateChanges:
    """Against the baseline, for the same users of the held-out drops."""
    scenario = task.scenario
    before, after = held_out(task, scenario.baseline), held_out(task, configuration)
    ground = np.s_[: -(-_MAP_USERS // scenario.n_gues), : scenario.n_gues]
    gains = np.log(after.rate_mbps[ground] / before.rate_mbps[ground]).ravel()
    x_m = before.east_m[ground].ravel().astype(float) + scenario.centre_m[0]
    y_m = before.north_m[ground].ravel().astype(float) + scenario.centre_m[1]
    side_m = max(np.ptp(x_m), np.ptp(y_m), 1) / _MAP_SQUARES
    east_m, north_m = (np.arange(v.min(), v.max() + side_m * 1.001, side_m) for v in (x_m, y_m))
    counts, sums = (
        np.histogram2d(x_m, y_m, (east_m, north_m), weights=w)[0] for w in (None, gains)
    )
    change = np.where(counts < _LEAST_USERS_A_SQUARE, np.nan, np.expm1(sums / counts.clip(1)))
    return RateChanges(change, (east_m[0], east_m[-1], north_m[0], north_m[-1]))


@dataclass(frozen=True)
class Profile:
    """One corridor, cut into equal stretches from its first waypoint; or a `Sky`, into layers.

    An `Area` is cut into tiles, the weakest first.
    """

    stretches: tuple[Area | Route | Sky, ...]
    edges_m: _Array  # [stretch + 1]: the distance flown, a `Sky`'s heights, or % of an `Area`
    mean_sinr_db: _Array  # [stretch]
    p5_sinr_db: _Array
    outage: _Array
    serving_bs: NDArray[np.int64]  # the BS that serves most UAVs of the stretch
    serving_share: _Array  # the share of them that it serves

    def mean(self, values: _Array, part: slice | NDArray[np.bool_] = slice(None)) -> float:
        """Over the UAVs of some stretches. Only tiles differ in size."""
        sizes = np.diff(self.edges_m)[part]
        return float(np.average(values[part], weights=sizes if sizes.any() else None))

    def runs(self) -> list[slice]:
        """Neighbouring stretches that have the same serving BS."""
        starts = np.flatnonzero(np.diff(self.serving_bs)) + 1
        return [slice(*ends) for ends in pairwise([0, *starts.tolist(), len(self.serving_bs)])]


def corridor_profiles(
    scenario: Scenario, configurations: Sequence[Configuration]
) -> list[list[Profile]]:
    """[configuration][corridor], all on the same UAVs.

    A UAV's SINR does not depend on other users, so each stretch is simulated as a corridor of its
    own, with many UAVs and nobody on the ground.
    """
    if not (scenario.corridors and configurations):
        return [[] for _ in configurations]
    for configuration in configurations:
        scenario.check(configuration)
    most = int(np.clip(_MOST_STRETCHES // len(scenario.corridors), 1, _MOST_STRETCHES_EACH))
    cuts = [_cut(corridor, most) for corridor in scenario.corridors]
    stretches = [stretch for _, pieces in cuts for stretch in pieces]
    users = min(_PROBE_USERS, _PROBE_LINKS // scenario.n_bs)
    uavs = int(np.clip(users // len(stretches), *_UAVS_PER_STRETCH))
    corridors = tuple(replace(stretch, uavs=uavs) for stretch in stretches)
    nobody, threshold_db = (
        replace(scenario.ground, users_per_sector=0),
        outage_threshold_db(scenario),
    )
    probe = Simulator(replace(scenario, ground=nobody, corridors=corridors, requirements=None))
    starts = np.cumsum([len(pieces) for _, pieces in cuts])[:-1]
    profiles = []
    for sample in next(samples_of(probe, configurations, HELD_OUT_SEED)):
        sinr_db = np.split(sample.sinr_db.reshape(-1, uavs), starts)
        serving = np.split(sample.serving_bs.reshape(-1, uavs), starts)
        profiles.append(
            [_profile(*each, threshold_db) for each in zip(cuts, sinr_db, serving, strict=True)]
        )
    return profiles


def _profile(
    cut: tuple[_Array, tuple[Area | Route | Sky, ...]],
    sinr_db: _Array,
    serving_bs: NDArray[np.int64],
    threshold_db: float,
) -> Profile:
    """`sinr_db` and `serving_bs` are [stretch, UAV]."""
    if isinstance(cut[1][0], Area):
        order = sinr_db.mean(axis=1).argsort()
        cut = np.r_[0, np.diff(cut[0])[order].cumsum()], tuple(cut[1][i] for i in order)
        sinr_db, serving_bs = sinr_db[order], serving_bs[order]
    usual_bs = np.array([np.bincount(row).argmax() for row in serving_bs])
    return Profile(
        edges_m=cut[0],
        stretches=cut[1],
        mean_sinr_db=sinr_db.mean(axis=1),
        p5_sinr_db=np.percentile(sinr_db, 5, axis=1),
        outage=(sinr_db < threshold_db).mean(axis=1),
        serving_bs=usual_bs,
        serving_share=(serving_bs == usual_bs[:, None]).mean(axis=1),
    )


def _cut(
    corridor: Area | Corridor | Route | Sky, most: int
) -> tuple[_Array, tuple[Area | Route | Sky, ...]]:
    def count(length_m: float, step_m: float) -> int:
        return int(np.clip(round(length_m / step_m), 1, most))

    if isinstance(corridor, Sky):
        low_m, high_m = corridor.height_m
        heights_m = np.linspace(low_m, high_m, count(high_m - low_m, _LAYER_M) + 1)
        return heights_m, tuple(Sky(height_m=layer) for layer in pairwise(heights_m.tolist()))
    if isinstance(corridor, Area):
        tiles, sizes_m2 = tiles_of(corridor, 4 * most - 3, _STRETCH_M)
        return np.r_[0, 100 * sizes_m2.cumsum() / sizes_m2.sum()], tuple(tiles)
    return cut(corridor, count(flown_m(corridor)[-1], _STRETCH_M))
