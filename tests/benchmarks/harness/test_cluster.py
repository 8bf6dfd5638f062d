"""A real Dask scheduler and two worker processes, all on loopback."""

import json
import shutil
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from tests.benchmarks.harness.campaign_tools import (
    AGENTS,
    expected,
    faulty,
    gated,
    hanging_process,
    has_ended,
    job,
    numbers,
    wait_until,
)
from tests.env.made_up_maps import on_maps
from uav_corridor_benchmarks.harness import Job, run_job, run_jobs
from uav_corridor_benchmarks.harness.one_run import blank_run
from uav_corridor_benchmarks.harness.plugins import AgentSpec
from uav_corridor_benchmarks.harness.records import store
from uav_corridor_benchmarks.harness.records.archive import Header
from uav_corridor_benchmarks.harness.workers import cluster
from uav_corridor_benchmarks.harness.workers.orders import order_for
from uav_corridor_benchmarks.tasks import Task
from uav_corridor_env import InputError

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def dask(tmp_path):
    """The scheduler's address and process, and the workers' processes."""
    home = tmp_path / "cluster"
    home.mkdir()
    with ExitStack() as stack:

        def start(*words):
            process = subprocess.Popen([sys.executable, "-m", "dask", *words, *LOOPBACK], cwd=home)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        file = home / "scheduler.json"
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", home]
        yield address, scheduler, [start("worker", address, *options) for _ in range(2)]


def test_a_campaign_on_a_cluster(dask, tmp_path, monkeypatch):
    """One test, since a cluster is slow to start."""
    address, scheduler, workers = dask
    out, file = tmp_path / "out", shutil.copy(AGENTS, tmp_path / "only_here.py")
    agent = gated(tmp_path, file)
    with monkeypatch.context() as patch:
        patch.syspath_prepend(tmp_path)
        imported = AgentSpec(__import__("only_here").Gated, agent.options, "imported")
    monkeypatch.setitem(sys.modules, "only_here", sys.modules.pop("only_here"))  # until the end
    file.unlink()  # the cluster cannot have read it

    # A worker is killed in the middle of a run, which the other one then does.
    (tmp_path / "1.closed").touch()
    jobs = [*(job(agent, seed) for seed in range(3)), job(imported, 3)]
    with ThreadPoolExecutor() as threads:
        campaign = threads.submit(run_jobs, jobs, out, scheduler=address)
        hanging = hanging_process(tmp_path, seed=1)
        (victim,) = (worker for worker in workers if worker.pid == hanging.ppid())
        victim.kill()
        runs = campaign.result()
    assert [numbers(run) for run in runs] == expected(range(4))
    assert store.load_runs(out) == runs
    assert len(store.load_trace(out, runs[1]).values) == 3
    assert has_ended(hanging)

    # Gain maps that are in no file travel with their jobs.
    jobs = [Job(Task("town", scenario=on_maps()), AgentSpec("random"), seed, 3) for seed in (0, 1)]
    runs = run_jobs(jobs, None, scheduler=address)
    assert [numbers(run) for run in runs] == [numbers(run_job(each)[0]) for each in jobs]

    # A crash and a hang fail their own runs, and the last Dask worker lives on.
    jobs = [job(faulty("segfaults")), job(faulty("hangs"))]
    crashed, hung = run_jobs(jobs, out, scheduler=address, timeout_s=4, workers=1)
    assert "SIGSEGV" in crashed.error
    assert hung.error.startswith("timed out")

    # A campaign that is given up takes its runs off the cluster. Progress arrives meanwhile.
    (tmp_path / "5.closed").touch()
    orders = [
        order_for(each, Header(blank_run(each), None), None, remote=True)
        for each in (job(agent, 4), job(agent, 5))
    ]
    heard = []
    outcomes = cluster.run_on_cluster(orders, address, 2, lambda *event: heard.append(event))
    assert next(outcomes)[0] == 0
    hanging = hanging_process(tmp_path, seed=5)
    wait_until(lambda: (0, 2) in heard)
    outcomes.close()
    wait_until(lambda: has_ended(hanging), limit_s=60)

    # The scheduler goes.
    monkeypatch.setattr(cluster, "_CONNECT_S", 5)
    (tmp_path / "6.closed").touch()
    with ThreadPoolExecutor() as threads:
        campaign = threads.submit(run_jobs, [job(agent, 6)], out, scheduler=address)
        hanging_process(tmp_path, seed=6)
        scheduler.kill()
        with pytest.raises(InputError, match=r"the cluster at .* failed.*Finished runs are kept"):
            campaign.result()
    assert len(store.load_runs(out)) == 6


def test_a_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
            run_jobs([job()], None, scheduler=address)


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install '\.\[cluster\]'"):
        run_jobs([job()], None, scheduler="never used")
