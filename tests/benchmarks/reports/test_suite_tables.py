"""What a report leads with, on runs for which it can be worked out by hand."""

import csv
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import trim_mean

from tests.benchmarks.reports.made_up_runs import made_up, seeds_of, summary
from uav_corridor_benchmarks.harness.records import Row
from uav_corridor_benchmarks.harness.records.tables import write_tables
from uav_corridor_benchmarks.reports import figures, sources, write_report
from uav_corridor_benchmarks.reports.across_tasks import tracks
from uav_corridor_benchmarks.reports.comparison import compare
from uav_corridor_benchmarks.reports.suite_tables import suite_table, ties
from uav_corridor_benchmarks.tasks.scales import Scale, scales

TASKS = ("town-0", "town-1", "munich-a", "paris-a")


@pytest.fixture(autouse=True)
def seven_is_halfway(monkeypatch):
    for task in TASKS:
        monkeypatch.setitem(scales(), (task, "1"), Scale(2.0, 12.0))


@pytest.fixture
def blank_figures(monkeypatch):
    for name in ("convergence", "profiles", "progress", "task_by_task"):
        monkeypatch.setattr(figures, name, lambda *_: {"png": b"", "pdf": b""})


def plan(score, outage, median, p5):
    return replace(
        summary(score), uav_outage=outage, gue_median_rate_mbps=median, gue_p5_rate_mbps=p5
    )


def tracks_of(runs):
    return tracks(compare(map(Row.of, runs)))


def test_the_leading_table():
    known = {"baseline": plan(2, 0.4, 10, 2), "best_known": plan(12, 0.1, 9.5, 2.2)}
    harms = {"town-0": (1, 4), "munich-a": (2, 8)}
    runs = [made_up("old", 1.0, task=task) for task in harms]
    for (task, (mean, worst)), score in zip(harms.items(), (7, 15), strict=True):
        own = {"summary": plan(score, 0.2, 9, 3), "harm_mean": mean, "harm_worst": worst}
        runs += seeds_of("twin", [score] * 3, task=task, informed=True, **known, **own)
    runs[:2] = [replace(run, baseline=None, summary=plan(1, 0.5, 10, 2)) for run in runs[:2]]
    (track,) = tracks_of(runs)
    assert ["|".join(row) for row in suite_table(track.aggregates[0], "").rows] == [
        "best known||1.00||||1.00|1.00|10.0|-5|+10|-|-",
        "twin *|informed|0.90|[0.90, 0.90]|1.00|0.50|0.50|1.30|20.0|-10|+50|0.15|0.60",
        "today||0.00||||0.00|0.00|40.0|+0|+0|0.00|0.00",
        "old|black-box|-0.10|-||-0.10|-0.10|-0.10|50.0|+0|+0|-|-",
    ]


def test_the_curve_ends_in_the_iqm_of_all_runs():
    scores = np.random.default_rng(0).uniform(2, 12, (4, 5))
    runs = [run for t, its in zip(TASKS, scores, strict=True) for run in seeds_of("a", its, task=t)]
    x, y, (low, high) = tracks_of(runs)[0].aggregates[0].curve("a")
    assert y == pytest.approx((trim_mean(scores.ravel(), 0.25) * x / 100 - 2) / 10, abs=1e-6)
    assert ((low < y) & (y < high)).all()


def test_neighbours_are_compared_on_the_same_tasks_and_seeds():
    scores = np.random.default_rng(1).uniform(2, 12, (4, 5))
    gains = {"steady": [1] * 4, "base": [0] * 4, "uneven": [3, -4, 3, -4]}
    runs = [
        run
        for agent, its in gains.items()
        for task, on_task, gain in zip(TASKS, scores, its, strict=True)
        for run in seeds_of(agent, on_task + gain, task=task)
    ]
    (aggregate,) = tracks_of(runs)[0].aggregates
    assert aggregate.scores["steady"].interval[0] < aggregate.scores["base"].value
    assert aggregate.leads["steady", "base"].interval == pytest.approx((0.1, 0.1))
    assert [each.text for each in ties(aggregate)] == [
        "Neighbours that cannot be told apart: base and uneven."
    ]
    worst = {row[0]: row[5] for row in suite_table(aggregate, "").rows}
    assert worst["base"] == f"{(scores.min() - 2) / 10:.2f}"


