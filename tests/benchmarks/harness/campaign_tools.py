import time
from functools import cache
from pathlib import Path

import psutil

from uav_corridor_benchmarks.harness import Job, run_job
from uav_corridor_benchmarks.harness.plugins import AgentSpec
from uav_corridor_benchmarks.tasks import get_task

AGENTS = Path(__file__).with_name("awkward_agents.py")
BUDGET = 3


def job(agent="random", seed=0, budget=BUDGET):
    spec = AgentSpec(agent) if isinstance(agent, str) else agent
    return Job(get_task("small"), spec, seed, budget)


def faulty(fault):
    return AgentSpec(f"{AGENTS}:Faulty", {"fault": fault}, fault)


def gated(gates, file=AGENTS):
    return AgentSpec(f"{file}:Gated", {"gates": str(gates)}, "gated")


@cache
def random_search(seed):
    """(run, trace) without any campaign, worker or record."""
    return run_job(job(seed=seed))


def numbers(run):
    return run.seed, run.checkpoints, run.recommendation, run.summary, run.search_mean


def expected(seeds):
    return [numbers(random_search(seed)[0]) for seed in seeds]


def files(folder):
    """What would change if a record were written again."""
    paths = sorted(Path(folder).glob("runs/*/*"))
    return {path: (path.stat().st_ino, path.read_bytes()) for path in paths}


def wait_until(condition, limit_s=240):
    deadline_s = time.monotonic() + limit_s
    while not condition():
        assert time.monotonic() < deadline_s, "waited in vain"
        time.sleep(0.05)


def hanging_process(gates, seed):
    """The process of the `Gated` run with this seed, once it hangs."""
    path = Path(gates, f"{seed}.pid")
    wait_until(path.exists)
    return psutil.Process(int(path.read_text()))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
