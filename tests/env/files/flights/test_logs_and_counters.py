import pickle
import re
from dataclasses import replace

import numpy as np
import pytest

from uav_corridor_env import InputError, InputWarning, Scenario

CELLS = """site,cell,lat,lon,height_m,azimuth_deg,downtilt_deg,PCI,EARFCN,eNodeB ID,Cell ID
A,A1,50,8,30,0,6,10,1300,700,1
A,A2,50,8,30,180,6,11,1300,700,2
B,B1,50,8.04,30,0,6,10,1300,701,1
"""
SCENARIO = """[layout]
cells = "cells.csv"
origin_deg = [50, 8]
[[corridors]]
waypoints_m = [[0, 100, 60], [900, 100, 60]]
[[measurements]]
"""
OURS = """time_s,lat,lon,height_m,cell,rsrp_dbm,sinr_db
0,50.001,8,60,A1,-70,4.5
0,50.001,8,60,A2,-80,4.5
1,50.001,8.039,60,B1,-75,
"""
NET_TRACK = """Timestamp Longitude Latitude Node CellID NetworkTech Level SNR ARFCN PSC Altitude \
NTech1 NCell1 NARFCN1 NRxLev1
t0 8 50.001 700 1 4G -70 4.5 1300 10 260 4G 11 1300 -80
t1 8.039 50.001 701 1 4G -75 - 1300 10 260 4G 11 6300 -60
t2 8.039 50.001 - - 4G -200 - - - 260 - - - -340
""".replace(" ", "\t")
NEMO = """Time,Latitude,Longitude,Physical cell identity (LTE detected) - 1,\
RSRP (LTE detected) - 1,Physical cell identity (LTE pcell),RSRP (LTE pcell),RS SNR
9:00:00.1,50.001,8,,,10,-68,
9:00:00.1,,, 11, -80,,,4.5
9:00:00.1,50.001,8,10,-72,,,n/a
9:00:00.6,,,11,-90,,,
9:00:01.1,50.001,8.039,,,10,-75,

Exported Measurements
"""
NET_MONITOR = """sys_time;tech;node_id;cid;psc_pci;rssi;rssnr;lat;long;arfcn
1;LTE;700;1;10;-70;45;50.001;8;1300
1;LTE;null;2147483647;11;-80;2147483647;50.001;8;1300
2;LTE;701;1;10;-75;0;50.001;8.039;1300
3;GSM;0;5;11;-60;0;50.001;8.039;0
"""
CELL_INFO = """cellid,lat,lon,signal,measured_at,unit,alt,snr
179201,50.001,8,-70,1,10,260,4.5
179202,50.001,8,-80,1,11,260,
179457,50.001,8.039,-75,2,10,260,
"""
OTHER = """All-Latitude;All-Longitude;Best;Rx\u200b[0];Next;Rx[1];CINR
50,001;8;10;-70;11;-80;4,5
50,001;8,039;10;-75;;;
"""
OTHER_KEYS = """height_m = 60
[measurements.columns]
lat = "All-Latitude"
lon = "All-Longitude"
pci = ["Best", "Next"]
rsrp_dbm = ["Rx[0]", "Rx[1]"]
sinr_db = "CINR"
"""


@pytest.fixture
def load(tmp_path):
    def load(text, keys="", kind="flight"):
        (tmp_path / "cells.csv").write_text(CELLS)
        (tmp_path / "log.txt").write_text(text, encoding="utf-8")
        (tmp_path / "s.toml").write_text(f'{SCENARIO}{kind} = "log.txt"\n{keys}')
        return Scenario.load(tmp_path / "s.toml")

    return load


def test_our_table_gives_places_in_metres(load):
    flight = load(OURS)._observations[0].flight
    np.testing.assert_equal([flight.sample, flight.bs], [[0, 0, 1], [0, 1, 2]])
    np.testing.assert_equal(flight.sinr_db, [4.5, 4.5, np.nan])
    # At 50° N, a degree is 111,229 m to the north and 71,696 m to the east.
    np.testing.assert_allclose([flight.y_m[0], flight.x_m[2]], [111.2, 2796.1], atol=0.2)


