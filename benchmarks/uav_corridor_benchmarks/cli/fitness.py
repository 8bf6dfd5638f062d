"""`uav-corridor fitness`."""

import argparse

from tqdm import tqdm

from uav_corridor_benchmarks.cli.options import add_integer, add_out_folder
from uav_corridor_benchmarks.cli.task_options import named_tasks
from uav_corridor_env.errors import check_integer
from uav_corridor_env.files.writing import check_replaceable, check_writable

_UNFIT = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"The exit status is {_UNFIT} if a condition is not met."
    parser.add_argument(
        "--task",
        metavar="NAME",
        default="operator",
        help="built-in tasks or suites, separated by commas (default: %(default)s)",
    )
    add_integer(parser, "--seeds", 2, "runs a task of each rule that uses the records")
    add_out_folder(
        parser,
        "fitness.md; a runs.csv there is held against the best-known plans",
        "out/fitness",
    )


def run(arguments: argparse.Namespace) -> int:
    from uav_corridor_benchmarks.harness.records import tables
    from uav_corridor_benchmarks.reports.document import Paragraph, terminal
    from uav_corridor_benchmarks.reports.pages import Folder
    from uav_corridor_benchmarks.studies.fitness.measuring import measure
    from uav_corridor_benchmarks.studies.fitness.page import conditions, details

    seeds, out = check_integer("--seeds", arguments.seeds, 1, 1000), arguments.out
    tasks = named_tasks(arguments.task)
    check_writable(out)
    check_replaceable(out / "fitness.md", "# Fitness")
    runs = tables.read_rows(out)
    found = [measure(task, seeds, runs) for task in tqdm(tasks, disable=None, leave=False)]
    command = Paragraph(f"From: uav-corridor fitness --task {arguments.task} --seeds {seeds}")
    table = conditions(found)
    Folder(out).page("fitness", "Fitness", [command, table, *details(found, seeds)])
    print(terminal([table]) + f"\n\nBy task and by rule: {out / 'fitness.md'}")
    return _UNFIT if any(row[-1] == "NO" for row in table.rows) else 0
