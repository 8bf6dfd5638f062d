"""Operators' exports: their headers, bands, bad rows and extent."""

import io
import pickle
import re
import warnings
import zipfile
from dataclasses import replace

import openpyxl
import pytest

from uav_corridor_env import InputError, Scenario
from uav_corridor_env.errors import InputWarning
from uav_corridor_env.files.cells.bands import carrier_mhz
from uav_corridor_env.files.cells.keys import CELL_COLUMNS
from uav_corridor_env.files.tables import sheets
from uav_corridor_env.files.tables.columns import ANTENNA
from uav_corridor_env.files.tables.grid import read_grid
from uav_corridor_env.files.tables.table import Choices, Table

pytestmark = pytest.mark.filterwarnings("error")

HEADER = "site,cell,lon,lat,height_m,azimuth_deg,mech_tilt,elec_tilt,power_dbm"
ROWS = [
    "Pier,P1,-30,45,32,20,2,6,43",
    "Pier,P2,-30,45,32,140,0,7,46",
    "Barn,B1,-29.994,45.002,27,50,1,5,43",
]


def csv(header=HEADER, rows=ROWS):
    return "\n".join([header, *rows])


@pytest.fixture
def clean(load_cells):
    return load_cells(csv())


def cure_in(error):
    """The lines of TOML that end a message, to go below [layout]."""
    return re.search(r"(?ms)^\[.*", str(error.value))[0].removeprefix("[layout]\n")


@pytest.mark.parametrize(
    "header",
    [
        "ENODEB_NAME,SECTOR_NAME,LONGITUDE,LATITUDE,HEIGHT,AZIMUTH,MECHTILT,ELECTTILT,TXPOWER",
        "site_id,cellName,cell_lon,cell_lat,AntHt,cell_az_deg,"
        "MechanicalAntennaTilt,RET Angle,cellTxPwrDbm",
        "Standort,Zelle,Längengrad,Breitengrad,Antennenhöhe [m],Azimut,"
        "Mech. Neigung,Elektr. Neigung,Sendeleistung",
        "Nom du site,Cellule,Longitude,Latitude,Hauteur (m),Azimut (°),"
        "Tilt mécanique,Tilt électrique,Puissance",
        "Emplazamiento,Celda,Longitud,Latitud,Altura de antena,Acimut,"
        "Inclinación mecánica,Inclinación eléctrica,Potencia",
        "Имя БС,Сектор,Долгота,Широта,Высота подвеса (м),Азимут,"
        "Мех. наклон,Эл. наклон,Мощность (дБм)",
        "基站名称,小区名称,经度,纬度,天线挂高,方位角,机械下倾角,电子下倾角,发射功率",
        "基地局名,セル名,経度,緯度,アンテナ高さ,方位角,機械チルト,電気チルト,送信電力",
    ],
)
def test_headers_of_the_trade(header, load_cells, clean):
    warnings.filterwarnings("ignore", ".*has no unit, and is read as dBm")
    assert load_cells(csv(header)) == clean


def test_a_code_page_is_told_by_the_headers(load_cells, clean):
    header = "基站名称,小区名称,经度,纬度,天线挂高,方位角,机械下倾角,电下倾角,功率(dBm)"
    with pytest.warns(InputWarning, match='cells_encoding = "gb18030"'):
        assert load_cells(csv(header).encode("gb18030")) == clean


@pytest.mark.parametrize("header", ["Наклон", "Κατακόρυφη γωνία", "زاوية"])
def test_a_table_that_needs_no_guess_gets_none_but_a_warning(header, load_cells):
    content = f"site,x,y,height,azimuth,Zelle,power_w,{header}\nA,0,0,25,0,Z1,20,8"
    with pytest.warns(InputWarning, match=f"12° down.*{header}"):
        (cell,) = load_cells(content).cells
    assert (cell.tilt_deg, cell.name) == (-12, "")
    assert load_cells(content, f'columns.downtilt_deg = "{header}"').cells[0].tilt_deg == -8
    assert load_cells(content, 'columns.downtilt_deg = ""').cells[0].tilt_deg == -12


def test_unknown_headers_are_listed_with_a_block_to_fill_in(load_cells, clean):
    theirs = [f"Q {letter}" for letter in "abcdefghi"]
    content = "Export of May\n" + csv(",".join(theirs))
    with pytest.raises(InputError, match=r"(?s)Q a, Q b.*\[layout.columns\].*lat = \"\?\""):
        load_cells(content)
    ours = HEADER.replace("mech_tilt,elec_tilt", "mechanical_downtilt_deg,electrical_downtilt_deg")
    block = "".join(f'\n{a} = "{b}"' for a, b in zip(ours.split(","), theirs, strict=True))
    assert load_cells(content, "[layout.columns]" + block) == clean


