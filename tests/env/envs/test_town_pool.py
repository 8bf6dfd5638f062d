"""What the town environments keep in memory and on disk."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

import uav_corridor_env
from uav_corridor_env import Antenna
from uav_corridor_env.envs import town_cache, town_episodes, town_pool
from uav_corridor_env.scenario.antenna import Pattern

ID = "UAVCorridorTown-v0"
SMALL = {"sites": 4, "carrier_ghz": 2.25}  # a family that no other test holds in memory


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "uav-corridor" / "towns"


@pytest.fixture
def built(monkeypatch):
    numbers, town_of = [], town_pool.town_of
    monkeypatch.setattr(town_pool, "town_of", lambda own, n: numbers.append(n) or town_of(own, n))
    return numbers


def store(key, value):
    failures = []
    town_cache.store(key, value, lambda: failures.append(key))
    town_cache.wait()
    assert not failures


def held():
    return sorted(n for n, family in town_pool._in_memory if family.carrier_ghz == 2.25)


def play(*towns, **family):
    with gym.make(ID, **SMALL, **family) as env:
        for number in towns:
            env.reset(seed=0, options={"town": number})
        return env.step(np.full(120, 0.5))


def test_a_stored_town_plays_as_a_new_one(folder, built):
    np.testing.assert_equal(play(1), play(1))
    assert built == [1]
    shutil.rmtree(folder)
    play(1)
    assert built == [1, 1]


def test_only_the_towns_under_way_are_in_memory_and_none_after_close(folder):
    envs = gym.make_vec(ID, 2, **SMALL)
    envs.reset(options={"town": [1, 2]})
    envs.reset(seed=0, options={"town": 3})
    town_cache.wait()
    assert held() == [3]
    envs.close()
    assert held() == []
    np.testing.assert_equal(envs.step(np.full((2, 120), 0.5))[0][0], play(3)[0])
    envs.unwrapped.close_extras()


def test_a_damaged_file_is_replaced(folder, built):
    expected = play(1)
    (path,) = folder.iterdir()
    whole = path.read_bytes()
    play(2)
    (other,) = set(folder.iterdir()) - {path}
    flipped = bytearray(whole)
    flipped[len(whole) // 2] ^= 1
    for damaged in (b"", whole[:1001], bytes(len(whole)), flipped, other.read_bytes()):
        path.write_bytes(damaged)
        np.testing.assert_equal(play(1), expected)
    play(1)
    assert built == [1, 2, 1, 1, 1, 1, 1]


def test_without_a_folder_towns_stay_in_memory_until_close(folder, built):
    folder.parent.write_text("no folder can be made here")
    play(1, 2, 1, 2)
    assert built == [1, 2]
    assert held() == []


def test_a_large_pool_keeps_only_its_first_towns(folder, monkeypatch):
    monkeypatch.setattr(town_episodes, "_KEPT_TOWNS", 1)
    with gym.make(ID, towns=3, **SMALL) as env:
        assert {env.reset(seed=seed)[1]["town"] for seed in (0, 1, 11)} == {1000, 1001, 1002}
    assert len([*folder.iterdir()]) == 1


def test_what_was_used_longest_ago_makes_room(folder, monkeypatch):
    monkeypatch.setattr(town_cache, "MOST_BYTES", 20_000)
    for key in "ab":
        store(key, np.zeros(1000))
    for path in folder.iterdir():
        os.utime(path, (0, 0))
    town_cache.load("a")
    store("c", np.zeros(1000))
    assert [town_cache.load(key) is not None for key in "abc"] == [True, False, True]


def test_writers_may_race_with_readers(folder):
    def store_and_load(_):
        store("key", np.arange(10**5))
        return town_cache.load("key").sum()

    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(store_and_load, range(16))) == {np.arange(10**5).sum()}
    assert len([*folder.iterdir()]) == 1


def test_patterns_of_one_name_give_different_towns(folder):
    first, second = (
        Antenna(pattern=Pattern(max_gain_dbi=9, horizontal_db=cut, vertical_db=cut))
        for cut in ((0, 9, 20, 9), (0, 3, 20, 3))
    )
    assert play(1, antenna=first)[4] != play(1, antenna=second)[4]


def test_another_process_shares_the_store_unless_the_code_differs(folder, tmp_path):
    package = Path(uav_corridor_env.__file__).parent
    copy = tmp_path / package.name
    shutil.copytree(package, copy, ignore=shutil.ignore_patterns("maps", "__pycache__"))
    store("key", "stored")
    code = "from uav_corridor_env.envs.town_cache import load; print(load('key'))"

    def loaded():
        return subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)

    assert loaded() == "stored\n"
    with (copy / "towns" / "traffic.py").open("a") as file:
        file.write("# changed\n")
    assert loaded() == "None\n"
