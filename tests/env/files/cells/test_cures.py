"""What is left unread is shown, and every cure that a message offers makes the table load."""

import re
import tomllib
import warnings

import pytest

from uav_corridor_env import InputError
from uav_corridor_env.errors import InputWarning
from uav_corridor_env.files.toml_text import toml_line

pytestmark = pytest.mark.filterwarnings("error")

ROUTE = "[[corridors]]\nwaypoints_deg = [[45, -30], [45.01, -30]]\nheight_m = 90\n"
# 45° N 30° W and 45.0023° N 29.994° W in UTM zone 26N, whose grid north is 2.1° off there.
UTM = "site,Easting,Northing,h,az\nA,263554.0,4987329.5,30,20\nB,264036.3,4987567.5,30,50"
DEGREES = "site,lon,lat,h,az\nA,-30,45,30,20\nB,-29.994,45.0023,30,50"


def table(headers, *rows):
    lines = [f"S{i},{500 * i},0,0,{row}" for i, row in enumerate(rows)]
    return "\n".join([f"site,x,y,az,{headers}", *lines])


@pytest.fixture
def cured(load_cells):
    """The scenario with the cures that its first error or warning offers."""

    def load(content, corridors=""):
        with pytest.raises((InputError, InputWarning)) as caught:
            load_cells(content, corridors)
        message, sections = str(caught.value), {"layout": {}}
        if block := re.search(r"(?ms)^\[.*", message):
            sections |= tomllib.loads(block[0])
        for line, name in re.findall(r"(?i)(?:write|and) (\w+ = .*?) under \[(.*?)\]", message):
            section, _, inner = name.partition(".")
            keys = sections.setdefault(section, {})
            (keys.setdefault(inner, {}) if inner else keys).update(tomllib.loads(line))
        lines = []
        for name, keys in sections.items():
            lines += [f"[{name}]"] * (name != "layout")
            for key, value in keys.items():
                inner = value if isinstance(value, dict) else {}
                lines += [f"{key}.{toml_line(*each)}" for each in inner.items()]
                lines += [toml_line(key, value)] * (not inner)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*skipped")
            return load_cells(content, "\n".join([*lines, corridors]))

    return load


@pytest.mark.parametrize(
    ("content", "tilts_deg", "powers_dbm"),
    [
        (table("h,mdt,edt", "30,2,3", "30,,"), [-5, -6], [46, 46]),
        (table("h,Tilt", "30,2", "30,4"), [-2, -4], [46, 46]),
        (table("h,Neigung", "30,-2", "30,-4"), [-2, -4], [46, 46]),
        (table("h,downtilt", "30,2", "3,4"), [-2], [46]),
        (table("downtilt", 2, 4), [-2, -4], [46, 46]),
        (table("h,power", "30,20", "30,40"), [-12, -12], [43, 46]),
        (table("h,power", "30,43", "30,46"), [-12, -12], [43, 46]),
        (table("h,power", "30,15", "30,80"), [-12, -12], [41.8, 49]),
        (table("h,power", "30,20", "30,80"), [-12, -12], [43, 49]),
        (table("h,power_dbm", "30,3", "30,49"), [-12, -12], [3, 49]),
        (table("h,Sendeleistung", "30,20", "30,80"), [-12, -12], [43, 49]),
        (table("h,RS Power,Bandwidth (MHz)", "30,18.2,20", "30,15.2,20"), [-12, -12], [49, 46]),
        (table("h,Reference signal power (0.1 dBm)", "30,152", "30,122"), [-12, -12], [43, 40]),
    ],
)
def test_an_offered_cure_works(content, tilts_deg, powers_dbm, cured):
    today = cured(content).baseline
    assert today.tilt_deg.tolist() == tilts_deg
    assert today.power_dbm == pytest.approx(powers_dbm, abs=0.05)


@pytest.mark.parametrize("more", ["", "skip_bad_rows = true"])
def test_skipping_is_not_offered_if_no_row_would_be_left(more, load_cells):
    with pytest.raises(InputError, match="row 2: height_m is 3") as error:
        load_cells(table("h", 3, "tbd"), more)
    assert "skip_bad_rows" not in str(error.value)


def test_a_cut_is_not_offered_without_a_corridor_to_cut_to(load_cells):
    province = "site,lat,lon,h,az" + "".join(f"\nS{i},{40 + i / 2},-30,25,0" for i in range(30))
    with pytest.raises(InputError, match="limit is 200 km") as error:
        load_cells(province, "[[corridors]]\nwhole_sky = true\nheight_m = 90")
    assert "near_corridors_m" not in str(error.value)


@pytest.mark.parametrize("header", ["Half power beamwidth", "Ant_BW", "Öffnungswinkel", "EIRP"])
def test_another_quantity_is_not_offered_as_the_power(header, load_cells):
    assert load_cells(table(f"h,{header}", "30,65", "30,65")).warnings == ()


def test_a_column_of_a_few_values_is_shown_in_any_language(load_cells):
    content = table("h,Κατάσταση,Serial", "30,ναι,a", "30,ναι,b", "30,όχι,c", "30,ναι,d")
    with pytest.warns(InputWarning, match=r"'Κατάσταση' is not read \('ναι' \(3\), 'όχι' \(1\)"):
        assert len(load_cells(content).warnings) == 1
    assert load_cells(content, 'where."Κατάσταση" = "ναι"').n_bs == 3
    assert load_cells(content, 'unread_columns = ["Κατάσταση"]').n_bs == 4


def test_a_grid_meets_a_route_by_its_crs_with_true_north(cured, load_cells):
    scenario, clean = cured(UTM, ROUTE), load_cells(DEGREES, ROUTE)
    assert scenario.layout.origin_deg == pytest.approx(clean.layout.origin_deg, abs=2e-6)
    for cell, same in zip(scenario.cells, clean.cells, strict=True):
        assert (cell.x_m, cell.y_m) == pytest.approx((same.x_m, same.y_m), abs=0.2)
        assert cell.azimuth_deg == same.azimuth_deg


def test_a_crs_in_feet_takes_feet_unless_the_header_says_metres(load_cells):
    crs = 'crs = "EPSG:2263"'  # Long Island: 300,000 m east is its meridian, 74° W
    for table in ("x,y,site,h,az\n984250,0,A,30,0", "x_m,y_m,site,h,az\n300000,0,A,30,0"):
        assert load_cells(table, crs).layout.origin_deg == pytest.approx((40.1667, -74), abs=1e-3)


@pytest.mark.parametrize(
    ("content", "more", "message"),
    [
        (UTM, 'crs = "zone 26"', "layout.crs is 'zone 26': give a code"),
        (DEGREES, 'crs = "EPSG:32626"', "describes the columns x and y"),
        (UTM, ROUTE.replace("45", "25"), r'crs = "\?"'),
        (DEGREES, "defaults.reference_power_dbm = 18", "give it in the table"),
        ("""code_site,street,place\nA,1 High St,"{'lon': -30, 'lat': 45}"\n""", "", "site, street"),
    ],
)
def test_refusals(content, more, message, load_cells):
    with pytest.raises(InputError, match=message):
        load_cells(content, more)


def test_points_as_a_gis_writes_them(load_cells):
    def as_points(content):
        content = re.sub("lon,lat|Easting,Northing", "geom", content)
        return re.sub(r"(?m)^(\w),(.*?),(.*?),", r"\1,POINT(\2 \3),", content)

    assert load_cells(as_points(DEGREES)) == load_cells(DEGREES)
    assert load_cells(as_points(UTM), 'crs = "EPSG:32626"') == load_cells(UTM, 'crs = "EPSG:32626"')
