import io
import json
import tomllib
from pathlib import Path

import openpyxl
import pytest

from uav_corridor_benchmarks.cli import main
from uav_corridor_env import Scenario

pytestmark = pytest.mark.filterwarnings("ignore::uav_corridor_env.errors.InputWarning")

EXPORT = Path(__file__).parents[4] / "examples" / "export"
LINE = {"type": "LineString", "coordinates": [[-30, 45], [-29.99, 45]]}


@pytest.fixture
def init(tmp_path):
    out = tmp_path / "plans" / "town.toml"

    def run(content, name="cells.csv", route=True):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        (tmp_path / "line.geojson").write_text(json.dumps(LINE))
        routes = ["--route", str(tmp_path / "line.geojson")] * route
        return main(["init", str(tmp_path / name), *routes, "--out", str(out)]), out

    return run


def test_an_untouched_export_becomes_a_scenario(init, capsys):
    rows = ["БС;Широта;Долгота;Азимут;Наклон;Мощность;Min tilt;EARFCN"]
    for site, lat in (("Порт", 45.001), ("Парк", 44.996), ("Мост", 45.006), ("Лес", 45.014)):
        rows += [f"{site};{lat};-30;0;4;80;0;1300", f"{site};{lat};-30;180;7;20;0;1300"]
    rows += ["Порт;45.001;-30;0;2;40;0;6300", "Депо;45.002;-30;omni;0;20;0;1300"]
    rows += [f"Село {i};{46 + i / 4};-30;0;2;40;0;6300" for i in range(30)]
    status, out = init("\n".join(rows).encode("cp1251"), name='Bob\'s "new" \\ #1.csv')
    assert status == 0
    scenario = Scenario.load(out)
    assert [(c.site, c.fixed) for c in scenario.cells[::2]] == [
        ("Порт", False),
        ("Парк", False),
        ("Мост", False),
        ("Лес", True),
    ]
    assert scenario.baseline.tilt_deg.tolist() == [-4, -7] * 4
    assert scenario.baseline.power_dbm == pytest.approx([49.03, 43.01] * 4, abs=0.01)
    assert scenario.radio.carrier_ghz == 1.815
    assert -7 + scenario.limits.tilt_change_deg[1] > 10 < scenario.limits.tilt_deg[1]
    assert tomllib.loads(out.read_text("utf-8"))["corridors"][0]["route"] == "../line.geojson"
    printed = capsys.readouterr().out
    for assumed in ("cp1251", "downtilt_deg", "power_w", "height_m = 30", "[1300]", "skip_bad"):
        assert assumed in printed


def test_without_a_route_uavs_fly_everywhere_and_nothing_is_overwritten(init, capsys):
    status, out = init("site,x,y,az\nA,0,0,0", route=False)
    assert status == 0
    assert Scenario.load(out).to_dict()["corridors"][0]["whole_sky"]
    written = out.read_bytes()
    assert init("site,x,y,az\nB,0,0,0")[0] == 2
    assert out.read_bytes() == written
    assert "exists" in capsys.readouterr().err


def test_headers_that_cannot_be_guessed_are_left_to_fill_in(init, capsys):
    status, out = init('site,"Q\nnorth",Q east,azimuth,downtilt,cell,power_w\nA,45,-30,0,3,A1,20')
    assert status == 2
    assert "do not show lat, lon" in capsys.readouterr().err
    text = out.read_text("utf-8").replace('lat = "?"', 'lat = "Q north"')
    out.write_text(text.replace('lon = "?"', 'lon = "Q east"'), "utf-8")
    assert Scenario.load(out).layout.origin_deg == (45, -30)


def test_a_scenario_that_does_not_load_is_said_to(init, capsys):
    assert init("site,lat,lon,az\nA,10,10,0")[0] == 2
    assert "does not load yet" in capsys.readouterr().err


def test_the_example_becomes_a_plan_in_two_commands(tmp_path, capsys):
    out, route = str(tmp_path / "town.toml"), str(EXPORT / "mission.plan")
    assert main(["init", str(EXPORT / "cells.csv"), "--route", route, "--out", out]) == 0
    assert "33 cells on 11 sites" in capsys.readouterr().out
    text = Path(out).read_text("utf-8")
    assert Scenario.load(out).requirements.confidence == 0.8
    assert "\n# [[measurements]]\n" in text
    Path(out).write_text(text.replace("\nconfidence", "\n# confidence"), "utf-8")  # far quicker
    assert (
        main(["search", "--scenario", out, "--effort", "0.02", "--out", str(tmp_path / "p")]) == 0
    )
    assert capsys.readouterr().out.startswith("Requirements met by changing")


def test_settings_as_a_base_station_counts_them(init):
    status, out = init(
        "MeContext,latitude,longitude,antennaHeight,beamDirection,mechanicalAntennaTilt,"
        "electricalAntennaTilt,configuredMaxTxPower,dlChannelBandwidth,administrativeState\n"
        "A,45,-30,30,0,10,45,40000,15000,UNLOCKED\n"
        "A,45,-30,30,120,0,120,40000,15000,UNLOCKED\n"
        "A,45,-30,30,240,0,20,40000,15000,LOCKED"
    )
    scenario = Scenario.load(out)
    assert (status, scenario.radio.bandwidth_mhz) == (0, 15)
    assert scenario.baseline.tilt_deg.tolist() == [-5.5, -12]


