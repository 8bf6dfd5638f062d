"""The operator release's limits, verdicts, work orders and runs stay as they were."""

import json
import shutil
from pathlib import Path

import pytest

from tests.released import observations as seen
from tests.released import operator_plans as release
from tests.released.comparing import assert_kept, assert_same_calls_work
from tests.released.test_folders import rows
from tests.released.test_operator_release import FOUR_DIGITS
from uav_corridor_benchmarks import write_report

NUMBERS = json.loads((release.STORED / "plans.json").read_text())


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(release.STORED, tmp_path / "stored"))


@pytest.mark.parametrize("path", release.PATHS)
def test_a_path_that_was_named_keeps_working(path):
    assert_same_calls_work(path, NUMBERS["paths"][path])


def test_tasks_limits_verdicts_and_runs_give_the_same_numbers():
    assert_kept(release.numbers(), NUMBERS, FOUR_DIGITS)


def test_a_work_order_keeps_its_columns_and_rows():
    seen.command(f"{release.EVALUATE} --out again")
    released = rows("work_order/changes.csv")
    assert len(released) == 3
    assert_kept(rows("again/changes.csv"), released)


def test_a_work_order_is_the_plan_that_it_was_written_for():
    printed = seen.command(f"{release.EVALUATE} --json".replace("config.csv", "changes.csv"))
    assert printed.replace("changes.csv", "config.csv") == seen.command(
        f"{release.EVALUATE} --json"
    )


def test_the_agents_runs_report():
    assert "twin-bo" in write_report(["agents"], "merged")
    assert len(rows(Path("merged/runs.csv"))) == len(rows("agents/runs.csv")) == 6
