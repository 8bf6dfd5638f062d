"""`uav-corridor calibrate`."""

import argparse
import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from uav_corridor_benchmarks.cli.options import add_out_folder
from uav_corridor_benchmarks.planner.calibration.checking import Calibration, calibrate
from uav_corridor_benchmarks.planner.calibration.squares import BLOCK_M, SQUARE_M
from uav_corridor_env import InputError, Measurement, Scenario
from uav_corridor_env.files.writing import check_replaceable, check_writable, write_atomically

_SIGNATURE = "uav-corridor calibrate"
_PREDICTORS = {
    "rmse_db": "The model",
    "kriging_rmse_db": "Kriging alone",
    "constant_rmse_db": "A constant for each cell",
    "uncalibrated_rmse_db": "The records, with one offset",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scenario", metavar="FILE", type=Path, required=True, help="with [[measurements]]"
    )
    parser.add_argument(
        "--check",
        metavar="LOG",
        type=Path,
        action="extend",
        nargs="+",
        default=[],
        help="logs to predict (default: held-out blocks of the scenario's own)",
    )
    parser.add_argument(
        "--config",
        metavar="FILE",
        type=Path,
        help="the settings under which those logs were flown (default: today's)",
    )
    parser.add_argument(
        "--height-m",
        metavar="H",
        type=float,
        action="extend",
        nargs="+",
        help="their height above ground, in place of their own: one for all, or one for each",
    )
    parser.add_argument(
        "--ground-altitude-m", metavar="A", type=float, help="to take off their altitudes"
    )
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    add_out_folder(parser, "a picture of each flight", otherwise="no pictures")
    parser.epilog = (
        "Checked logs take the columns of the scenario's last log, unless that has counters. The "
        "JSON has the model's rmse_db and bias_db, on readings averaged in squares of 10 m, and "
        "coverage_90, the share within its 90 percent intervals. Its rivals are kriging_rmse_db "
        "(each cell alone, with the best of 27 kernels), constant_rmse_db (each cell's mean) and "
        "uncalibrated_rmse_db (the records, with one offset). held_out is 'logs' or 'blocks', and "
        "fitted_readings, held_out_readings and held_out_cells are counts. Each of the suspicions "
        "has a kind, the cells' bs and a text."
    )


def run(arguments: argparse.Namespace) -> int:
    scenario = Scenario.load(arguments.scenario)
    checks = _checks(arguments, scenario)
    both = replace(scenario, measurements=(*scenario.measurements, *checks))
    own = len(scenario.measurements)
    for path, check in zip(arguments.check, both._observations[own:], strict=True):
        if any(check.flight == each.flight for each in scenario._observations):
            raise InputError(
                f"{path} is among the scenario's measurements, so the model has seen it: "
                "check another log, or leave out --check."
            )
    pictures = {}
    if arguments.out:
        check_writable(arguments.out)
        logs = range(own, own + len(checks)) if checks else range(own)
        kind = "check" if checks else "flight"
        pictures = {log: arguments.out / f"{kind}-{n}.png" for n, log in enumerate(logs, 1)}
        for path in pictures.values():
            check_replaceable(path, _SIGNATURE)
    for measurement in both.measurements:
        print(*measurement.notes, sep="\n", file=sys.stderr)

    calibration = calibrate(scenario, both._observations[own:])
    figures = calibration.figures()
    print(json.dumps(figures, indent=2) if arguments.json else _summary(figures))
    if pictures:
        _draw(both, calibration, pictures)
        print(f"The pictures are in {arguments.out}", file=sys.stderr)
    return 0


def _checks(arguments: argparse.Namespace, scenario: Scenario) -> list[Measurement]:
    logs, heights_m = arguments.check, arguments.height_m or [None]
    for option in ("config", "height_m", "ground_altitude_m"):
        if getattr(arguments, option) is not None and not logs:
            raise InputError(
                f"--{option.replace('_', '-')} describes the logs of --check: give one, or write "
                f"{option} under [[measurements]] for the scenario's own."
            )
    if len(heights_m) not in (1, len(logs)):
        raise InputError(
            f"--height-m has {len(heights_m)} heights: give one, or one for each log of --check."
        )
    return [
        Measurement(
            flight=path,
            config=arguments.config,
            height_m=heights_m[i % len(heights_m)],
            ground_altitude_m=arguments.ground_altitude_m,
            columns=_shared_columns(scenario),
        )
        for i, path in enumerate(logs)
    ]


def _shared_columns(scenario: Scenario) -> Any:
    """A checked log is taken to have the headers of the scenario's last one."""
    logs = [each for each in scenario.measurements if each.flight is not None]
    return logs[-1].columns if logs and logs[-1].counters is None else None


def _summary(figures: dict[str, Any]) -> str:
    source = "the checked logs" if figures["held_out"] == "logs" else f"blocks of {BLOCK_M:g} m"
    lines = [
        f"Error (RMSE) on {figures['held_out_readings']:,} unseen readings of "
        f"{figures['held_out_cells']:,} cells, from {source}, in squares of {SQUARE_M:g} m:",
        *(f"  {name:<30}{figures[key]:5.1f} dB" for key, name in _PREDICTORS.items()),
        f"The model's 90% intervals hold {figures['coverage_90']:.0%} of them.",
        "",
    ]
    if not (suspicions := figures["suspicions"]):
        return "\n".join([*lines, "No cell is suspected. Strong echoes can hide a fault."])
    lines.append("Suspicions, to check against the records or on site:")
    return "\n".join([*lines, *(f"  {each['text']}" for each in suspicions)])


def _draw(scenario: Scenario, calibration: Calibration, pictures: dict[int, Path]) -> None:
    from uav_corridor_benchmarks.planner.calibration.figures import along_flight
    from uav_corridor_benchmarks.reports.pictures import figure_bytes

    for log, path in pictures.items():
        if log in calibration.unseen.log:
            source = scenario.measurements[log].flight
            title = Path(source).name if isinstance(source, str | Path) else path.stem
            figure = along_flight(scenario, calibration, log, title)
            write_atomically(path, figure_bytes(figure, "png", metadata={"Software": _SIGNATURE}))
