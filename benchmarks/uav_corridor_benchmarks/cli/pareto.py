"""`uav-corridor pareto`."""

import argparse
from pathlib import Path

from uav_corridor_benchmarks.cli.task_options import add_task_options, default_folder, task_from
from uav_corridor_env.errors import check_integer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--budget",
        metavar="N",
        type=int,
        default=600,
        help="noisy evaluations of each run (default: %(default)s)",
    )
    parser.add_argument(
        "--seeds", metavar="N", type=int, default=3, help="runs of each method (default: 3)"
    )
    parser.add_argument(
        "--out",
        metavar="DIR",
        type=Path,
        help="for the tables, the plot and the configurations; runs that are already there are "
        "kept (default: a folder in out/, named after the settings)",
    )
    add_task_options(parser)
    parser.epilog = "--uav-weight changes no run: it picks one configuration from each front."


def run(arguments: argparse.Namespace) -> int:
    from uav_corridor_benchmarks.planner.pareto.contest import Contest
    from uav_corridor_benchmarks.planner.pareto.fronts import find_fronts
    from uav_corridor_benchmarks.planner.pareto.results import write_results

    task = task_from(arguments)
    contest = Contest(task, arguments.budget)
    seeds = range(check_integer("--seeds", arguments.seeds, 1, 1000))
    out = arguments.out or default_folder("pareto", contest.task, contest.budget)
    print(write_results(contest, find_fronts(contest, seeds, out), task.uav_weight, out))
    print(f"\nPlot:   {out / 'fronts.png'}\nPoints: {out / 'fronts.csv'}")
    return 0
