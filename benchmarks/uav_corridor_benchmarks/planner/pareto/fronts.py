"""Every front of a comparison. Each run leaves a record, and is not run again."""

import json
import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from uav_corridor_benchmarks.planner import search
from uav_corridor_benchmarks.planner.pareto.contest import METHODS, Contest, Front
from uav_corridor_benchmarks.tasks import Task
from uav_corridor_benchmarks.tasks.best_known import references
from uav_corridor_env import Configuration, InputError
from uav_corridor_env.files.writing import check_writable, write_atomically

WHITE_BOX = "white-box"
_FORMAT_VERSION = 1
_SEARCHED_WEIGHTS, _EFFORT = (0.0, 0.15, 0.3, 0.5, 1.0), 0.3
_log = logging.getLogger(__name__)


def find_fronts(contest: Contest, seeds: range, out: Path) -> list[Front]:
    """The front of each method and seed, and last the white-box front."""
    records = _Records(contest, out / "records")
    runs = [(method, seed) for seed in seeds for method in METHODS]
    fronts = {run: records.load(*run) for run in runs}
    missing = [run for run in runs if fronts[run] is None]
    with tqdm(total=len(missing) * contest.budget, unit=" evaluations", disable=None) as bar:
        for run in missing:
            fronts[run] = records.save(contest.run(*run, bar.update))
    white_box = _shipped(contest) or records.load(WHITE_BOX, None)
    return [*filter(None, fronts.values()), white_box or records.save(_searched(contest))]


def _white_box(contest: Contest, configurations: list[Configuration]) -> Front:
    scores = np.array([contest.score(each) for each in configurations]).round(4)
    return Front(WHITE_BOX, None, tuple(configurations), scores, scores)


def _shipped(contest: Contest) -> Front | None:
    """The best-known configurations of this scenario and objective, if they span λ."""
    task = contest.task
    by_weight = {
        each.task.uav_weight: each.configuration
        for each in references()
        if (each.task.scenario, each.task.objective) == (task.scenario, task.objective)
    }
    if len(by_weight) < len(_SEARCHED_WEIGHTS):
        return None
    return _white_box(contest, [by_weight[weight] for weight in sorted(by_weight, reverse=True)])


def _searched(contest: Contest) -> Front:
    # With requirements, each search would give the fewest changes, not a point of the front.
    scenario = replace(contest.task.scenario, requirements=None)
    objective = contest.task.objective
    tasks = [
        Task("front", scenario=scenario, objective=objective, uav_weight=weight)
        for weight in reversed(_SEARCHED_WEIGHTS)
    ]
    shown = tqdm(tasks, unit=" white-box searches", disable=None)
    return _white_box(contest, [search(task, effort=_EFFORT) for task in shown])


class _Records:
    """One JSON file a front. A folder holds one task at one budget."""

    def __init__(self, contest: Contest, folder: Path) -> None:
        self._folder, self._scenario = folder, contest.task.scenario
        self._settings = {
            "format_version": _FORMAT_VERSION,
            "task_digest": contest.task.version,
            "budget": contest.budget,
        }
        check_writable(folder)
        for path in sorted(folder.glob("*.json")):
            if self._read(path).get("settings", self._settings) != self._settings:
                raise InputError(
                    f"{path} is from another task, budget or version, and is left as it is: "
                    "give another --out."
                )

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
            return Front(method, seed, configurations, *values.reshape(2, len(configurations), 2))
        except (ValueError, KeyError, TypeError):
            _log.warning("%s is damaged, and its run is redone.", path)
            return None

    def save(self, front: Front) -> Front:
        record = {
            "settings": self._settings,
            "estimates": front.estimates.tolist(),
            "scores": front.scores.tolist(),
            "tilt_deg_power_dbm": [
                [each.tilt_deg.tolist(), each.power_dbm.tolist()] for each in front.configurations
            ],
        }
        text = json.dumps(record, separators=(",", ":")) + "\n"
        write_atomically(self._path(front.method, front.seed), text.encode())
        return front


def label(method: str, seed: int | None) -> str:
    return method if seed is None else f"{method}-seed{seed}"
