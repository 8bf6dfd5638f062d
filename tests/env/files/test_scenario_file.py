import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely

from uav_corridor_env import Corridor, InputError, Layout, Radio, Route, Scenario, Simulator, Sky
from uav_corridor_env.errors import InputWarning
from uav_corridor_env.scenario.regions import site_areas_m

pytestmark = pytest.mark.filterwarnings("error")

ROOT = Path(__file__).parents[3]
CITY = ROOT / "examples/city/city.toml"
CELLS = "site,x,y,height,azimuth\nA,0,0,25,0"
TOML = """\
[layout]
rings = 1
azimuths_deg = [0, 180.5]
[radio]
carrier_ghz = 3.5  # band n78
fading = false
[[corridors]]
name = "Süd"
x_m = [-20, 20]
y_m = [0, 900]
height_m = 100
"""


def test_an_empty_file_is_the_paper(load_toml):
    with pytest.warns(InputWarning, match="has no keys, so this is the paper's network"):
        assert load_toml("# to do") == Scenario()


def test_a_comma_between_heights_is_a_decimal_mark_with_a_warning(load_toml):
    with pytest.warns(InputWarning, match=r"is read as 60\.90.*\[60, 90\]"):
        scenario = load_toml("[[corridors]]\nwhole_sky = true\nheight_m = 60,90")
    assert scenario.corridors[0].height_m == (60.9, 60.9)


@pytest.mark.parametrize("key", ["max_uav_outage", "max_ground_rate_loss"])
def test_a_share_of_one_may_be_meant_as_a_percentage(key, load_toml):
    with pytest.warns(InputWarning, match=f"{key} = 1 is 100%"):
        assert getattr(load_toml(f"[requirements]\n{key} = 1").requirements, key) == 1


@pytest.mark.parametrize(
    "content",
    [
        TOML,
        TOML.encode("utf-8-sig"),
        TOML.replace("\n", "\r\n").encode("utf-16"),
        TOML.encode("cp1252"),
        re.sub(r"(?m)^\[*\w+", lambda key: key[0].upper(), TOML),
        TOML.replace("carrier_ghz", "carrier-GHz").replace("false", "False"),
        TOML.replace("3.5", "3,5").replace("0, 180.5", "0; 180,5"),
        TOML.replace('"Süd"', "“Süd”").replace(" = ", "\u00a0= ").replace("-20", "−20"),
        TOML.replace("[[corridors]]", "[corridors]"),
    ],
    ids=range(9),
)
def test_ways_to_save_and_type_it(content, load_toml):
    assert load_toml(content) == Scenario(
        layout=Layout(rings=1, azimuths_deg=(0, 180.5)),
        radio=Radio(carrier_ghz=3.5, fading=False),
        corridors=[Corridor(name="Süd", x_m=(-20, 20), y_m=(0, 900), height_m=100)],
    )


@pytest.mark.parametrize("name", [r"data\new.csv", r"data\\new.csv", "data/new.csv"])
def test_paths_are_relative_to_the_file_and_may_be_from_windows(name, write, load_toml):
    write("data/new.csv", CELLS)
    assert load_toml(f'corridors = []\n[layout]\ncells = "{name}"').n_bs == 1


