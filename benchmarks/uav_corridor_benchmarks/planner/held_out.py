"""One pass over a plan's held-out drops, which its summary and its figures share."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from uav_corridor_benchmarks.planner.verdict import kpis_of
from uav_corridor_benchmarks.tasks import Summary, Task, scorer_for
from uav_corridor_benchmarks.tasks.scoring import Scorer
from uav_corridor_benchmarks.tasks.summary import summarize
from uav_corridor_env import Configuration, Sample

_KEPT_USERS = 2_000_000


@dataclass(frozen=True)
class HeldOut:
    """The arrays are [drop, user], of the first drops, with the ground's users first."""

    summary: Summary
    sinr_db: NDArray[np.float32]
    rate_mbps: NDArray[np.float32]
    east_m: NDArray[np.float32]  # of the scenario's centre
    north_m: NDArray[np.float32]


_latest: dict[tuple[Scorer, Configuration], HeldOut] = {}


def held_out(task: Task, configuration: Configuration, samples: Sequence[Sample] = ()) -> HeldOut:
    """`samples` spare the simulation, if they are all of the held-out drops."""
    key = (scorer := scorer_for(task)), configuration
    if (found := _latest.pop(key, None)) is None:
        whole = sum(each.drops for each in samples) == scorer.drops
        # A sample keeps all that is asked of it, so each is copied and then let go.
        given = map(copy, samples) if whole else scorer.samples(configuration)
        found = _reduced(scorer, configuration, given)
    _latest[key] = found
    for earlier in [*_latest][:-2]:  # today's and a plan's stay
        _latest.pop(earlier, None)
    return found


def as_reported(task: Task, configuration: Configuration, summary: Summary) -> Summary:
    """With the verdict's figures, so that none has two values. UAV outage is the worst one."""
    kpis = kpis_of(task, configuration)
    if task.scenario.n_uavs:
        summary = replace(summary, uav_outage=float(kpis.outage.max()))
    if task.scenario.n_gues:
        median_mbps, p5_mbps = kpis.ground_mbps.tolist()
        summary = replace(summary, gue_median_rate_mbps=median_mbps, gue_p5_rate_mbps=p5_mbps)
    return summary


def _reduced(scorer: Scorer, configuration: Configuration, given: Iterable[Sample]) -> HeldOut:
    scenario, kept = scorer.task.scenario, []

    def samples() -> Iterator[Sample]:
        users, (x_m, y_m) = 0, scenario.centre_m
        for sample in given:
            if users < _KEPT_USERS:
                rows = [sample.sinr_db, sample.rate_mbps, sample.x_m - x_m, sample.y_m - y_m]
                kept.append(np.array(rows, np.float32).reshape(len(rows), sample.drops, -1))
                users += sample.drops * scenario.n_users
            yield sample

    summary = summarize(samples(), scenario, configuration, scorer.objective)
    return HeldOut(summary, *np.concatenate(kept, axis=1))
