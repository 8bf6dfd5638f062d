"""Every format of route file, through `route =`."""

import contextlib
import io
import json
import re
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_corridor_env import Area, InputError, InputWarning, Scenario
from uav_corridor_env.files.routes.corridors import missing_keys, read_corridors

pytestmark = pytest.mark.filterwarnings("error")

# A hundredth of a degree is 1113.195 m along the equator, and 1105.743 m across it.
EAST, NORTH = 1113.195, 1105.743
CLEAN = [(0, 0, 60), (EAST, 0, 90), (EAST, NORTH, 90)]
PLACES = [(0, 10, 60), (0, 10.01, 90), (0.01, 10.01, 90)]
SQUARE = [[10, 0], [10.01, 0], [10.01, 0.01], [10, 0.01], [10, 0]]
HOLE = [[10.002, 0.002], [10.007, 0.002], [10.007, 0.007], [10.002, 0.007]]


def each(template, ground_m=0):
    rows = enumerate(PLACES)
    return "".join(template.format(i=i, lat=a, lon=o, alt=h + ground_m) for i, (a, o, h) in rows)


def kml(shape):
    return f'<?xml version="1.0"?>\n<kml xmlns="k"><Placemark>{shape}</Placemark></kml>'


def line_string(mode, ground_m=0):
    positions = each("{lon}, {lat},{alt}\n", ground_m)
    return (
        f"<LineString><altitudeMode>{mode}</altitudeMode>"
        f"<coordinates>{positions}</coordinates></LineString>"
    )


def ring(corners):
    positions = " ".join(f"{lon},{lat}" for lon, lat in corners)
    return f"<LinearRing><coordinates>{positions}</coordinates></LinearRing>"


def wpml(mode, ground_m=0):
    marks = each(
        "<Placemark><Point><coordinates>{lon},{lat}</coordinates></Point><wpml:index>{i}"
        "</wpml:index><wpml:executeHeight>{alt}</wpml:executeHeight></Placemark>",
        ground_m,
    )
    mode = f"<wpml:executeHeightMode>{mode}</wpml:executeHeightMode>"
    return f"<kml><Document><Folder>{mode}{marks}</Folder></Document></kml>"


def gpx(points):
    return f"<gpx>{points}</gpx>"


def kmz(members, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(name), text, method)
    return data.getvalue()


def item(command, *position, frame=3):
    return {"command": command, "frame": frame, "params": [0, 0, 0, None, *position]}


def plan(*items, home=(0, 10, 500)):
    return json.dumps(
        {"fileType": "Plan", "mission": {"items": items, "plannedHomePosition": home}}
    )


def geojson(kind, coordinates):
    return json.dumps({"type": kind, "coordinates": coordinates})


