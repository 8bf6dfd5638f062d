from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from uav_corridor_agents.random_search import RandomSearch
from uav_corridor_benchmarks.harness import Job, run_job
from uav_corridor_benchmarks.harness.plugins import as_spec
from uav_corridor_benchmarks.tasks import scorer_for
from uav_corridor_env import Configuration


def cobyla(objective, problem):
    start, bounds = np.full(problem.dim, 0.5), [(0, 1)] * problem.dim
    return minimize(lambda x: -objective(x), start, method="COBYLA", bounds=bounds).x


class WideVector(RandomSearch):
    level = 1.5

    def ask(self):
        return self.problem.to_configuration([self.level] * self.problem.dim)


class NotANumber(WideVector):
    level = np.nan


class LoudConfiguration(RandomSearch):
    def ask(self):
        return Configuration(self.problem.start.tilt_deg, self.problem.start.power_dbm + 10)


@pytest.fixture
def plain_job(quick_task):
    scorer_for(quick_task).drops = 20
    return lambda agent: Job(quick_task, as_spec(agent), 0, 6)


@pytest.mark.parametrize("agent", [cobyla, WideVector, LoudConfiguration])
def test_a_step_out_of_bounds_names_the_option_that_clips_it(agent, plain_job, quick_task):
    failed, _ = run_job(plain_job(agent))
    assert "--clip" in failed.error.partition("\n")[0]
    run, trace = run_job(replace(plain_job(agent), clip=True))
    assert (run.error, run.evaluations, run.clip, failed.clip) == (None, 6, True, False)
    assert trace.tilt_deg.max() == (0 if agent is LoudConfiguration else 90)
    assert trace.power_dbm.max() <= quick_task.scenario.power_bounds_dbm[1]


def test_nan_is_never_clipped(plain_job):
    run, _ = run_job(replace(plain_job(NotANumber), clip=True))
    assert "is nan" in run.error
    assert "--clip" not in run.error.partition("\n")[0]
