"""What a rigger and a drone operator are handed: work order, map layer and first screen."""

import csv
import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely

from tests.benchmarks.planner.test_report import Page
from uav_corridor_benchmarks import Task
from uav_corridor_benchmarks.cli import main
from uav_corridor_benchmarks.planner import failure, output, report, terminal
from uav_corridor_benchmarks.planner.held_out import held_out
from uav_corridor_benchmarks.planner.map_layer import map_layer
from uav_corridor_benchmarks.planner.statements import assumptions, tilt_warning
from uav_corridor_benchmarks.planner.verdict import kpis_of
from uav_corridor_benchmarks.tasks.scoring import Scorer
from uav_corridor_env import Area, Channel, Configuration, Limits, Route, Scenario, Simulator
from uav_corridor_env.files.gain_maps import GainMaps
from uav_corridor_env.towns import traced_city

SITES = {"Mill": (48, 11), "Dock": (48, 11.007), "Park": (48.004, 11.003), "Farm": (48.004, 11.01)}
CELLS = "site,cell,cell_id,lat,lon,height,azimuth,mechanical_downtilt,electrical_downtilt\n"
CELLS += "".join(
    f"{site},{site[0]}{azimuth},00{i}-{azimuth},{lat},{lon},25,{azimuth},2,6\n"
    for i, (site, (lat, lon)) in enumerate(SITES.items())
    for azimuth in (0, 120, 240)
)
TOWN = """\
[layout]
cells = "cells.csv"
[[corridors]]
waypoints_deg = [[48.006, 11], [48.006, 11.006]]
height_m = 120
[requirements]
max_uav_outage = 0.02
max_ground_rate_loss = 0.3
[limits]
tilt_step_deg = 1
"""
TWO_KINDS = "remote_downtilt_deg = [0, 10]\n"
EVALUATE = ["evaluate", "--scenario", "town.toml", "--config", "mine.csv"]
PLAN = Configuration([-10, *[-8] * 5, 15, *[-8] * 5], [46] * 11 + [43])


@pytest.fixture
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Scorer, "drops", 200)
    Path("cells.csv").write_text(CELLS)
    PLAN.save("mine.csv")

    def write(more=TWO_KINDS):
        Path("town.toml").write_text(TOWN + more)
        return Task("town", scenario=Scenario.load("town.toml"))

    return write


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr(report.page, "_data_uri", lambda *_, **__: "data:,")


def test_a_row_can_be_set_as_written(town, no_pictures, capsys):
    town()
    main([*EVALUATE, "--out", "plan"])
    rows = {r["cell"]: r for r in csv.DictReader(Path("plan/changes.csv").read_text().splitlines())}
    keys = [f"{a}_{k}_downtilt_deg" for k in ("mechanical", "electrical") for a in ("old", "new")]
    assert {name: [row[key] for key in (*keys, "needs_visit")] for name, row in rows.items()} == {
        "M0": ["2", "2", "6", "8", "no"],
        "P0": ["2", "-15", "6", "0", "yes"],
        "F240": ["2", "2", "6", "6", "no"],
    }
    place = [rows["P0"][key] for key in ("site", "cell_id", "lat", "lon")]
    assert place == ["Park", "002-0", "48.004000", "11.003000"]
    out = capsys.readouterr().out
    assert re.search(r"P0 at site Park +2 to -15 +6 to 0 +46 +yes", out)
    assert "simulated as electrical" not in out


def test_a_visit_without_the_two_kinds_of_tilt_is_warned_of_everywhere(town, no_pictures, capsys):
    scenario = town("").scenario
    main([*EVALUATE, "--out", "plan"])
    out = " ".join(capsys.readouterr().out.split())
    main([*EVALUATE, "--json"])
    figures = json.loads(capsys.readouterr().out)
    assert figures["visits"] == 1
    for text in (out, figures["tilt_warning"], Page(Path("plan/report.html")).text):
        assert "its tilt was simulated as electrical" in text
    assert tilt_warning(scenario, Configuration([-9] * 12, [46] * 12)) is None


