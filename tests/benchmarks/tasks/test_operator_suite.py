import argparse
import pickle
from dataclasses import replace

import pytest

from uav_corridor_benchmarks import (
    AgentSpec,
    Task,
    best_known_configuration,
    get_suite,
    get_task,
    town_task,
)
from uav_corridor_benchmarks.cli import main
from uav_corridor_benchmarks.cli.task_options import named_tasks, task_from
from uav_corridor_benchmarks.harness.jobs import plan_jobs
from uav_corridor_benchmarks.tasks import (
    SUITES,
    TASKS,
    best_known_score,
    description_of,
    normalized_score,
    operator_suite,
    scorer_for,
    suite_of,
)
from uav_corridor_env import InputError
from uav_corridor_env.simulation.legal import LegalPlans

# Of each task's contents at version 1. Any change needs a new version.
DIGESTS = {
    "town-0": "ae5d311fd1",
    "town-1": "3de5637884",
    "town-2": "ecbb2270c7",
    "town-3": "a5e5c41e00",
    "town-4": "4423faf150",
    "town-5": "1797dbb24d",
    "munich-a": "24e8e222d7",
    "munich-b": "179203ba6f",
    "florence-a": "77ad21ab5e",
    "florence-b": "bf84adcc4c",
    "paris-a": "2582f5c826",
    "paris-b": "395117b9e4",
}


@pytest.mark.parametrize("name", SUITES["operator"])
def test_a_task_is_frozen_and_its_plan_is_fit(name):
    task = get_task(name)
    assert (task.version, replace(task).version) == ("1", f"custom-{DIGESTS[name]}")
    assert operator_suite.outline(name)[0] == task.scenario.n_bs
    plan, scorer = best_known_configuration(name), scorer_for(task)
    today, best = scorer.baseline, scorer.summary(plan)
    assert not LegalPlans(task.scenario).breaches(plan)
    assert best.score == pytest.approx(best_known_score(name, "1"), abs=1e-4)
    assert normalized_score(name, "1", today.score) == pytest.approx(0, abs=1e-3)
    assert normalized_score(name, "1", best.score) > 0.999
    assert normalized_score(name, "1", today.score + best.score_standard_error) < 0.015
    assert best.uav_outage <= today.uav_outage / 2
    assert best.gue_median_rate_mbps >= 0.9 * today.gue_median_rate_mbps


def test_suites():
    suite = get_suite("operator")
    capped = [task for task in suite if task.scenario.limits.max_changed_cells]
    assert (len(suite), len(capped)) == (12, 4)
    assert capped == [task for task in suite if "quarter" in task.description]
    assert get_suite("classic") == tuple(named_tasks("all")) == tuple(TASKS.values())
    assert named_tasks("town-1, operator,small") == [suite[1], suite[0], *suite[2:], TASKS["small"]]
    assert [*map(suite_of, ["paris-b", "small", "town-6"])] == ["operator", "classic", None]
    with pytest.raises(InputError, match="Did you mean 'operator'"):
        get_suite("operators")


@pytest.mark.parametrize("name", ["town-", "town--1", "town-01", "town-1.5", "town-N", "paris-c"])
def test_a_wrong_name_is_refused(name):
    with pytest.raises(InputError, match="town-0"):
        get_task(name)


@pytest.mark.parametrize(
    ("task", "cure"),
    [
        ("operator", r"get_suite\('operator'\)"),
        ("operater", "Did you mean 'operator'"),
        ("town-N", "give a town's number"),
        (tuple(TASKS.values()), "^the task is of type tuple: give one task's name"),
    ],
    ids=["suite", "misspelt suite", "no number", "several"],
)
def test_what_is_no_task_is_told_its_cure(task, cure):
    with pytest.raises(InputError, match=cure):
        get_task(task)


def test_bench_takes_a_suites_name_from_python_too():
    jobs = plan_jobs("random", ["small", "classic"], budget=1, seeds=1)
    assert [job.task.name for job in jobs] == [*dict.fromkeys(["small", *TASKS])]


def test_lists_and_scales_build_no_task(monkeypatch, capsys):
    monkeypatch.setattr(operator_suite, "operator_task", None)
    assert main(["list", "tasks"]) == 0
    assert {*SUITES, *SUITES["operator"]} <= set(capsys.readouterr().out.split())
    for name in (*SUITES["operator"], *SUITES["classic"]):
        assert normalized_score(name, "1", best_known_score(name, "1")) >= 1
        assert description_of(name, "1")
        assert normalized_score(name, "0", 1.0) is description_of(name, "0") is None
    assert normalized_score("town-6", "1", 1.0) is best_known_score("town-6", "1") is None


def test_classic_scales_start_at_the_baseline():
    today = scorer_for(TASKS["small"]).baseline.score
    assert normalized_score("small", "1", today) == pytest.approx(0, abs=1e-4)


def test_an_informed_agent_gets_the_records_and_nothing_of_the_truth():
    options = argparse.Namespace(task="town-0", scenario=None, objective=None, uav_weight=0.5)
    for task in (get_task("town-0"), task_from(options)):
        problem = AgentSpec("twin").problem(task, budget=1, seed=0)
        assert problem.knowledge.scenario == replace(task.scenario, channel=None) != task.scenario
        assert b"GainMaps" not in pickle.dumps(problem)
        with pytest.raises(InputError, match="informed"):
            _ = AgentSpec("blind").problem(task, budget=1, seed=0).knowledge


def test_a_users_own_maps_are_on_record():
    own = Task("own", scenario=get_task("town-0").scenario)
    assert AgentSpec("twin").problem(own, budget=1, seed=0).knowledge.scenario == own.scenario
    assert replace(own, hidden_maps=True).version != own.version


def test_a_town_of_ones_own_family_never_passes_for_the_standard_one():
    assert town_task(0) is town_task(0, carrier_ghz=2) is get_task("town-0")
    tasks = town_task(0, sites=4), town_task(0, sites=5), town_task(0, sites=4, name="mine")
    assert len({"town-0", *(task.name for task in tasks)}) == 4
    assert tasks[0].version == tasks[2].version != tasks[1].version
    with pytest.raises(InputError, match="Did you mean 'sites'"):
        town_task(0, site=4)
