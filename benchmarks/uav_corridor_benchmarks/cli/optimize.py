"""`uav-corridor optimize`."""

import argparse
import sys

from uav_corridor_benchmarks.cli.campaign_options import add_campaign_options, campaign_options
from uav_corridor_benchmarks.cli.options import add_integer, add_out_folder
from uav_corridor_benchmarks.cli.task_options import add_task_options, default_folder, task_from
from uav_corridor_benchmarks.harness.plugins import as_spec
from uav_corridor_benchmarks.harness.records.store import record_path
from uav_corridor_benchmarks.planner import optimize
from uav_corridor_benchmarks.planner.commands import (
    DEFAULT_AGENT,
    DEFAULT_BUDGET,
    DEFAULT_WITH_LIMITS,
    agent_for,
)
from uav_corridor_benchmarks.planner.terminal import files_text, plan_text
from uav_corridor_benchmarks.planner.verdict import verdict_on
from uav_corridor_benchmarks.planner.wording import beats_baseline, filled

_NO_BETTER = (
    "This plan is no better than the baseline: keep today's settings, or try a larger --budget, "
    "another --agent, or `uav-corridor search`."
)
_MISSED = "An agent sees the objective alone. `uav-corridor search` aims at the requirements."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--agent",
        default=DEFAULT_AGENT,
        help="a name from `list` or FILE.py:NAME, with any [option=value] "
        f"(default: {DEFAULT_WITH_LIMITS} for a scenario with limits, or else %(default)s)",
    )
    add_integer(parser, "--budget", DEFAULT_BUDGET, "noisy evaluations that the agent may spend")
    add_integer(parser, "--seed", 0, "of the agent and its drops")
    add_out_folder(parser, "the plan and its report")
    add_task_options(parser)
    parser.epilog = "If the agent fails, runs.csv says why, there is no plan, and the status is 1."
    add_campaign_options(parser)


def run(arguments: argparse.Namespace) -> int:
    task = task_from(arguments)
    agent = as_spec(agent_for(task, arguments.agent))
    budget, seed = arguments.budget, arguments.seed
    settings = (agent.name, agent.digest, budget, seed, *["clip"] * arguments.clip)
    out = arguments.out or default_folder("plan", task, *settings, label=agent.name)
    result = optimize(task, agent, budget, seed, out, **campaign_options(arguments))
    plan = result.recommendation
    if plan is None or result.summary is None or result.baseline is None:
        print(
            f"uav-corridor: the run failed, so no plan was written. The same command tries "
            f"again. The run's record is {record_path(out, result)}.",
            file=sys.stderr,
        )
        return 1
    origin = f"Agent: {result.agent}, {result.evaluations:,} evaluations, seed {result.seed}"
    print(plan_text(task, plan, result.summary, origin), end="\n\n")
    met = verdict_on(task, plan).requirements_met
    if met is False:
        print(_MISSED, end="\n\n")
    elif met is None and not beats_baseline(result.summary, result.baseline):
        print(filled(_NO_BETTER), end="\n\n")
    print(files_text(out))
    return 0
