"""One run under the benchmark's rules."""

import platform
import time
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache
from importlib import metadata
from typing import Any

import numpy as np

from uav_corridor_agents import Problem
from uav_corridor_agents.support.global_random import PrivateRandomState
from uav_corridor_agents.support.threads import one_thread
from uav_corridor_benchmarks.harness.clipping import problem_of
from uav_corridor_benchmarks.harness.jobs import Job
from uav_corridor_benchmarks.harness.meter import Meter
from uav_corridor_benchmarks.harness.own_loop import MeteredObjective, Report
from uav_corridor_benchmarks.harness.records import Run, Trace
from uav_corridor_benchmarks.tasks import (
    Summary,
    Task,
    best_known_configuration,
    has_scale,
    scorer_for,
)
from uav_corridor_benchmarks.tasks.digests.plain_data import plain
from uav_corridor_env import InputError
from uav_corridor_env.simulation.objectives import Objective

_LIBRARIES = (
    "uav-corridor numpy numba scipy gymnasium torch botorch optuna nevergrad cma stable-baselines3"
)


def checkpoints(budget: int) -> list[int]:
    """When recommendations are scored: at each twentieth of the budget, and early at 1, 2, 5..."""
    early = {digit * 10**power for power in range(12) for digit in (1, 2, 5)}
    even = {-(-budget * part // 20) for part in range(1, 21)}
    return sorted(even | {count for count in early if count < min(even)})


@cache
def library_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in _LIBRARIES.split():
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def blank_run(job: Job) -> Run:
    """The run of `job` before anything has happened."""
    task, objective = job.task, Objective(job.task.objective)
    return Run(
        task=task.name,
        task_version=task.version,
        scenario=task.scenario.to_dict(),
        objective=objective.name,
        unit=objective.unit,
        uav_weight=task.uav_weight,
        drops_per_evaluation=task.drops_per_evaluation,
        agent=job.agent.name,
        agent_source=job.agent.source,
        options=plain(job.agent.options),
        agent_revision=job.agent.revision,
        clip=job.clip,
        informed=False,
        seed=job.seed,
        budget=job.budget,
        versions=library_versions(),
    )


@lru_cache(maxsize=32)
def _best_known(task: Task) -> Summary | None:
    """Of a task with a scale. Even a failed run carries it, so that no report need simulate."""
    return scorer_for(task).summary(best_known_configuration(task)) if has_scale(task) else None


def spend_budget(
    agent: Any, problem: Problem, meter: Meter, due: Sequence[int], report: Report
) -> None:
    """Let `agent` spend the budget. `report` gets its recommendation at each count in `due`."""
    if not hasattr(agent, "ask"):
        MeteredObjective(problem, meter, due, report)._drive(agent)
        return
    stopped = False
    for checkpoint in due:
        while meter.evaluations < checkpoint and not stopped:
            configuration = agent.ask()
            stopped = configuration is None
            if not stopped:
                value = meter.evaluate(configuration)
                agent.tell(configuration, value, *meter.observed())
        report(checkpoint, agent.recommend())


def _describe(error: BaseException) -> str:
    """One line that says what went wrong; the traceback follows it."""
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return f"{kind}{' '.join(str(error).split())}\n{''.join(traceback.format_exception(error))}"


def _events(agent: object) -> tuple[str, ...]:
    events = getattr(agent, "events", ())  # a duck-typed agent may use the name for anything
    return tuple(map(str, events)) if isinstance(events, list | tuple) else ()


def run_job(job: Job, progress: Callable[[int], None] = lambda _: None) -> tuple[Run, Trace]:
    """Run `job` here. An agent's fault makes a failed run; `progress` hears of each checkpoint."""
    meter, scorer = Meter(job), scorer_for(job.task)
    run = replace(blank_run(job), baseline=meter.for_the_runner(lambda: scorer.baseline))
    run = replace(run, best_known=meter.for_the_runner(_best_known, job.task))
    scores: list[tuple[int, float]] = []
    agent, plan = None, None

    def score(checkpoint: int, recommended: object) -> None:
        nonlocal plan
        before, plan = plan, meter.check(recommended, "recommend")
        scores.append((checkpoint, scores[-1][1] if plan == before else scorer.score(plan)))

    def report(checkpoint: int, recommended: object) -> None:
        meter.for_the_runner(score, checkpoint, recommended)
        progress(checkpoint)

    try:
        # This imports the agent, which only a worker's first run pays for.
        run = replace(run, informed=meter.for_the_runner(lambda: job.agent.informed))
        run = replace(
            run, uses_counters=job.agent.uses_counters, uses_flights=job.agent.uses_flights
        )
        if run.uses_counters:
            meter.start_counting(run.uses_flights)
        problem = problem_of(job)
        # An agent that draws from a global generator must not depend on the worker's past.
        with one_thread(), PrivateRandomState(job.seed):
            started_s = time.process_time() - meter.time_s
            agent = job.agent.build(problem)
            spend_budget(agent, problem, meter, checkpoints(job.budget), report)
            own_s = time.process_time() - started_s - meter.time_s
        harm_mean, harm_worst = meter.harm()
        run = replace(
            run,
            recommendation=plan,
            summary=meter.for_the_runner(scorer.summary, plan),
            harm_mean=harm_mean,
            harm_worst=harm_worst,
            agent_time_s=max(own_s, 0.0),
        )
    except (Exception, SystemExit) as error:
        run = replace(run, error=_describe(error))
    trace = meter.trace()
    return replace(
        run,
        evaluations=meter.evaluations,
        checkpoints=tuple(scores),
        search_mean=float(np.mean(trace.values)) if meter.evaluations else None,
        bs_changes=meter.bs_changes(),
        unmetered_drops=meter.forbidden_drops(run.informed),
        events=_events(agent),
    ), trace
