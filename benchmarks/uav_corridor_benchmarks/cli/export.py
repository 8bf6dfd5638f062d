"""`uav-corridor export`: write runs in IOHprofiler's format."""

import argparse
import sys
from pathlib import Path

from uav_corridor_benchmarks.cli.options import add_out_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="a folder of records")
    add_out_folder(parser, "the exported runs", otherwise="out/ioh/ and DIR's name")
    parser.add_argument(
        "--y",
        choices=("score", "observed"),
        default="score",
        help="raw_y is the held-out score at each checkpoint (the default), "
        "or the noisy value observed at each evaluation",
    )


def run(arguments: argparse.Namespace) -> int:
    from uav_corridor_benchmarks.reports.ioh_export import MEANINGS, export_ioh

    out = arguments.out or Path("out/ioh", arguments.folder.resolve().name)
    written, left_out = export_ioh(arguments.folder, out, y=arguments.y)
    for line in left_out:
        print(f"Left out: {line}", file=sys.stderr)
    print(f"Runs written to {out}: {written}. raw_y is the {MEANINGS[arguments.y]}.")
    return 0