@pytest.mark.parametrize(
    ("entry", "corridor"),
    [
        ("whole_sky = true\nheight_m = 90", Sky(height_m=(90, 90))),
        ("whole_sky = true\nheight_m = [50, 120]\nuavs = 7", Sky(height_m=(50, 120), uavs=7)),
        (
            "waypoints_m = [[0, 0], [9, 5]]\nheight_m = 80\nwidth_m = 10",
            Route(waypoints_m=[(0, 0, 80), (9, 5, 80)], width_m=10),
        ),
        (
            "waypoints_m = [[0, 0], [9, 5]]\nheight_m = [30, 80]",
            Route(waypoints_m=[(0, 0, 30), (9, 5, 80)]),
        ),
        ("waypoints_m = [[0, 0, 30], [9, 5, 80]]", Route(waypoints_m=[(0, 0, 30), (9, 5, 80)])),
    ],
)
def test_corridor_shapes(entry, corridor, load_toml):
    assert load_toml(f"[[corridors]]\n{entry}").corridors == (corridor,)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[radio]\ncarier_ghz = 2", "radio: unknown key 'carier_ghz'. Did you mean 'carrier_ghz'"),
        ("[antena]", "Did you mean 'antenna'"),
        ("[layout]\ncell = 'a.csv'", "Did you mean 'cells'"),
        ("[[corridors]]\nwaypoint_m = []", r"corridor 1: .*Did you mean 'waypoints_m'"),
        ("rings = 1", r"put it below the line \[layout\]"),
        ("[antenna]\ncarrier_ghz = 2", r"put it below the line \[radio\]"),
        ("[radio]\ncarrier_ghz = 1800", "carrier_ghz is 1800: .*in GHz"),
        ("[radio]\ncarrier_ghz = nan", "carrier_ghz is nan"),
        ("[radio]\ncarrier_ghz = 1" + "0" * 400, "give a number from 0.5 to 100"),
        ("[radio]\ncarrier_ghz = '2'", "without quotes"),
        ("[radio]\ncarrier_ghz = 2 GHz", "line 2.*'carrier_ghz = 2 GHz'"),
        ("[layout]\nisd_m = 1,500", "line 2"),
        ("[layout]\nrings = 1\nRings = 2", "rings is given twice"),
        ("[layout]\nrings = 1000000", "rings is 1000000"),
        ("[layout]\ncells = 'none.csv'", r"none\.csv: cannot be read"),
        ("[ground]\nusers_per_sector = 1e5", "limit of 1,000,000"),
        ("layout = 3", "layout: found 3"),
        ("corridors = [1]", "start each corridor"),
        ("[[corridors]]\nheight_m = 50", "shape is missing"),
        ("[[corridors]]\nwhole_sky = true\nwidth_m = 5", "width_m does not go with whole_sky"),
        ("[[corridors]]\nwaypoints_m = [[0, 0], [1, 1]]", "waypoint 1: its height is missing"),
        ("[[corridors]]\nwaypoints_m = [[0, 0, 9], [1, 1, 400]]", "waypoint 2: height_m is 400"),
        ("[[corridors]]\nwaypoints_m = [[0, 0, 9], [1, 1, 9]]\nheight_m = 5", "their own heights"),
        ("[[corridors]]\nwaypoints_m = [[0, 0], [1, 1]]\nheight_m = [9]", "1 entries for 2"),
        ("[[corridors]]\nwaypoints_deg = [[0, 0], [1, 1]]", "layout.origin_deg"),
    ],
)
def test_refusals_name_file_key_and_cure(content, message, load_toml):
    with pytest.raises(InputError, match=rf"town\.toml: .*{message}"):
        load_toml(content)


def test_a_cell_table_given_as_the_scenario(write):
    with pytest.raises(InputError, match=r'cells = "cells\.csv"'):
        Scenario.load(write("cells.csv", CELLS))


def test_grid_keys_beside_a_cell_table_are_questioned_unless_they_are_the_defaults(load_cells):
    assert load_cells(CELLS, "isd_m = 500\nrings = 2").n_bs == 1
    with pytest.warns(InputWarning, match="bs_height_m has no effect"):
        assert load_cells(CELLS, "bs_height_m = 40").cells[0].height_m == 25


def test_a_cell_table_without_corridors_gets_the_papers_and_a_warning(write, load_toml):
    write("cells.csv", CELLS)
    with pytest.warns(InputWarning, match="the paper's four"):
        assert load_toml("layout.cells = 'cells.csv'").corridors == Scenario().corridors


def test_a_corridor_beyond_the_models_range_is_questioned(load_cells):
    with pytest.warns(InputWarning, match=r"9\.0 km beyond the sites"):
        load_cells(CELLS, "[[corridors]]\nwaypoints_m = [[0, 0, 90], [9000, 0, 90]]")


def line(*positions):
    return {"type": "LineString", "coordinates": positions}


def feature(geometry, **properties):
    return {"type": "Feature", "geometry": geometry, "properties": properties or None}


@pytest.fixture
def load_routes(write, load_toml):
    def load(document, keys=""):
        write("route.geojson", json.dumps(document))
        entry = f"[[corridors]]\ngeojson = 'route.geojson'\n{keys}"
        return load_toml(f"layout.origin_deg = [0, 10]\n{entry}").corridors

    return load


FLAT = line([10, 0], [10.01, 0])
PAD = feature({"type": "Point", "coordinates": [10, 0]})


@pytest.mark.parametrize(
    ("document", "keys"),
    [
        (FLAT, "height_m = 80"),
        (line([10, 0, 0], [10.01, 0, 0]), "height_m = 80"),
        (line([10, 0, 500], [10.01, 0, 510]), "height_m = 80"),
        (line([10, 0, 80], [10.01, 0, 80, 1234]), "ground_altitude_m = 0"),
        (line([10, 0, 580], [10.01, 0, 580]), "ground_altitude_m = 500"),
        (feature(FLAT, Height_m=80, width_m=None), ""),
        (feature(FLAT, height_m=20), "height_m = 80"),
        ({"type": "FeatureCollection", "features": [PAD, feature(FLAT)]}, "height_m = 80"),
        ({"type": "GeometryCollection", "geometries": [FLAT]}, "height_m = 80"),
    ],
)
def test_geojson_forms(document, keys, load_routes):
    # A hundredth of a degree of the equator is 40,075,016.7 m / 36,000.
    assert load_routes(document, keys) == (Route(waypoints_m=[(0, 0, 80), (1113.195, 0, 80)]),)


