"""The release with the operator suite: its files open whole, and its names and numbers stay."""

import json
import shutil
from pathlib import Path

import pytest

from tests.released import observations as seen
from tests.released import operator_release as release
from tests.released.comparing import (
    assert_flags_and_options_stay,
    assert_kept,
    assert_same_calls_work,
)
from uav_corridor_agents.policy.network import Network
from uav_corridor_benchmarks import Task
from uav_corridor_env import Scenario

INTERFACE = json.loads((release.STORED / "interface.json").read_text())
NUMBERS = json.loads((release.STORED / "numbers.json").read_text())
FOUR_DIGITS = {"rel": 1e-4, "abs": 1e-4}  # patterns and maps are summed in single precision


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(release.STORED, tmp_path / "stored"))


def test_names_and_arguments_stay_and_new_arguments_are_optional():
    for path, released in INTERFACE["names"].items():
        assert_same_calls_work(path, released)


def test_flags_options_and_listed_names_stay():
    assert_flags_and_options_stay(INTERFACE)


def test_files_and_tasks_give_the_same_numbers():
    assert_kept(release.numbers(), NUMBERS, FOUR_DIGITS)


def test_a_recorded_scenario_opens_without_its_files():
    shutil.rmtree("scenarios")
    scenario = Scenario.from_dict(NUMBERS["scenario"]["to_dict"])
    assert Task("export", scenario=scenario).version == NUMBERS["scenario"]["digest"]


def test_a_search_resumes():
    path = Path("search/search.json")
    text = json.dumps(json.loads(path.read_text()), indent=3)  # unlike a redone search's
    path.write_text(text)
    seen.command(release.SEARCH)
    assert path.read_text() == text


def test_a_campaign_resumes_and_reports(workers):
    assert "blind" in seen.command(release.BENCH)
    assert not workers


def test_trained_weights_load():
    assert Network.load("weights.npz").to_bytes() == Path("weights.npz").read_bytes()
