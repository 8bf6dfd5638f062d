"""Tiny traces with the real Sionna RT."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from uav_corridor_benchmarks.cli import main
from uav_corridor_benchmarks.planner.tracing.llvm import start_sionna
from uav_corridor_benchmarks.planner.tracing.settings import Settings
from uav_corridor_env import Antenna, InputError, Limits, Scenario
from uav_corridor_env.files.gain_maps import GainMaps
from uav_corridor_env.scenario.antenna import Pattern

try:
    start_sionna()
except InputError as error:
    pytest.skip(str(error), allow_module_level=True)

from uav_corridor_benchmarks.planner.tracing import checks, rays
from uav_corridor_benchmarks.planner.tracing.maps import Tracer
from uav_corridor_benchmarks.planner.tracing.scenes import Scene

# In the scenario's frame, the scene's origin is here.
EAST_M, NORTH_M = 691_000, 5_334_000
SETTINGS = Settings(rays=200_000, depth=3, tilts_deg=(-10, 10), scene_origin_m=(EAST_M, NORTH_M))


def write_scene(folder, rise_m=0, roof_m=40):
    """Ground of 200 × 200 m, and a block from x = 20 to 40 m and y = -60 to 60 m."""
    corners = [(-100, -100, 0), (100, -100, rise_m), (100, 100, rise_m), (-100, 100, 0)]
    corners += [
        (x, y, z) for z in (0, roof_m) for x, y in [(20, -60), (40, -60), (40, 60), (20, 60)]
    ]
    faces = [
        (1, 2, 3, 4),
        (9, 10, 11, 12),
        (5, 6, 10, 9),
        (6, 7, 11, 10),
        (7, 8, 12, 11),
        (8, 5, 9, 12),
    ]
    (folder / "town.obj").write_text(
        "".join(
            ["v {} {} {}\n".format(*c) for c in corners]
            + ["f {} {} {} {}\n".format(*f) for f in faces]
        )
    )
    (folder / "town.xml").write_text(
        """<scene version="2.1.0">
        <bsdf type="itu-radio-material" id="concrete"><string name="type" value="concrete"/></bsdf>
        <shape type="obj" id="town"><string name="filename" value="town.obj"/>
        <boolean name="face_normals" value="true"/><ref id="concrete" name="bsdf"/></shape>
        </scene>"""
    )
    return str(folder / "town.xml")


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "cells.csv").write_text(
        "site,x_m,y_m,height_m,azimuth_deg\n"
        f"a,{EAST_M - 40},{NORTH_M},20,70\n"
        f"b,{EAST_M - 60},{NORTH_M + 50},25,200\n"
        f"a,{EAST_M - 40},{NORTH_M},20,300\n"
    )
    (tmp_path / "town.toml").write_text(
        '[layout]\ncells = "cells.csv"\nmargin_m = 120\n[antenna]\nelements = 4\n[[corridors]]\n'
        f"waypoints_m = [[{EAST_M - 50}, {NORTH_M}, 60], [{EAST_M + 50}, {NORTH_M}, 60]]\n"
    )
    return Scenario.load(tmp_path / "town.toml")


def test_maps_follow_the_bracket(scenario):
    built = replace(scenario, limits=Limits(remote_downtilt_deg=(0, 10)))
    assert Settings().tilts_for(built) == tuple(range(-20, 26))
    settings = replace(SETTINGS, tilts_deg=(-12, 10))  # today's, with 2° of bracket, and a visit
    scene = Scene(None, scenario.radio.carrier_ghz)
    plain, rotated = (Tracer(each, scene, settings) for each in (scenario, built))
    mast = next(iter(plain.masts))
    assert plain.saved_files(Path()) != rotated.saved_files(Path())
    change_db = np.abs(rotated.gains_db(mast) - plain.gains_db(mast))
    today_db, visited_db = np.nanmedian(change_db, axis=(0, 2))
    assert visited_db > today_db > 0.1


def test_an_empty_scene_is_free_space(scenario):
    errors_db = checks.free_space_errors_db(scenario, SETTINGS)
    assert np.isfinite(errors_db).all()
    assert np.median(np.abs(errors_db)) < 0.25


def test_a_measured_pattern_turns_clockwise(scenario):
    lopsided = Pattern(max_gain_dbi=10, horizontal_db=[10, 0, 10, 20], vertical_db=[0] * 4)
    tracer = Tracer(
        replace(scenario, antenna=Antenna(pattern=lopsided)), Scene(None, 2.0), SETTINGS
    )
    points, mast = tracer.points, next(iter(tracer.masts))
    east_m, north_m = points.x_m - mast[0], points.y_m - mast[1]
    friis_db = -38.47 - 10 * np.log10(east_m**2 + north_m**2 + 40**2)
    antenna_dbi = tracer.gains_db(mast)[0, 0] - friis_db
    bearing_deg = np.degrees(np.arctan2(east_m, north_m))
    for towards_deg, expected_dbi in ((70 + 90, 10), (70 - 90, -10)):
        there = (points.plane == 1) & (np.abs(bearing_deg - towards_deg) < 10)
        assert np.median(antenna_dbi[there]) == pytest.approx(expected_dbi, abs=1)


def test_a_tilted_array_agrees_with_the_public_solver(scenario, tmp_path):
    array = replace(scenario, antenna=Antenna(elements=10))
    tracer = Tracer(array, Scene(write_scene(tmp_path), 2.0), replace(SETTINGS, rays=800_000))
    mast = next(iter(tracer.masts))
    down_db, up_db = tracer.gains_db(mast)[0]
    public_db = checks.public_solver_db(tracer, mast, -10, seed=4)
    assert np.isfinite(public_db).sum() > 80
    assert np.nanmedian(np.abs(down_db - public_db)) < 0.3
    assert np.nanmedian(np.abs(up_db - public_db)) > 2
    # Behind the block, all that arrives is diffracted.
    shaded = (tracer.points.plane == 1) & (tracer.points.x_m > 80) & (abs(tracer.points.y_m) < 80)
    assert np.median(np.abs(down_db - public_db)[shaded]) < 1


def test_the_command_traces_and_resumes(scenario, tmp_path, monkeypatch):
    out = tmp_path / "town.npz"
    command = ["trace", "--scenario", str(tmp_path / "town.toml"), "--out", str(out)]
    command += ["--scene", write_scene(tmp_path), "--scene-origin", str(EAST_M), str(NORTH_M)]
    command += ["--rays", "2e5", "--depth", "3", "--tilts", "-10", "10", "20"]
    traced, trace_mast = [], rays.trace_mast

    def interrupt_the_second(*arguments):
        traced.append(arguments[2])
        if len(traced) == 2:
            raise KeyboardInterrupt
        return trace_mast(*arguments)

    monkeypatch.setattr(rays, "trace_mast", interrupt_the_second)
    assert main(command) == 130
    assert not out.exists()
    assert main(command) == 0
    assert traced == [(-40, 0, 20), (-60, 50, 25), (-60, 50, 25)]

    maps = GainMaps.load(out)
    maps.check_cells([(c.x_m, c.y_m, c.height_m, c.azimuth_deg) for c in scenario.cells])
    x_m, y_m = maps.x_m - EAST_M, maps.y_m - NORTH_M
    assert set(maps.height_m[~maps.on_ground]) == {60}
    street = maps.on_ground & (np.abs(y_m) < 30)
    assert not (street & (x_m > 20) & (x_m < 40)).any()
    east_db, _, west_db = np.nan_to_num(maps.gain_db[:, 0], nan=-200)
    lit, shaded = street & (x_m > 0) & (x_m < 20), street & (x_m > 40)
    assert east_db[lit].min() > east_db[shaded].max() + 10
    assert np.median(east_db[lit] - west_db[lit]) > 10
    assert maps.building_extent_m.tolist() == [
        EAST_M - 100,
        EAST_M + 100,
        NORTH_M - 100,
        NORTH_M + 100,
    ]
    assert np.flatnonzero(maps.building_height_m[50]).tolist() == list(range(60, 70))


def test_saved_masts_serve_only_the_same_trace(scenario, tmp_path):
    def files(scenario=scenario, settings=SETTINGS, roof_m=40):
        scene = Scene(write_scene(tmp_path, roof_m=roof_m), scenario.radio.carrier_ghz)
        return set(Tracer(scenario, scene, settings).saved_files(tmp_path).values())

    first = files()
    assert files() == first
    assert not first & files(roof_m=41)
    assert not first & files(replace(scenario, antenna=Antenna(elements=5)))
    assert not first & files(settings=replace(SETTINGS, tilts_deg=(-10, 5)))
    assert not first & files(settings=replace(SETTINGS, seed=1))


def test_what_cannot_be_traced_is_refused(scenario, tmp_path):
    scene = Scene(write_scene(tmp_path), 2.0)
    with pytest.raises(InputError, match=r"no site is in the scene.*--scene-origin"):
        Tracer(scenario, scene, Settings())
    with pytest.raises(InputError, match=r"site a is 20 m high, under a roof of 40\.0 m"):
        Tracer(scenario, scene, Settings(scene_origin_m=(EAST_M - 70, NORTH_M)))
    with pytest.raises(InputError, match=r"do not cover 0\.7 GHz"):
        Scene(write_scene(tmp_path), 0.7)
    with pytest.raises(InputError, match="terrain is not followed"):
        Scene(write_scene(tmp_path, rise_m=15), 2.0)
    with pytest.raises(InputError, match="Did you mean 'munich'"):
        Scene("munic", 2.0)
    (tmp_path / "town.obj").unlink()
    with pytest.raises(InputError, match="cannot be loaded"):
        Scene(str(tmp_path / "town.xml"), 2.0)
