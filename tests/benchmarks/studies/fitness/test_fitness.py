from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import pytest

from uav_corridor_agents.blind import FAMILY, SWITCH_OFF
from uav_corridor_benchmarks import AgentSpec, get_task
from uav_corridor_benchmarks.cli import main
from uav_corridor_benchmarks.studies.fitness import measuring
from uav_corridor_benchmarks.studies.fitness.page import conditions


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(measuring, "RULE_DRAWS", 2)
    monkeypatch.setattr(measuring, "AgentSpec", partial(AgentSpec, options={"effort": 0.02}))


def test_a_task_that_a_rule_and_the_records_solve_is_unfit():
    run = SimpleNamespace(task="small", task_version="1", score=20.0, agent="lucky")
    other = SimpleNamespace(task="small", task_version="0", score=99.0, agent="old")
    found = measuring.measure(get_task("small"), 1, [run, other])
    assert FAMILY[found.rules.argmax()] == SWITCH_OFF
    assert found.rules.max() == pytest.approx(0.95, abs=0.05)
    assert 0.8 < found.twin < 1.02  # its model is the truth, so it nears the best-known plan
    assert found.lead == (pytest.approx(0.0875, abs=1e-3), "lucky")
    assert [row[-1] for row in conditions([found]).rows] == ["NO", "NO", "NO", "yes", "NO", "NO"]
    assert conditions([replace(found, twin=0.79)]).rows[2][-1] == "yes"


@pytest.mark.parametrize(("task", "status"), [("town-0", 0), ("small", 3)])
def test_the_page_and_the_exit_status_say_whether_a_task_is_fit(task, status, tmp_path, capsys):
    assert main(["fitness", "--task", task, "--seeds", "1", "--out", str(tmp_path)]) == status
    assert "no runs" in capsys.readouterr().out
    page = (tmp_path / "fitness.md").read_text(encoding="utf-8")
    assert f"| {task} |" in page
    assert ("| NO |" in page) == bool(status)
    assert main(["fitness", "--task", "town", "--out", str(tmp_path)]) == 2
