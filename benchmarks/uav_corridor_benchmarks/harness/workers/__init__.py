"""The processes that do a campaign's runs, on this machine or on a cluster."""

from uav_corridor_benchmarks.harness.workers.cluster import run_on_cluster
from uav_corridor_benchmarks.harness.workers.local import run_on_this_machine
from uav_corridor_benchmarks.harness.workers.orders import Failure, Order, pickle_job

__all__ = ["Failure", "Order", "pickle_job", "run_on_cluster", "run_on_this_machine"]
