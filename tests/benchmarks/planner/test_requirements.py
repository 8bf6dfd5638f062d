"""Plans for a scenario with requirements: the verdict, the fewest changes and the work order."""

import csv
import json
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from uav_corridor_benchmarks import Task, search
from uav_corridor_benchmarks.cli import main
from uav_corridor_benchmarks.planner import report, white_box_search, work_order
from uav_corridor_benchmarks.planner.pareto import fronts
from uav_corridor_benchmarks.planner.pareto.trade_off import TradeOff
from uav_corridor_benchmarks.planner.verdict import verdict_on
from uav_corridor_benchmarks.planner.wording import LIMITS_BLOCK
from uav_corridor_benchmarks.tasks.scoring import Scorer
from uav_corridor_env import Cell, Configuration, Limits, Requirements, Scenario, Simulator
from uav_corridor_env.simulation.legal import LegalPlans, settings_of

CELLS = "site,cell,x,y,height,azimuth,mechanical_downtilt,electrical_downtilt\n" + "".join(
    f"{site},={site}{azimuth},{x},{y},25,{azimuth},2,8\n"
    for site, x, y in (("A", 0, 0), ("B", 500, 0), ("C", 250, 430))
    for azimuth in (0, 120, 240)
)
NETWORK = """\
[layout]
cells = "cells.csv"
[[corridors]]
name = "Line"
waypoints_m = [[-200, 700, 120], [700, 700, 120]]
"""
LIMITS = "[limits]\ntilt_deg = [-15, 20]\ntilt_step_deg = 1\npower_change_db = [0, 0]\n"
REQUIRED = "[requirements]\nmax_uav_outage = 0.02\nmax_ground_rate_loss = 0.3\n"
TOO_TIGHT = LIMITS.replace("20]", "-8]")
SEARCH = ("search", "--scenario", "town.toml", "--effort", "0.01", "--out", "plan")


@pytest.fixture
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Scorer, "drops", 300)
    Path("cells.csv").write_text(CELLS)

    def write(*sections):
        Path("town.toml").write_text(NETWORK + "".join(sections))
        return Task(
            "town", scenario=Scenario.load("town.toml"), objective="log-rate", uav_weight=0.2
        )

    return write


@pytest.fixture
def run(capsys):
    return lambda *words: (main(words), capsys.readouterr().out)


@pytest.fixture
def no_pictures(monkeypatch):
    def write(task, plan, path, changes_digest, command, **_):
        head = f'<meta name="generator" content="uav-corridor network report, {command}">'
        path.write_text(head + changes_digest)

    monkeypatch.setattr(report, "write_network_report", write)


def outage(scenario, settings):
    sample = Simulator(scenario).sample(Configuration(*settings), seed=9, drops=100)
    return (sample.sinr_db[sample.is_uav] < -5).mean()


def test_search_meets_the_requirements_and_needs_each_change(town, run):
    scenario = town(LIMITS, REQUIRED).scenario
    status, out = run(*SEARCH)
    plan, today = Configuration.load("plan/config.csv"), settings_of(scenario.baseline)
    rows = list(csv.DictReader(Path("plan/changes.csv").read_text().splitlines()))
    assert status == 0
    assert out.startswith(f"Requirements met by changing {len(rows)} of 9 cells.")
    assert "log-rate at λ = 0.2" in out
    assert LegalPlans(scenario).breaches(plan) == []
    assert outage(scenario, settings_of(plan)) <= 0.022
    carried_out = today.copy()
    for row in rows:
        bs, fewer = int(row["bs"]), settings_of(plan)
        fewer[:, bs] = today[:, bs]
        assert outage(scenario, fewer) > 0.02
        carried_out[0, bs] = -2 - float(row["new_electrical_downtilt_deg"])
        assert (row["old_downtilt_deg"], row["mechanical_downtilt_deg"]) == ("10", "2")
        assert row["cell"].startswith("'=")
    assert Configuration(*carried_out) == plan
    page = Path("plan/report.html").read_text(encoding="utf-8")
    assert page.index("Requirements met") < page.index('id="order"') < page.index('id="summary"')
    evaluated = run("evaluate", "--scenario", "town.toml", "--config", "plan/config.csv")[1]
    assert evaluated.split("Task:")[0] == out.split("Task:")[0]


def test_a_miss_is_said_first_with_status_3_also_on_resuming(town, run, no_pictures, monkeypatch):
    town(TOO_TIGHT, REQUIRED)
    status, out = run(*SEARCH)
    assert status == 3
    assert out.startswith("Requirements missed: UAV outage on corridor 1 (Line) is ")
    monkeypatch.setattr(white_box_search, "best_plans", None)
    assert run(*SEARCH) == (status, out)
    status, out = run("optimize", "--scenario", "town.toml", "--agent", "3gpp", "--budget", "1")
    assert (status, out[:20]) == (0, "Requirements missed:")


