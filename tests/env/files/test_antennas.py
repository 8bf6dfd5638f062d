"""Vendors' pattern files, from their text to a scenario's gains."""

import json
import shutil
import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.env.pattern_files import horizontal_db, mixed_network, msi_text, panel, vertical_db
from uav_corridor_env import Antenna, InputError, InputWarning, Scenario, load_pattern

pytestmark = pytest.mark.filterwarnings("error")
TEXT = msi_text()


@pytest.fixture
def load(tmp_path):
    def read(text, **options):
        path = tmp_path / "panel.msi"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_pattern(path, **options)

    return read


@pytest.fixture
def scenario_of(tmp_path):
    (tmp_path / "antennas").mkdir()
    (tmp_path / "antennas" / "Panel.msi").write_text(TEXT)
    (tmp_path / "antennas" / "Panel.pdf").write_text("a data sheet")
    (tmp_path / "antennas" / "v1.5.pln").write_text(msi_text("GAIN 9 dBi"))
    (tmp_path / "outside.msi").write_text(TEXT)

    def read(section, names=()):
        rows = [f"s{i},{400 * i},0,25,0,{name}" for i, name in enumerate(names)]
        header = "site,x_m,y_m,height_m,azimuth_deg,antenna"
        (tmp_path / "cells.csv").write_text("\n".join([header, *rows]))
        layout = '[layout]\ncells = "cells.csv"\n' if names else ""
        sky = "[[corridors]]\nwhole_sky = true\nheight_m = [50, 100]\n"
        (tmp_path / "s.toml").write_text(f"{layout}[antenna]\n{section}\n{sky}")
        return Scenario.load(tmp_path / "s.toml")

    return read


def test_the_gain_is_the_peak_less_both_cuts_with_the_lobe_at_the_tilt(scenario_of):
    scenario = scenario_of('pattern = "outside.msi"')
    assert scenario.antenna.pattern.tilt_deg == -4
    for off_deg, elevation_deg, tilt_deg, expected_dbi in (
        (20, -9, -9, 17.15),
        (20, 11, -9, 17.15 - 15),  # the side lobe is above the beam
        (20, -29, -9, 17.15 - 35),
        (-10, 26, 30, 17.15 - 3 - 3),
        (380, 0.5, 0, 17.15 - 0.188 / 2),
        (200, 20, 0, 17.15 - 28 - 15),
    ):
        gain_dbi = scenario.antenna_gain_dbi(5, off_deg, elevation_deg, tilt_deg)
        assert gain_dbi == pytest.approx(expected_dbi)


@pytest.mark.parametrize(
    "text",
    [
        "\n\n  " + TEXT.replace(" ", "\t").replace("\n", " \r\n "),
        TEXT.replace(".", ","),
        TEXT.replace(".", ",").replace(" ", ";"),
        TEXT.replace(" ", ","),
        TEXT.lower().encode("utf-16"),
        TEXT.replace("GAIN 15 dBd", "Gain (dBi): 17.15").replace("1900", "1.8-2.0 GHz"),
        TEXT.replace("VERTICAL", "360 1.333\nVERTICAL") + "END\n",
        TEXT.replace("NAME", "Vertical beamwidth 8\nNAME"),
        msi_text(first_deg=-180),
        TEXT[: TEXT.index("HOR")] + TEXT[TEXT.index("HOR") :].replace(" ", " -"),
    ],
    ids=range(10),
)
def test_other_spellings_give_the_same_pattern(load, text):
    assert load(text) == load(TEXT)


@pytest.mark.parametrize("step_deg", [0.1, 0.5, 2, 2.5])
def test_other_steps_keep_every_row(load, step_deg):
    pattern = load(msi_text(step_deg=step_deg, down_deg=5 * step_deg))
    angles_deg = np.arange(0, 360, step_deg)
    assert pattern.tilt_deg == -5 * step_deg
    assert pattern.horizontal_loss_db(angles_deg) == pytest.approx(
        horizontal_db(angles_deg), abs=1e-3
    )
    assert pattern.vertical_loss_db(-angles_deg) == pytest.approx(
        vertical_db(angles_deg, 0), abs=1e-3
    )


def test_a_flat_top_points_at_its_middle():
    assert replace(panel(), vertical_db=[0] * 360).tilt_deg == 0
    assert replace(panel(), vertical_db=[9] * 3 + [0] * 5 + [9] * 352).tilt_deg == -5
    assert panel().vertical_hpbw_deg == pytest.approx(8, abs=0.1)


