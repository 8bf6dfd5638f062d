from dataclasses import replace
from types import SimpleNamespace

import pytest

from uav_corridor_agents.blind import FAMILY, SWITCH_OFF
from uav_corridor_benchmarks import get_task
from uav_corridor_benchmarks.cli import main
from uav_corridor_benchmarks.studies.fitness import measuring
from uav_corridor_benchmarks.studies.fitness.page import conditions


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(measuring, "RULE_DRAWS", 2)
    monkeypatch.setattr("uav_corridor_agents.twin.best_plan", lambda own, *_, **__: own.baseline)


def test_a_task_that_a_rule_solves_is_unfit():
    run = SimpleNamespace(task="small", task_version="1", score=20.0, agent="lucky")
    other = SimpleNamespace(task="small", task_version="0", score=99.0, agent="old")
    found = measuring.measure(get_task("small"), 1, [run, other])
    assert FAMILY[found.rules.argmax()] == SWITCH_OFF
    assert found.rules.max() == pytest.approx(0.95, abs=0.05)
    assert found.twin == pytest.approx(0, abs=1e-4)
    assert found.lead == (pytest.approx(0.0875, abs=1e-3), "lucky")
    assert [row[-1] for row in conditions([found]).rows] == ["NO", "NO", "yes", "yes", "NO", "NO"]
    assert conditions([replace(found, twin=0.81)]).rows[2][-1] == "NO"


def test_the_command_writes_the_page(tmp_path, capsys):
    assert main(["fitness", "--task", "town-0", "--seeds", "1", "--out", str(tmp_path)]) == 0
    assert "no runs" in capsys.readouterr().out
    assert "| town-0 |" in (tmp_path / "fitness.md").read_text(encoding="utf-8")
    assert main(["fitness", "--task", "town", "--out", str(tmp_path)]) == 2