def test_units_by_a_row_a_header_or_a_key_and_a_total(load_cells):
    content = (
        "site,x,y,height,azimuth,Drop (0.1 deg),P\n,m,m,ft,°,,\nA,0,0,100,0,65,2000\nTotal,,,,,,1"
    )
    (cell,) = load_cells(
        content, 'columns = {downtilt_deg = "drop (0.1 deg)", power_mw = "P"}'
    ).cells
    assert (cell.height_m, cell.tilt_deg, round(cell.power_dbm, 2)) == (30.48, -6.5, 33.01)


def test_a_key_says_that_a_tilt_counts_tenths(load_cells):
    keys = 'columns = {downtilt_tenths = "Drop"}\ndefaults = {downtilt_tenths = 120}'
    scenario = load_cells("site,x,y,h,az,Drop,power_w\nA,0,0,30,0,65,20\nA,0,0,30,90,,20", keys)
    assert scenario.baseline.tilt_deg.tolist() == [-6.5, -12]


def test_all_problems_come_at_once_and_their_cure_works(load_cells, clean):
    bad = ["Mall,M1,-30,45.001,3,0,0,0,43", "Mall,M2,-30,45.001,4,9,0,0,43"]
    bad += ["Shed,S1,-29.9,45,tbd,0,0,0,43", "New,N1,0,0,30,0,0,0,43", ROWS[0], "a,b,,,,,,,,,c"]
    with pytest.raises(InputError) as error:
        load_cells(csv(rows=ROWS + bad))
    assert re.findall(r"of 5\) row (\d+)", str(error.value)) == ["5", "7", "8", "9", "10"]
    assert "Likewise row 6." in str(error.value)
    with pytest.warns(InputWarning, match="skipped 6 bad rows.*row 5.*row 6.*row 7.*row 10"):
        assert load_cells(csv(rows=ROWS + bad), cure_in(error)) == clean


def test_cures_of_columns_come_together(load_cells):
    content = "site,x,y,azimuth,Tilt,power_dbm\nA,0,0,0,4,49\nB,500,0,0,6,43"
    with pytest.raises(InputError) as error:
        load_cells(content, "skip_bad_rows = true")
    cells = load_cells(content, cure_in(error)).cells
    assert [(c.height_m, c.tilt_deg, c.power_dbm) for c in cells] == [(30, -4, 49), (30, -6, 43)]


def test_defaults_fill_empty_values_only(load_cells):
    content = "site,x,y,height,az,mdt,edt\nA,0,0,,0,,\nB,500,0,20,0,,3"
    cells = load_cells(content, "defaults = {height_m = 35, downtilt_deg = 5, power_w = 10}").cells
    assert [(c.height_m, c.tilt_deg, c.power_dbm) for c in cells] == [(35, -5, 40), (20, -3, 40)]


@pytest.mark.parametrize(
    ("header", "high", "low"),
    [("DL EARFCN", 1300, 6300), ("Freq. band", "L1800", "L800"), ("Частота, МГц", 1800, 800)],
)
def test_bands_are_never_merged_in_silence(header, high, low, load_cells, clean):
    rows = [f"{row},{high}" for row in ROWS] + [f"Pier,L1,-30,45,32,30,0,3,43,{low}"]
    content = csv(f'{HEADER},"{header}"', rows)
    with pytest.warns(InputWarning, match="shows 2 bands") as caught:
        assert load_cells(content).n_bs == 4
    line = re.search("write (.*) under", str(caught[0].message))[1]
    assert load_cells(content, f"[layout.where]\n{line}") == clean
    with pytest.warns(InputWarning, match=r"stands for 0\.8\d* GHz, but 2 GHz is simulated"):
        load_cells(content, f'[layout.where]\n"{header}" = "{low}"')


