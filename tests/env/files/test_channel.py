"""Gain maps in a scenario: files, saved forms, limits and refusals."""

import gc
import json
from dataclasses import replace
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec

from tests.env.made_up_maps import CELLS, ROUTE, made_up_arrays, on_maps
from uav_corridor_env import (
    Configuration,
    InputError,
    InputWarning,
    Layout,
    Limits,
    Scenario,
    Simulator,
    Sky,
)
from uav_corridor_env.files.gain_maps import GainMaps
from uav_corridor_env.scenario import Channel
from uav_corridor_env.simulation.drop_count import drop_count_of
from uav_corridor_env.simulation.legal import LegalPlans
from uav_corridor_env.towns.traced import traced_city

TOML = """[channel]
maps = "town.npz"
[[corridors]]
waypoints_m = [[4700, 7850, 60], [5300, 8000, 90]]
"""


def write(folder, seed, toml=TOML):
    """Each test has its own `seed`, since maps that are in memory are found by their digest."""
    keys = "x_m", "y_m", "height_m", "azimuth_deg"
    cells = {f"cell_{key}": [getattr(cell, key) for cell in CELLS] for key in keys}
    np.savez(folder / "town.npz", **made_up_arrays(seed), **cells, carrier_ghz=2)
    (folder / "town.toml").write_text(toml)
    return folder / "town.toml"


def test_a_file_finds_its_maps_beside_it_and_their_cells_in_them(tmp_path):
    scenario = Scenario.load(write(tmp_path, 1))
    assert [(c.x_m, c.azimuth_deg) for c in scenario.cells] == [
        (c.x_m, c.azimuth_deg) for c in CELLS
    ]
    assert len({cell.site for cell in scenario.cells}) == 2
    assert scenario.channel == Channel(maps=GainMaps(**made_up_arrays(1)))
    assert not scenario.warnings


def test_a_dict_names_the_maps_and_opens_without_them(tmp_path):
    scenario = Scenario.load(write(tmp_path, 2))
    plain, digest = json.loads(json.dumps(scenario.to_dict())), scenario.channel.digest
    assert plain["channel"] == {"maps": "town.npz", "digest": digest}
    assert Scenario.from_dict(plain).channel.gain_maps is scenario.channel.gain_maps
    del scenario
    gc.collect()
    described = Scenario.from_dict(plain)
    assert described.to_dict() == plain
    with pytest.raises(InputError, match=r"'town.npz' .* are missing or have changed"):
        Simulator(described)


def test_a_spec_finds_the_same_maps_again_and_no_others(tmp_path):
    def reward(env):
        env.reset(seed=0)
        return env.step([0.1, 0.2, 0.3])[1]

    env = gym.make("UAVCorridor-v0", scenario=Scenario.load(write(tmp_path, 3)))
    text, expected = env.spec.to_json(), reward(env)
    del env
    gc.collect()
    assert len(text) < 5000
    assert reward(gym.make(EnvSpec.from_json(text))) == expected
    gc.collect()
    write(tmp_path, 4)
    with pytest.raises(InputError, match="have changed"):
        gym.make(EnvSpec.from_json(text))


def test_the_vector_environment_steps_as_single_ones():
    options = {"scenario": on_maps(), "action_mode": "joint", "objective": "log-rate"}
    many, one = (
        gym.make_vec("UAVCorridor-v0", 3, threads=2, **options),
        gym.make("UAVCorridor-v0", **options),
    )
    actions = np.random.default_rng(0).uniform(-1, 1, (3, 12))
    many.reset(seed=7)
    for i, reward in enumerate(many.step(actions)[1]):
        one.reset(seed=7 + i)
        assert one.step(actions[i])[1] == reward


def test_the_maps_tilts_are_limits():
    scenario = on_maps()
    assert LegalPlans(scenario).bounds[0].tolist() == [-16, 30]
    assert LegalPlans(scenario).start[0].tolist() == [-8] * 6
    assert LegalPlans(on_maps(limits=Limits(tilt_deg=(-40, 5)))).bounds[0].tolist() == [-16, 5]
    with pytest.raises(InputError, match=r"BS 2 .* 31°, outside the maps' -16° to 30°"):
        Simulator(scenario).sample(Configuration([0, 0, 31, 0, 0, 0], [46] * 6))


