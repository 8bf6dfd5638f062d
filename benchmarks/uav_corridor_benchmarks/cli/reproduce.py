"""`uav-corridor reproduce`"""

import argparse
import sys

from uav_corridor_benchmarks.cli.campaign_options import add_campaign_options, campaign_options
from uav_corridor_benchmarks.cli.options import add_out_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "The same command resumes. If a run fails, the table that needs it is not written, and the "
        "exit status is 1. A file of yours is never replaced: the command stops before any run."
    )
    add_out_folder(
        parser,
        "the figures, tables and records; runs there are kept",
        "out/reproduce",
    )
    parser.add_argument(
        "--quick",
        action="store_true",
        help="a few seeds and settings, in a few minutes; it shares the full form's records, "
        "and its figures and tables go to DIR/quick",
    )
    add_campaign_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from uav_corridor_benchmarks.studies.paper.optima import write_optima
    from uav_corridor_benchmarks.studies.paper.study import FULL, QUICK, FailedRunsError

    study, campaign = QUICK if arguments.quick else FULL, campaign_options(arguments)
    folder = study.results_folder(arguments.out)
    study.check_folder(arguments.out)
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