def test_python_warns_of_a_miss(town):
    with pytest.warns(UserWarning, match="points more than the 2% allowed"):
        search(town(TOO_TIGHT, REQUIRED), effort=0.001)


def test_the_ground_is_not_given_up_for_the_sky(town):
    task = town(LIMITS, REQUIRED.replace("0.02", "0.3").replace("loss = 0.3", "loss = 0.02"))
    with warnings.catch_warnings(action="error"):
        plan = search(task, effort=0.02)
    before, after = (
        Simulator(task.scenario).sample(c, 9, 1000) for c in (task.scenario.baseline, plan)
    )
    rates = [np.percentile(s.rate_mbps[~s.is_uav], [50, 5]) for s in (before, after)]
    assert (rates[1] > 0.97 * rates[0]).all()


def test_requirements_need_no_limits(town):
    task = town(REQUIRED)
    verdict = verdict_on(task, search(task, effort=0.005))
    assert verdict.requirements_met
    assert verdict.changed_cells <= 3


def test_nothing_changes_if_today_meets_a_lower_threshold(town):
    task = town(LIMITS, REQUIRED, "outage_threshold_db = -40\n")
    assert search(task) == task.scenario.baseline


def test_evaluate_scores_an_illegal_plan_and_names_the_breach(town, run):
    town(LIMITS, REQUIRED)
    Configuration([40] + [-10] * 8, [46] * 9).save("mine.csv")
    status, out = run("evaluate", "--scenario", "town.toml", "--config", "mine.csv", "--json")
    figures = json.loads(out)
    assert (status, figures["changed_cells"], figures["requirements_met"]) == (0, 1, False)
    (breach,) = figures["breaches"]
    assert "BS 0" in breach
    assert "limits.tilt_deg" in breach


def test_the_block_for_a_table_without_limits_can_be_pasted(town, run):
    town()
    Configuration([5] + [-10] * 8, [46] * 9).save("mine.csv")
    words = ("evaluate", "--scenario", "town.toml", "--config", "mine.csv")
    assert LIMITS_BLOCK in run(*words)[1]
    town(LIMITS_BLOCK)
    assert "limits" not in run(*words)[1]


def test_changes_csv_is_replaced_only_if_it_is_untouched(town, run, no_pictures):
    town(LIMITS)
    words, path = ("evaluate", "--scenario", "town.toml", "--out", "look"), Path("look/changes.csv")
    Configuration([5] + [-10] * 8, [46] * 9).save("mine.csv")
    run(*words)
    run(*words, "--config", "mine.csv")
    assert len(path.read_text().splitlines()) == 2
    path.write_text(mine := path.read_text() + "done on Monday\n")
    with pytest.warns(UserWarning, match="left as it is"):
        assert "changes.csv" not in run(*words)[1]
    assert path.read_text() == mine


@pytest.mark.parametrize(
    ("mechanical_deg", "downtilt_deg", "visit"),
    [
        (2, (10, 2), "no"),
        (2, (10, 1), "yes"),
        (2, (10, 13), "yes"),
        (2, (16, 15), "no"),
        (None, (8, 8), "no"),
        (None, (8, 0), "unknown"),
        (None, (8, -3), "yes"),
    ],
)
def test_a_tilt_out_of_remote_reach_needs_a_visit(mechanical_deg, downtilt_deg, visit):
    place = {"site": "A", "x_m": 0, "y_m": 0, "height_m": 25, "azimuth_deg": 0}
    cell = Cell(**place, mechanical_downtilt_deg=mechanical_deg)
    assert work_order.Change(0, cell, downtilt_deg, (46, 43)).needs_visit == visit


def test_a_long_order_shares_the_work_of_a_short_one(town, monkeypatch):
    monkeypatch.setattr(work_order, "_FEW_CHANGES", 3)
    task, plan = town(), Configuration([3] * 9, [46] * 9)
    order = work_order.work_order(task, plan)
    assert order.rough
    assert sorted(change.bs for change in order.changes) == [*range(9)]
    assert [*order.readings] == [*range(10)]
    expected = outage(task.scenario, settings_of(plan))
    assert order.readings[9].outage[0] == pytest.approx(expected, abs=0.03)


def test_every_point_of_a_front_is_legal_and_requirements_do_not_narrow_it(town, monkeypatch):
    task = town()
    limits = Limits(tilt_change_deg=(-3.333, 25.555), max_changed_cells=3)
    scenario = replace(task.scenario, limits=limits, requirements=Requirements(max_uav_outage=1))
    contest = TradeOff(replace(task, scenario=scenario), budget=12)
    monkeypatch.setattr(fronts, "_EFFORT", 0.002)
    monkeypatch.setattr(fronts, "METHODS", ["nsga2"])
    evolved, searched = fronts.find_fronts(contest, range(1), Path("front"))
    plans = (*evolved.configurations, *searched.configurations)
    assert [LegalPlans(scenario).breaches(plan) for plan in plans] == [[]] * len(plans)
    assert searched.scores[:, 1].max() > contest.baseline[1] + 0.5
