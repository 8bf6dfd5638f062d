"""`uav-corridor report`: compare the runs in one or more folders."""

import argparse
from pathlib import Path

from uav_corridor_benchmarks.cli.options import add_out_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folders", metavar="DIR", nargs="+", type=Path, help="a folder of records, or of tables"
    )
    add_out_folder(parser, "the tables and the report", otherwise="DIR, or out/report for several")
    parser.add_argument(
        "--published",
        action="store_true",
        help="also show the published results and reference agents on the same tasks and budgets",
    )
    parser.add_argument(
        "--agents",
        metavar="A,B",
        help="show only these, each as NAME or as NAME=LABEL to rename it (default: all)",
    )


def run(arguments: argparse.Namespace) -> int:
    from uav_corridor_benchmarks.harness.records import store
    from uav_corridor_benchmarks.reports import write_report

    folders = arguments.folders
    out = arguments.out or (folders[0] if len(folders) == 1 else Path("out/report"))
    with store.locked_if_campaign(out):
        print(write_report(folders, out, published=arguments.published, agents=arguments.agents))
    print(f"\nReport: {out / 'report.html'}")
    return 0