def test_on_maps_without_rotation_only_the_limits_apply():
    city = replace(traced_city("munich"), limits=Limits(remote_downtilt_deg=(0, 10)))
    plan = Configuration([10, *city.baseline.tilt_deg[1:]], city.baseline.power_dbm)
    assert "only the limits apply" in tilt_warning(city, plan)
    assert "only the limits apply" in dict(assumptions(city))["Antenna"]
    maps = replace(city.channel.gain_maps, rotated_panels=True)
    assert maps.digest == city.channel.digest
    rotated = replace(city, channel=Channel(maps=GainMaps.from_bytes(maps.to_bytes())))
    assert tilt_warning(rotated, plan) is None


def test_a_quantity_has_one_value_on_the_page_and_in_the_terminal(town, no_pictures, capsys):
    task = town()
    main([*EVALUATE, "--out", "plan"])
    page, kpis = Page(Path("plan/report.html")), kpis_of(task, PLAN)
    lines = [re.split(r" {3,}", line) for line in capsys.readouterr().out.splitlines()]
    outage, (*_, last) = f"{100 * kpis.outage[0]:.1f}", (r for r in page.rows if len(r) == 11)
    assert last[8] == f"{outage}%"
    assert next(row for row in page.rows if row[0] == "Corridor 1")[4].endswith(f" {outage}")
    for rows in (page.rows, lines):
        required, summary = (row for row in rows if row[0].startswith("UAV outage on the worst"))
        assert required[1:3] == [f"{summary[1]}%", f"{summary[2]}%"]
        assert summary[2] == outage
        for column, name in ((9, "ground median"), (10, "ground 5th")):
            required, summary = (row for row in rows if row[0].lower().startswith(name))
            assert required[2] == f"{summary[2]} ({summary[3]})" == last[column]


def test_the_first_screen_is_for_the_operator(town, no_pictures):
    task = town("[radio]\nload = 0.5\n")
    output.write_evaluation(task, PLAN, "mine", Path("plan"))
    first, rest = Path("plan/report.html").read_text(encoding="utf-8").split("</section>")
    for words in ("Worst stretch", "Who loses most", "P0 at site Park goes off", "50% load"):
        assert words in first
    assert not re.search("λ|score", first + rest.split('id="method"')[0])
    assert "λ = 0.5" in rest


def test_steps_from_ten_up_stay_in_line(town):
    task, plan = town(), Configuration([-9] * 12, [46] * 12)
    text = terminal.plan_text(task, plan, held_out(task, plan).summary, "")
    assert [dot.end() - dot.start() for dot in re.finditer(r"(?m)^ ?\d+\. ", text)] == [4] * 12


def test_a_failed_cell_is_as_good_as_absent(town):
    task = town()
    scenario = replace(task.scenario, radio=replace(task.scenario.radio, min_power_dbm=43))
    plan = Configuration([-9] * 6 + [15] + [-9] * 5, [46] * 12)
    bs, outage = failure.worst_failure(replace(task, scenario=scenario), plan)
    assert bs == 6
    layout = replace(scenario.layout, cells=scenario.cells[:6] + scenario.cells[7:])
    sample = Simulator(replace(scenario, layout=layout)).sample(
        Configuration([-9] * 11, [46] * 11), drops=400
    )
    assert outage == pytest.approx((sample.sinr_db[sample.is_uav] < -5).mean(), abs=0.015)
    assert outage > kpis_of(task, plan).outage[0] + 0.1


def test_a_failed_cell_on_gain_maps_is_one_without_any_path():
    city = traced_city("munich")
    sample, maps = Simulator(city).sample(city.baseline), city.channel.gain_maps
    bs = int(np.bincount(sample.serving_bs[sample.is_uav]).argmax())
    gain_db = maps.gain_db.copy()
    gain_db[bs] = np.nan
    silent = replace(city, channel=type(city.channel)(maps=replace(maps, gain_db=gain_db)))
    (outage,) = failure.outage_without(Task("city", scenario=city), city.baseline, [bs])
    expected = kpis_of(Task("silent", scenario=silent), city.baseline).outage.max()
    assert outage == pytest.approx(expected, abs=1e-3)


