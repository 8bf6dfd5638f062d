"""`uav-corridor pareto`."""

import argparse

from uav_corridor_benchmarks.cli.options import add_integer, add_out_folder
from uav_corridor_benchmarks.cli.task_options import add_task_options, default_folder, task_from
from uav_corridor_env.errors import check_integer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_integer(parser, "--budget", 600, "noisy evaluations of each run")
    add_integer(parser, "--seeds", 3, "runs of each method")
    add_out_folder(parser, "the tables, the plot and the configurations; runs there are kept")
    add_task_options(parser)
    parser.epilog = (
        "--uav-weight changes no run: it picks one configuration from each front. The folder gets "
        "pareto.md and the plot; hypervolume.csv, with that pick and its score for each run; and "
        "fronts.csv, with the held-out and estimated values of each file in configurations/. The "
        "same command, also with more --seeds, keeps the runs in records/ and does the rest."
    )


def run(arguments: argparse.Namespace) -> int:
    from uav_corridor_benchmarks.planner.pareto.fronts import find_fronts
    from uav_corridor_benchmarks.planner.pareto.results import check_folder, write_results
    from uav_corridor_benchmarks.planner.pareto.trade_off import TradeOff

    task = task_from(arguments)
    trade_off = TradeOff(task, arguments.budget)
    seeds = range(check_integer("--seeds", arguments.seeds, 1, 1000))
    out = arguments.out or default_folder("pareto", trade_off.task, trade_off.budget)
    check_folder(out)
    print(write_results(trade_off, find_fronts(trade_off, seeds, out), task.uav_weight, out))
    print(f"\nPlot:   {out / 'fronts.png'}\nPoints: {out / 'fronts.csv'}")
    return 0
