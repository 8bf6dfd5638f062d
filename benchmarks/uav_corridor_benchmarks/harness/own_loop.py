"""Methods that run their own loop, held to the same budget and checkpoints as the rest."""

import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

import numpy as np

from uav_corridor_agents import BudgetSpent, Flight, Problem
from uav_corridor_benchmarks.harness.meter import Meter
from uav_corridor_benchmarks.harness.metered_env import MeteredEnv
from uav_corridor_benchmarks.harness.metered_town_env import MeteredTownEnv
from uav_corridor_env import Configuration, Counters, InputError
from uav_corridor_env.errors import check_integer

# Called at each checkpoint with (evaluations, recommendation).
Report = Callable[[int, object], None]

_ONE_PROCESS = (
    "the objective cannot leave its process, since one counter holds the budget: "
    "evaluate without worker processes (workers=1, DummyVecEnv, SyncVectorEnv)."
)


class _RunFailed(BaseException):
    """Carries a method past its own `except Exception`. The objective keeps the cause."""


class _NotObservedError(InputError, AttributeError):
    """An AttributeError too, so that a library may look through the objective's attributes."""


def _is_batch(points: Any) -> bool:
    """Whether it is a matrix, or a list of vectors or of configurations."""
    if isinstance(points, list | tuple) and points:
        first = points[0]
        return isinstance(first, list | tuple | Configuration) or getattr(first, "ndim", 0) == 1
    return getattr(points, "ndim", 0) == 2


class MeteredObjective:
    """The `Evaluator` of one run. A checkpoint is scored when the next evaluation is asked for,
    or at the end, so that the method has had its turn to use the checkpoint's last value."""

    def __init__(self, problem: Problem, meter: Meter, due: Sequence[int], report: Report) -> None:
        self._problem, self._meter, self._report = problem, meter, report
        self._due = sorted(due, reverse=True)
        self._best, self._best_value = problem.start, -math.inf
        self._declared: Configuration | None = None
        self._fault: Exception | None = None
        self._over = False
        self._lock, self._process = threading.RLock(), os.getpid()

    def __call__(self, points: Any, /) -> Any:
        if _is_batch(points):
            return np.array([self._evaluate(point) for point in points], np.float64)
        return self._evaluate(points)

    def _evaluate(self, vector: Any) -> float:
        if os.getpid() != self._process:
            raise InputError(_ONE_PROCESS)
        with self._lock:
            if self._fault is not None:
                raise _RunFailed
            if self._over or not self.remaining:
                raise BudgetSpent
            given = isinstance(vector, Configuration)  # then the meter's check is enough
            plan = vector if given else self._configuration(vector, "the objective's argument")
            try:
                if self._due and self._meter.evaluations == self._due[-1]:
                    self._report(self._due.pop(), self._declared or self._best)
                value = self._meter.evaluate(plan, "the method")
            except Exception as error:
                raise self._fail(error) from None
            if value > self._best_value:
                self._best, self._best_value = plan, value
            return value

    @property
    def remaining(self) -> int:
        return self._problem.budget - self._meter.evaluations

    @property
    def counters(self) -> Counters:
        with self._reading():
            return self._meter.counters

    @property
    def flight(self) -> Flight:
        with self._reading():
            return self._meter.flight

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with self._lock:
            try:
                yield
            except InputError as error:
                raise _NotObservedError(str(error)) from None

    def recommend(self, vector: Any, /) -> None:
        self._declared = self._configuration(vector, "the recommendation")

    def env(
        self,
        *,
        action_mode: str = "select",
        reward_mode: str = "objective",
        episode_steps: int | None = None,
    ) -> MeteredEnv:
        task = self._meter.task
        steps = self._problem.budget if episode_steps is None else episode_steps
        return MeteredEnv(
            self,
            self._fail,
            scenario=task.scenario,
            objective=task.objective,
            uav_weight=task.uav_weight,
            budget=check_integer("episode_steps", steps, 1),
            action_mode=action_mode,
            reward_mode=reward_mode,
        )

    def town_env(self, *, episode_steps: int | None = None) -> MeteredTownEnv:
        if not self._meter.counts:
            raise InputError(
                "town_env shows counters: set uses_counters = True on the class or function."
            )
        steps = max(self._problem.budget - 1, 1) if episode_steps is None else episode_steps
        records = self._meter.task.records
        return MeteredTownEnv(
            self._measure, self._fail, records, check_integer("episode_steps", steps, 1)
        )

    def _measure(self, plan: Configuration) -> tuple[float, Counters]:
        with self._lock:  # so that no other thread's evaluation comes between the two
            return self._evaluate(plan), self.counters

    def __deepcopy__(self, memo: object = None) -> "MeteredObjective":
        return self  # a copy, also inside an environment, spends the same budget

    __copy__ = __deepcopy__

    def __reduce__(self) -> NoReturn:
        raise InputError(_ONE_PROCESS)

    def _fail(self, fault: Exception) -> BaseException:
        self._fault = self._fault or fault
        return _RunFailed()

    def _configuration(self, point: Any, source: str) -> Configuration:
        if isinstance(point, Configuration):
            try:
                return self._meter.check(point, "the method")
            except InputError as error:
                raise self._fail(error) from None
        try:
            return self._problem.to_configuration(point)
        except InputError as error:
            raise self._fail(InputError(f"in {source}, {error}")) from None
        except (TypeError, ValueError):
            cure = f"give a vector of {self._problem.dim} numbers, or a Configuration"
            raise self._fail(InputError(f"{source} is {type(point).__name__}: {cure}.")) from None

    def _drive(self, agent: Any) -> None:
        """The runner's side: let `agent` run, and report the checkpoints that it leaves."""
        try:
            if (returned := agent.run(self)) is not None:
                self._declared = self._configuration(returned, "what the method returned")
        except BudgetSpent:
            pass
        except _RunFailed as stop:
            if isinstance(self._fault, InputError):
                self._fault.with_traceback(stop.__traceback__)  # which shows the method's own line
        except Exception:
            if self._fault is None:  # else that came first, and is the cause
                raise
        finally:
            self._over = True
        if self._fault is not None:
            raise self._fault
        while self._due:
            self._report(self._due.pop(), self._declared or self._best)
