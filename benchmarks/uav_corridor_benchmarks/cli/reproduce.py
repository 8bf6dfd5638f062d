"""`uav-corridor reproduce`"""

import argparse
import sys
from pathlib import Path

from uav_corridor_benchmarks.cli.campaign_options import add_campaign_options, campaign_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        metavar="DIR",
        type=Path,
        default=Path("out/reproduce"),
        help="for the figures, tables and records; runs that are already there are kept "
        "(default: %(default)s)",
    )
    parser.add_argument(
        "--quick",
        action="store_true",
        help="a few seeds and settings, in a few minutes; figures and tables go to DIR/quick",
    )
    add_campaign_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from uav_corridor_benchmarks.studies.paper.optima import write_optima
    from uav_corridor_benchmarks.studies.paper.study import FULL, QUICK, FailedRunsError

    study, campaign = QUICK if arguments.quick else FULL, campaign_options(arguments)
    folder = study.results_folder(arguments.out)
    try:
        print(study.test_claims(arguments.out, **campaign))
        print(f"\nClaims and figures: {folder / 'claims.md'}", flush=True)
        study.test_settings(arguments.out, **campaign)
        print(f"Sensitivity:        {folder / 'sensitivity.md'}", flush=True)
    except FailedRunsError as error:
        print(f"uav-corridor: {error}", file=sys.stderr)
        return 1
    write_optima(folder / "optima", arguments.quick)
    print(f"Best-known plans:   {folder / 'optima'}")
    return 0
