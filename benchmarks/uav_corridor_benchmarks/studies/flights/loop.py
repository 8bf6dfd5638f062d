"""One network's loop: search on the records, fly on the truth, and search again."""

import math
import time
import warnings
from dataclasses import replace
from typing import Any

from uav_corridor_agents.search import KpiEstimator
from uav_corridor_benchmarks.planner import search
from uav_corridor_benchmarks.planner.verdict import verdict_on
from uav_corridor_benchmarks.tasks import HELD_OUT_SEED, Task
from uav_corridor_env import Configuration, InputWarning, Measurement, Requirements, Scenario
from uav_corridor_env.simulation.flying import fly

FLIGHTS, CONFIDENCE = 3, 0.8
REQUIRED = Requirements(max_uav_outage=0.05, max_ground_rate_loss=0.1)
EASED = Requirements(max_uav_outage=0.1, max_ground_rate_loss=0.2)
_TRUE_USERS = 500_000

Row = dict[str, Any]


def rehearse(truth: Scenario, effort: float) -> list[Row]:
    """A row for each verdict. Its `step` says which plan it is on, and what was known by then."""
    truth = replace(truth, requirements=REQUIRED)
    estimator = KpiEstimator(truth, HELD_OUT_SEED, math.ceil(_TRUE_USERS / truth.n_users))
    today, rows = estimator.read(truth.baseline), list[Row]()

    def judge(step: str, task: Task, plan: Configuration | None = None) -> Configuration:
        started_s = time.process_time()
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # of a miss
            plan = search(task, effort=effort) if plan is None else plan
        seconds, said, real = (
            time.process_time() - started_s,
            verdict_on(task, plan),
            estimator.read(plan),
        )
        outage, loss = float(real.outage.max()), float(real.loss(today)[:2].max())
        most: Any = task.scenario.requirements
        on_records = task.scenario.channel is None
        rows.append(
            {
                "step": step,
                "flights": sum(each.flight is not None for each in task.scenario._observations),
                "changes": said.changed_cells,
                "chance": said.chance if on_records else None,
                "confirmed": on_records and said.confirmed,
                "expected_outage": said.uav_outage if on_records else None,
                "true_outage": outage,
                "true_loss": loss,
                "holds": outage <= most.max_uav_outage and loss <= most.max_ground_rate_loss,
                "seconds": seconds,
            }
        )
        return plan

    def task_of(scenario: Scenario, hidden: bool = False) -> Task:
        return Task(
            "loop", scenario=scenario, objective="log-rate", uav_weight=0.2, hidden_maps=hidden
        )

    judge("on the truth", task_of(truth))
    records = task_of(truth, hidden=True).records
    judge("on the model", task_of(records))
    # Few plans reach the confidence unmeasured, so easier requirements test the high chances.
    judge("eased", task_of(replace(records, requirements=replace(EASED, confidence=CONFIDENCE))))
    records = replace(records, requirements=replace(REQUIRED, confidence=CONFIDENCE))
    judge("with confidence", task_of(records))
    judge("today", task_of(records), records.baseline)

    # Every operator has today's counters, without flying.
    measurements = [Measurement(counters=fly(truth, truth.baseline, 0)[1])]
    for flights in range(FLIGHTS + 1):
        plan = judge("searched", task_of(replace(records, measurements=tuple(measurements))))
        if flights == FLIGHTS:
            break
        flight, counters = fly(truth, plan, 1 + flights)
        measurements.append(Measurement(flight=flight, counters=counters, config=plan))
        judge("flown", task_of(replace(records, measurements=tuple(measurements))), plan)
        if rows[-1]["confirmed"]:
            break
    return rows