def test_runs_with_other_seeds_are_not_paired():
    scores = list(enumerate([2.0, 5.0, 9.0, 12.0]))
    runs = [made_up("a", score + 0.1, seed, task=t) for t in TASKS for seed, score in scores]
    runs += [made_up("b", score, seed + 4, task=t) for t in TASKS for seed, score in scores]
    low, high = tracks_of(runs)[0].aggregates[0].leads["a", "b"].interval
    assert low < -0.1 < 0.1 < high


def test_agents_that_failed_are_behind_the_others_and_level_with_each_other():
    scores = {"a": 7.0, "b": None, "c": None}
    runs = [made_up(agent, score, task=t) for agent, score in scores.items() for t in TASKS]
    (aggregate,) = tracks_of(runs)[0].aggregates
    assert [each.text for each in ties(aggregate)] == [
        "Neighbours that cannot be told apart: b and c."
    ]
    assert [row[5] for row in suite_table(aggregate, "").rows[-2:]] == ["failed"] * 2


def test_suites_and_budgets_stand_apart():
    runs = [made_up("a", 5.0, task=task) for task in ("town-77", "paper", "town-0")]
    found = tracks_of([*runs, made_up("a", 5.0, task="town-0", budget=600)])
    assert [(each.suite, each.budget, len(each.aggregates)) for each in found] == [
        ("operator", 100, 1),
        ("operator", 600, 1),
        ("classic", 100, 1),
        (None, 100, 0),
    ]


def test_a_users_agent_stands_beside_the_published_references(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "PUBLISHED_ROOTS", (tmp_path,))
    mine = tmp_path / "mine"
    write_tables([made_up("vanilla-bo", 1.0, task=t) for t in TASKS], tmp_path / "operator")
    write_tables([made_up("twin", 8.0, task=t, agent_source="my.py:Twin") for t in TASKS], mine)
    text = write_report(mine, mine, published=True)
    assert text.startswith("4 of the 12 operator tasks (town-0, town-1, munich-a, paris-a)")
    assert re.search(r"^twin +black-box +0\.60.*\ntoday.*\nvanilla-bo\*† +black-box", text, re.M)
    assert max(map(len, text.splitlines())) <= 80
    assert "switch" not in text
    names = {path.stem.removesuffix("-operator-100") for path in (mine / "figures").iterdir()}
    assert names == {"normalized", "profiles", "tasks"}
    page = (mine / "report.md").read_text(encoding="utf-8")
    assert re.findall("^## .*", page, re.M)[0] == "## The operator suite, 100 evaluations"


@pytest.mark.usefixtures("blank_figures")
def test_released_tables_gain_the_score_and_the_warning(tmp_path):
    for name in ("runs.csv", "checkpoints.csv"):
        shutil.copy(Path(__file__).parents[2] / "released/stored/campaign" / name, tmp_path)
    text = write_report(tmp_path, tmp_path)
    assert "how soon they switch the network off" in " ".join(text.split())
    assert re.search(r"^random +black-box .* +- +-$", text, re.M)
    with (tmp_path / "runs.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert {row["normalized_score"] for row in rows if row["status"] == "failed"} == {""}
    row = next(row for row in rows if row["agent"] == "random")
    share = float(row["score_gain"]) / (18.42 - float(row["baseline_score"]))
    assert (float(row["normalized_score"]), row["harm_mean"]) == (pytest.approx(share, 0.01), "")


@pytest.mark.usefixtures("blank_figures")
def test_tasks_without_a_scale_are_compared_by_wins(tmp_path):
    write_tables([made_up(a, s, task=t) for a, s in (("a", 9), ("b", 3)) for t in "xy"], tmp_path)
    assert "Normalized" not in write_report(tmp_path, tmp_path)
    page = (tmp_path / "report.md").read_text(encoding="utf-8")
    assert "pooled only within a suite. On x, y," in page
    assert "| a | 1.00 [0.34, 1.00] |" in page.partition("## x")[0]