def test_several_lines_share_the_uavs_by_length(load_routes):
    parts = [[[10, 0], [10.01, 0]], [[10, 0.01], [10.03, 0.01]], [[10, 0], [10.00001, 0]]]
    document = {"type": "MultiLineString", "coordinates": parts}
    routes = load_routes(document, "height_m = 80\nuavs = 43\nname = 'Mail'")
    assert [(r.name, r.uavs) for r in routes] == [("Mail 1", 11), ("Mail 2", 31), ("Mail 3", 1)]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (FLAT, "add height_m"),
        (line([10, 0, 0], [10.01, 0, 0]), "add height_m"),
        (line([10, 0, 580], [10.01, 0, 580]), "altitude of waypoint 1 is 580.*ground_altitude_m"),
        (line([0, 10, 80], [0, 10.01, 80]), "has them swapped"),
        (line([10, 0, 80]), "1 waypoints"),
        (line(10, 0), "malformed"),
        (PAD, "no LineString"),
        ({**FLAT, "crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}}, "WGS 84"),
    ],
)
def test_geojson_refusals(document, message, load_routes):
    with pytest.raises(InputError, match=rf"corridor 1: .*route\.geojson: .*{message}"):
        load_routes(document)


def test_the_example_city_loads_and_needs_no_file_afterwards():
    city = Scenario.load(CITY)
    assert (city.n_bs, len(city.tunable_bs), city.n_uavs) == (30, 21, 90)
    assert city.baseline.tilt_deg.max() < 0
    assert Scenario.from_dict(json.loads(json.dumps(city.to_dict()))) == city


def test_ground_users_fill_the_example_city():
    city = Scenario.load(CITY)
    sample = Simulator(city).sample(city.baseline, seed=0, drops=50)
    users_m = np.column_stack([sample.x_m, sample.y_m])[~sample.is_uav]
    areas = [shapely.Polygon(outline) for _, outline in site_areas_m(city)]
    counts = np.array([shapely.contains_xy(area, users_m).sum() for area in areas])
    assert counts / len(users_m) == pytest.approx(
        shapely.area(areas) / sum(shapely.area(areas)), abs=0.01
    )


def test_the_manuals_first_example_spells_out_the_defaults(load_toml):
    page = (ROOT / "docs/scenarios.md").read_text("utf-8")
    scenario = load_toml(re.findall(r"(?s)```toml\n(.*?)```", page)[0])
    assert scenario.corridors == Scenario().corridors[:1]
    assert {**scenario.to_dict(), "corridors": 0} == {**Scenario().to_dict(), "corridors": 0}


def test_a_grid_scenario_loads_no_heavy_library(write):
    code = "import sys, uav_corridor_env as u; u.Scenario.load(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", code, write("town.toml", TOML)]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "tomllib" in loaded
    assert not {"pyproj", "openpyxl", "pandas"} & set(loaded)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[limits]\nremote_downtilt_deg = [-10, 0]", r"did you mean \[0, 10\]"),
        ("[requirements]\nmax_cell_rate_loss = 1", "max_cell_rate_loss = 1 is 100%"),
        ("[requirements]\nmax_uav_outage = 0.2\nmax_stretch_outage = 0.05", "swapped"),
        (
            "[requirements]\nmax_stretch_outage = 0.2\n"
            "[[corridors]]\nwhole_sky = true\nheight_m = [60, 120]",
            "there is none",
        ),
    ],
)
def test_limits_and_requirements_that_are_seldom_meant_get_a_warning(load_toml, text, words):
    with pytest.warns(InputWarning, match=words):
        load_toml(text)


def test_a_height_margin_needs_room_somewhere(load_toml):
    def load(first_m, last_m):
        return load_toml(
            "[requirements]\nmax_uav_outage = 0.1\nheight_margin_m = 30\n"
            f"[[corridors]]\nwaypoints_m = [[0, 0, {first_m}], [500, 0, {last_m}]]"
        )

    assert not load(2, 300).warnings
    with pytest.raises(InputError, match=r"every UAV below 1\.5 m.* at most 18\.5"):
        load(2, 20)
    with pytest.raises(InputError, match=r"every UAV above 300 m.* at most 20"):
        load(280, 300)


def test_an_inline_cell_takes_the_names_that_logs_use(tmp_path):
    path = tmp_path / "inline.toml"
    cell = '[[layout.cells]]\nsite = "A"\nx_m = 0\ny_m = 0\nheight_m = 25\nazimuth_deg = 0\n'
    rest = "[[corridors]]\nwaypoints_m = [[0, 0, 80], [500, 0, 80]]\n"
    path.write_text(f'{cell}pci = 109\nearfcn = 1300\nenodeb_id = 7\ncell_id = "01"\n{rest}')
    (named,) = Scenario.load(path).cells
    assert (named.pci, named.earfcn, named.enodeb_id, named.cell_id) == (109, 1300, 7, "01")
    path.write_text(f"{cell}pci = 2000\n{rest}")
    with pytest.raises(InputError, match="pci is 2000"):
        Scenario.load(path)
