"""The release with flights: its files open whole, and its names and numbers stay."""

import json
import shutil
from pathlib import Path

import pytest

from tests.released import flight_release as release
from tests.released import observations as seen
from tests.released.comparing import (
    assert_flags_and_options_stay,
    assert_kept,
    assert_same_calls_work,
)
from tests.released.test_folders import rows
from tests.released.test_operator_release import FOUR_DIGITS
from uav_corridor_benchmarks import Task, verdict, write_report
from uav_corridor_env import Configuration, Scenario

INTERFACE = json.loads((release.STORED / "interface.json").read_text())
NUMBERS = json.loads((release.STORED / "numbers.json").read_text())
FRESH = NUMBERS.pop("fresh")


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(release.STORED, tmp_path / "stored"))


def keys(data):
    """Its dicts without their values, for figures that a better model may change."""
    return {key: keys(each) for key, each in data.items()} if isinstance(data, dict) else {}


def test_names_arguments_flags_and_options_stay():
    assert_flags_and_options_stay(INTERFACE)
    for path, released in INTERFACE["names"].items():
        assert_same_calls_work(path, released)


def test_files_give_the_same_numbers():
    assert_kept(release.numbers(), NUMBERS, FOUR_DIGITS)


def test_a_word_gives_the_same_tasks():
    assert release.fresh_digests() == FRESH


@pytest.mark.parametrize("name", NUMBERS["scenarios"])
def test_a_recorded_scenario_opens_without_its_files(name):
    for folder in ("scenarios", "flight", "work_order"):
        shutil.rmtree(folder)
    scenario = Scenario.from_dict(NUMBERS["scenarios"][name]["to_dict"])
    assert Task(name, scenario=scenario).version == NUMBERS["scenarios"][name]["digest"]


def test_our_flight_and_counters_tables_keep_their_columns():
    seen.command(f"{release.FLY} --out again")
    for name in ("flight.csv", "counters.csv"):
        assert_kept(keys(rows(f"again/{name}")[0]), keys(rows(f"flight/{name}")[0]))


def test_a_work_order_keeps_its_columns_and_rows_and_is_its_plan():
    seen.command(f"{release.EVALUATE} --out again", statuses=(0, 3))
    released = rows("work_order/changes.csv")
    assert len(released) == 3
    assert_kept(rows("again/changes.csv"), released)
    order, plan = (
        Configuration.load(f"work_order/{name}.csv", seen.scenario("records"))
        for name in ("changes", "config")
    )
    assert order == plan


@pytest.mark.parametrize(("stored", "line"), release.SEARCHES.items(), ids=release.SEARCHES)
def test_a_search_resumes_and_a_new_one_has_its_keys(stored, line):
    path = Path(stored, "search.json")
    released = json.loads(path.read_text())
    text = json.dumps(released, indent=3)  # unlike a redone search's
    path.write_text(text)
    for folder in (stored, "again"):
        seen.command(f"{line} --out {folder}", statuses=(0, 3))
    assert path.read_text() == text
    assert_kept(keys(json.loads(Path("again/search.json").read_text())), keys(released))


def test_a_verdict_keeps_what_its_docstring_names():
    found = verdict("work_order/config.csv", Task("measured", scenario=seen.scenario("measured")))
    assert all(0 <= share <= 1 for share in (found.chance, found.uav_outage))
    assert {found.requirements_met, found.confirmed} <= {True, False}


def test_a_campaign_resumes_and_its_table_keeps_its_columns_and_scale(workers):
    released = rows("campaign/runs.csv")
    assert released[0]["best_known_score"]
    write_report(["campaign"], "merged")
    assert_kept(rows("merged/runs.csv"), released)
    assert "flip" in seen.command(release.BENCH)
    assert not workers
