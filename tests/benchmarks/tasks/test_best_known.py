import argparse
import csv
import shlex
from dataclasses import replace

import numpy as np
import pytest

from uav_corridor_benchmarks.cli import search as search_command
from uav_corridor_benchmarks.cli.task_options import task_from
from uav_corridor_benchmarks.studies.paper.optima import write_optima
from uav_corridor_benchmarks.tasks import (
    TASKS,
    Task,
    best_known_configuration,
    best_known_score,
    scorer_for,
)
from uav_corridor_benchmarks.tasks.best_known import references
from uav_corridor_env import Configuration, InputError, Simulator
from uav_corridor_env.simulation.legal import LegalPlans


@pytest.mark.parametrize("reference", references(), ids=lambda each: each.task.name)
def test_a_shipped_score_is_the_held_out_score_of_the_task_in_its_command(reference):
    parser = argparse.ArgumentParser()
    search_command.add_arguments(parser)
    task = task_from(parser.parse_args(shlex.split(reference.command)[2:]))
    configuration = best_known_configuration(task)
    assert not LegalPlans(task.scenario).breaches(configuration)
    score = scorer_for(task).score(configuration)
    assert best_known_score(task.name, task.version) == pytest.approx(score, rel=1e-4, abs=1e-3)


def test_every_task_has_one_and_the_papers_reach_a_separate_implementations():
    scores = {name: best_known_score(name, task.version) for name, task in TASKS.items()}
    assert None not in scores.values()
    assert scores["paper"] >= 13.8
    assert scores["paper-uav"] >= 29.8
    assert scores["paper-ground"] >= 12.4


def test_other_tasks_and_versions_have_none():
    assert best_known_score("paper", "0") is None
    impostor = Task("paper", objective="p5-sinr")
    assert best_known_score(impostor.name, impostor.version) is None
    with pytest.raises(InputError, match="uav-corridor search"):
        best_known_configuration(impostor)
    assert best_known_configuration(
        replace(TASKS["paper"], name="mine")
    ) == best_known_configuration("paper")


def test_the_written_plan_beats_the_paper_and_each_plan_wins_its_own_objective(tmp_path):
    write_optima(tmp_path, quick=True)
    simulator, plan = Simulator(), Configuration.load(tmp_path / "beats-the-paper.csv")
    gue_db, uav_db = simulator.mean_sinr_db(plan, drops=200)
    baseline_gue_db, baseline_uav_db = simulator.mean_sinr_db(
        simulator.scenario.baseline, drops=200
    )
    assert gue_db - baseline_gue_db > 1.3
    assert uav_db - baseline_uav_db > 23.4
    rows = list(csv.DictReader((tmp_path / "objectives.csv").read_text().splitlines()))
    for objective in ("mean-sinr", "capacity", "log-rate"):
        assert max(rows, key=lambda row: float(row[objective]))["plan"] == objective
        assert (tmp_path / f"map-{objective}.png").stat().st_size > 10_000


def test_no_plan_is_beaten_at_its_own_weight_by_the_plan_for_another():
    paper = TASKS["paper"]
    plans = [
        each
        for each in references()
        if (each.task.scenario, each.task.objective) == (paper.scenario, paper.objective)
    ]
    means_db = np.array([Simulator().mean_sinr_db(each.configuration, drops=300) for each in plans])
    assert len(plans) > 3
    for plan, own_db in zip(plans, means_db, strict=True):
        weights = [1 - plan.task.uav_weight, plan.task.uav_weight]
        assert own_db @ weights > (means_db @ weights).max() - 0.01
