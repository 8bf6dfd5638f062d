"""UAVCorridor's benchmark suite: tasks, campaigns of runs, and single plans."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from uav_corridor_benchmarks.benchmark import bench
    from uav_corridor_benchmarks.harness import check_agent
    from uav_corridor_benchmarks.harness.plugins import AgentSpec
    from uav_corridor_benchmarks.harness.records import Run, load_runs, load_trace
    from uav_corridor_benchmarks.planner import evaluate, optimize, search
    from uav_corridor_benchmarks.planner.commands import verdict
    from uav_corridor_benchmarks.reports import write_report
    from uav_corridor_benchmarks.tasks import Task, best_known_configuration, get_suite, get_task
    from uav_corridor_benchmarks.tasks.function import as_function
    from uav_corridor_benchmarks.tasks.operator_suite import town_task

__all__ = [
    "AgentSpec",
    "Run",
    "Task",
    "as_function",
    "bench",
    "best_known_configuration",
    "check_agent",
    "evaluate",
    "get_suite",
    "get_task",
    "load_runs",
    "load_trace",
    "optimize",
    "search",
    "town_task",
    "verdict",
    "write_report",
]

# Loaded on first use, so that the command line starts quickly.
_MODULES = {
    "benchmark": ["bench"],
    "harness": ["check_agent"],
    "harness.plugins": ["AgentSpec"],
    "harness.records": ["Run", "load_runs", "load_trace"],
    "planner": ["evaluate", "optimize", "search"],
    "planner.commands": ["verdict"],
    "reports": ["write_report"],
    "tasks": ["Task", "best_known_configuration", "get_suite", "get_task"],
    "tasks.function": ["as_function"],
    "tasks.operator_suite": ["town_task"],
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
