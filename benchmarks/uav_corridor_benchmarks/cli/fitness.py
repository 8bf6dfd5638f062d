"""`uav-corridor fitness`."""

import argparse
from pathlib import Path

from tqdm import tqdm

from uav_corridor_benchmarks.cli.task_options import named_tasks
from uav_corridor_env.errors import check_integer
from uav_corridor_env.files.writing import check_writable, write_atomically


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--task",
        metavar="NAME",
        default="operator",
        help="built-in tasks or suites, separated by commas (default: %(default)s)",
    )
    parser.add_argument(
        "--seeds", metavar="N", type=int, default=2, help="runs of twin a task (default: 2)"
    )
    parser.add_argument(
        "--out",
        metavar="DIR",
        type=Path,
        default=Path("out/fitness"),
        help="for fitness.md; the runs of a runs.csv there are held against the best-known plans "
        "(default: %(default)s)",
    )


def run(arguments: argparse.Namespace) -> int:
    from uav_corridor_benchmarks.harness.records import tables
    from uav_corridor_benchmarks.reports.document import Paragraph, markdown, terminal
    from uav_corridor_benchmarks.studies.fitness.measuring import measure
    from uav_corridor_benchmarks.studies.fitness.page import conditions, details

    seeds, out = check_integer("--seeds", arguments.seeds, 1, 1000), arguments.out
    tasks = named_tasks(arguments.task)
    check_writable(out)
    runs = tables.read_rows(out)
    found = [measure(task, seeds, runs) for task in tqdm(tasks, disable=None, leave=False)]
    command = Paragraph(f"From: uav-corridor fitness --task {arguments.task} --seeds {seeds}")
    page = markdown("Fitness", [command, conditions(found), *details(found, seeds)])
    write_atomically(out / "fitness.md", page.encode())
    print(terminal([conditions(found)]) + f"\n\nBy task and by rule: {out / 'fitness.md'}")
    return 0
