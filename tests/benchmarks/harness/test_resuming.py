import shutil
import signal
import subprocess
import sys

import pytest

from tests.benchmarks.harness.campaign_tools import (
    AGENTS,
    BUDGET,
    expected,
    files,
    gated,
    hanging_process,
    has_ended,
    job,
    numbers,
    random_search,
    wait_until,
)
from uav_corridor_agents.random_search import RandomSearch
from uav_corridor_benchmarks.harness import run_jobs
from uav_corridor_benchmarks.harness.plugins import AgentSpec
from uav_corridor_benchmarks.harness.records import archive as record
from uav_corridor_benchmarks.harness.records import store
from uav_corridor_env import InputError


def started(gates):
    return [int(seed) for seed in (gates / "started").read_text().split()]


def test_several_workers_give_the_numbers_of_none_in_the_jobs_order():
    seeds = [2, 0, 3, 1, 0]
    runs = run_jobs([job(seed=seed) for seed in seeds], None, workers=3)
    assert [numbers(run) for run in runs] == expected(seeds)


def test_only_missing_and_damaged_runs_are_done(tmp_path, caplog):
    out, agent = tmp_path / "out", gated(tmp_path)
    first = run_jobs([job(agent, seed) for seed in range(3)], out, workers=1)
    kept, cut, misplaced = (store.record_path(out, run) for run in first)
    cut.write_bytes(cut.read_bytes()[:-1])
    shutil.copy(kept, misplaced)
    before = files(out)[kept]

    runs = run_jobs([*(job(agent, seed) for seed in range(4)), job(agent, 0, 2)], out, workers=1)
    assert started(tmp_path) == [0, 1, 2, 1, 2, 3, 0]
    assert [numbers(run) for run in runs[:4]] == expected(range(4))
    assert runs[0] == first[0]
    assert files(out)[kept] == before
    assert store.load_runs(out) == [runs[4], *runs[:4]]  # the other budget sits beside them
    assert f"{cut} is damaged" in caplog.text
    assert f"{misplaced} is damaged" in caplog.text


def test_a_label_never_stands_for_two_agents(tmp_path):
    out, file = tmp_path / "out", shutil.copy(AGENTS, tmp_path / "mine.py")
    (run,) = run_jobs([job(gated(tmp_path, file))], out, workers=1)
    before = files(out)
    assert run_jobs([job(gated(tmp_path, AGENTS))], out) == [run]  # the same code, elsewhere

    other_options = gated(tmp_path / "other", file)
    file.write_text(file.read_text().replace("600", "601"))
    for agent, cause in (
        (other_options, "the options"),
        (gated(tmp_path, file), "edited"),
        (AgentSpec("random", name="gated"), "the options"),
    ):
        for seed in (0, 1):  # neither reused nor pooled
            with pytest.raises(InputError, match=f"{cause}.*Delete that folder"):
                run_jobs([job("3gpp"), job(agent, seed)], out)
    assert files(out) == before
    with pytest.raises(InputError, match="two different agents are called 'same'"):
        run_jobs([job(AgentSpec(name, name="same")) for name in ("random", "3gpp")], None)


class Choosy(RandomSearch):
    """From a module that a worker cannot import by its name."""

    def __init__(self, problem, rule):
        super().__init__(problem)
        self.events.append(rule(problem.seed))


def test_objects_from_python_travel_and_are_known_again(tmp_path):
    def spec():
        return AgentSpec(Choosy, {"rule": lambda seed: f"seed {seed}"})

    (run,) = run_jobs([job(spec())], tmp_path, workers=1)
    assert (run.error, run.events) == (None, ("seed 0",))
    before = files(tmp_path)
    assert run_jobs([job(spec())], tmp_path) == [run]
    assert files(tmp_path) == before


@pytest.mark.parametrize("signal_number", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_command_leaves_no_worker_and_resumes(tmp_path, signal_number):
    out = tmp_path / "out"
    (tmp_path / "1.closed").touch()
    words = [sys.executable, "-m", "uav_corridor_benchmarks", "bench", "--task", "small"]
    words += ["--agents", f"gated={AGENTS}:Gated[gates='{tmp_path}']", "--workers", "1"]
    words += ["--budget", str(BUDGET), "--seeds", "3", "--out", str(out)]
    with subprocess.Popen(
        words,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # CI may ignore it
    ) as command:
        try:
            worker = hanging_process(tmp_path, seed=1)
            wait_until(lambda: files(out))
            command.send_signal(signal_number)
            wait_until(lambda: has_ended(worker), limit_s=60)
            said = command.communicate(timeout=60)[1]
        finally:
            command.kill()
    if signal_number == signal.SIGINT:
        assert command.returncode == 130
        assert said.count("\n") == 1
        assert "the same command does the rest" in said

    runs = run_jobs([job(gated(tmp_path), seed) for seed in range(3)], out, workers=1)
    assert started(tmp_path) == [0, 1, 1, 2]
    assert [numbers(run) for run in runs] == expected(range(3))


SCRIPT_WITHOUT_A_GUARD = """
import resource, sys
from uav_corridor_agents.random_search import RandomSearch
from uav_corridor_benchmarks import harness

class Mine(RandomSearch):
    pass

if len(sys.argv) > 2:
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]),) * 2)
runs = harness.run_jobs(harness.plan_jobs(Mine, "small", 3, 4), sys.argv[1], workers=1)
print([run.agent_time_s for run in runs])
"""


def test_two_scripts_at_once_end_with_one_set_of_runs(tmp_path):
    script, out = tmp_path / "script.py", tmp_path / "out"
    script.write_text(SCRIPT_WITHOUT_A_GUARD)
    words = [sys.executable, script, out]
    both = [subprocess.Popen(words, stdout=subprocess.PIPE, text=True) for _ in range(2)]
    printed = [each.communicate()[0] for each in both]
    runs = store.load_runs(out)
    assert [numbers(run) for run in runs] == expected(range(4))
    assert printed == [f"{[run.agent_time_s for run in runs]}\n"] * 2
    assert all(record.read_header(path, verify=True) for path in files(out))


def test_a_full_disk_stops_the_campaign_and_loses_nothing(tmp_path):
    script, out = tmp_path / "script.py", tmp_path / "out"
    script.write_text(SCRIPT_WITHOUT_A_GUARD)
    run, trace = random_search(0)
    store.save(out, record.encode(record.Header(run, None), trace))
    before = files(out)
    stopped = subprocess.run(
        [sys.executable, "-B", script, out, "1000"], capture_output=True, text=True
    )
    assert stopped.returncode == 1
    assert "File too large" in stopped.stderr
    assert files(out) == before
    assert not list(out.glob("runs/.*"))