@pytest.mark.parametrize(
    ("kind", "value", "mhz"),
    [
        ("earfcn", "1300", 1815),
        ("earfcn", "6,300", 806),
        ("earfcn", "1.300E+03", 1815),
        ("earfcn", "6,30E+03", 806),
        ("channel", "636666", 3549.99),
        ("channel", "1300", 1815),
        ("channel", "62", None),
        ("band", "L18", 1800),
        ("band", "L21", 2100),
        ("layer", "L26", 2600),
        ("band", "B18", 867.5),
        ("nrarfcn", "636666", 3549.99),
        ("nrarfcn", "428000", 2140),
        ("band", "B3", 1842.5),
        ("band", "n78", 3550),
        ("band", "E-UTRA Band 7 - 20MHz", 2655),
        ("band", "4G B3", 1842.5),
        ("band", "Band 2.6", 2600),
        ("frequency", "B20", 806),
        ("frequency", "3,6", 3600),
    ],
)
def test_carriers(kind, value, mhz):
    assert carrier_mhz(kind, value) == pytest.approx(mhz)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("where.Band = [3]", "layout.where names 'Band', but no column"),
        ('where.SITE = ["Peer"]', r"no row has 'Peer'.*'Pier' \(2\)"),
        ("where.site = []", "list the values"),
        ('columns.hieght_m = "h"', "Did you mean 'height_m'"),
        ('columns.height_m = "h"', "layout.columns.height_m names 'h'"),
        ("defaults.height_m = 3", "layout.defaults: height_m is 3"),
        ("defaults.lat = 3", "give it in the table"),
        ("defaults.skip_bad_rows = true", "misplaced"),
        ("columns = 3", r"below the line \[layout.columns\]"),
    ],
)
def test_bad_keys(more, message, load_cells):
    with pytest.raises(InputError, match=message):
        load_cells(csv(), more)


@pytest.mark.parametrize(
    "shape",
    [
        "waypoints_m = [[-900, -100], [900, -100]]\nwidth_m = 200",
        "x_m = [-900, 900]\ny_m = [-3000, 0]",
        "outline_m = [[-3000, 0], [3000, 0], [0, -3000]]",
    ],
)
def test_cells_are_free_then_fixed_then_left_out(shape, load_cells):
    rows = [f"S{y},0,{y},25,0" for y in (-150, 490, 510, 990, 1010)] + ["Far,0,9e5,tbd,0"]
    more = f"near_corridors_m = 500\n[[corridors]]\n{shape}\nheight_m = 90"
    cells = load_cells(csv("site,x,y,height,azimuth", rows), more).cells
    assert {c.y_m: c.fixed for c in cells} == {-150: False, 490: False, 510: True, 990: True}


def test_a_province_is_cut_to_a_route_at_its_edge(load_cells):
    content = csv("site,lat,lon,h,az", [f"S{i},{40 + i / 2},-30,25,0" for i in range(30)])
    route = "[[corridors]]\nwaypoints_deg = [[40, -30.001], [40, -29.99]]\nheight_m = 90"
    with pytest.raises(InputError, match="limit is 200 km") as error:
        load_cells(content, route)
    scenario = load_cells(content, f"{cure_in(error)}\n{route}")
    assert [(cell.site, cell.x_m, cell.y_m) for cell in scenario.cells] == [("S0", 0, 0)]


def test_the_name_that_tells_cells_apart_is_taken(load_cells):
    content = "site,cell_name,cell_id,x,y,h,az\nA,A,a1,0,0,25,0\nA,A,a2,0,0,25,120"
    assert [cell.name for cell in load_cells(content).cells] == ["a1", "a2"]


def test_antennas_are_read_only_if_asked_for(load_cells, write):
    content = "site,x,y,h,az,Тип антенны\nA,0,0,25,0,Panel"
    assert load_cells(content).cells[0].antenna is None
    grid = read_grid(write("other.csv", content), CELL_COLUMNS, "")
    assert Table(grid, (*CELL_COLUMNS, ANTENNA), Choices()).texts(ANTENNA) == ["Panel"]


def test_a_scenario_keeps_its_warnings_apart_from_what_it_is(load_cells):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        scenario = load_cells(csv(rows=[*ROWS, ROWS[0]]), "skip_bad_rows = true")
    (warning,) = scenario.warnings
    assert "skipped 1 bad row." in warning
    assert pickle.loads(pickle.dumps(replace(scenario, limits=None))).warnings == (warning,)
    copy = Scenario.from_dict(scenario.to_dict())
    assert (copy, hash(copy), copy.warnings) == (scenario, hash(scenario), ())


def test_empty_rows_at_a_workbooks_end_are_not_parsed(load_cells, clean, monkeypatch):
    book = openpyxl.Workbook()
    for line in csv().splitlines():
        book.active.append(line.split(","))
    book.save(saved := io.BytesIO())
    empty = b"".join(b'<row r="%d"><c r="A%d" s="0"/></row>' % (i, i) for i in range(9, 50_000))
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(long := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", empty + b"</sheetData>"))
    monkeypatch.setattr(sheets, "_MAX_UNPACKED_MB", 1)  # which those rows would pass
    assert load_cells(long.getvalue()) == clean
