"""What becomes of a vector outside the unit cube: it is clipped if the run says so, or refused."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from uav_corridor_agents import Problem
from uav_corridor_benchmarks.harness.jobs import Job
from uav_corridor_env import Configuration, InputError

CLIP_HINT = "Or have it clipped, with --clip (clip=True)."


@dataclass(frozen=True, kw_only=True)
class _RunsProblem(Problem):
    _clip: bool

    def to_configuration(self, vector: ArrayLike) -> Configuration:
        try:
            return super().to_configuration(vector)
        except InputError as error:
            x = np.asarray(vector, np.float64)
            if x.shape != (self.dim,) or not np.isfinite(x).all():
                raise
            if not self._clip:
                raise InputError(f"{error} {CLIP_HINT}") from None
            return super().to_configuration(x.clip(0, 1))


def problem_of(job: Job) -> Problem:
    """What the agent of `job` is told."""
    problem = job.agent.problem(job.task, budget=job.budget, seed=job.seed)
    parts = {each.name: getattr(problem, each.name) for each in fields(problem) if each.init}
    return _RunsProblem(**parts, _clip=job.clip)
