"""What is kept of a run: its record, the folder of records, and the two tables."""

from uav_corridor_benchmarks.harness.records.rows import Contest, Row
from uav_corridor_benchmarks.harness.records.run import Run, Trace
from uav_corridor_benchmarks.harness.records.store import Folder, load_runs, load_trace

__all__ = ["Contest", "Folder", "Row", "Run", "Trace", "load_runs", "load_trace"]
