import csv
import io
import re
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from tests.benchmarks.reports.made_up_runs import made_up, seeds_of
from uav_corridor_benchmarks.harness.records import Row
from uav_corridor_benchmarks.harness.records.tables import read_rows, write_tables
from uav_corridor_env import InputError


def lines(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_runs_csv_has_a_row_a_run(tmp_path):
    write_tables([made_up("a", -1.5, informed=True), made_up("a", None, 1)], tmp_path)
    good, bad = lines(tmp_path / "runs.csv")
    first = "task agent seed budget evaluations status score gue_mean_sinr_db uav_mean_sinr_db"
    assert list(good)[:9] == first.split()
    assert list(good.values())[:9] == ["town", "a", "0", "100", "100", "ok", "-1.5", "1.5", "-4.5"]
    assert (good["gue_gain_db"], good["kind"], good["format_version"]) == ("-3.5", "informed", "1")
    assert (bad["status"], bad["score"], bad["error"]) == ("failed", "", "ValueError: no")


def test_tables_read_back_exactly(tmp_path):
    runs = [made_up("a", None, 0, baseline=None), made_up("a", 1 / 3, 2**62 + 1)]
    write_tables(runs, tmp_path)
    assert read_rows(tmp_path) == [Row.of(run) for run in runs]


@given(name=st.text("=+-@'\";,\t\r\n aλ", min_size=1, max_size=8))
@example(name='=HYPERLINK("x")')
@example(name="a;=1+1")
def test_a_name_is_never_a_formula_and_reads_back(tmp_path_factory, name):
    folder = tmp_path_factory.mktemp("names")
    write_tables([made_up(name, 5.0, task=name, budget=1)], folder)
    (row,) = read_rows(folder)
    assert (row.agent, row.task, row.agent_source) == (name, name, name)
    for table in ("runs.csv", "checkpoints.csv"):
        for delimiter in ",;\t":
            text = io.StringIO((folder / table).read_bytes().decode(), newline="")
            cells = [cell for line in csv.reader(text, delimiter=delimiter) for cell in line]
            assert not [cell for cell in cells if re.match(r"\s*[-=+@]", cell)]


def test_writing_keeps_other_runs_and_replaces_a_failure(tmp_path):
    write_tables(seeds_of("a", [5.0, None]), tmp_path)
    write_tables([made_up("a", 6.0, 1), made_up("b", 7.0)], tmp_path)
    assert [(r.agent, r.score) for r in read_rows(tmp_path)] == [("a", 5), ("a", 6), ("b", 7)]


def test_writing_keeps_other_results_for_the_same_run_apart(tmp_path):
    for score in (5.0, 6.0, 6.0):
        write_tables([made_up("a", score)], tmp_path)
    assert [(r.agent, r.score) for r in read_rows(tmp_path)] == [("a", 6), ("a (earlier)", 5)]


def test_a_table_that_a_spreadsheet_saved_is_the_same(tmp_path):
    run = made_up("a", 1 / 3)
    write_tables([run], tmp_path)
    path = tmp_path / "runs.csv"
    text = path.read_text().replace("0.3333333333333333", "0.333333333")
    path.write_text(text, encoding="utf-8-sig", newline="\r\n")
    write_tables([run], tmp_path)
    assert read_rows(tmp_path) == [Row.of(run)]


@pytest.mark.parametrize(
    ("table", "damage", "message"),
    [
        ("runs.csv", lambda text: text.replace(",1\n", ",2\n"), "format version 2.*upgrade"),
        ("runs.csv", lambda text: text.replace(",5.0,", ",nan,"), "line 2: score is 'nan'"),
        ("runs.csv", lambda text: text.replace(",5.0,", ",,"), "status and score"),
        ("runs.csv", lambda text: text.replace("budget", "cost"), "column budget is missing"),
        ("runs.csv", lambda text: text[:-90], "line 2: the column .* is missing"),
        ("runs.csv", lambda text: "my notes\n", "no table of uav-corridor"),
        ("runs.csv", lambda t: t + t.splitlines()[1].replace(",5.0,", ",6.0,"), "twice"),
        ("checkpoints.csv", lambda text: "my notes\n", "no table of uav-corridor"),
        ("checkpoints.csv", lambda text: text.splitlines()[0], "lacks the run of a on town"),
    ],
)
def test_a_damaged_table_is_named_and_left_alone(tmp_path, table, damage, message):
    write_tables([made_up("a", 5.0)], tmp_path)
    damaged = damage((tmp_path / table).read_text())
    (tmp_path / table).write_text(damaged)
    with pytest.raises(InputError, match=f"{table}.*{message}"):
        write_tables([made_up("b", 5.0)], tmp_path)
    assert (tmp_path / table).read_text() == damaged


def test_a_full_disk_leaves_the_old_tables(tmp_path, monkeypatch):
    run = made_up("a", 5.0)
    write_tables([run], tmp_path)

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "replace", full)
    with pytest.raises(OSError, match="No space"):
        write_tables([replace(run, seed=1)], tmp_path)
    assert read_rows(tmp_path) == [Row.of(run)]
    assert len(list(tmp_path.iterdir())) == 2
