from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import pytest

from uav_corridor_agents.blind import FAMILY, SWITCH_OFF
from uav_corridor_benchmarks import AgentSpec, as_function, best_known_configuration, get_task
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
    assert (
        0.8 < found.informed["twin"] < 1.02
    )  # its model is the truth, so it nears the best-known plan
    assert found.lead == (pytest.approx(0.0875, abs=1e-3), "lucky")
    assert [row[-1] for row in conditions([found]).rows] == ["NO", "NO", "NO", "yes", "NO", "NO"]
    for uptilts, met in ((0.49, "yes"), (0.51, "NO")):
        other = replace(found, informed={"twin": 0.2, "uptilts": uptilts})
        assert conditions([other]).rows[2][-1] == met


def test_a_remote_only_task_is_held_against_its_noise():
    task = get_task("fresh:test:20")
    found, f = measuring.measure(task, 1), as_function(task)
    values = f([f.problem.to_vector(best_known_configuration(task))] * 100)
    gain = found.best.score - found.today.score
    assert found.evaluation_noise == pytest.approx(values.std() / gain, rel=0.2)
    for changes, met in (({}, "yes"), ({"noise": 0.2, "evaluation_noise": 1}, "NO")):
        rows = conditions([replace(found, **changes)]).rows
        assert [row[-1] for row in rows if row[0].startswith("Remote")] == [met, met]


@pytest.mark.parametrize(("task", "status"), [("town-1", 0), ("small", 3)])
def test_the_page_and_the_exit_status_say_whether_a_task_is_fit(task, status, tmp_path, capsys):
    assert main(["fitness", "--task", task, "--seeds", "1", "--out", str(tmp_path)]) == status
    assert "no runs" in capsys.readouterr().out
    page = (tmp_path / "fitness.md").read_text(encoding="utf-8")
    assert f"| {task} |" in page
    assert ("| NO |" in page) == bool(status)
    assert main(["fitness", "--task", "town", "--out", str(tmp_path)]) == 2
