"""Every front of a comparison. Each run leaves a record, and is not run again."""

import json
import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from uav_corridor_benchmarks.planner import search
from uav_corridor_benchmarks.planner.pareto.trade_off import METHODS, Front, TradeOff
from uav_corridor_benchmarks.tasks import Task
from uav_corridor_benchmarks.tasks.best_known import references
from uav_corridor_env import Configuration
from uav_corridor_env.files.writing import check_writable, in_the_way, write_atomically

WHITE_BOX = "white-box"
_FORMAT_VERSION = 1
_SEARCHED_WEIGHTS, _EFFORT = (0.0, 0.15, 0.3, 0.5, 1.0), 0.3
_log = logging.getLogger(__name__)


def find_fronts(trade_off: TradeOff, seeds: range, out: Path) -> list[Front]:
    """The front of each method and seed, and last the white-box front."""
    records = _Records(trade_off, out / "records")
    runs = [(method, seed) for seed in seeds for method in METHODS]
    fronts = {run: records.load(*run) for run in runs}
    missing = [run for run in runs if fronts[run] is None]
    with tqdm(total=len(missing) * trade_off.budget, unit=" evaluations", disable=None) as bar:
        for run in missing:
            fronts[run] = records.save(trade_off.run(*run, bar.update))
    white_box = _shipped(trade_off) or records.load(WHITE_BOX, None)
    return [*filter(None, fronts.values()), white_box or records.save(_searched(trade_off))]


def _white_box(trade_off: TradeOff, configurations: list[Configuration]) -> Front:
    scores = np.array([trade_off.score(each) for each in configurations]).round(4)
    return Front(WHITE_BOX, None, tuple(configurations), scores, scores)


def _shipped(trade_off: TradeOff) -> Front | None:
    """The best-known configurations of this scenario and objective, if they span λ."""
    task = trade_off.task
    by_weight = {
        each.task.uav_weight: each.configuration
        for each in references()
        if (each.task.scenario, each.task.objective) == (task.scenario, task.objective)
    }
    if len(by_weight) < len(_SEARCHED_WEIGHTS):
        return None
    return _white_box(trade_off, [by_weight[weight] for weight in sorted(by_weight, reverse=True)])


def _searched(trade_off: TradeOff) -> Front:
    # With requirements, each search would give the fewest changes, not a point of the front.
    scenario = replace(trade_off.task.scenario, requirements=None)
    objective = trade_off.task.objective
    tasks = [
        Task("front", scenario=scenario, objective=objective, uav_weight=weight)
        for weight in reversed(_SEARCHED_WEIGHTS)
    ]
    shown = tqdm(tasks, unit=" white-box searches", disable=None)
    return _white_box(trade_off, [search(task, effort=_EFFORT) for task in shown])


class _Records:
    """One JSON file a front. A folder holds one task at one budget."""

    def __init__(self, trade_off: TradeOff, folder: Path) -> None:
        self._folder, self._scenario = folder, trade_off.task.scenario
        self._settings = {
            "format_version": _FORMAT_VERSION,
            "task_digest": trade_off.task.version,
            "budget": trade_off.budget,
        }
        check_writable(folder)
        for path in sorted(folder.glob("*.json")):
            if self._read(path).get("settings", self._settings) != self._settings:
                raise in_the_way(path, "is from another task, budget or version")

    def _path(self, method: str, seed: int | None) -> Path:
        return self._folder / f"{label(method, seed)}.json"

    @staticmethod
    def _read(path: Path) -> dict[str, Any]:
        try:
            return dict(json.loads(path.read_text(encoding="utf-8")))
        except (ValueError, TypeError):
            return {}

    def load(self, method: str, seed: int | None) -> Front | None:
        path = self._path(method, seed)
        if not path.exists():
            return None
        try:
            record = self._read(path)
            configurations = tuple(Configuration(*pair) for pair in record["tilt_deg_power_dbm"])
            for configuration in configurations:
                self._scenario.check(configuration)
            values = np.array([record["estimates"], record["scores"]], np.float64)
            if self._scenario.limits and seed is not None and not record.get("from_today"):
                _log.warning("%s did not start from today's settings: delete it to redo it.", path)
            return Front(method, seed, configurations, *values.reshape(2, len(configurations), 2))
        except (ValueError, KeyError, TypeError):
            _log.warning("%s is damaged, and its run is redone.", path)
            return None

    def save(self, front: Front) -> Front:
        record: dict[str, Any] = {
            "settings": self._settings,
            "estimates": front.estimates.tolist(),
            "scores": front.scores.tolist(),
            "tilt_deg_power_dbm": [
                [each.tilt_deg.tolist(), each.power_dbm.tolist()] for each in front.configurations
            ],
        }
        if self._scenario.limits and front.seed is not None:
            record["from_today"] = True
        text = json.dumps(record, separators=(",", ":")) + "\n"
        write_atomically(self._path(front.method, front.seed), text.encode())
        return front


def label(method: str, seed: int | None) -> str:
    return method if seed is None else f"{method}-seed{seed}"
