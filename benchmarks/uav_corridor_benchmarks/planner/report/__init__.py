"""The page that shows a plan to an engineer. Importing it loads Matplotlib."""

from uav_corridor_benchmarks.planner.report.page import write_network_report

__all__ = ["write_network_report"]
