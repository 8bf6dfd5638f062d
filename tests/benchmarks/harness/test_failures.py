import io
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.benchmarks.harness.campaign_tools import (
    expected,
    faulty,
    gated,
    hanging_process,
    job,
    numbers,
)
from uav_corridor_benchmarks.harness import run_jobs
from uav_corridor_benchmarks.harness.plugins import AgentSpec
from uav_corridor_benchmarks.harness.records import store
from uav_corridor_env import InputError

CAUSES = {
    "raises": "ZeroDivisionError: made up",
    "interrupts": "KeyboardInterrupt",
    "gives_nan": "nan",
    "oversteps": "76",
    "exits": "exited with status 0",
    "segfaults": "killed by SIGSEGV",
    "exits_and_leaves_a_child": "exited with status 3",
}


def test_each_fault_fails_its_own_run_alone(tmp_path, caplog, capfd):
    children = set(psutil.Process().children())
    jobs = [*(job(faulty(fault)) for fault in CAUSES), job(faulty("chatters")), job(seed=1)]
    *failed, chatty, plain = runs = run_jobs(jobs, tmp_path, workers=1)

    assert [chatty.error, numbers(plain)] == [None, *expected([1])]
    assert len(caplog.messages) == len(CAUSES)
    for run, line, (fault, cause) in zip(failed, caplog.messages, CAUSES.items(), strict=True):
        assert (run.status, run.score) == ("failed", None)
        assert line.startswith(f"{fault} on small, seed 0, failed: ")
        assert cause.lower() in line.lower()
        assert "\n" not in line
    errors = {run.agent: run.error for run in store.load_runs(tmp_path)}
    assert errors == {run.agent: run.error for run in runs}
    assert "in raises" in errors["raises"]
    assert "in segfaults" in errors["segfaults"]
    assert all(run.informed for run in failed if run.agent != "interrupts")

    printed = capfd.readouterr()
    assert printed.out == ""
    assert "from a child" in printed.err
    assert "evaluations [" not in printed.err  # no bar without a terminal
    assert set(psutil.Process().children()) <= children


def test_a_hang_in_c_times_out_and_a_slow_import_does_not(tmp_path):
    slow = tmp_path / "slow.py"
    slow.write_text(
        "import time\nfrom uav_corridor_agents.random_search import RandomSearch\ntime.sleep(5.5)"
    )
    jobs = [job(faulty("hangs")), job(f"{slow}:RandomSearch", budget=1)]
    hung, late = run_jobs(jobs, None, workers=2, timeout_s=5)
    assert hung.error.startswith("timed out after 5 s\n")
    assert "in hang_in_c" in hung.error
    assert late.error is None


def test_the_run_of_a_killed_worker_is_redone_by_the_next_command(tmp_path):
    (tmp_path / "0.closed").touch()
    jobs, out = [job(gated(tmp_path), seed) for seed in (0, 1)], tmp_path / "out"
    with ThreadPoolExecutor() as threads:
        campaign = threads.submit(run_jobs, jobs, out, workers=1)
        hanging_process(tmp_path, seed=0).kill()
        killed, spared = campaign.result()
    assert "SIGKILL" in killed.error
    runs = run_jobs(jobs, out, workers=1)
    assert [numbers(run) for run in runs] == expected([0, 1])
    assert runs[1] == spared
    assert store.load_runs(out) == runs


def test_an_object_that_cannot_travel_is_refused_before_any_run(tmp_path):
    spec = AgentSpec(lambda problem, lock: None, {"lock": threading.Lock()}, "locked")
    with pytest.raises(InputError, match="locked on small cannot be sent to a worker"):
        run_jobs([job(), job(spec)], tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_bar_moves_within_a_run(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    class Slow:
        def __init__(self, problem):
            self.ask = self.recommend = lambda: problem.start

        def tell(self, configuration, value):
            threading.Event().wait(0.3)

    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    run_jobs([job(AgentSpec(Slow))], None)
    frames = terminal.getvalue().split("\r")
    assert any("0/1 runs" in frame and "1/3 evaluations" in frame for frame in frames)
    assert "1/1 runs 100%" in frames[-1]
