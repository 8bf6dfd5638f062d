"""Methods that run their own loop, held to the same budget and checkpoints as the rest."""

import math
import os
import threading
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from uav_corridor_agents import BudgetSpent, Problem
from uav_corridor_benchmarks.harness.meter import Meter
from uav_corridor_benchmarks.harness.metered_env import MeteredEnv
from uav_corridor_env import Configuration, Counters, InputError
from uav_corridor_env.errors import check_integer

# Called at each checkpoint with (evaluations, recommendation).
Report = Callable[[int, object], None]

_ONE_PROCESS = (
    "the objective cannot leave its process, since one counter holds the budget: "
    "evaluate without worker processes (workers=1, DummyVecEnv, SyncVectorEnv)."
)


class _RunFailed(BaseException):
    """Carries a method past its own `except Exception`. The cause is kept in `_Loop.fault`."""


class _NoCountersError(InputError, AttributeError):
    """An AttributeError too, so that a library may look through the objective's attributes."""


class _Loop:
    """The state of one run. A checkpoint is scored when the next evaluation is asked for, or at
    the end, so that the method has had its turn to use the checkpoint's last value."""

    def __init__(
        self, problem: Problem, meter: Meter, checkpoints: Sequence[int], report: Report
    ) -> None:
        self.problem, self.meter, self.report = problem, meter, report
        self.due = sorted(checkpoints, reverse=True)
        self.best, self.best_value = problem.start, -math.inf
        self.declared: Configuration | None = None
        self.fault: Exception | None = None
        self.over = False
        self.lock, self.process = threading.Lock(), os.getpid()

    @property
    def recommendation(self) -> Configuration:
        return self.best if self.declared is None else self.declared

    def fail(self, fault: Exception) -> BaseException:
        self.fault = self.fault or fault
        return _RunFailed()

    def configuration(self, point: Any, source: str) -> Configuration:
        if not isinstance(point, Configuration):
            try:
                return self.problem.to_configuration(point)
            except InputError as error:
                raise self.fail(InputError(f"in {source}, {error}")) from None
            except (TypeError, ValueError):
                cure = f"give a vector of {self.problem.dim} numbers, or a Configuration"
                raise self.fail(
                    InputError(f"{source} is {type(point).__name__}: {cure}.")
                ) from None
        try:
            return self.meter.check(point, "the method")
        except InputError as error:
            raise self.fail(error) from None

    def evaluate(self, point: Any) -> float:
        if os.getpid() != self.process:
            raise InputError(_ONE_PROCESS)
        with self.lock:
            if self.fault is not None:
                raise _RunFailed
            if self.over or self.meter.evaluations == self.problem.budget:
                raise BudgetSpent
            source = "the objective's argument"
            given = isinstance(point, Configuration)  # then the meter's check is enough
            configuration = point if given else self.configuration(point, source)
            try:
                if self.due and self.meter.evaluations == self.due[-1]:
                    self.report(self.due.pop(), self.recommendation)
                value = self.meter.evaluate(configuration, "the method")
            except Exception as error:
                raise self.fail(error) from None
            if value > self.best_value:
                self.best, self.best_value = configuration, value
            return value


class MeteredObjective:
    """The `Evaluator` that the runner hands to a method."""

    def __init__(self, loop: _Loop) -> None:
        self._loop = loop

    def __call__(self, vector: Any, /) -> float:
        return self._loop.evaluate(vector)

    @property
    def remaining(self) -> int:
        return self._loop.problem.budget - self._loop.meter.evaluations

    @property
    def counters(self) -> Counters:
        with self._loop.lock:
            try:
                return self._loop.meter.counters
            except InputError as error:
                raise _NoCountersError(str(error)) from None

    def recommend(self, vector: Any, /) -> None:
        self._loop.declared = self._loop.configuration(vector, "the recommendation")

    def env(
        self,
        *,
        action_mode: str = "select",
        reward_mode: str = "objective",
        episode_steps: int | None = None,
    ) -> MeteredEnv:
        task, budget = self._loop.meter.task, self._loop.problem.budget
        steps = budget if episode_steps is None else episode_steps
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

    def _fail(self, fault: Exception) -> BaseException:
        return self._loop.fail(fault)

    def __deepcopy__(self, memo: object) -> "MeteredObjective":
        return self  # a copy, also inside an environment, spends the same budget

    def __copy__(self) -> "MeteredObjective":
        return self

    def __reduce__(self) -> NoReturn:
        raise InputError(_ONE_PROCESS)


def run_own_loop(
    agent: Any, problem: Problem, meter: Meter, checkpoints: Sequence[int], report: Report
) -> None:
    loop = _Loop(problem, meter, checkpoints, report)
    try:
        returned = agent.run(MeteredObjective(loop))
        if returned is not None:
            loop.declared = loop.configuration(returned, "what the method returned")
    except BudgetSpent:
        pass
    except _RunFailed as stop:
        if isinstance(loop.fault, InputError):
            loop.fault.with_traceback(stop.__traceback__)  # which shows the method's own line
    except Exception:
        if loop.fault is None:  # else that came first, and is the cause
            raise
    finally:
        loop.over = True
    if loop.fault is not None:
        raise loop.fault
    while loop.due:
        report(loop.due.pop(), loop.recommendation)
