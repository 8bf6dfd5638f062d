"""Fit without some readings, predict them, and compare."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from uav_corridor_agents.search.plan_model import Array
from uav_corridor_agents.twin_model.radio import RadioTruths
from uav_corridor_agents.twin_model.truths import TRUTHS
from uav_corridor_benchmarks.planner.calibration import rivals
from uav_corridor_benchmarks.planner.calibration.prediction import predicted_dbm
from uav_corridor_benchmarks.planner.calibration.squares import (
    BLOCK_M,
    SQUARE_M,
    Squares,
    folds_of,
    joined,
    part_of,
    squares_of,
)
from uav_corridor_benchmarks.planner.calibration.suspicions import Suspicion, suspicions
from uav_corridor_env import InputError, Scenario
from uav_corridor_env.scenario.observations import Observation

_FEWEST_SQUARES, _FEWEST_FOLDS = 20, 3


@dataclass(frozen=True)
class Calibration:
    """`logs` are the scenario's measurements, and then the checked logs."""

    logs: Sequence[Observation]
    checked: bool
    unseen: Squares
    model_dbm: Array  # [(mean, 5%, 95%), square]
    rivals_dbm: Array  # [(kriging, constant, uncalibrated), square]
    fitted: int  # the squares of the scenario's own logs
    suspicions: list[Suspicion]

    def figures(self) -> dict[str, Any]:
        measured_dbm, (mean_dbm, low_dbm, high_dbm) = self.unseen.rsrp_dbm, self.model_dbm
        errors_db = np.vstack([mean_dbm, self.rivals_dbm]) - measured_dbm
        keys = "rmse_db", "kriging_rmse_db", "constant_rmse_db", "uncalibrated_rmse_db"
        return {
            "held_out": "logs" if self.checked else "blocks",
            **dict(zip(keys, np.sqrt((errors_db**2).mean(axis=1)).tolist(), strict=True)),
            "bias_db": float(errors_db[0].mean()),
            "coverage_90": float(((low_dbm <= measured_dbm) & (measured_dbm <= high_dbm)).mean()),
            "fitted_readings": self.fitted,
            "held_out_readings": len(measured_dbm),
            "held_out_cells": len(np.unique(self.unseen.bs)),
            "suspicions": [each._asdict() for each in self.suspicions],
        }


def calibrate(scenario: Scenario, checks: Sequence[Observation] = ()) -> Calibration:
    """On the logs of `checks`, or else on each block of the scenario's own logs in turn."""
    own = scenario._observations
    if not any(each.flight for each in own):
        raise InputError(
            "the scenario has no log to learn from: add [[measurements]] with "
            'flight = "FILE". `uav-corridor fly` simulates one.'
        )
    seen = _enough(squares_of(own), "the scenario's logs")
    if checks:
        unseen = _enough(squares_of(checks), "the logs of --check")
        radio = _fitted(scenario, own)
        parts = [_predicted(radio, seen, unseen._replace(log=unseen.log + len(own)))]
    else:
        parts = [
            _predicted(_fitted(scenario, rest), squares_of(rest), held)
            for rest, held in _folds(own)
        ]
        radio = _fitted(scenario, own)
    squares, model_dbm, rivals_dbm = zip(*parts, strict=True)
    return Calibration(
        [*own, *checks],
        bool(checks),
        joined(squares),
        np.hstack(model_dbm),
        np.hstack(rivals_dbm),
        len(seen.bs),
        suspicions(radio),
    )


def _enough(squares: Squares, source: str) -> Squares:
    if len(squares.bs) < _FEWEST_SQUARES:
        raise InputError(
            f"{source} have {len(squares.bs)} readings of its cells, once averaged in squares of "
            f"{SQUARE_M:g} m, and {_FEWEST_SQUARES} are needed: give a longer flight."
        )
    return squares


def _fitted(scenario: Scenario, observations: Sequence[Observation]) -> RadioTruths:
    radio = RadioTruths(scenario, observations, TRUTHS)
    if not radio.logs:
        raise InputError(
            "the logs lie beside the gain maps' points: trace the maps where the drone flew."
        )
    return radio


def _folds(own: Sequence[Observation]) -> Iterator[tuple[list[Observation], Squares]]:
    """(what is left to fit, what is held out)"""
    flights = {i: each.flight for i, each in enumerate(own) if each.flight}
    x_m, y_m, bs = np.hstack([(each.x_m, each.y_m, each.bs) for each in flights.values()])
    fold = folds_of(x_m, y_m)
    if len(used := np.unique(fold[bs >= 0])) < _FEWEST_FOLDS:
        raise InputError(
            f"the logs cover too few blocks of {BLOCK_M:g} m to hold one out: add a longer "
            "flight, or give a second log with --check."
        )
    ends = np.cumsum([len(each) for each in flights.values()])
    by_log = dict(zip(flights, np.split(fold, ends[:-1]), strict=True))
    for held in used:
        rest, out = (
            [
                part_of(o, (by_log[i] == held) == side) if i in by_log else o
                for i, o in enumerate(own)
            ]
            for side in (False, True)
        )
        yield rest, squares_of(out)


def _predicted(radio: RadioTruths, seen: Squares, unseen: Squares) -> tuple[Squares, Array, Array]:
    blind = unseen._replace(rsrp_dbm=np.full(len(unseen.bs), np.nan))
    others_dbm = [
        rivals.kriging(seen, blind),
        rivals.constant(seen, blind),
        rivals.uncalibrated(radio.scenario, seen, blind),
    ]
    return unseen, predicted_dbm(radio, seen, blind), np.array(others_dbm)
