"""What the corridors are left with when a cell goes off the air."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from uav_corridor_benchmarks.planner.verdict import confidence_of, estimator_for, kpis_of
from uav_corridor_benchmarks.tasks import Task
from uav_corridor_env import Configuration
from uav_corridor_env.simulation.legal import LegalPlans, settings_of

# Far below the noise at any distance, yet within the range of the kernel's single precision.
_OFF_DBM = -90.0
_SHORTLIST = 4


@lru_cache(maxsize=4)
def worst_failure(task: Task, plan: Configuration) -> tuple[int, float] | None:
    """The changed BS that is missed most, and the worst corridor's outage without it."""
    cells = np.flatnonzero(LegalPlans(task.scenario).changed(settings_of(plan))).tolist()
    if not (cells and task.scenario.n_uavs):
        return None
    if len(cells) > _SHORTLIST:
        rough = outage_without(task, plan, cells, share=_SHORTLIST / len(cells))
        cells = [cells[i] for i in np.argsort(-rough, kind="stable")[:_SHORTLIST]]
    if confidence_of(task.scenario) is None:
        outage = outage_without(task, plan, cells)
    else:
        outage = np.array([kpis_of(task, _without(plan, bs)).outage.max() for bs in cells])
    return cells[outage.argmax()], float(outage.max())


def _without(plan: Configuration, bs: int) -> Configuration:
    settings = settings_of(plan)
    settings[1, bs] = _OFF_DBM
    return Configuration(*settings)


def outage_without(
    task: Task, plan: Configuration, cells: Sequence[int], share: float = 1
) -> NDArray[np.float64]:
    """The worst corridor's with each of `cells` off, on a `share` of the verdict's UAVs."""
    outages = estimator_for(task).outages([_without(plan, bs) for bs in cells], share)
    return np.array([spans[: len(task.scenario.corridors)].max() for _, spans in outages])
