"""`uav-corridor evaluate`."""

import argparse
import json
import sys
from dataclasses import asdict
from typing import Any

from uav_corridor_benchmarks.cli.options import add_out_folder
from uav_corridor_benchmarks.cli.task_options import add_task_options, task_from
from uav_corridor_benchmarks.planner.commands import configuration_of, evaluate
from uav_corridor_benchmarks.planner.statements import tilt_warning
from uav_corridor_benchmarks.planner.terminal import files_text, plan_text
from uav_corridor_benchmarks.planner.verdict import kpis_of, verdict_on
from uav_corridor_benchmarks.planner.wording import POPULATIONS, rate_warning
from uav_corridor_benchmarks.planner.work_order import visits_of
from uav_corridor_benchmarks.tasks import Summary, Task
from uav_corridor_env import Configuration
from uav_corridor_env.simulation.objectives import Objective


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config",
        metavar="baseline|best-known|FILE",
        default="baseline",
        help="the tilts and powers to score (default: baseline)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object, not a table")
    add_out_folder(parser, "the report, work order and map layer", otherwise="write nothing")
    add_task_options(parser)


def run(arguments: argparse.Namespace) -> int:
    task = task_from(arguments)
    plan = configuration_of(arguments.config, task)
    summary = evaluate(arguments.config, task, arguments.out)
    if arguments.json:
        print(json.dumps(_flat(task, arguments.config, plan, summary), indent=2))
    else:
        print(plan_text(task, plan, summary, f"Configuration: {arguments.config}"), end="\n\n")
    if arguments.out is not None:
        files = files_text(arguments.out, with_config=False)
        print(files, file=sys.stderr if arguments.json else None)
    elif not arguments.json:
        print("For an HTML report with maps, corridors and CDFs, add --out DIR.")
    return 0


def _flat(task: Task, config: str, plan: Configuration, summary: Summary) -> dict[str, Any]:
    verdict = verdict_on(task, plan)
    objective, baseline = Objective(task.objective), evaluate("baseline", task)
    after, before = asdict(summary), asdict(baseline)
    gains = {"score_gain": "score"} | {
        f"{key}_sinr_gain_db": f"{key}_mean_sinr_db" for key in POPULATIONS
    }
    return {
        "task": task.name,
        "task_version": task.version,
        "objective": objective.name,
        "unit": objective.unit,
        "uav_weight": task.uav_weight,
        "config": config,
        "n_bs": task.scenario.n_bs,
        **{key: value for key, value in after.items() if key != "roles"},
        **{gain: None if after[k] is None else after[k] - before[k] for gain, k in gains.items()},
        **{f"baseline_{k}": value for k, value in before.items() if k not in ("roles", "drops")},
        "warning": rate_warning(summary, baseline, objective.unit),
        "changed_cells": verdict.changed_cells,
        "visits": visits_of(task.scenario, plan),
        "tilt_warning": tilt_warning(task.scenario, plan),
        "corridor_outage": kpis_of(task, plan).outage.tolist(),
        "breaches": verdict.breaches,
        "requirements_met": verdict.requirements_met,
        "chance": verdict.chance,
        "confirmed": verdict.confirmed,
        "rests_on": verdict.rests_on if verdict.findings else None,
        "expected_uav_outage": verdict.uav_outage if verdict.findings else None,
        "roles": summary.roles,
    }