def test_drops_on_other_maps_or_none_are_counted_apart():
    scenario = on_maps()
    others = on_maps(GainMaps(**made_up_arrays(5))), replace(scenario, channel=None)
    assert drop_count_of(on_maps()) is drop_count_of(scenario)
    assert all(drop_count_of(each) is not drop_count_of(scenario) for each in others)


def only(where):
    return GainMaps(
        **{**(arrays := made_up_arrays()), "on_ground": np.full_like(arrays["x_m"], where)}
    )


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"layout": Layout(cells=CELLS[:5])}, "6 cells, and the scenario has 5"),
        ({"layout": Layout(cells=[replace(c, tilt_deg=-17) for c in CELLS])}, "outside the maps"),
        ({"limits": Limits(tilt_deg=(35, 40))}, "the maps' tilts, -16° to 30°"),
        (
            {"corridors": [replace(ROUTE, width_m=700)]},
            r"corridor 1 \(north\) is .* nearest air point",
        ),
        ({"corridors": [Sky(height_m=(60, 150))]}, "limit is 50 m.* heights of 60 to 90 m"),
        ({"maps": only(True)}, "no point in the air"),
        ({"maps": only(False)}, "no point on the ground"),
        ({"maps": "nowhere.npz"}, "nowhere.npz: is no file"),
        ({"maps": "Munich"}, "Did you mean 'munich'.*florence, munich, paris, the path"),
        ({"maps": 3}, "give the path"),
    ],
)
def test_refusals(sections, message):
    with pytest.raises(InputError, match=message):
        Simulator(on_maps(**sections))


def test_a_file_is_refused_or_warned_of_as_it_loads(tmp_path):
    with pytest.raises(InputError, match=r"town.toml: channel: corridor 1 is 2\d\d m from"):
        Scenario.load(write(tmp_path, 6, TOML.replace("90]", "300]")))
    with pytest.warns(InputWarning, match="made for 2"):
        Scenario.load(write(tmp_path, 6, TOML + "[radio]\ncarrier_ghz = 3.5"))
    with pytest.warns(InputWarning, match="indoor_share has no effect"):
        Scenario.load(write(tmp_path, 6, TOML + "[ground]\nindoor_share = 0.5"))
    (tmp_path / "town.npz").write_bytes((tmp_path / "town.npz").read_bytes()[:5000])
    with pytest.raises(InputError, match=r"town.toml: channel: .*town.npz: "):
        Scenario.load(tmp_path / "town.toml")


def test_a_files_antenna_is_said_to_have_no_effect(tmp_path):
    with pytest.warns(InputWarning, match=r"\[antenna\] has no effect"):
        Scenario.load(write(tmp_path, 7, TOML + "[antenna]\nelements = 4"))
    example = (Path(__file__).parents[3] / "examples" / "munich.toml").read_text()
    (tmp_path / "munich.toml").write_text(example)
    assert not Scenario.load(tmp_path / "munich.toml").warnings
    (tmp_path / "munich.toml").write_text(example.replace("elements = 10", "elements = 4"))
    with pytest.warns(InputWarning, match="the antenna has changed"):
        Scenario.load(tmp_path / "munich.toml")


def test_equal_maps_keep_their_own_remarks():
    plain, credited = (GainMaps(**made_up_arrays(), credit=credit) for credit in ("", "ours"))
    channels = Channel(maps=plain), Channel(maps=credited)
    assert channels[0] == channels[1]
    assert [each.gain_maps.credit for each in channels] == ["", "ours"]


def test_a_packaged_city_needs_only_its_name():
    example = Scenario.load(Path(__file__).parents[3] / "examples" / "munich.toml")
    city = traced_city("Munich")
    assert example.channel.gain_maps is city.channel.gain_maps
    assert example.to_dict()["channel"]["maps"] == "munich"
    means_db = [Simulator(each).mean_sinr_db(each.baseline) for each in (example, city)]
    assert means_db[0] == means_db[1]
    with pytest.raises(InputError, match="Did you mean 'paris'"):
        traced_city("pariss")
