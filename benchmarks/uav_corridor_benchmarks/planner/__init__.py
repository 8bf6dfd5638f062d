"""One plan for one network: `evaluate`, `optimize` and `search`, and the folder that they write."""

from uav_corridor_benchmarks.planner.commands import evaluate, optimize
from uav_corridor_benchmarks.planner.white_box_search import search

__all__ = ["evaluate", "optimize", "search"]