@pytest.mark.parametrize(
    ("text", "keys", "note"),
    [
        (NET_TRACK, "ground_altitude_m = 200", "3 of 4 readings .* 1 on other bands"),
        (NEMO, "height_m = 60", "4 of 5 readings .*3 once repeats.* 1 without a position"),
        (NET_MONITOR, "height_m = 60", "1 on other bands"),
        (CELL_INFO, "ground_altitude_m = 200", r"3 of 3 readings are used, in 2 samples\.$"),
        (OTHER, OTHER_KEYS, "3 of 3"),
    ],
)
def test_every_layout_gives_the_same_scenario(load, text, keys, note):
    scenario = load(text, keys)
    assert scenario.to_dict() == load(OURS).to_dict()
    assert re.search(note, scenario.measurements[0].notes[0])
    assert not scenario.warnings


def test_copies_need_no_files(load, tmp_path):
    scenario = load(OURS)
    (tmp_path / "log.txt").unlink()
    assert replace(pickle.loads(pickle.dumps(scenario)), requirements=None) == scenario
    assert Scenario.from_dict(scenario.to_dict()) == scenario


def test_other_cells_are_matched_anew(load):
    scenario = load(OURS)
    turned = replace(scenario, layout=replace(scenario.layout, cells=scenario.cells[::-1]))
    assert turned._observations[0].flight.bs.tolist() == [2, 1, 0]


def test_unknown_cells_stay_and_doubtful_pcis_are_told(load):
    text = "lat,lon,height_m,pci,rsrp_dbm\n" + "".join(
        f"50,8.019,60,{pci},-70\n" for pci in (10, 11, 98, 99)
    )
    with pytest.warns(InputWarning, match=r"about as close.*PCI 10"):
        scenario = load(text)
    assert scenario._observations[0].flight.bs.tolist() == [0, 1, -1, -1]
    assert "2 are of cells that the scenario lacks" in scenario.measurements[0].notes[0]


@pytest.mark.parametrize(
    ("text", "message", "cure"),
    [
        (NEMO, "no heights: add height_m", "height_m = 60"),
        (NET_TRACK, "above the sea: add ground_altitude_m", "ground_altitude_m = 200"),
        (OURS.replace(",60,", ",560,"), "above the sea", "ground_altitude_m = 500"),
        (
            OURS.replace("lat,lon", "lon,lat"),
            'swapped: write lat = "lon" and lon = "lat"',
            'columns = {lat = "lon", lon = "lat"}',
        ),
        (
            OURS.replace("lat,lon", "y,x"),
            'degrees: write lat = "y" and lon = "x"',
            'columns = {lat = "y", lon = "x"}',
        ),
        (OURS.replace("rsrp_dbm", "P"), "no column gives the RSRP", 'columns = {rsrp_dbm = "P"}'),
        (OURS.replace("50.001", "51"), "111 km from the nearest site", None),
        (OURS.replace("50.001", "5539000"), "map's grid", None),
        (OURS.replace("A", "X").replace("B", "Y"), "none of its cells.*X1.*A1", None),
        (OURS.replace(",-", ","), "no value from -180 to -10", None),
    ],
)
def test_a_wrong_log_is_refused_with_a_cure_that_works(load, text, message, cure):
    with pytest.raises(InputError, match=f"measurement 1: .*log.txt: .*{message}"):
        load(text)
    if cure:
        assert load(text, cure) == load(OURS)


@pytest.mark.parametrize(
    "text",
    [
        "cell,users,load\nA1,3,0.25\nA2,,0.5\n",
        "PERIOD_START_TIME;LNCEL name;DL PRB utilization (%);Average users\n"
        "9:00;A1;20;2,5\n9:00;A2;50;NIL\n10:00;A1;30;3,5\n10:00;A2;NIL;NIL\n10:00;Z9;1;1\n",
        "Report\n\nTime,Cell Name,L.ChMeas.PRB.DL.Used.Avg,L.ChMeas.PRB.DL.Avail,"
        "L.Traffic.User.Avg\n9,A1,25,100,3\n9,A2,25,50,NIL\n",
        "EUtranCellFDD,pmPrbUsedDlDtch,pmPrbAvailDl,users\nA1,900,3600,3\nA2,1800,3600,\n",
    ],
)
def test_counters_are_means_over_the_periods_that_have_a_value(load, text):
    scenario = load(text, kind="counters")
    counters = scenario._observations[0].counters
    np.testing.assert_allclose(counters.load, [0.25, 0.5, np.nan])
    np.testing.assert_allclose(counters.users, [3, np.nan, np.nan])
    assert "users, load for 2 of the 3 cells" in scenario.measurements[0].notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cell,users\nA1,many\n", "row 2: users is 'many'"),
        ("cell,users\nX1,2\n", "none of its cells"),
        ("cell,bs,drops\nA1,0,2\n", "no column gives a counter"),
    ],
)
def test_wrong_counters_are_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text, kind="counters")