@pytest.mark.parametrize(
    ("header", "down_deg", "message"),
    [
        ("GAIN 15", 4, "read as dBd.*17.15 dBi"),
        ("GAIN 15 dBd\nFREQUENCY 851", 4, "851 MHz, and the carrier is at 2000"),
        ("GAIN 15 dBd\nELECTRICAL_TILT 4", -4, "says 4° down.*4° up"),
        ("GAIN 15 dBd\nTILT ELECTRICAL\nNAME X_1845_04T_y1", -4, "says 4° down.*4° up"),
    ],
)
def test_doubts_are_warnings(load, header, down_deg, message):
    with pytest.warns(InputWarning, match=message):
        assert load(msi_text(header, down_deg=down_deg), carrier_ghz=2).max_gain_dbi == 17.15


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no line HORIZONTAL"),
        (TEXT[: TEXT.index("VERTICAL")], "no line VERTICAL"),
        (TEXT[: TEXT.index("\n345.00 ", TEXT.index("VERTICAL"))], "VERTICAL: .* after 344°"),
        (TEXT + TEXT, "second HORIZONTAL"),
        (TEXT.replace("\n7.00 ", "\n7.00 x"), "line 12 is"),
        (TEXT.replace("GAIN", "GIAN"), "no GAIN"),
        (TEXT.replace("15 dBd", "1500 dBd"), "GAIN is 1500"),
    ],
    ids=range(7),
)
def test_a_broken_file_is_refused(load, text, message):
    with pytest.raises(InputError, match=f"panel.msi: .*{message}"):
        load(text)


SCRAPS = st.sampled_from(
    ["\nVERTICAL ²\n", "\nGAIN ", "\nFREQUENCY ", "\nTILT ", "9" * 400, "e99", "-", ",", "\n", "٣"]
).map(str.encode)


@settings(max_examples=100)
@given(
    st.lists(
        st.tuples(st.integers(0, 400), st.integers(0, 30), SCRAPS | st.binary(max_size=4)),
        max_size=4,
    )
)
def test_a_damaged_file_gives_finite_gains_or_an_input_error(tmp_path_factory, edits):
    data, path = msi_text(step_deg=30).encode(), tmp_path_factory.getbasetemp() / "damaged.msi"
    for at, length, scrap in edits:
        data = data[:at] + scrap + data[at + length :]
    path.write_bytes(data)
    with suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        assert np.isfinite(load_pattern(path, carrier_ghz=2).gain_dbi(range(360), 3, -5)).all()


def test_each_cell_names_its_file_and_the_scenario_stands_alone(scenario_of, tmp_path):
    scenario = scenario_of('patterns = "antennas"', ["panel", "v1.5", "Panel.msi", "V1.5.PLN"])
    assert scenario.antenna_gain_dbi(range(4), 20, 0, 0) == pytest.approx([17.15, 9, 17.15, 9])
    stored = json.dumps(scenario.to_dict())
    shutil.rmtree(tmp_path / "antennas")
    assert stored.count("vertical_db") == 2
    assert Scenario.from_dict(json.loads(stored)) == scenario


def test_any_pattern_survives_its_stored_form():
    for scenario in (mixed_network(), Scenario(antenna=Antenna(pattern=panel()))):
        assert Scenario.from_dict(json.loads(json.dumps(scenario.to_dict()))) == scenario
    assert "pattern" not in json.dumps(Scenario().to_dict())


def test_from_dict_reads_no_file(tmp_path):
    (tmp_path / "panel.msi").write_text(TEXT)
    with pytest.raises(InputError, match="give a Pattern"):
        Scenario.from_dict({"antenna": {"pattern": str(tmp_path / "panel.msi")}})


def test_all_bad_names_are_listed_and_none_leaves_the_folder(scenario_of, tmp_path):
    names = ["panel", "", "../outside.msi", "dish", str(tmp_path / "outside.msi"), ""]
    with pytest.raises(InputError, match=r"s1, s5.*'\.\./outside.msi', 'dish', .*outside.*Panel"):
        scenario_of('patterns = "antennas"', names)


def test_a_name_that_fits_two_files_is_refused(scenario_of, tmp_path):
    (tmp_path / "antennas" / "Panel.txt").write_text(TEXT)
    with pytest.raises(InputError, match=r"'panel' may mean Panel\.msi or Panel\.txt"):
        scenario_of('patterns = "antennas"', ["panel"])


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ('patterns = "antennas"', "no cell names its antenna"),
        ('patterns = "outside.msi"', "is no folder"),
        ('pattern = "antennas"', "is a folder"),
        ('pattern = "missing.msi"', "cannot be read"),
        ('pattern = "outside.msi"\npatterns = "antennas"', "delete one"),
        ("pattern = true", "give text"),
    ],
)
def test_bad_keys_are_refused(scenario_of, section, message):
    with pytest.raises(InputError, match=message):
        scenario_of(section)


def test_a_scenario_file_warns_of_the_band_and_of_idle_keys(scenario_of):
    with pytest.warns(InputWarning, match="carrier is at 3500 MHz"):
        scenario_of('pattern = "outside.msi"\n[radio]\ncarrier_ghz = 3.5')
    with pytest.warns(InputWarning, match="antenna.elements has no effect"):
        scenario_of('pattern = "outside.msi"\nelements = 8')