RELATIVE = kml(line_string("relativeToGround"))
ITEMS = [item(16, *place) for place in PLACES]
SCAN = {"complexItemType": "StructureScan", "polygon": [corner[::-1] for corner in SQUARE]}
ROWS = each("{i}\t0\t3\t16\t0\t0\t0\t0\t{lat}\t{lon}\t{alt}\t1\r\n")
POSITIONS = [[lon, lat, height] for lat, lon, height in PLACES]
ABOVE_GROUND = {
    "kml": RELATIVE,
    "utf-16": RELATIVE.replace('"1.0"', '"1.0" encoding="UTF-16"').encode("utf-16"),
    "gbk": kml("<name>航线</name>" + line_string("relativeToGround"))
    .replace('"1.0"', '"1.0" encoding="GBK"')
    .encode("gbk"),
    "multi-geometry": kml(
        f"<MultiGeometry><Point/><LineString/>{line_string('relativeToGround')}<Polygon>"
        f"<outerBoundaryIs>{ring(SQUARE)}</outerBoundaryIs></Polygon></MultiGeometry>"
    ),
    "track": kml(
        "<gx:MultiTrack><altitudeMode>relativeToGround</altitudeMode><gx:Track>"
        + each("<when/><gx:coord>{lon} {lat} {alt}</gx:coord>")
        + "</gx:Track></gx:MultiTrack>"
    ),
    "kmz": kmz({"icon.png": "x", "files/route.kml": RELATIVE}),
    "dji": kmz({"wpmz/template.kml": RELATIVE, "wpmz/waylines.wpml": wpml("relativeToStartPoint")}),
    "dji template": wpml("aboveGroundLevel")
    .replace("executeHeight>", "height>")
    .replace("<wpml:executeHeightMode>", "<wpml:waylineCoordinateSysParam><wpml:heightMode>")
    .replace("</wpml:executeHeightMode>", "</wpml:heightMode></wpml:waylineCoordinateSysParam>"),
    "plan": plan(
        item(22, None, None, 60),
        item(195, 0.5, 10.5, 0),
        item(16, 0, 10.01, 590, frame=0),
        item(2000, 0, 0, 0, frame=2),
        item(16, 0.01, 10.01, 90, frame=10),
    ),
    "survey": plan({"TransectStyleComplexItem": {"Items": ITEMS}}),
    "list": f"QGC WPL 110\r\n0 1 0 16 0 0 0 0 0.5 10.5 500 1\r\n# out\r\n{ROWS}",
    "list with no home, and decimal commas": "QGC WPL 120\n" + ROWS.replace(".", ","),
    "list with home in another frame": f"QGC WPL 110\n0 1 3 16 0 0 0 0 0.5 10.5 0 1\n{ROWS}",
    "plan calculated above terrain": plan(
        *(
            item(16, a, o, 500 + 40 * i + h, frame=0) | {"AltitudeMode": 3, "Altitude": h}
            for i, (a, o, h) in enumerate(PLACES)
        )
    ),
    "dji with a take-off point": kmz(
        {
            "wpmz/template.kml": "<kml><Document><wpml:missionConfig><wpml:takeOffRefPoint>"
            "0,10,165.5</wpml:takeOffRefPoint></wpml:missionConfig></Document></kml>",
            "wpmz/waylines.wpml": wpml("WGS84", 165.5),
        }
    ),
    "litchi": "latitude,longitude,altitude(m),heading(deg)\n" + each("{lat},{lon},{alt},0\n"),
    "litchi in feet, from a spreadsheet": "latitude;longitude;altitude(ft)\r\n"
    "0;10;196,85\r\n0;10,01;295,276\r\n0,01;10,01;295,276\r\n;;\r\n",
}
ABOVE_SEA = {
    "kml": kml(line_string("absolute", 120)),
    "dji": wpml("WGS84", 120),
    "track": gpx(
        "<trk><trkseg/><trkseg>"
        + each('<trkpt lat="{lat}" lon="{lon}"><ele>{alt}</ele></trkpt>', 120)
        + "</trkseg></trk>"
    ),
    "route": gpx(
        "<rte>" + each('<rtept lat="{lat}" lon="{lon}"><ele>{alt}</ele></rtept>', 120) + "</rte>"
    ),
    "list with no home": "QGC WPL 120\n" + each("{i} 0 0 16 0 0 0 0 {lat} {lon} {alt} 1\n", 120),
    "list that starts with a take-off": "QGC WPL 110\n"
    + each("{i} 0 5 16 0 0 0 0 {lat} {lon} {alt} 1\n", 120).replace("5 16", "5 22", 1),
    "plan": plan(*(item(16, a, o, h + 120, frame=0) for a, o, h in PLACES), home=(0, 10, 0)),
}
POLYGONS = {
    "geojson": geojson("Polygon", [SQUARE, HOLE]),
    "kml": kml(
        f"<Polygon><outerBoundaryIs>{ring(SQUARE)}</outerBoundaryIs>"
        f"<innerBoundaryIs>{ring(HOLE)}</innerBoundaryIs></Polygon>"
    ),
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("routes") / "flight"


@pytest.fixture(scope="module")
def read(path):
    def read(content, key="route", **keys):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_corridors({key: path.name, **keys}, path.parent, (0, 10))

    return read


def assert_path(corridors, expected):
    [route] = corridors
    np.testing.assert_allclose(route.waypoints_m, expected, atol=0.01)


@pytest.mark.parametrize("kind", ABOVE_GROUND)
def test_heights_above_ground_need_no_key(kind, read, path):
    assert_path(read(ABOVE_GROUND[kind]), CLEAN)
    assert missing_keys(path) == {}


@pytest.mark.parametrize("kind", ABOVE_SEA)
def test_altitudes_above_the_sea_need_the_grounds(kind, read, path):
    with pytest.raises(InputError, match="add ground_altitude_m"):
        read(ABOVE_SEA[kind])
    assert {key: value for key, (value, _) in missing_keys(path).items()} == {
        "ground_altitude_m": None
    }
    assert_path(read(ABOVE_SEA[kind], ground_altitude_m=120), CLEAN)


def test_a_line_clamped_to_the_ground_has_no_heights(read, path):
    drawn = kml(line_string("clampToGround"))
    with pytest.raises(InputError, match="add height_m"):
        read(drawn)
    assert list(missing_keys(path)) == ["height_m"]
    assert_path(read(drawn, height_m=[60, 90, 90]), CLEAN)
    data = '<ExtendedData><Data name="height_m"><value>70</value></Data></ExtendedData>'
    assert_path(read(kml(data + line_string(""))), [(x, y, 70) for x, y, _ in CLEAN])


@pytest.mark.parametrize("key", ["route", "geojson"])
def test_geojson_takes_off_lands_and_says_how_it_reads_altitudes(key, read):
    text = geojson("MultiLineString", [[], [[10, 0, 0], *POSITIONS, [10.01, 0.01, -0.4]]])
    with pytest.warns(InputWarning, match="read as heights above ground"):
        assert_path(read(text, key), [(0, 0, 1.5), *CLEAN, (EAST, NORTH, 1.5)])
    assert read(text, key, ground_altitude_m=0) != read(text, key, height_m=50)  # and no warning


def test_a_geojson_line_on_one_spot_may_climb(read):
    spot = geojson("LineString", [[10, 0], [10, 0]])
    assert_path(read(spot, "geojson", height_m=[10, 90]), [(0, 0, 10), (0, 0, 90)])


def test_a_take_off_suggests_the_ground_and_a_wrong_ground_is_noticed(read, path):
    text = geojson("LineString", [[10, 0, 480], [10, 0, 540], [10.01, 0, 560]])
    with pytest.warns(InputWarning, match="20 m below the ground"):
        read(text, ground_altitude_m=500)
    assert missing_keys(path)["ground_altitude_m"][0] == 480
    with pytest.raises(InputError, match="waypoint 1 is 480"):
        read(text, ground_altitude_m=550)


def test_a_mission_returns_and_lands(read):
    assert_path(read(plan(*ITEMS, item(20, 0, 0, 0, frame=2))), [*CLEAN, (0, 0, 90)])
    assert_path(read(plan(*ITEMS, item(21, 0, 10, 0))), [*CLEAN, (0, 0, 90), (0, 0, 1.5)])
    assert_path(read(plan(*ITEMS, item(21, 0, 0, 0))), [*CLEAN, (EAST, NORTH, 1.5)])
    glide = {"landingApproachCoordinate": [0, 10.01, 40], "landCoordinate": [0, 10, 0]}
    assert_path(read(plan(*ITEMS, glide)), [*CLEAN, (EAST, 0, 40), (0, 0, 1.5)])


def test_a_first_row_that_may_be_no_home_is_named(read):
    with pytest.warns(InputWarning, match="line 2 is read as home.*QGC WPL 120"):
        assert_path(read("QGC WPL 110\n" + ROWS), CLEAN[1:])


def test_an_altitude_of_zero_keeps_the_last(read):
    with pytest.warns(InputWarning, match="line 4 has an altitude of 0, so it keeps the last, 90"):
        assert_path(
            read("QGC WPL 120\n" + ROWS.replace("0.01\t10.01\t90", "0.01\t10.01\t0")), CLEAN
        )


@pytest.mark.parametrize(("command", "parameters"), [(18, [2, 0, -150, 0]), (31, [0, 150, 0, 0])])
def test_a_loiters_circle_is_named(command, parameters, read):
    loiter = {"command": command, "frame": 3, "params": [*parameters, *PLACES[2]]}
    with pytest.warns(InputWarning, match="item 3 circles with a radius of 150 m"):
        assert_path(read(plan(*ITEMS[:2], loiter)), CLEAN)
    assert_path(read(plan(*ITEMS[:2], item(command, *PLACES[2]))), CLEAN)


@pytest.mark.parametrize(("old", "mode", "last_m"), [(True, 2, 60), (False, 3, 60), (False, 2, 90)])
def test_a_survey_that_follows_the_terrain_keeps_its_height(old, mode, last_m, read):
    survey = {
        "Items": [item(16, a, o, 500 + h, frame=0) for a, o, h in PLACES],
        "FollowTerrain": old,
        "CameraCalc": {"DistanceMode": mode, "DistanceToSurface": 60},
    }
    [route] = read(plan({"TransectStyleComplexItem": survey}))
    assert [height for *_, height in route.waypoints_m] == [60, last_m, last_m]


def mapping(shape, mode="relativeToStartPoint"):
    return (
        f"<kml><Document><Folder><wpml:waylineCoordinateSysParam><wpml:heightMode>{mode}"
        f"</wpml:heightMode></wpml:waylineCoordinateSysParam><Placemark>{shape}"
        "<wpml:height>80</wpml:height></Placemark></Folder></Document></kml>"
    )


def test_djis_mapping_templates_keep_their_heights(read):
    polygon = f"<Polygon><outerBoundaryIs>{ring(SQUARE)}</outerBoundaryIs></Polygon>"
    assert read(kmz({"wpmz/template.kml": mapping(polygon)}))[0].height_m == 80
    assert_path(read(mapping(line_string(""))), [(x, y, 80) for x, y, _ in CLEAN])
    with pytest.raises(InputError, match="add ground_altitude_m"):
        read(mapping(polygon, "EGM96"))
    assert read(mapping(polygon, "EGM96"), ground_altitude_m=30)[0].height_m == 50


def test_a_structure_scan_is_never_dropped_in_silence(read):
    with pytest.warns(InputWarning, match="holds no flight path"):
        assert_path(read(plan(*ITEMS, SCAN)), CLEAN)
    with pytest.warns(InputWarning, match="holds no flight path"):
        [area] = read(plan(item(22, 0, 10, 30), SCAN, item(21, 0, 0, 0)), height_m=50)
    assert len(area.outline_m) == 4


@pytest.mark.parametrize("kind", POLYGONS)
def test_a_polygon_is_an_area_under_route_only(kind, read):
    [area] = read(POLYGONS[kind], height_m=80)
    corners_m = [(0, 0), (EAST, 0), (EAST, NORTH), (0, NORTH)]
    np.testing.assert_allclose(area.outline_m, corners_m, atol=0.01)
    assert (len(area.holes_m), area.height_m) == (1, 80)
    outline_deg, hole_deg = ([corner[::-1] for corner in each] for each in (SQUARE, HOLE))
    entry = {"outline_deg": outline_deg, "holes_deg": [hole_deg], "height_m": 80}
    assert read_corridors(entry, Path(), (0, 10)) == [area]
    with pytest.raises(InputError, match="write route = "):
        read(POLYGONS[kind], "geojson", height_m=80)


def test_areas_share_the_uavs_by_size(read):
    areas = read(geojson("MultiPolygon", [[SQUARE, HOLE], [HOLE]]), height_m=80, uavs=102)
    assert [area.uavs for area in areas] == [76, 26]


def test_the_manuals_example_loads(tmp_path):
    page = (Path(__file__).parents[4] / "docs/routes.md").read_text("utf-8")
    [example] = re.findall(r"(?s)```toml\n(.*?)```", page)
    (tmp_path / "mission.plan").write_text(plan(*ITEMS))
    (tmp_path / "s.toml").write_text(f"layout.origin_deg = [0, 10]\n{example}")
    scenario = Scenario.load(tmp_path / "s.toml")
    assert isinstance(scenario.corridors[2], Area)
    assert Scenario.from_dict(json.loads(json.dumps(scenario.to_dict()))) == scenario


REFUSED = {
    "entities": lambda: '<!DOCTYPE k [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><kml>&b;</kml>',
    "DOCTYPE": lambda: '<!DOCTYPE kml SYSTEM "other.dtd"><kml/>',
    "nested more than": lambda: "<kml>" + "<Folder>" * 100_000,
    "nested too deeply": lambda: "[" * 100_000,
    "unpacks to more": lambda: kmz({f"{i}.kml": bytes(10**6) for i in range(51)}),
    "not packed as": lambda: kmz({"doc.kml": RELATIVE}, zipfile.ZIP_BZIP2),
    "no .kml": lambda: kmz({"sheet.xml": ""}),
    "damaged": lambda: ABOVE_GROUND["kmz"][:-30],
    "not well-formed XML .line 5": lambda: RELATIVE[:-3],
    "no known format": lambda: "lat,lon\n0,10",
    "no mission": lambda: '{"fileType": "Plan"}',
    "item 1: its frame": lambda: plan(item(16, 5, 5, 5, frame=1)),
    "line 2 .* 12 numbers": lambda: "QGC WPL 110\n0 1 0 16",
    "no simple polygon": lambda: geojson("Polygon", [[SQUARE[i] for i in (0, 2, 1, 3)]]),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(message, read):
    with pytest.raises(InputError, match=message):
        read(REFUSED[message](), height_m=80)


SEEDS = [
    *ABOVE_GROUND.values(),
    *ABOVE_SEA.values(),
    *POLYGONS.values(),
    mapping(line_string("")),
    plan(item(18, *PLACES[0]), item(31, 0, 10.01, 0)),
    plan(SCAN, item(20), item(21, 0, 0, 0), {"landCoordinate": [0, 10, 0]}),
    geojson("MultiLineString", [POSITIONS, POSITIONS]),
    geojson("MultiPolygon", [[POSITIONS], [SQUARE]]),
]
ODD = ["", "0", "-1", "nan", "NaN", "1e999", "9" * 400, "null", "true", "[]", "{}", "[[]]", '"x"']
TOKEN = re.compile(rb'(\[[^][]*\]|"\w+"|<(\w+)>[^<]*</\2>|[-\w.]+|.)', re.DOTALL)


@st.composite
def damaged_files(draw):
    """A good file with a few of its values, lists, elements or bytes replaced."""
    seed = draw(st.sampled_from(SEEDS))
    tokens = [m[0] for m in TOKEN.finditer(seed if isinstance(seed, bytes) else seed.encode())]
    words = [i for i, token in enumerate(tokens) if len(token) > 1 or token.isdigit()]
    spots = st.sampled_from(words) | st.integers(0, len(tokens) - 1)
    news = st.sampled_from(ODD).map(str.encode) | st.sampled_from(tokens) | st.binary(max_size=2)
    for spot, new in draw(st.lists(st.tuples(spots, news), min_size=1, max_size=3)):
        tokens[spot] = new
    return b"".join(tokens)


@settings(max_examples=300)
@given(damaged_files(), st.sampled_from([{}, {"height_m": 80}, {"ground_altitude_m": 120}]))
def test_a_damaged_file_loads_or_raises_input_error(read, path, data, keys):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        with contextlib.suppress(InputError):
            assert read(data, **keys)
        with contextlib.suppress(InputError):
            assert set(missing_keys(path)) <= {"height_m", "ground_altitude_m"}
