"""UAVCorridor's benchmark suite: tasks, campaigns of runs, and single plans."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from uav_corridor_benchmarks.benchmark import bench
    from uav_corridor_benchmarks.harness import check_agent
    from uav_corridor_benchmarks.harness.plugins import AgentSpec
    from uav_corridor_benchmarks.harness.records import Run, load_runs, load_trace
    from uav_corridor_benchmarks.planner import evaluate, optimize, search
    from uav_corridor_benchmarks.reports import write_report
    from uav_corridor_benchmarks.tasks import Task, best_known_configuration, get_suite, get_task
    from uav_corridor_benchmarks.tasks.function import as_function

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
    "write_report",
]

# Loaded on first use, so that the command line starts quickly.
_MODULES = {
    "AgentSpec": "harness.plugins",
    "Run": "harness.records",
    "Task": "tasks",
    "as_function": "tasks.function",
    "bench": "benchmark",
    "best_known_configuration": "tasks",
    "check_agent": "harness",
    "evaluate": "planner",
    "get_suite": "tasks",
    "get_task": "tasks",
    "load_runs": "harness.records",
    "load_trace": "harness.records",
    "optimize": "planner",
    "search": "planner",
    "write_report": "reports",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
