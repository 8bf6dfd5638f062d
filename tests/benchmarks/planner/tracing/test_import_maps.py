from dataclasses import replace

import pytest

from uav_corridor_benchmarks.cli import main
from uav_corridor_env import Scenario
from uav_corridor_env.files.gain_maps import GainMaps


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cells.csv").write_text(
        "site,cell,x_m,y_m,height_m,azimuth_deg,downtilt_deg,power_dbm\na,a1,0,0,25,90,6,43\n"
    )
    (tmp_path / "town.toml").write_text('[layout]\ncells = "cells.csv"\n')
    (tmp_path / "table.csv").write_text(
        "cell,tilt,x,y,height,received power\n"
        "a1,2,50,0,1.5,-50\na1,8,50,0,1.5,-45.1\na1,2,50,0,90,-60\n"
    )
    return ["import-maps", "table.csv", "--scenario", "town.toml", "--positive-tilt", "down"]


def test_a_table_becomes_maps(command, capsys):
    assert main([*command, "--out", "new/town.npz", "--packed"]) == 0
    maps = GainMaps.load("new/town.npz")
    assert maps.gain_db[0, :, 0].tolist() == [-88, -93]
    assert "from -8° to -2°" in capsys.readouterr().out


def test_the_table_is_not_overwritten(command, capsys, tmp_path):
    assert main([*command, "--out", "table.csv"]) == 2
    assert "ends in .npz" in capsys.readouterr().err
    assert (tmp_path / "table.csv").read_text().startswith("cell,tilt")


def test_a_scenario_may_name_the_maps_that_are_to_be_made(command, tmp_path, capsys):
    (tmp_path / "town.toml").write_text(
        'corridors = []\n[layout]\ncells = "cells.csv"\n[channel]\nmaps = "town.npz"\n'
    )
    assert main(["trace", "--scenario", "town.toml", "--scene", "munich", "--out", "x.csv"]) == 2
    assert "ends in .npz" in capsys.readouterr().err  # so the scenario was read
    assert main([*command, "--out", "town.npz"]) == 0
    cells = tmp_path / "cells.csv"
    cells.write_text(cells.read_text().replace("25,90", "25,120"))
    assert main([*command, "--out", "town.npz"]) == 0
    assert Scenario.load("town.toml").channel.gain_maps.cell_azimuth_deg.tolist() == [120]


def test_imported_and_traced_maps_do_not_replace_each_other(command, tmp_path, capsys):
    path = tmp_path / "town.npz"
    assert main([*command, "--out", "town.npz"]) == 0
    assert main(["trace", "--scenario", "town.toml", "--scene", "munich", "--out", "town.npz"]) == 2
    assert "left as it is" in capsys.readouterr().err
    buildings = {"building_height_m": [[9.0]], "building_extent_m": [0, 1, 0, 1]}
    for data in (replace(GainMaps.load(path), **buildings).to_bytes(), b"mine"):
        path.write_bytes(data)
        assert main([*command, "--out", "town.npz"]) == 2
        assert path.read_bytes() == data
