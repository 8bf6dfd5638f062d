"""`uav-corridor speed` measures and reports rightly. No test depends on how fast anything is."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

from uav_corridor_benchmarks.cli import main
from uav_corridor_benchmarks.studies import speed
from uav_corridor_benchmarks.studies.speed import (
    agents,
    comparison,
    fresh_process,
    timing,
    workloads,
)


def test_rivals_take_turns_and_get_their_own_times():
    now_s, order = [0.0], []

    def rival(name, cost_s):
        def call():
            now_s[0] += cost_s
            order.append(name)

        return call

    rivals = {"a": rival("a", 0.5), "b": rival("b", 2)}
    seconds = timing.interleave(rivals, quick=True, clock=lambda: now_s[0])
    np.testing.assert_equal(seconds, {"a": [0.5] * 3, "b": [2] * 3})
    assert "".join(order).endswith("ab" + "ba" + "ab")


def test_the_table_and_the_json_show_the_same_rounds(tmp_path, capsys):
    assert main(["speed", "--quick", "--only", "step, vector", "--out", str(tmp_path)]) == 0
    record = json.loads((tmp_path / "speed.json").read_text(encoding="utf-8"))
    table = (tmp_path / "speed.md").read_text(encoding="utf-8")
    assert capsys.readouterr().out.strip() == table.strip()
    assert record["processor"] in table
    assert list(record["parts"]) == ["step", "vector"]
    ours, theirs, ratio = record["parts"]["step"]["figures"][:3]
    np.testing.assert_allclose(ratio["rounds"], np.divide(theirs["rounds"], ours["rounds"]))
    (row,) = (line for line in table.splitlines() if line.startswith(f"| {ratio['name']} |"))
    shown = float(row.split("|")[2].replace(",", ""))
    assert shown == pytest.approx(np.median(ratio["rounds"]), rel=0.01)


@pytest.mark.skipif(sys.platform != "linux", reason="the gauge is Linux's")
def test_peak_memory_leaves_out_the_parent():
    ballast = np.ones(600_000_000, np.uint8)
    figures = fresh_process.THIS.run(workloads.episode, counts=[2])
    assert 20 < figures["peak_mb 2"] < ballast.nbytes / 1e6


def test_a_failed_measuring_process_gives_its_cause():
    with pytest.raises(ChildProcessError, match="ZeroDivisionError"):
        fresh_process.run_python("-c", "1 / 0")


def test_a_missing_sionna_is_said_and_not_fatal(monkeypatch):
    monkeypatch.setitem(sys.modules, "sionna", None)
    section = speed.measure("sionna")
    assert "[speed]" in section.left_out[0]
    assert not section.failed


def test_maps_are_timed_without_the_ray_tracer(monkeypatch, tmp_path):
    monkeypatch.setenv("DRJIT_LIBLLVM_PATH", str(tmp_path / "none"))
    section = speed.measure("maps", quick=True)
    assert "maps / statistical, one cell" in [figure.name for figure in section.figures]
    assert section.left_out[0].startswith("Sionna RT was skipped: ")
    assert not section.failed


def test_an_agent_that_fails_is_shown_and_fails_the_command(monkeypatch, tmp_path, capsys):
    def broken(problem):
        raise RuntimeError("out of ideas")

    monkeypatch.setattr(agents, "BUILT_IN", ["random", broken])
    assert main(["speed", "--quick", "--only", "agents", "--out", str(tmp_path)]) == 1
    printed = capsys.readouterr().out
    assert "| `random`, 30 evaluations |" in printed
    assert "RuntimeError: out of ideas" in printed


def test_bad_arguments_are_refused_before_anything_is_measured(tmp_path, capsys):
    assert main(["speed", "--only", "step,scalling", "--out", str(tmp_path / "new")]) == 2
    assert "Did you mean 'scaling'" in capsys.readouterr().err
    assert not (tmp_path / "new").exists()
    assert main(["speed", "--against", str(tmp_path), "--out", str(tmp_path / "new")]) == 2
    assert "has no uav_corridor_env" in capsys.readouterr().err
    assert main(["speed", "--only", "fit", "--without", "fit", "--out", str(tmp_path)]) == 2
    (tmp_path / "file").touch()
    assert main(["speed", "--out", str(tmp_path / "file")]) == 2
    assert not capsys.readouterr().out


def test_planning_compares_all_requirements_with_two():
    figures = {figure.name: figure for figure in speed.measure("planning", quick=True).figures}
    two, every = "two requirements", "all requirements, two kinds of tilt"
    assert {f"{two}: changed, met", f"{every}: changed, met"} <= figures.keys()
    ratio = np.divide(figures[f"{every}: time"].rounds, figures[f"{two}: time"].rounds)
    np.testing.assert_allclose(figures[f"{every}: time against two requirements"].rounds, ratio)


def test_the_fit_is_timed_on_as_many_readings_as_it_was_asked_for():
    section = speed.measure("fit", quick=True)
    assert "3,000 readings of a grid of 57 cells" in str(section)
    assert section.figures[0].name == "time"


def test_a_part_that_fails_loses_no_other(monkeypatch, tmp_path):
    monkeypatch.setattr(agents, "get_task", lambda _: 1 / 0)
    monkeypatch.setitem(sys.modules, "stable_baselines3", None)
    words = ["--only", "agents,fit,ppo", "--without", "fit", "--out", str(tmp_path)]
    assert main(["speed", *words]) == 1
    parts = json.loads((tmp_path / "speed.json").read_text(encoding="utf-8"))["parts"]
    assert {name: part["failed"] for name, part in parts.items()} == {"agents": True, "ppo": False}
    assert "ZeroDivisionError" in parts["agents"]["left_out"][0]
    assert "[rl]" in parts["ppo"]["left_out"][0]


def test_versions_take_turns_and_a_ratio_over_one_means_that_this_one_is_better():
    both, order = comparison.Comparison(fresh_process.Version("old")), []

    def measure(version):
        order.append(version.name[0])
        return {"s": 6.0, "rate": 1.0} if version.name == "old" else {"s": 2.0, "rate": 5.0}

    found = both.take_turns(3, measure)
    both.add("time", "ms", found, "s", 1e3)
    both.add("rate", "frames/s", found, "rate")
    assert "".join(order) == "to" + "ot" + "to"
    assert [each.median for each in both.figures] == [2000, 6000, 3, 5, 1, 5]


def test_another_checkout_is_what_runs_and_its_failure_loses_nothing_of_ours(tmp_path):
    for package in fresh_process._PACKAGES:
        (tmp_path / package).mkdir(parents=True)
        (tmp_path / package / "__init__.py").write_text("raise ImportError('from elsewhere')")
    before = sorted(tmp_path.rglob("*"))
    with fresh_process.version_in(tmp_path) as other:
        both = comparison.Comparison(other)
        found = both.take_turns(1, lambda each: each.run(workloads.episode, counts=[1]))
    both.add("time", "s", found, "seconds")
    section = both.section("", "")
    assert ([each.name for each in section.figures], section.failed) == (["time"], True)
    assert "from elsewhere" in section.left_out[0]
    assert sorted(tmp_path.rglob("*")) == before


@pytest.mark.skipif(sys.platform != "linux", reason="the gauge is Linux's")
def test_memory_that_processes_share_counts_once():
    # One write each, or the two processes' lines may mix.
    script = "import os; data = b'x' * 10**8; os.write(1, b'%d\\n' % os.fork()); os.read(0, 1)"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as parent:
        child = max(int(parent.stdout.readline()) for _ in range(2))
        assert 100 < workloads.pss_mb([parent.pid, child]) < 150


def test_ppo_in_towns_gives_its_rates_and_the_environments_share():
    pytest.importorskip("stable_baselines3")
    cache = sorted(os.walk(os.environ["XDG_CACHE_HOME"]))
    found = fresh_process.THIS.run_without_towns(workloads.ppo, towns=1, first_s=0.1, rollout=64)
    assert min(found["first_per_s"], found["steady_per_s"]) > 0
    assert 0 < found["share"] < 1
    assert sorted(os.walk(os.environ["XDG_CACHE_HOME"])) == cache
