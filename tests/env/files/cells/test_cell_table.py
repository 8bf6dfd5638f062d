import math

import pytest

from uav_corridor_env import InputError
from uav_corridor_env.errors import InputWarning
from uav_corridor_env.files import text
from uav_corridor_env.files.cells import cell_table

pytestmark = pytest.mark.filterwarnings("error")

HEADER = "site,x_m,y_m,height_m,azimuth_deg"


def table(columns, first, second):
    return f"{HEADER},{columns}\nA,0,0,25,0,{first}\nB,500,0,30,90,{second}\n"


def in_degrees(*positions):
    rows = [f"S{i};{lat};{lon};25;0" for i, (lat, lon) in enumerate(positions)]
    return "\n".join(["site;lat;lon;height;azimuth", *rows])


@pytest.mark.parametrize(
    ("content", "tilts_deg"),
    [
        (table("notes", "", ""), [-12, -12]),
        (table("downtilt", "", ""), [-12, -12]),
        (table("downtilt_deg", 6, 0), [-6, 0]),
        (table("Down Tilt (°)", "6°", -2), [-6, 2]),
        (table("tilt", -6, 2), [-6, 2]),
        (table("tilt_deg", 0, 0), [0, 0]),
        (table("uptilt", 6, 2), [6, 2]),
        (table("Mechanical Tilt,E-Tilt", "2,4", ",3"), [-6, -3]),
        (table("m_tilt,e_tilt,downtilt", "2,5,7", "0,3,3"), [-7, -3]),
        (table("Mech. Tilt,El. Tilt", "2,4", "0,3"), [-6, -3]),
        (table("MDT,EDT,Total tilt", "2,4,6", "0,3,3"), [-6, -3]),
    ],
)
def test_tilts(content, tilts_deg, load_cells):
    assert load_cells(content).baseline.tilt_deg.tolist() == tilts_deg


@pytest.mark.parametrize(
    ("content", "powers_dbm"),
    [
        (table("notes", "", ""), [46, 46]),
        (table("Power (dBm)", 43, 40), [43, 40]),
        (table("Power (W)", 20, 1), [43.0103, 30]),
        (table("Power", "20 W", "40 dBm"), [43.0103, 40]),
        (table("power_w", 40, 10), [46, 40]),
        (table("power_dbw", 13, 0), [43, 30]),
        (table("power_dbm,fixed", "46,", "49,TRUE"), [46, 49]),
    ],
)
def test_powers(content, powers_dbm, load_cells):
    assert load_cells(content).baseline.power_dbm == pytest.approx(powers_dbm, abs=1e-4)


def test_feet(load_cells):
    assert load_cells("site,x,y,Height (ft),az\nA,0,0,100,0").cells[0].height_m == 30.48


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table("tilt", 6, 0), "'tilt' is ambiguous.*downtilt_deg"),
        (table("Tilt (deg)", 6, 4), "is ambiguous"),
        (table("tilt,mech_tilt", "6,2", "4,0"), "disagree"),
        (table("tilt_deg,downtilt_deg", "6,6", "4,4"), "disagree"),
        (table("downtilt,downtilt", "6,7", "4,4"), "two different columns"),
        (table("downtilt", 6, 120), "row 3: downtilt is 120"),
        (table("downtilt", 6, ""), "row 3: downtilt is empty"),
        (table("m_tilt,e_tilt", "2,4", ","), r"row 3: m_tilt \+ e_tilt is empty"),
        (table("downtilt", "NaN", 6), "row 2: downtilt is 'NaN'"),
        (table("downtlit", 6, 4), "unknown column 'downtlit'. Did you mean 'downtilt_deg'"),
        (table("fixd", 1, 0), "Did you mean 'fixed'"),
        (table("fixed", 1, "maybe"), "row 3: fixed is 'maybe'"),
        (table("power", 20, 40), "may be watts"),
        (table("power_w", 20, 0), "row 3: power_w is '0'"),
        (table("power_dbm", 46, 49), "row 3: the power is 49 dBm.*radio.max_power_dbm"),
        (f"{HEADER}\nA,0,0,5,0", "row 2: height_m is 5.0: give a number from 10 to 150"),
        (f"Title\n\n{HEADER}\nA,0,0,25,N", "row 4: azimuth_deg is 'N'"),
        (f"{HEADER}\nA,0,0,25,0\n,0,0,25,90", "row 3: site is empty"),
        (f"{HEADER}\nA,0,0,25,0\nA,0,0,25,360", "row 3 repeats .* from row 2"),
        (f"{HEADER},cell\nA,0,0,25,0,A1\nA,0,0,25,90,A1", "row 3 repeats cell 'A1'"),
        (f"{HEADER}\nA,2.17,41.38,25,0\nB,2.18,41.39,25,0", "head them lon and lat"),
        (f"{HEADER}\nA,0,0,25,0\nB,9,0,25,0\nC,5e5,0,25,0", "row 4: the cell is 500 km"),
        ("site,x,y,heigth,azimuth\nA,0,0,25,0", "Did you mean 'height_m'"),
        ("site,lat,height,azimuth\nA,0,25,0", "the column lon is missing"),
        ("site,height,azimuth\nA,25,0", "add x_m and y_m, or lat and lon"),
        (in_degrees((139.7, 35.7)), "row 2: latitude is 139.7.*swapped"),
        (in_degrees((41.3, 2.1), (2.1, 41.3), (41.31, 2.11)), "row 3: .*has them swapped"),
        (in_degrees((41.3, 2.1), (41.31, 2.11), (0, 0)), "row 4: latitude 0, longitude 0"),
        (in_degrees(("2.1 E", "41.3 N")), "row 2: lat is '2.1 E'"),
    ],
)
def test_refusals_name_file_row_and_cure(content, message, load_cells):
    with pytest.raises(InputError, match=rf"town\.toml: .*cells\.csv: .*{message}"):
        load_cells(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table("tilt_deg", 6, 4), "most cells point above the horizon"),
        (table("tilt", 6, -1), "most cells point above the horizon"),
        (table("downtilt", -6, -4), "most cells point above the horizon"),
        (table("downtilt,RS power", "4,15", "4,18"), "'RS power' is ignored"),
        (table("Mech. Tilt,Remote tilt,power_w", "2,4,40", "0,3,40"), "'Remote tilt' is ignored"),
        (table("Mech. Tilt,RET Angle,power_w", "2,4,40", "0,3,40"), "whole downtilt.*'RET Angle'"),
        (table("m_tilt,e_tilt,downtilt", "2,4,7", "0,3,3"), "not the total tilt in row 2"),
        (table("Power", 43, 40), "'Power' has no unit, and is read as dBm"),
        (table("m_tilt,e_tilt,TOTLETILT", "2,4,6", "0,3,5"), "'TOTLETILT' is not .* in row 3\\."),
        (table("notes", "", "") + "Summit Hill,,,30,0", r"row 4 \('Summit Hill'\) has no position"),
        (table("downtilt", 60, 40), "tenths of a degree"),
        (table("Neigung,power_w", "4,40", "3,40"), "12° down.*'Neigung'"),
        (table("downtilt,Sendeleistung", "4,40", "3,20"), "full power.*'Sendeleistung'"),
        (f"{HEADER},cell\nA,0,0,25,0,L800\nA,0,0,25,0,L1800", "rows 2 and 3 .* several bands"),
        (f"{HEADER}\nA1,0,0,25,0\nA2,0,0,25,90", "'A2' stands exactly where 'A1'"),
        (f"{HEADER}\nA,0,0,25,0\nA,3000,0,25,90", "more than 1 km apart"),
    ],
)
def test_doubtful_tables_load_with_a_warning(content, message, load_cells):
    with pytest.warns(InputWarning, match=rf"cells\.csv: .*{message}"):
        assert load_cells(content).n_bs == 2


