"""`uav-corridor bench`: compare agents under one budget."""

import argparse
import sys
from pathlib import Path

from uav_corridor_benchmarks.cli.campaign_options import add_campaign_options, campaign_options
from uav_corridor_benchmarks.cli.options import add_integer, add_out_folder
from uav_corridor_benchmarks.cli.task_options import add_task_options, tasks_from
from uav_corridor_env.errors import check_integer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "The exit status is 0 if every run finished, 1 if a run failed or the disk did, "
        "2 for bad input or a cluster out of reach, and 130 after Ctrl-C."
    )
    parser.add_argument(
        "--agents",
        metavar="A,B",
        default="paper-bo,random,tpe,cma,3gpp",
        help="names from `list`, FILE.py:NAME, MODULE:NAME, optuna:SAMPLER or nevergrad:OPTIMIZER, "
        "each as in LABEL=AGENT[option=value] if need be (default: %(default)s)",
    )
    add_integer(parser, "--budget", 600, "evaluations a run")
    add_integer(parser, "--seeds", 5, "runs of each agent a task")
    add_integer(parser, "--first-seed", 0, "seeds count up from it")
    add_out_folder(
        parser,
        "the records, runs.csv and the report; runs there are kept",
        "out/bench",
    )
    add_task_options(parser, several=True)
    add_campaign_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from uav_corridor_benchmarks.benchmark import FAILURES, run_and_report
    from uav_corridor_benchmarks.harness.jobs import MOST_SEEDS, plan_jobs

    first = check_integer("--first-seed", arguments.first_seed, 0)
    seeds = range(first, first + check_integer("--seeds", arguments.seeds, 1, MOST_SEEDS))
    jobs = plan_jobs(arguments.agents, tasks_from(arguments), arguments.budget, seeds)
    out: Path = arguments.out
    runs, table = run_and_report(jobs, out, **campaign_options(arguments))
    print(table)
    print(f"\nReport: {out / 'report.html'}\nRuns:   {out / 'runs.csv'}", flush=True)
    if failed := sum(each.error is not None for each in runs):
        print(
            f"uav-corridor: {failed} of {len(runs)} runs failed: see {out / FAILURES}. "
            "The same command tries them again.",
            file=sys.stderr,
        )
    return 1 if failed else 0