@pytest.mark.parametrize("band", ["E-UTRA Band 20 - 10MHz", "20"])
def test_a_planning_tools_table(init, band):
    status, out = init(
        "Site;Active;Frequency Band;Latitude;Longitude;Height (m);Azimuth (°);"
        "Mechanical Downtilt (°);Additional Electrical Downtilt (°)\n"
        f"A;True;{band};45;-30;30;0;10;4\nA;False;{band};45;-30;30;90;0;4"
    )
    scenario = Scenario.load(out)
    assert (status, scenario.radio.carrier_ghz) == (0, 0.806)
    assert scenario.baseline.tilt_deg.tolist() == [-14]
    assert "built into the antenna's pattern" in out.read_text("utf-8")


@pytest.mark.parametrize(
    ("header", "value", "mhz"),
    [
        ("DlBandWidth", "CELL_BW_N50", 10),
        ("Bandwidth (MHz)", "100", 100),
        ("BW", "5 MHz", 5),
        ("Bandwidth", "50", 20),  # MHz or resource blocks
        ("BW", "10", 20),  # or a beamwidth
    ],
)
def test_a_bandwidth_is_taken_only_if_it_is_clear(init, header, value, mhz):
    _, out = init(f"site,lat,lon,az,{header}\nA,45,-30,0,{value}")
    assert Scenario.load(out).radio.bandwidth_mhz == mhz


def test_a_workbook_is_parsed_once(init, monkeypatch, capsys):
    book, saved, opened = openpyxl.Workbook(), io.BytesIO(), []
    book.active.append(["site", "lat", "lon", "az"])
    for i in range(60):  # more than are searched for the header
        book.active.append([f"S{i}", 45 + i / 10_000, -30, 0])
    book.save(saved)
    load = openpyxl.load_workbook
    monkeypatch.setattr(
        openpyxl, "load_workbook", lambda *args, **keys: opened.append(1) or load(*args, **keys)
    )
    assert init(saved.getvalue(), name="cells.xlsx")[0] == 0
    assert "60 cells" in capsys.readouterr().out
    assert len(opened) == 1


@pytest.mark.parametrize(
    ("headers", "values", "check"),
    [
        ("Band", ["L18"] * 3, "carrier_ghz = 1.8: from Band L18"),
        ("arfcnDL", [636666] * 3, "carrier_ghz = 3.55"),
        ("Power", [40, 20, 15], 'power_w = "Power": the header gives no unit'),
        ("RS Power,Bandwidth (MHz)", ["18.2,20"] * 3, "1,200 subcarriers, which makes up to 49.0"),
        ("Drift,Inne", ["på,0", "av,0", "på,1"], "'på' (2), 'av' (1); 'Inne' has '0' (2), '1' (1)"),
    ],
)
def test_what_is_guessed_or_unread_is_shown_once(init, capsys, headers, values, check):
    rows = [f"A,45,-30,30,{120 * i},6,{value}" for i, value in enumerate(values)]
    status, out = init("\n".join([f"site,lat,lon,h,az,downtilt,{headers}", *rows]))
    assert status == 0
    assert check in capsys.readouterr().out
    scenario = Scenario.load(out)
    assert scenario.warnings == ()
    assert scenario.baseline.power_dbm[0] == pytest.approx(49 if "RS" in headers else 46, abs=0.03)


def test_a_utm_zone_is_proposed_and_the_corridors_are_listed(init, capsys):
    status, out = init("site,Easting,Northing,az\nA,263554.0,4987329.5,20")
    assert status == 0
    assert Scenario.load(out).layout.origin_deg == pytest.approx((45, -30), abs=1e-5)
    printed = capsys.readouterr().out
    assert 'crs = "EPSG:32626"' in printed
    # 0.01° of longitude at 45° N
    assert "1. No name: a route 788 m long and 40 m wide, at 100 m" in printed


@pytest.mark.parametrize(
    ("header", "load", "own"), [("PRB load (%)", 0.3, 0.2), ("Note", 0.5, None)]
)
def test_a_draft_asks_for_the_load_and_can_be_built(init, capsys, header, load, own):
    rows = [f"site,lat,lon,height_m,azimuth_deg,mech_tilt,elec_tilt,{header}"]
    rows += ["A,45.001,-30,30,0,2,4,20", "B,45.004,-30,30,0,0,12,40"]
    status, out = init("\n".join(rows))
    scenario, printed = Scenario.load(out), capsys.readouterr().out
    assert (status, scenario.radio.load, scenario.cells[0].load) == (0, load, own)
    assert f"- [radio] load = {load}" in printed
    assert (scenario.limits.remote_downtilt_deg, scenario.limits.max_visits) == ((0, 12), None)
    required = scenario.requirements
    assert (required.max_stretch_outage, required.height_margin_m) == (0.2, 10)
    assert required.max_cell_rate_loss == 0.3
    out.write_text(out.read_text("utf-8").replace("# max_visits", "max_visits"), "utf-8")
    assert Scenario.load(out).limits.max_visits == 2


def test_a_flight_near_the_ground_gets_no_height_margin(tmp_path):
    mission = json.loads((EXPORT / "mission.plan").read_text())
    for item in mission["mission"]["items"]:
        item["params"][6] = 8
    (route := tmp_path / "low.plan").write_text(json.dumps(mission))
    out = tmp_path / "town.toml"
    assert main(["init", str(EXPORT / "cells.csv"), "--route", str(route), "--out", str(out)]) == 0
    assert Scenario.load(out).requirements.height_margin_m is None
