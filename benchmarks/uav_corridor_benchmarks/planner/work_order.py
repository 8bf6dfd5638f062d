"""A plan as a list of changes: in which order, what each brings, and which need a visit."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from uav_corridor_agents.search import Kpis, apply_order
from uav_corridor_benchmarks.planner.verdict import confidence_of, estimator_for, kpis_of_all
from uav_corridor_benchmarks.tasks import Task, scorer_for
from uav_corridor_benchmarks.tasks.scoring import Scorer
from uav_corridor_env import Cell, Configuration, Scenario
from uav_corridor_env.files.cells.configuration_file import inert
from uav_corridor_env.files.geography import Projection
from uav_corridor_env.files.writing import csv_bytes
from uav_corridor_env.scenario.bounds import SAME_SETTING
from uav_corridor_env.simulation.legal import settings_of

REMOTE_DOWNTILT_DEG = (0.0, 10.0)  # what is assumed of a scenario that gives no reach
_FEW_CHANGES = 12
# A longer order shares the work of so many readings among its steps, within so many links.
_SHARED_READINGS, _MOST_LINKS = 3, 3e9

_Pair = tuple[float, float]


class Change(NamedTuple):
    """Pairs are (old, new). `bracket_deg` is None without the two kinds of tilt."""

    bs: int
    cell: Cell
    downtilt_deg: _Pair
    power_dbm: _Pair
    bracket_deg: _Pair | None = None

    @property
    def mechanical_downtilt_deg(self) -> _Pair | None:
        """Without the two kinds of tilt it stays as the table has it, if it does."""
        given_deg = self.cell.mechanical_downtilt_deg
        return self.bracket_deg or (None if given_deg is None else (given_deg, given_deg))

    @property
    def electrical_downtilt_deg(self) -> _Pair | None:
        if (mechanical_deg := self.mechanical_downtilt_deg) is None:
            return None
        return self.downtilt_deg[0] - mechanical_deg[0], self.downtilt_deg[1] - mechanical_deg[1]

    @property
    def needs_visit(self) -> str:
        """Whether the new tilt is out of remote reach: "yes", "no" or "unknown"."""
        if self.bracket_deg:
            return "no" if self.bracket_deg[0] == self.bracket_deg[1] else "yes"
        low, high = REMOTE_DOWNTILT_DEG
        old, new = self.electrical_downtilt_deg or self.downtilt_deg
        if abs(new - old) <= SAME_SETTING:
            return "no"
        if self.electrical_downtilt_deg is None:
            return "yes" if abs(new - old) > high - low + SAME_SETTING else "unknown"
        reached = min(low, old) - SAME_SETTING <= new <= max(high, old) + SAME_SETTING
        return "no" if reached else "yes"

    def facts(self) -> dict[str, Any]:
        """By the names of changes.csv, and in its order. What is not known is None."""

        def old_and_new(name: str, pair: _Pair | None) -> dict[str, float | None]:
            return {f"old_{name}": pair and pair[0], f"new_{name}": pair and pair[1]}

        cell, mechanical_deg = self.cell, self.mechanical_downtilt_deg
        return {
            "bs": self.bs,
            "site": cell.site,
            "cell": cell.name,
            "azimuth_deg": cell.azimuth_deg,
            **old_and_new("downtilt_deg", self.downtilt_deg),
            **old_and_new("power_dbm", self.power_dbm),
            "mechanical_downtilt_deg": mechanical_deg and mechanical_deg[1],
            **old_and_new("electrical_downtilt_deg", self.electrical_downtilt_deg),
            "needs_visit": self.needs_visit,
            **old_and_new("mechanical_downtilt_deg", mechanical_deg),
            "cell_id": cell.cell_id,
            "height_m": cell.height_m,
        }


@dataclass(frozen=True)
class WorkOrder:
    """`readings` are by the number of changes made. If `rough`, all but the ends take less work."""

    changes: list[Change]
    today: Kpis  # which losses count from
    readings: dict[int, Kpis]
    rough: bool


def number_text(value: float | None) -> str:
    """To a hundredth, which is the finest step that limits can have."""
    return "" if value is None else f"{round(value, 2):zg}"


def changes_between(scenario: Scenario, old: Configuration, new: Configuration) -> list[Change]:
    """By BS."""
    tilts_deg, powers_dbm = np.stack([settings_of(old), settings_of(new)], axis=-1)
    differs = (np.ptp(tilts_deg, axis=1) > SAME_SETTING) | (
        np.ptp(powers_dbm, axis=1) > SAME_SETTING
    )
    return [
        _change(scenario, bs, tilts_deg[bs], powers_dbm[bs])
        for bs in np.flatnonzero(differs).tolist()
    ]


def _change(scenario: Scenario, bs: int, tilts_deg: np.ndarray, powers_dbm: np.ndarray) -> Change:
    brackets = scenario._brackets
    return Change(
        bs,
        scenario.cells[bs],
        tuple((0.0 - tilts_deg).tolist()),
        tuple(powers_dbm.tolist()),
        tuple(brackets.downtilt_deg([bs, bs], tilts_deg).tolist()) if brackets else None,
    )


def visits_of(scenario: Scenario, plan: Configuration) -> int:
    """The cells that are sure to need one."""
    changes = changes_between(scenario, scenario.baseline, plan)
    return sum(change.needs_visit == "yes" for change in changes)


def on_air(scenario: Scenario) -> Configuration:
    """The last measurement's settings, or else today's. A work order starts from them."""
    return scenario._observations[-1].configuration if scenario.measurements else scenario.baseline


def changes_in_order(task: Task, plan: Configuration) -> list[Change]:
    """In the order that would lead from today's settings. Cells that go back to those come last."""
    if not (changes := changes_between(task.scenario, on_air(task.scenario), plan)):
        return []
    steps = {bs: step for step, bs in enumerate(_order(scorer_for(task), plan))}
    return sorted(changes, key=lambda change: steps.get(change.bs, len(steps)))


