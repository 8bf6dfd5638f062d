import json
from dataclasses import replace

import numpy as np
import pytest

from tests.made_up_flights import RECORDS, flown, with_cells
from uav_corridor_agents.twin_model.radio import RadioTruths
from uav_corridor_benchmarks.cli import main
from uav_corridor_benchmarks.planner.calibration import rivals
from uav_corridor_benchmarks.planner.calibration.checking import calibrate
from uav_corridor_benchmarks.planner.calibration.squares import Squares, folds_of, part_of
from uav_corridor_benchmarks.planner.calibration.suspicions import suspicions
from uav_corridor_env import Configuration, Measurement
from uav_corridor_env.files.flights.own_tables import flight_csv

LOG = flown(RECORDS)


def measured(log):
    return replace(RECORDS, measurements=(Measurement(flight=log.flight),))


def raised(log, by_db):
    return log._replace(flight=replace(log.flight, rsrp_dbm=log.flight.rsrp_dbm + by_db))


def command(folder, log, *words):
    keys = "site", "name", "x_m", "y_m", "height_m", "azimuth_deg"
    cells = ["\n".join(f"{k} = {getattr(c, k)!r}" for k in keys) for c in RECORDS.cells]
    text = "\n[[layout.cells]]\n".join(["[antenna]\nelements = 10", *cells])
    text += "\n[[corridors]]\nwaypoints_m = [[0, 0, 80], [500, 0, 80]]"
    if log:
        (folder / "own.csv").write_bytes(flight_csv(log.flight, RECORDS))
        text += '\n[[measurements]]\nflight = "own.csv"'
    (folder / "net.toml").write_text(text)
    return main(["calibrate", f"--scenario={folder / 'net.toml'}", *words])


def test_held_out_blocks_are_predicted_well_and_their_levels_do_not_leak():
    held = folds_of(LOG.flight.x_m, LOG.flight.y_m) == 0
    one, other = (calibrate(measured(log)) for log in (LOG, raised(LOG, 20 * held)))
    figures = one.figures()
    assert figures["rmse_db"] < figures["kriging_rmse_db"] < figures["constant_rmse_db"]
    assert 0.85 < figures["coverage_90"] < 0.98
    assert figures["suspicions"] == []
    changed = ~np.isclose(one.unseen.rsrp_dbm, other.unseen.rsrp_dbm)
    assert 0.1 < changed.mean() < 0.3
    np.testing.assert_array_equal(one.model_dbm[:, changed], other.model_dbm[:, changed])
    np.testing.assert_array_equal(one.rivals_dbm[:, changed], other.rivals_dbm[:, changed])


def test_kriging_follows_a_smooth_field_that_a_constant_cannot():
    x_m = np.arange(0, 3000, 10.0)
    zeros, places_m = np.zeros(300, int), np.c_[x_m, 0 * x_m, 0 * x_m]
    squares = Squares(zeros, zeros, places_m, zeros, zeros, 10 * np.sin(x_m / 100) - 80)
    seen, unseen = squares.only(slice(0, None, 2)), squares.only(slice(1, -1, 2))
    assert rivals.kriging(seen, unseen) == pytest.approx(unseen.rsrp_dbm, abs=0.5)
    louder = unseen._replace(power_dbm=unseen.power_dbm + 3)
    assert rivals.constant(seen, louder) == pytest.approx(seen.rsrp_dbm.mean() + 3)


@pytest.mark.parametrize(
    ("changes", "silent", "expected"),
    [
        ({"C1": {"azimuth_deg": 220}}, None, ("misaimed", (7,))),
        ({"B0": {"azimuth_deg": 270}, "B2": {"azimuth_deg": 30}}, None, ("swapped", (3, 5))),
        ({}, 0, ("off the air", (0,))),
    ],
)
def test_a_planted_fault_is_named_and_no_other(changes, silent, expected):
    log = flown(with_cells(RECORDS, **changes))
    radio = RadioTruths(RECORDS, [part_of(log, log.flight.bs != silent)], 30)
    assert [each[:2] for each in suspicions(radio)] == [expected]


def test_a_checked_log_is_predicted_under_its_own_settings_and_drawn(tmp_path, capsys):
    plan = Configuration(np.resize([-12, 10, -6], 9), RECORDS.baseline.power_dbm)
    truth = with_cells(RECORDS, A0={"azimuth_deg": 100})
    plan.save(tmp_path / "plan.csv")
    (tmp_path / "new.csv").write_bytes(flight_csv(flown(truth, plan, 1).flight, RECORDS))
    words = f"--check={tmp_path / 'new.csv'}", f"--config={tmp_path / 'plan.csv'}"
    words += (f"--out={tmp_path}",)
    assert command(tmp_path, flown(truth), *words, "--json") == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["rmse_db"] < figures["uncalibrated_rmse_db"] < figures["kriging_rmse_db"]
    assert (tmp_path / "check-1.png").read_bytes().startswith(b"\x89PNG")
    assert command(tmp_path, flown(truth), *words) == 0
    assert f"{figures['rmse_db']:.1f} dB" in capsys.readouterr().out

    (tmp_path / "check-1.png").write_text("mine")
    assert command(tmp_path, LOG, *words) == 2
    assert (tmp_path / "check-1.png").read_text() == "mine"


@pytest.mark.parametrize(
    ("samples", "words", "cause"),
    [
        (0, [], "add [[measurements]]"),
        (2, [], "give a longer flight"),
        (15, [], "too few blocks"),
        (15, ["--height-m=50"], "describes the logs of --check"),
        (15, ["--check=own.csv"], "has seen it"),
        (15, ["--check=own.csv", "--height-m", "50", "60"], "one for each log"),
    ],
)
def test_what_cannot_be_tested_is_refused(tmp_path, monkeypatch, capsys, samples, words, cause):
    monkeypatch.chdir(tmp_path)
    log = part_of(LOG, LOG.flight.sample < samples) if samples else None
    assert command(tmp_path, log, *words) == 2
    assert cause in capsys.readouterr().err
