"""The path under which a released example imported the report's figures."""

import sys

from uav_corridor_benchmarks.planner import report
from uav_corridor_benchmarks.planner.report import coverage, survey

for _module in (report, coverage, survey):
    sys.modules[_module.__name__.replace(".planner.", ".planning.")] = _module