@lru_cache(maxsize=4)
def _order(scorer: Scorer, plan: Configuration) -> list[int]:
    return apply_order(scorer.task.scenario, scorer.objective, plan)


def positions(scenario: Scenario, changes: list[Change]) -> tuple[list[str], list[list[str]]]:
    """The names of two coordinates, and each cell's: in degrees, where those are known."""
    points = np.reshape([(each.cell.x_m, each.cell.y_m) for each in changes], (-1, 2))
    names, decimals = ["x_m", "y_m"], 1
    if (origin_deg := scenario.layout.origin_deg) is not None:
        points = Projection(origin_deg).all_to_degrees(points)
        names, decimals = ["lat", "lon"], 6
    return names, [[f"{value:z.{decimals}f}" for value in point] for point in points]


def changes_csv(task: Task, plan: Configuration) -> bytes:
    def text(value: str | float | None) -> str:
        return inert(value) if isinstance(value, str) else number_text(value)

    scenario, changes = task.scenario, changes_in_order(task, plan)
    keys = [*Change(0, scenario.cells[0], (0, 0), (0, 0)).facts()]
    if not any(change.mechanical_downtilt_deg for change in changes):
        keys = [key for key in keys if "mechanical" not in key and "electrical" not in key]
    names, places = positions(scenario, changes)
    rows = [["step", *keys, *names]]
    for step, (change, place) in enumerate(zip(changes, places, strict=True), 1):
        facts = change.facts()
        rows.append([str(step), *(text(facts[key]) for key in keys), *place])
    if on_air(scenario) != scenario.baseline:
        start = f"measurement {len(scenario.measurements)}"
        header = "starts_from" if changes else f"starts_from: {start}"  # no row can say it
        rows = [[*rows[0], header], *([*row, start] for row in rows[1:])]
    return csv_bytes(rows, for_excel=True)


def work_order(task: Task, plan: Configuration) -> WorkOrder:
    return _work_order(scorer_for(task), plan)


@lru_cache(maxsize=1)
def _work_order(scorer: Scorer, plan: Configuration) -> WorkOrder:
    task, scenario = scorer.task, scorer.task.scenario
    changes, (steps, rough) = changes_in_order(task, plan), plans_on_the_way(task, plan)
    today, first, last = kpis_of_all(task, [scenario.baseline, on_air(scenario), plan])
    if rough:
        estimator = estimator_for(task, _SHARED_READINGS / (len(steps) + 1))
        rough_today, *between = estimator.read_all([scenario.baseline, *steps.values()])
        # On the same users, a rate's change is far more precise than the rate.
        scale = today.rates_mbps / rough_today.rates_mbps
        between = [replace(each, rates_mbps=scale * each.rates_mbps) for each in between]
    else:
        between = kpis_of_all(task, [*steps.values()])
    readings = {0: first, **dict(zip(steps, between, strict=True)), len(changes): last}
    return WorkOrder(changes, today, readings, rough)


def plans_on_the_way(task: Task, plan: Configuration) -> tuple[dict[int, Configuration], bool]:
    """Those that a work order reads, by the number of changes made; and whether it is `rough`."""
    scenario, order = task.scenario, [change.bs for change in changes_in_order(task, plan)]

    def after(count: int) -> Configuration:
        settings = settings_of(on_air(scenario))
        settings[:, order[:count]] = settings_of(plan)[:, order[:count]]
        return Configuration(*settings)

    if rough := len(order) > _FEW_CHANGES and confidence_of(scenario) is None:
        # A reading takes at least one drop, so a huge order is read at every few steps.
        stride = math.ceil(len(order) * scenario.n_users * scenario.n_bs / _MOST_LINKS)
    else:
        stride = len(order) // _FEW_CHANGES + 1
    return {count: after(count) for count in _steps(len(order), stride)}, rough


def _steps(last: int, stride: int) -> list[int]:
    """The first few, and then every `stride`, short of the last."""
    return sorted({*range(1, min(last, _FEW_CHANGES)), *range(stride, last, stride)})
