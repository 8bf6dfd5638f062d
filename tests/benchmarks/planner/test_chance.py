"""The chance as users meet it, and the loop of search, flight and search."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from uav_corridor_agents.twin_model.chance_search import ChanceShortfall
from uav_corridor_agents.twin_model.truths import truths_of
from uav_corridor_benchmarks import Task, evaluate, get_task, verdict
from uav_corridor_benchmarks.planner import failure
from uav_corridor_benchmarks.planner.evidence import advice, evidence
from uav_corridor_benchmarks.planner.statements import assumptions, tilt_warning
from uav_corridor_benchmarks.planner.wording import chance_text
from uav_corridor_benchmarks.planner.work_order import changes_csv, work_order
from uav_corridor_benchmarks.tasks.scoring import Scorer
from uav_corridor_env import (
    Cell,
    Configuration,
    InputError,
    Layout,
    Measurement,
    Radio,
    Requirements,
    Route,
    Scenario,
    Uncertainty,
)
from uav_corridor_env.simulation.flying import fly
from uav_corridor_env.simulation.legal import settings_of
from uav_corridor_env.simulation.objectives import Objective

REHEARSAL = Path(__file__).parents[3] / "examples/rehearsal"
TOWN = Scenario(
    layout=Layout(
        cells=[
            Cell(site=site, x_m=x, y_m=y, height_m=25, azimuth_deg=azimuth, tilt_deg=-10)
            for site, x, y in (("A", 0, 0), ("B", 500, 0), ("C", 250, 430))
            for azimuth in (0, 120, 240)
        ]
    ),
    corridors=[Route(waypoints_m=[(-200, 700, 120), (700, 700, 120)])],
    radio=Radio(load=0.8),
)
CERTAIN = Uncertainty(
    tilt_error_deg=0, azimuth_error_deg=0, gain_error_db=0, echo_db=(-60, -59), load_error=0
)


@pytest.fixture(autouse=True)
def small(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Scorer, "drops", 100)


def town(doubt=None, measurements=(), **required):
    changes = {"requirements": Requirements(**required), "measurements": measurements}
    return Task("town", scenario=replace(TOWN, uncertainty=doubt, **changes), objective="log-rate")


def tilted(**tilts_deg):
    tilts = [tilts_deg.get(f"bs{bs}", -10) for bs in range(9)]
    return Configuration(tilts, TOWN.baseline.power_dbm)


def counted(plan):
    return Measurement(counters=fly(TOWN, plan, 0)[1], config=plan)


@pytest.mark.parametrize(
    ("chance", "text"), [(1, "99%"), (0.799, "79%"), (0.29, "29%"), (0.004, "under 1%")]
)
def test_a_chance_is_never_rounded_up_or_certain(chance, text):
    assert chance_text(chance) == text


def test_the_headline_follows_the_chance_though_the_expected_figure_is_within_its_limit():
    expected = verdict("baseline", town(max_uav_outage=0.5)).uav_outage
    found = verdict("baseline", town(max_uav_outage=expected + 0.005, confidence=0.9))
    assert found.findings[0].met
    assert found.headline.startswith("Requirements missed: the chance that they hold is ")
    assert f"{chance_text(found.chance)} (90% needed)" in found.headline
    assert "near the best chance" in advice(found)
    assert advice(found).endswith("need no flight; a flight along the routes.")


def test_a_search_goes_on_from_a_plan_that_has_no_chance():
    scenario = town(max_uav_outage=0.05, max_cell_rate_loss=0.01, confidence=0.8).scenario
    model = ChanceShortfall(truths_of(scenario), Objective("log-rate", 0.2), 0, 0.3)
    model.move_to(settings_of(tilted(bs0=20)))
    assert not model.settle()
    assert not model.confirm()


def test_without_confidence_it_speaks_of_the_model_and_hints_at_it():
    found = verdict("baseline", town(None, [counted(TOWN.baseline)], max_uav_outage=0.99))
    assert "That is in the model" in found.headline
    assert chance_text(found.chance) in found.headline
    assert (found.rests_on, found.confirmed) == ("measurements", False)
    assert "Add confidence = 0.8" in dict(evidence(found))["Hint"]
    assert "counters' loads, for 9 of 9" in dict(assumptions(found.task.scenario))["Load"]


@pytest.mark.parametrize(
    ("doubt", "named"),
    [
        ({"load_error": 0.6}, "load"),
        ({"echo_db": (-30, 15)}, "echoes"),
        ({"tilt_error_deg": 3}, "aim"),
    ],
)
def test_the_doubt_that_is_named_is_the_one_that_was_put_in(doubt, named):
    doubt, plan = replace(CERTAIN, **doubt), TOWN.baseline
    expected = verdict(plan, town(doubt, max_uav_outage=0.5)).uav_outage
    said = dict(evidence(verdict(plan, town(doubt, max_uav_outage=expected))))["Most doubt"]
    assert said.startswith("The air")
    assert named in said


def test_the_ground_is_named_when_it_is_what_fails():
    task = town(max_uav_outage=0.99, max_cell_rate_loss=0.01)
    assert dict(evidence(verdict(tilted(bs0=20), task)))["Most doubt"].startswith("The ground")


def test_a_failed_cell_costs_what_is_expected_of_a_network_without_it():
    task, plan = town(CERTAIN, max_uav_outage=0.05, confidence=0.8), tilted(bs6=15)
    bs, outage = failure.worst_failure(task, plan)
    others = Layout(cells=TOWN.cells[:bs] + TOWN.cells[bs + 1 :])
    without = replace(task, scenario=replace(task.scenario, layout=others))
    assert outage == pytest.approx(verdict("baseline", without).uav_outage, abs=0.02)
    assert outage > verdict(plan, task).uav_outage + 0.05


@pytest.mark.parametrize(
    ("plan", "cells"), [(tilted(bs1=0, bs6=10), [6, 0]), (tilted(bs0=5, bs1=0), [])]
)
def test_a_work_order_starts_from_what_is_on_the_air_and_reads_back(plan, cells):
    first = counted(tilted(bs0=5, bs1=0))
    task = town(None, [first], max_uav_outage=0.05)
    (path := Path("changes.csv")).write_bytes(changes_csv(task, plan))
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    assert [int(row["bs"]) for row in rows] == cells
    assert [row["old_downtilt_deg"] for row in rows] == ["10", "-5"][: len(cells)]
    order = work_order(task, plan)
    assert np.abs(order.readings[0].loss(order.today)).max() > 0
    later = replace(TOWN, measurements=[first, counted(tilted(bs3=0))])
    assert Configuration.load(path, task.scenario) == Configuration.load(path, later) == plan
    with pytest.raises(InputError, match="'measurement 1', which the scenario lacks"):
        Configuration.load(path, TOWN)
    with pytest.raises(InputError, match=r"config\.csv"):
        replace(TOWN, measurements=[first, replace(first, config=path)])


def test_a_work_order_that_a_measurement_names_stays():
    plan, path = tilted(bs0=5), Path("plan/changes.csv")
    evaluate(plan, town(max_uav_outage=0.05), "plan")
    before, task = (
        path.read_bytes(),
        town(None, [replace(counted(plan), config=path)], max_uav_outage=0.05),
    )
    with pytest.warns(UserWarning, match="a measurement's config"):
        evaluate(plan, task, "plan")
    assert path.read_bytes() == before
    assert "The work order is empty" in Path("plan/report.html").read_text("utf-8")


def test_a_visit_that_was_made_is_not_asked_for_again():
    plan, more = tilted(bs0=5), tilted(bs0=5, bs3=5)
    assert "a visit to 1 cell," in tilt_warning(TOWN, plan)
    flown = replace(TOWN, measurements=[counted(plan)])
    assert tilt_warning(flown, plan) is tilt_warning(flown, TOWN.baseline) is None
    assert "a visit to 1 cell," in tilt_warning(flown, more)


def test_the_rehearsals_records_are_those_of_its_truth():
    records, truth = Scenario.load(REHEARSAL / "munich.toml"), get_task("munich-a").scenario
    for key in ("layout", "antenna", "radio", "ground", "limits"):
        assert getattr(records, key) == getattr(truth, key)
    assert [replace(each, name="") for each in records.corridors] == [
        replace(each, name="") for each in truth.corridors
    ]
