import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pytest

from uav_corridor_benchmarks.harness import check_agent
from uav_corridor_benchmarks.harness.plugins import parse_agents

ROOT = Path(__file__).parents[4]


def named_in(example):
    """The agent in the command that the example's docstring gives."""
    text = (ROOT / "examples" / f"{example}.py").read_text(encoding="utf-8")
    return parse_agents(re.search(r"--agents '?([^'\s]+)", text)[1])[0]


@pytest.mark.parametrize("example", ["hill_climber", "informed_agent", "scipy_loop", "pycma_loop"])
def test_an_example_keeps_the_rules_and_beats_the_baseline(example, play, monkeypatch):
    monkeypatch.chdir(ROOT)
    spec = named_in(example)
    assert check_agent(spec, budget=40) == []
    run, _ = play(spec, budget=200)
    assert (run.evaluations, run.informed) == (200, example == "informed_agent")
    assert run.score > run.baseline.score


def test_the_rl_example_is_stopped_at_the_budget(play, monkeypatch, tmp_path):
    pytest.importorskip("stable_baselines3")
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    run, _ = play(named_in("rl_loop"), budget=50)
    assert (run.error, run.evaluations) == (None, 50)


def test_a_package_offers_its_agent_by_entry_point_and_by_module(play, tmp_path, monkeypatch):
    package = ROOT / "examples" / "agent_package"
    project = tomllib.loads((package / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    ((group, points),) = project["entry-points"].items()
    # What an installer leaves behind.
    (info := tmp_path / "my_agents-0.1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: my-agents\nVersion: 0.1.0\n", encoding="utf-8")
    lines = [f"[{group}]", *(f"{name} = {target}" for name, target in points.items())]
    (info / "entry_points.txt").write_text("\n".join(lines), encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(package)

    assert check_agent("one-at-a-time", budget=40) == []
    by_point, by_module = play("one-at-a-time")[1], play("my_agents:OneAtATime")[1]
    assert len(by_point.values) == 20
    np.testing.assert_array_equal(by_point.values, by_module.values)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    command = [sys.executable, "-m", "uav_corridor_benchmarks", "list", "agents"]
    assert b"one-at-a-time" in subprocess.check_output(command)


def test_the_script_checks_and_compares(tmp_path):
    command = [sys.executable, ROOT / "examples" / "from_python.py"]
    output = subprocess.check_output(command, cwd=tmp_path, encoding="utf-8")
    assert output.startswith("No fault found.")
    assert len(re.findall(r": -?\d+\.\d\d dB$", output, re.M)) == 4


def test_wrong_records_cost_the_agent_that_trusts_them(tmp_path):
    script = ROOT / "examples" / "score_against_error.py"
    words = ["figure", "--agents", "uptilts[effort=0.02]", "--towns", "1", "--budget", "1"]
    subprocess.run([sys.executable, script, *words], cwd=tmp_path, check=True)
    row = (tmp_path / "figure/errors.csv").read_text(encoding="utf-8").splitlines()[1]
    exact, *_, wrong = map(float, row.split(",")[2:])
    assert exact > wrong
    assert (tmp_path / "figure/errors.png").stat().st_size > 5000


@pytest.mark.parametrize("words", [[], ["."], [".", "hieghts"], [".", "heights"]])
def test_the_real_flights_say_what_they_need(words, tmp_path):
    command = [sys.executable, ROOT / "examples" / "real_flights.py", *words]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 1
    assert "the folder" in done.stderr
    assert "Traceback" not in done.stderr
    assert not [*tmp_path.iterdir()]
