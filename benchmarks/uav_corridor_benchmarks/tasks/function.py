"""`as_function`: a task as a plain `f(x)`, for any script."""

import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_corridor_agents import Problem
from uav_corridor_benchmarks.tasks import Task, get_task, scorer_for
from uav_corridor_env import Configuration, InputError
from uav_corridor_env.envs.episodes import FIRST_RESERVED_SEED, Episodes
from uav_corridor_env.envs.threads import ThreadPool
from uav_corridor_env.errors import check_integer
from uav_corridor_env.simulation.legal import settings_of

_NO_BUDGET = 10**9


class TaskFunction:
    """A noisy objective on the unit cube, higher being better. Nothing limits its evaluations.

    Evaluation k meets the drops that it would meet in a benchmark run with the same seed, alone
    or in a batch. `evaluations` counts them, and `problem` says what a vector stands for.
    """

    def __init__(self, task: Task, seed: int) -> None:
        self._task, self._threads, self._lock = task, ThreadPool(), threading.Lock()
        self._rules = task._rules()
        self.problem = Problem.of(task.scenario, budget=_NO_BUDGET, seed=seed)
        self.evaluations = 0

    def __call__(self, x: ArrayLike, /) -> Any:
        """A float for a vector; for a matrix, an array with a value a row, made on all cores."""
        if isinstance(x, Configuration):
            raise InputError("x is a Configuration: give f.problem.to_vector(x).")
        vectors, dim = _as_array(x), self.problem.dim
        if vectors.ndim == 2 and len(vectors) and vectors.shape[1] != dim:
            raise InputError(f"x has shape {vectors.shape}: give {dim} numbers in each row.")
        rows = vectors if vectors.ndim == 2 else [vectors]
        legal = self._rules.legal
        plans = (settings_of(self.problem.to_configuration(row)) for row in rows)
        actions = np.array([legal.to_action(plan).ravel() for plan in plans]).reshape(-1, dim)
        episodes = Episodes(self._rules, len(rows))
        episodes.seeds[:] = self.problem.seed
        with self._lock:
            episodes.steps += self.evaluations + np.arange(len(rows))
            self.evaluations += len(rows)
        self._threads.step(episodes, actions)
        return episodes.values if vectors.ndim == 2 else episodes.values.item()

    def score(self, x: ArrayLike | Configuration, /) -> float:
        """The objective on the task's held-out drops. Report it, and never optimize it."""
        plan = x if isinstance(x, Configuration) else self.problem.to_configuration(_as_array(x))
        if breaches := self._rules.legal.breaches(plan):
            raise InputError(f"{breaches[0]} Pass the plan through f.problem.nearest_legal.")
        return scorer_for(self._task).score(plan)

    def __reduce__(self) -> Any:
        raise InputError(
            "a copy of the function would repeat its drops and lose its count: "
            "pass a matrix, which is evaluated on all cores, or call as_function in each process."
        )

    def __deepcopy__(self, memo: object) -> "TaskFunction":
        return self


def _as_array(x: ArrayLike) -> NDArray[np.float64]:
    try:
        return np.asarray(x, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError("x is not numeric: give a vector, or a matrix of them as rows.") from error


def as_function(task: str | Task = "paper", seed: int = 0) -> TaskFunction:
    """A task as a noisy function `f` on the unit cube, for any script. Higher is better.

    `f(x)` is one evaluation of a vector, and `f(X)` one for each row, made on all cores.
    `f.score(x)` is the held-out score, `f.evaluations` the count so far, and `f.problem` says what
    a vector stands for.

    Evaluation k meets the same drops as in a benchmark run with that seed, alone or in a batch. No
    budget is enforced, and nothing is recorded. The operator's records are
    `get_task(task).records`.
    """
    return TaskFunction(get_task(task), check_integer("seed", seed, 0, FIRST_RESERVED_SEED - 1))
