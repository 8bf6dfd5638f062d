"""What is optimized, and how a plan is scored: tasks, suites, held-out drops, best-known plans."""

from uav_corridor_benchmarks.tasks.best_known import (
    best_known_configuration,
    best_known_score,
    has_scale,
)
from uav_corridor_benchmarks.tasks.catalogue import (
    GROUPS,
    SUITES,
    description_of,
    get_suite,
    get_task,
    groups_of,
    names_in,
    short_name,
    suite_of,
)
from uav_corridor_benchmarks.tasks.classic import TASKS
from uav_corridor_benchmarks.tasks.scales import normalized_score
from uav_corridor_benchmarks.tasks.scoring import HELD_OUT_SEED, scorer_for
from uav_corridor_benchmarks.tasks.summary import Summary
from uav_corridor_benchmarks.tasks.task import Task

__all__ = [
    "GROUPS",
    "HELD_OUT_SEED",
    "SUITES",
    "TASKS",
    "Summary",
    "Task",
    "best_known_configuration",
    "best_known_score",
    "description_of",
    "get_suite",
    "get_task",
    "groups_of",
    "has_scale",
    "names_in",
    "normalized_score",
    "scorer_for",
    "short_name",
    "suite_of",
]
