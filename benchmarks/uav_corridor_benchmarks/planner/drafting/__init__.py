"""A first scenario file, drafted from an operator's cell table and flight plans."""

from uav_corridor_benchmarks.planner.drafting.draft import Draft
from uav_corridor_benchmarks.planner.drafting.reading import draft_scenario

__all__ = ["Draft", "draft_scenario"]
