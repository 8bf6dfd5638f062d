"""Running agents under the benchmark's rules: the meter, one run, and a campaign on workers."""

from uav_corridor_benchmarks.harness.campaign import run_jobs
from uav_corridor_benchmarks.harness.checking import check_agent
from uav_corridor_benchmarks.harness.jobs import Job, plan_jobs
from uav_corridor_benchmarks.harness.one_run import run_job

__all__ = ["Job", "check_agent", "plan_jobs", "run_job", "run_jobs"]
