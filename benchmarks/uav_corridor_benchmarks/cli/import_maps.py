"""`uav-corridor import-maps`: make gain maps from a planning tool's table."""

import argparse
from pathlib import Path

from uav_corridor_benchmarks.cli.maps_output import add_output_options, check_output, write_maps
from uav_corridor_env import Scenario
from uav_corridor_env.errors import check_number
from uav_corridor_env.files.gain_table import GROUND_UP_TO_M, Transmitter, read_gain_table
from uav_corridor_env.files.scenario_file import load_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "table",
        metavar="TABLE.csv",
        type=Path,
        help="with the columns cell, downtilt_deg, x_m, y_m, height_m, and gain_db or "
        "received_power_dbm",
    )
    parser.add_argument(
        "--scenario", metavar="FILE", type=Path, required=True, help="the scenario of those cells"
    )
    add_output_options(parser, required=True)
    parser.add_argument(
        "--positive-tilt", choices=("down", "up"), help="the sign of a column that is headed tilt"
    )
    parser.add_argument(
        "--power-dbm",
        metavar="DBM",
        type=float,
        help="the cells' power behind a received power (default: each one's in the scenario)",
    )
    parser.add_argument(
        "--ground-up-to",
        metavar="M",
        type=float,
        default=GROUND_UP_TO_M,
        help="points up to this height are on the ground (default: %(default)g)",
    )


def run(arguments: argparse.Namespace) -> int:
    scenario = load_scenario(arguments.scenario, Scenario, for_new_maps=True)
    if arguments.power_dbm is not None:
        check_number("--power-dbm", arguments.power_dbm, -30, 80)
    ground_up_to_m = check_number("--ground-up-to", arguments.ground_up_to, 0, 300)
    check_output(arguments.out, traced=False)
    maps = read_gain_table(
        arguments.table,
        [
            Transmitter(c.site, c.name, (c.x_m, c.y_m, c.height_m, c.azimuth_deg), c.power_dbm)
            for c in scenario.cells
        ],
        origin_deg=scenario.layout.origin_deg,
        positive_tilt=arguments.positive_tilt,
        power_dbm=arguments.power_dbm,
        ground_up_to_m=ground_up_to_m,
    )
    write_maps(maps, arguments.out, arguments.packed)
    return 0
