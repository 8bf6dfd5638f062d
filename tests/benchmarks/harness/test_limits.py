"""Every agent keeps to a scenario's limits, or fails its run."""

from dataclasses import replace

import numpy as np
import pytest

from uav_corridor_agents import Agent
from uav_corridor_benchmarks import Task, get_task
from uav_corridor_benchmarks.harness.plugins import BUILT_IN
from uav_corridor_benchmarks.tasks import scorer_for
from uav_corridor_env import Configuration, Limits


def limited(**keys):
    scenario = replace(get_task("small").scenario, limits=Limits(**keys))
    task = Task("limited", scenario=scenario)
    scorer_for(task).drops = 20
    return task


STEPS = {"tilt_deg": (-15, 20), "tilt_step_deg": 1, "max_changed_cells": 3}
PER_VISIT = "uav_corridor_agents.per_visit_bo:PerVisitBO"


@pytest.mark.parametrize("agent", [*BUILT_IN, PER_VISIT, "paper-bo[normalize=false]"])
def test_built_in_agents_evaluate_and_recommend_legal_plans(play, agent):
    run, trace = play(agent, budget=14, task=limited(**STEPS, power_change_db=(0, 0)))
    assert run.error is None
    tilts_deg = np.vstack([trace.tilt_deg, run.recommendation.tilt_deg])
    assert np.isin(tilts_deg, range(-15, 21)).all()
    assert ((tilts_deg != -12).sum(axis=1) <= 3).all()
    assert (trace.power_dbm == 46).all()


def test_beam_bo_improves_on_today_within_the_limits(play):
    run, _ = play("beam-bo", budget=60, task=limited(**STEPS, power_change_db=(-3, 0)))
    assert run.score > run.baseline.score + 1


def test_an_illegal_proposal_fails_the_run_and_names_the_cell_and_the_limit(play):
    class Bold(Agent):
        def ask(self):
            return Configuration([-12] * 20 + [30], [46] * 21)

    run, _ = play(Bold, task=limited(**STEPS))
    assert "BS 20 (site 6) is 30°, beyond limits.tilt_deg = [-15, 20]" in run.error
    assert "problem.nearest_legal" in run.error
