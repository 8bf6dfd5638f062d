import csv
import errno
import os
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from uav_corridor_env import Cell, Configuration, InputError, Layout, Radio, Scenario

pytestmark = pytest.mark.filterwarnings("error")

HEADER = "bs,tilt_deg,power_dbm\n"


def network(*names, **last):
    """A site of one cell for each name. `last` goes to the last cell."""
    cells = [
        Cell(site=name, name=name, x_m=100 * i, y_m=0, height_m=25, azimuth_deg=0)
        for i, name in enumerate(names[:-1])
    ]
    cells.append(
        Cell(site=names[-1], name=names[-1], x_m=-9, y_m=0, height_m=25, azimuth_deg=0, **last)
    )
    return Scenario(layout=Layout(cells=cells), radio=Radio(max_power_dbm=46.020599956))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow])
@given(
    st.lists(
        st.tuples(st.floats(-90, 90), st.floats(6, 46), st.text("=+@-,;\"'\t\n\r #07é站A|")),
        min_size=1,
        max_size=5,
    )
)
def test_what_is_saved_reads_back_exactly_and_holds_no_formula(tmp_path, rows):
    tilts_deg, powers_dbm, names = zip(*rows, strict=True)
    config, scenario, path = (
        Configuration(tilts_deg, powers_dbm),
        network(*names),
        tmp_path / "c.csv",
    )
    config.save(path, scenario)
    assert Configuration.load(path, scenario) == Configuration.load(path) == config
    lines = path.read_text("utf-8-sig").splitlines()
    texts = [row[key] for row in csv.DictReader(lines) for key in ("site", "cell")]
    texts += [part for row in csv.reader(lines, delimiter=";") for part in row]
    assert not any(text.startswith(("=", "+", "-", "@")) for text in texts)


@pytest.mark.parametrize("tilts_deg", [[0, 0], [10, 35.5]])
def test_our_own_upward_tilts_are_not_questioned(tilts_deg, tmp_path):
    config = Configuration(tilts_deg, [20, 40])
    config.save(path := tmp_path / "new" / "config.csv")
    assert path.read_text().startswith(HEADER)
    assert Configuration.load(path) == config


def test_it_reads_back_after_a_spreadsheet_rounded_and_renamed_things(write):
    scenario = network("007", "1-2", "Süd", tilt_deg=10 / 3, power_dbm=47.7815125, fixed=True)
    config = Configuration([100 / 3, 0, 10 / 3], [46.020599956, 6, 47.7815125])
    config.save(path := write("config.csv", ""), scenario)
    text = path.read_text("utf-8-sig").replace(",", ";").replace("007", "7").replace("1-2", "2-Jan")
    text = re.sub(r"\d+\.\d+", lambda number: f"{float(number[0]):.4f}".replace(".", ","), text)
    loaded = Configuration.load(write("config.csv", text.encode("cp1252")), scenario)
    assert loaded == Configuration([33.3333, 0, 10 / 3], config.power_dbm)


@pytest.mark.parametrize(
    "content",
    [
        HEADER + "1,-4,40\n0,-8,43",
        "BS,Downtilt,Power\n0,8,43\n1.0,4,40",
        "Cell Name,Downtilt,Power\nb,4,40\nA,8,43",
    ],
)
def test_rows_are_matched_by_number_or_name(content, write):
    loaded = Configuration.load(write("config.csv", content), network("A", "B"))
    assert loaded == Configuration([-8, -4], [43, 40])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "0,1,40\n2,-12,43", "BS 1 is missing"),
        (HEADER + "0,1,40\n1,1,40", "BS 2 is missing"),
        (HEADER + "0,1,40\n1,1,40\n0,2,40", "row 4 repeats BS 0, from row 2"),
        (HEADER + "1,1,40\n2,1,40\n3,-12,43", "count from 0"),
        (HEADER + "0,1,40\n1,1,40\n7,1,40", "row 4: bs is 7: give a whole number from 0 to 2"),
        (HEADER + "0,1,40\n1.5,1,40", "row 3: bs is 1.5"),
        (HEADER + "0,1,40\n1,nan,40\n2,-12,43", "row 3: tilt_deg is 'nan'"),
        (HEADER + "0,1,40\n1,91,40\n2,-12,43", "row 3: tilt_deg is 91"),
        (HEADER + "0,1,47\n1,1,40\n2,-12,43", r"row 2 \(BS 0\): the power is 47 dBm"),
        (HEADER + "0,1,40\n1,1,40\n2,-11,43", r"row 4 \(BS 2\): the cell is fixed"),
        ("bs,tilt,power\n0,1,43\n1,0,43\n2,12,43", "ambiguous"),
        ("bs,power\n0,43\n1,43\n2,43", "tilt_deg or downtilt_deg is missing"),
        ("tilt_deg,power_dbm\n0,43\n1,43\n2,43", "the column bs is missing"),
        ("bs,site,tilt_deg,power\n0,B,1,43\n1,A,1,43\n2,C,-12,43", "row 2: BS 0 has site 'B' here"),
        ("cell,tilt,power\nA,1,43\nD,1,43\nC,-12,43", "row 3: .* no cells called 'D'"),
    ],
)
def test_refusals_name_file_row_and_cure(content, message, write):
    scenario = network("A", "B", "C", power_dbm=43, fixed=True)
    with pytest.raises(InputError, match=rf"plan\.csv: .*{message}"):
        Configuration.load(write("plan.csv", content), scenario)


def test_a_gap_is_refused_without_a_scenario_too(write):
    with pytest.raises(InputError, match="BS 1 is missing"):
        Configuration.load(write("plan.csv", HEADER + "0,1,40\n2,1,40"))


def test_a_failed_save_keeps_the_old_file(write, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = write("config.csv", "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match=r"config\.csv: .*No space left"):
        Configuration([0], [40]).save(path)
    with pytest.raises(InputError, match="1 BSs and the scenario has 57"):
        Configuration([0], [40]).save(path, Scenario())
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]
