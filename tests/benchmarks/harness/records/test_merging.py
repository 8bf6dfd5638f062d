"""Runs made apart, and the published ones."""

import shutil

import pytest

from tests.benchmarks.reports.made_up_runs import made_up, save_records, seeds_of
from uav_corridor_benchmarks.harness.records.tables import write_rows, write_tables
from uav_corridor_benchmarks.reports import sources
from uav_corridor_env import InputError


def scores(pool):
    found = {}
    for row in sorted(pool.rows, key=lambda row: row.key):
        found.setdefault(row.agent, []).append(row.score)
    return found


def merged(tmp_path, **folders):
    return sources.read_folders([save_records(runs, tmp_path / n) for n, runs in folders.items()])


def test_seeds_add_up_and_a_repeat_counts_once(tmp_path):
    again = [made_up("a", 6.0, 1, agent_time_s=9.0), made_up("a", 7.0, 2)]
    pool = merged(tmp_path, one=seeds_of("a", [5.0, 6.0]), two=again)
    assert scores(pool) == {"a": [5, 6, 7]}
    assert not pool.notes


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        (made_up("a", 6.0), "other results"),
        (made_up("a", None), "other results"),
        (made_up("a", 6.0, 1, options={"step": 2}), "other options"),
        (made_up("a", 6.0, 1, agent_source="b"), "another source"),
        (made_up("a", 6.0, task="city", options={"step": 2}), "other options"),
    ],
)
def test_a_conflict_is_neither_pooled_nor_dropped(tmp_path, other, reason):
    pool = merged(tmp_path, one=[made_up("a", 5.0)], two=[other])
    assert scores(pool) == {"a": [5], "a (two)": [other.score]}
    assert reason in pool.notes[0]


def test_a_users_agent_is_known_by_its_code_and_not_its_path(tmp_path):
    folders = [
        save_records([made_up("a", 5.0, seed, agent_source=path)], tmp_path / name, digest)
        for seed, (name, path, digest) in enumerate(
            [("one", "a.py:A", "d1"), ("moved", "b.py:A", "d1"), ("edited", "a.py:A", "d2")]
        )
    ]
    assert scores(sources.read_folders(folders)) == {"a": [5, 5], "a (edited)": [5]}


def test_merging_again_changes_nothing(tmp_path):
    pool = merged(tmp_path, one=seeds_of("a", [5.0, 6.0]), two=seeds_of("a", [5.0, 7.0]))
    assert scores(pool) == {"a": [5, 6], "a (two)": [5, 7]}
    write_rows(pool.rows, tmp_path / "one")
    assert scores(sources.read_folders([tmp_path / "one", tmp_path / "two"])) == scores(pool)
    assert scores(sources.read_folders([tmp_path / "one"])) == scores(pool)


def test_failures_of_an_agent_since_mended_go_as_they_are_redone(tmp_path):
    folder = save_records(seeds_of("a", [None, None]), tmp_path / "mine", "broken")
    for seed, expected in enumerate([{"a": [5], "a (mine)": [None]}, {"a": [5, 5]}]):
        save_records([made_up("a", 5.0, seed)], folder, "mended")
        pool = sources.read_folders([folder])
        assert scores(pool) == expected
        sources.check_nothing_is_lost(pool.rows, folder)
        write_rows(pool.rows, folder)


def test_records_restore_lost_checkpoints(tmp_path):
    pool = merged(tmp_path, one=[made_up("a", 5.0)])
    write_rows(pool.rows, tmp_path / "one")
    (tmp_path / "one/checkpoints.csv").unlink()
    assert sources.read_folders([tmp_path / "one"]).rows == pool.rows


def test_a_folder_without_runs_is_refused_with_a_hint(tmp_path):
    write_tables([made_up("a", 5.0)], tmp_path / "inner")
    with pytest.raises(InputError, match=r"no records.*such as .*inner"):
        sources.read_folders([tmp_path])


@pytest.fixture
def published(tmp_path, monkeypatch):
    root = tmp_path / "results"
    runs = [*seeds_of("cma", [5.0, 6.0]), *seeds_of("tpe", [3.0, 4.0]), made_up("b", 1.0, task="x")]
    write_tables(runs, root / "leaderboard")
    write_tables([made_up("ppo", 8.0, budget=9000)], root / "long-budget")
    monkeypatch.setattr(sources, "PUBLISHED_ROOTS", (tmp_path / "no-wheel", root))
    return root


@pytest.mark.usefixtures("published")
def test_published_runs_join_those_of_the_same_task_and_budget(tmp_path):
    pool = merged(tmp_path, mine=[made_up("cma", 5.1), made_up("tpe", 3.0)])
    sources.add_published(pool)
    assert scores(pool) == {"cma": [5.1], "cma (published)": [5, 6], "tpe": [3, 4]}


@pytest.mark.usefixtures("published")
@pytest.mark.parametrize("change", [{"budget": 50}, {"task_version": "2"}])
def test_no_published_runs_is_said_with_what_there_is(tmp_path, change):
    pool = merged(tmp_path, mine=[made_up("mine", 5.0, **change)])
    sources.add_published(pool)
    assert scores(pool) == {"mine": [5]}
    assert "no published results for town" in pool.notes[0]
    assert "version 1 with --budget 100 and version 1 with --budget 9000" in pool.notes[0]


def test_a_wheels_own_tables_come_first(tmp_path, published):
    shutil.copytree(published / "long-budget", tmp_path / "no-wheel/long-budget")
    shutil.rmtree(published / "long-budget")
    pool = merged(tmp_path, mine=[made_up("mine", 5.0, budget=9000)])
    sources.add_published(pool)
    assert scores(pool) == {"mine": [5], "ppo": [8]}


def test_a_checkouts_published_results_are_beside_pyproject():
    assert (sources.PUBLISHED_ROOTS[1].parent / "pyproject.toml").is_file()
