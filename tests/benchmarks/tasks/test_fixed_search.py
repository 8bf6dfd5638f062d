from dataclasses import replace

import pytest

from uav_corridor_benchmarks import bench, best_known_configuration, get_task, town_task
from uav_corridor_benchmarks.harness.records import tables
from uav_corridor_benchmarks.reports.across_tasks import tracks
from uav_corridor_benchmarks.reports.comparison import compare
from uav_corridor_benchmarks.tasks import fixed_search, scorer_for, short_name


def test_the_search_is_fixed():
    """If it finds another plan, scales have moved: raise its revision and the suite's version."""
    task = get_task("fresh:test:20")
    scorer = scorer_for(task)
    gain = scorer.score(best_known_configuration(task)) - scorer.baseline.score
    assert gain == pytest.approx(0.1152, rel=0.02)


def test_the_cache_saves_the_search_and_changes_nothing(tmp_path, monkeypatch):
    searches, search = [], fixed_search.best_plan
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(fixed_search, "EFFORT", 0.01)
    monkeypatch.setattr(
        fixed_search, "best_plan", lambda *a, **k: searches.append(1) or search(*a, **k)
    )
    task, in_a_new_process = town_task(1003, sites=4), fixed_search.searched_plan.__wrapped__
    plan = in_a_new_process(task)
    assert in_a_new_process(replace(task, name="other")) == plan != task.scenario.baseline
    assert len(searches) == 1
    (path,) = tmp_path.rglob("*.json")
    for damage in ("[[1", "[[1], [2]]", "null"):
        path.write_text(damage)
        assert in_a_new_process(task) == plan
    monkeypatch.setenv("XDG_CACHE_HOME", str(path))  # no folder can be made there
    assert in_a_new_process(task) == plan
    assert len(searches) == 5


def test_the_tables_carry_the_scale_to_a_report_that_searches_nothing(tmp_path, monkeypatch):
    def cheat(objective, problem):
        return plans[problem.limits.max_visits]

    def broken(objective, problem):
        raise RuntimeError

    tasks = [get_task("fresh:test:20"), get_task("fresh:test:01")]
    plans = {task.scenario.limits.max_visits: best_known_configuration(task) for task in tasks}
    runs = bench([cheat, broken], task=tasks, budget=1, seeds=1, workers=1)
    tables.write_tables(runs, tmp_path)
    monkeypatch.setattr(fixed_search, "best_plan", None)
    rows = tables.read_rows(tmp_path)
    assert [row.normalized_score for row in rows if row.ok] == [1, 1]
    assert [bool(row.scale) for row in rows if not row.ok] == [True, True]
    (track,) = tracks(compare(rows))
    assert (track.suite, track.aggregates[0].iqm("cheat")) == ("fresh:test", 1)
    groups = track.aggregates[0].groups.items()
    numbers = {
        group: [short_name(c.contest.task) for c in own.comparisons] for group, own in groups
    }
    assert numbers == {
        "Towns": ["01"],
        "Cities": ["20"],
        "Two visits": ["01"],
        "Remote only": ["20"],
    }

    row = next(row for row in rows if row.ok)
    better = replace(row, seed=1, best_known_score=2 * row.score - row.baseline_score)
    assert compare([row, better])[0].normalized(row.score) == pytest.approx(0.5)