def test_the_layer_has_the_changed_cells_and_covers_the_route(town):
    task = town()
    features = json.loads(map_layer(task, PLAN))["features"]
    cells, stretches = (
        [each for each in features if each["properties"]["kind"] == kind]
        for kind in ("cell", "stretch")
    )
    assert {each["properties"]["site"]: each["geometry"]["coordinates"] for each in cells} == {
        site: [SITES[site][1], SITES[site][0]] for site in ("Mill", "Park", "Farm")
    }
    line = shapely.line_merge(shapely.union_all([shapely.geometry.shape(s) for s in stretches]))
    assert line.bounds == pytest.approx((11, 48.006, 11.006, 48.006), abs=1e-6)
    assert line.geom_type == "LineString"
    lengths_m = [each["properties"]["to_m"] - each["properties"]["from_m"] for each in stretches]
    for key, plan in (("outage_before", task.scenario.baseline), ("outage_after", PLAN)):
        mean = np.average([each["properties"][key] for each in stretches], weights=lengths_m)
        assert mean == pytest.approx(kpis_of(task, plan).outage[0], abs=1e-3)


def test_the_layer_is_valid_for_a_climb_and_an_area_across_the_antimeridian(town):
    scenario = town().scenario
    corridors = (
        Route(waypoints_m=((-300, 0, 20), (-300, 0, 140), (300, 0, 140))),
        Area(outline_m=((-50, 0), (-50, 90), (50, 90), (50, 0)), height_m=60),
    )
    layout = replace(scenario.layout, origin_deg=(-17, 180))
    task = Task("date line", scenario=replace(scenario, layout=layout, corridors=corridors))
    shapes = [shapely.geometry.shape(f) for f in json.loads(map_layer(task, PLAN))["features"]]
    assert {"Point", "MultiLineString", "MultiPolygon"} <= {shape.geom_type for shape in shapes}
    parts = shapely.get_parts(shapes)
    assert all(part.is_valid and part.length < 0.01 for part in parts)
    assert np.abs(shapely.get_coordinates(parts)).max() == 180
    assert all(part.exterior.is_ccw for part in parts if part.geom_type == "Polygon")


def test_the_layer_is_replaced_or_removed_only_if_it_is_untouched(town, no_pictures):
    task, path = town(), Path("plan/plan.geojson")
    output.write_evaluation(task, PLAN, "mine", path.parent)
    output.write_evaluation(task, task.scenario.baseline, "today", path.parent)
    assert '"cell"' not in path.read_text()
    layout = replace(task.scenario.layout, origin_deg=None)
    in_metres = replace(task, scenario=replace(task.scenario, layout=layout))
    output.write_evaluation(in_metres, PLAN, "mine", path.parent)
    assert not path.exists()
    path.write_text("{}")
    with pytest.warns(UserWarning, match="plan.geojson was edited"):
        output.write_evaluation(task, PLAN, "mine", path.parent)
    assert path.read_text() == "{}"


def test_a_plan_with_fewer_visits_is_shown_and_saved(town, no_pictures):
    task, remote = town(), Configuration([-9] + [-8] * 11, [46] * 12)
    output.write_plan(task, PLAN, Path("plan"), "search", "", "", alternatives=[remote])
    assert Configuration.load("plan/config-visits-0.csv") == remote
    rows = Page(Path("plan/report.html")).rows
    assert ["Visits to masts", "0", "1"] in rows
    assert ["Cells changed", "1", "3"] in rows
    text = terminal.plan_text(task, PLAN, held_out(task, PLAN).summary, "", alternatives=[remote])
    assert re.search(r"file +config-visits-0.csv +config.csv", text)
