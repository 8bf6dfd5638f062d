"""The choice that an operator makes: the best plan with no visit to a mast, with one, and so on."""

from collections.abc import Sequence

from uav_corridor_benchmarks.planner.verdict import kpis_of_all, verdict_on
from uav_corridor_benchmarks.planner.wording import chance_text
from uav_corridor_benchmarks.planner.work_order import visits_of
from uav_corridor_benchmarks.tasks import Task
from uav_corridor_env import Configuration, Scenario


def file_name(scenario: Scenario, alternative: Configuration) -> str:
    return f"config-visits-{visits_of(scenario, alternative)}.csv"


def choice_table(
    task: Task, plan: Configuration, alternatives: Sequence[Configuration]
) -> list[list[str]]:
    """A column for each plan, with `plan` last, and a row for each figure. Empty for one plan."""
    if not alternatives:
        return []
    kpis_of_all(task, [plan, *alternatives])  # in one pass
    chosen = verdict_on(task, plan)
    labels = ["chance"] * (chosen.chance is not None) + [each.label for each in chosen.findings]
    columns = [["visits to masts", "cells changed", "requirements", *labels, "file"]]
    for each in (*alternatives, plan):
        verdict = verdict_on(task, each)
        columns.append(
            [
                str(visits_of(task.scenario, each)),
                str(verdict.changed_cells),
                {True: "met", False: "missed", None: "none"}[verdict.requirements_met],
                *([] if verdict.chance is None else [chance_text(verdict.chance)]),
                *(finding.after for finding in verdict.findings),
                "config.csv" if each is plan else file_name(task.scenario, each),
            ]
        )
    return [list(row) for row in zip(*columns, strict=True)]