def test_a_site_typed_in_two_ways_is_one_site(load_cells):
    cells = load_cells(f"{HEADER}\nMill,0,0,25,0\nMILL,0,0,25,90").cells
    assert [cell.site for cell in cells] == ["Mill", "Mill"]


@pytest.mark.parametrize(("lat", "lon"), [(0, 0), (60, 11.9), (-33.9, -70.6), (-16.8, 179.995)])
def test_metres_follow_the_ellipsoid_and_y_is_true_north(lat, lon, load_cells):
    # WGS 84's radii of curvature, along the meridian and across it.
    a_m, e2 = 6_378_137, 0.00669438
    w = math.sqrt(1 - e2 * math.sin(math.radians(lat)) ** 2)
    north_m = a_m * (1 - e2) / w**3 * math.radians(0.01)
    east_m = a_m / w * math.cos(math.radians(lat)) * math.radians(0.01)
    east_lon = (lon + 0.01 + 180) % 360 - 180
    here, north, east = load_cells(in_degrees((lat, lon), (lat + 0.01, lon), (lat, east_lon))).cells
    assert (here.x_m, here.y_m) == (0, 0)
    assert (north.x_m, north.y_m) == pytest.approx((0, north_m), abs=0.01)
    assert (east.x_m, east.y_m) == pytest.approx((east_m, 0), abs=0.1)


@pytest.mark.parametrize(
    "position",
    [
        ("-33,51", "-70,6"),
        ("33.51 S", "W70.6"),
        ("33°30'36\"S", "70° 36′ W"),
        ("-33:30:36", "-70 36"),
    ],
)
def test_ways_to_write_degrees(position, load_cells):
    assert load_cells(in_degrees(position)).layout.origin_deg == pytest.approx((-33.51, -70.6))


def test_with_both_kinds_of_position_the_corridors_decide(load_cells):
    both = table("lat,lon", "45,7", "45.01,7")
    assert load_cells(both).cells[1].x_m == 500
    route = "[[corridors]]\nwaypoints_deg = [[45, 7], [45.01, 7]]\nheight_m = 100"
    scenario = load_cells(both, route)
    assert scenario.corridors[0].waypoints_m[1] == (0, scenario.cells[1].y_m, 100)


def test_the_limit_on_cells_applies_after_the_cut(load_cells, monkeypatch):
    monkeypatch.setattr(cell_table, "MAX_CELLS", 20)
    content = HEADER + "".join(f"\nS{i},{i * 100},0,25,0" for i in range(21))
    with pytest.raises(InputError, match=r"(?s)limit of 20 cells.*near_corridors_m = 1000"):
        load_cells(content)
    route = "[[corridors]]\nwaypoints_m = [[0, 0], [0, 100]]\nheight_m = 100"
    assert load_cells(content, f"near_corridors_m = 500\n{route}").n_bs == 11


def test_a_file_beyond_the_size_limit(load_cells, monkeypatch):
    monkeypatch.setattr(text, "MAX_FILE_MB", 1)
    with pytest.raises(InputError, match="limit of 1 MB"):
        load_cells(table("notes", "", "") + "\n" * 10**6)
