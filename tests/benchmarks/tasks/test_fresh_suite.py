from collections import Counter
from dataclasses import replace

import pytest

from uav_corridor_benchmarks import AgentSpec, get_suite, get_task
from uav_corridor_benchmarks.cli.task_options import named_tasks
from uav_corridor_benchmarks.harness.jobs import plan_jobs
from uav_corridor_benchmarks.tasks import Task, fresh_suite, groups_of, names_in, suite_of
from uav_corridor_env import InputError

# Of each task's contents at version 1. Any change needs a new version.
DIGESTS = {"fresh:test:01": "a5e8b35181", "fresh:test:20": "0ee242f97e"}


@pytest.mark.parametrize("name", DIGESTS)
def test_a_task_follows_from_the_word_alone(name):
    task = get_task(name)
    assert (task.version, replace(task).version) == ("1", f"custom-{DIGESTS[name]}")
    other = get_task(name.replace("test", "Test"))
    assert other.scenario.corridors != task.scenario.corridors


@pytest.mark.parametrize(("index", "visits"), [("01", 2), ("20", 0), ("21", None)])
def test_the_records_have_the_limits_and_do_not_tell_the_errors(index, visits):
    task = get_task(f"fresh:test:{index}")
    records = AgentSpec("twin").problem(task, budget=1, seed=0).knowledge.scenario
    assert records.channel is records.uncertainty is None
    assert records.limits.max_visits == visits
    assert records.limits.remote_downtilt_deg is not None


def test_a_suite_has_towns_and_cities_under_each_limit():
    names = names_in("fresh:any")
    kinds = Counter(("Towns" in groups_of(name), fresh_suite.outline(name)[1]) for name in names)
    assert kinds == {(t, visits): 6 if t else 2 for t in (True, False) for visits in (None, 2, 0)}
    assert {*map(suite_of, names)} == {"fresh:any"}


def test_each_town_has_errors_of_its_own_sizes(monkeypatch):
    families = []
    scenario = get_task("fresh:test:01").scenario
    monkeypatch.setattr(fresh_suite, "town_of", lambda own, *_: families.append(own) or scenario)
    for name in names_in("fresh:sizes")[:18]:
        fresh_suite.fresh_task.__wrapped__(name)
    errors_deg = [family.uncertainty.tilt_error_deg for family in families]
    assert 0.5 <= min(errors_deg) < 1.2 < 2.3 < max(errors_deg) <= 3


def test_every_way_in_takes_a_suites_name(monkeypatch):
    monkeypatch.setattr(fresh_suite, "fresh_task", Task)
    names = [f"fresh:a.b:{index:02}" for index in range(24)]
    jobs = plan_jobs("random", "fresh:a.b", budget=1, seeds=1)
    for tasks in (get_suite("fresh:a.b"), named_tasks("fresh:a.b"), [job.task for job in jobs]):
        assert [task.name for task in tasks] == names


@pytest.mark.parametrize("name", ["fresh", "fresh:", "fresh:a b", "fresh:a:24", "fresh:a:1"])
def test_a_wrong_name_is_told_the_right_form(name):
    for get in (get_task, get_suite):
        with pytest.raises(InputError, match="fresh:WORD:00 to fresh:WORD:23"):
            get(name)
