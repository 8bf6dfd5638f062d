"""The simulations behind a plan's report, on two threads. Their own caches keep the results."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from importlib import import_module

from uav_corridor_benchmarks.planner.failure import worst_failure
from uav_corridor_benchmarks.planner.held_out import held_out
from uav_corridor_benchmarks.planner.verdict import confidence_of, estimator_for, outcomes_of
from uav_corridor_benchmarks.planner.work_order import (
    changes_in_order,
    on_air,
    plans_on_the_way,
    work_order,
)
from uav_corridor_benchmarks.tasks import Task
from uav_corridor_env import Configuration, InputWarning, Sample
from uav_corridor_env.envs.threads import ThreadPool

_Steps = list[Callable[[], object]]


def prepare(
    task: Task,
    plan: Configuration,
    alternatives: Sequence[Configuration],
    progress: Callable[[float], object],
) -> None:
    """`progress` hears of each share of the work that gets done."""
    scenario = task.scenario
    scenario.check(plan)
    sides: dict[Configuration, list[Sample]] = {scenario.baseline: [], plan: []}

    def read_in_one_pass() -> None:
        steps, rough = plans_on_the_way(task, plan)
        plans = [*sides, on_air(scenario), *alternatives, *([] if rough else steps.values())]
        estimator_for(task).read_all(plans, kept=sides)

    judged = [plan, *alternatives] if scenario.requirements else []
    chances: _Steps = [partial(outcomes_of, task, each) for each in judged]
    order = partial(changes_in_order, task, plan)
    readings: _Steps = [partial(work_order, task, plan), partial(worst_failure, task, plan)]
    summaries: _Steps = [partial(held_out, task, *side) for side in sides.items()]
    # Steps that share state stay on one thread. With a confidence, the truths give the readings.
    jobs: list[_Steps]
    if confidence_of(scenario) is None:
        jobs = [[order, read_in_one_pass, *summaries, *readings], chances]
    else:
        jobs = [summaries, [*chances, order, *readings]]
    min(jobs, key=len).append(partial(import_module, "matplotlib.figure"))  # slow, and needed next
    share = 1 / sum(map(len, jobs))

    def run(steps: _Steps) -> None:
        try:
            for step in steps:
                step()
                progress(share)
        except BaseException:  # such as Ctrl-C, which the other thread does not hear
            for each in jobs:
                each.clear()
            raise

    # Steps silence what was said when the scenario loaded, but threads share their filters.
    silence = warnings.catch_warnings(action="ignore", category=InputWarning)
    with silence, closing(ThreadPool()) as pool:
        pool.for_each(run, jobs)
