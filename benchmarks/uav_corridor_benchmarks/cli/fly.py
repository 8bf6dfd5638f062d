"""`uav-corridor fly`."""

import argparse
import os
from pathlib import Path

from uav_corridor_benchmarks.cli.options import add_integer
from uav_corridor_benchmarks.cli.task_options import add_task_options, task_from
from uav_corridor_env import Configuration
from uav_corridor_env.files.flights.own_tables import counters_csv, flight_csv
from uav_corridor_env.files.toml_text import toml_line
from uav_corridor_env.files.writing import check_writable, in_the_way, write_atomically
from uav_corridor_env.simulation.flying import fly


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config", metavar="FILE", type=Path, help="the settings on the air (default: today's)"
    )
    add_integer(parser, "--seed", 0, "of the errors and the users; give each flight its own")
    parser.add_argument(
        "--out", metavar="DIR", type=Path, required=True, help="for flight.csv and counters.csv"
    )
    add_task_options(parser)
    parser.epilog = (
        "The task or scenario plays the truth. The drone flies each centre line at 10 m/s, or to "
        "and fro over an area for about 10 km at most, with a sample a second and 3 m of GPS "
        "error on each axis. The log lists the 8 strongest cells within 20 dB of the best. RSRP "
        "is in whole dB, with 1.5 dB of noise and an offset of up to 5 dB that is fixed for the "
        "network. The SINR has 1 dB of noise. Without gain maps, shadowing and line of sight are "
        "correlated over 50 m, and are the same on every flight. Counters are means over 100 "
        "drops of all users, with the scenario's own load."
    )


def run(arguments: argparse.Namespace) -> int:
    truth, config = task_from(arguments).scenario, arguments.config
    plan = truth.baseline if config is None else Configuration.load(config, truth)
    flight, counters = fly(truth, plan, arguments.seed)
    tables = {"flight": flight_csv(flight, truth), "counters": counters_csv(counters, truth)}
    paths = {key: arguments.out / f"{key}.csv" for key in tables}
    check_writable(arguments.out)
    for key, path in paths.items():  # even our own may be a scenario's measurement by now
        if path.exists() and not (path.is_file() and path.read_bytes() == tables[key]):
            raise in_the_way(path, "holds another measurement")
    for key, path in paths.items():
        write_atomically(path, tables[key])
    folder = arguments.scenario.parent if arguments.scenario else Path()
    print(
        f"Simulated {len(flight):,} readings in {flight.sample[-1] + 1:,} samples, and the "
        f"counters of {truth.n_bs:,} cells.\nAdd this to the end of a scenario in "
        f"{folder.resolve()}:\n\n[[measurements]]"
    )
    for key, path in (paths | ({"config": config} if config else {})).items():
        print(toml_line(key, Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()))
    return 0
