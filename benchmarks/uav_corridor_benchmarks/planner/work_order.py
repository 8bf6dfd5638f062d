"""A plan as a list of changes: in which order, what each brings, and which need a visit."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from uav_corridor_agents.search import Kpis, apply_order
from uav_corridor_benchmarks.planner.verdict import estimator_for, kpis_of
from uav_corridor_benchmarks.tasks import Task, scorer_for
from uav_corridor_benchmarks.tasks.scoring import Scorer
from uav_corridor_env import Cell, Configuration
from uav_corridor_env.files.cells.configuration_file import inert
from uav_corridor_env.files.writing import csv_bytes
from uav_corridor_env.scenario.bounds import SAME_SETTING
from uav_corridor_env.simulation.legal import settings_of

REMOTE_DOWNTILT_DEG = (0.0, 10.0)  # what remote electrical tilt usually reaches
_FEW_CHANGES = 12
# A longer order shares the work of so many readings among its steps, within so many links.
_SHARED_READINGS, _MOST_LINKS = 3, 3e9


class Change(NamedTuple):
    """Pairs are (today's, the plan's)."""

    bs: int
    cell: Cell
    downtilt_deg: tuple[float, float]
    power_dbm: tuple[float, float]

    @property
    def electrical_downtilt_deg(self) -> tuple[float, float] | None:
        """The whole change goes to this part. None unless the mechanical part is known."""
        if (mechanical_deg := self.cell.mechanical_downtilt_deg) is None:
            return None
        return self.downtilt_deg[0] - mechanical_deg, self.downtilt_deg[1] - mechanical_deg

    @property
    def needs_visit(self) -> str:
        """Whether the new tilt is out of remote reach: "yes", "no" or "unknown"."""
        low, high = REMOTE_DOWNTILT_DEG
        old, new = self.electrical_downtilt_deg or self.downtilt_deg
        if abs(new - old) <= SAME_SETTING:
            return "no"
        if self.electrical_downtilt_deg is None:
            return "yes" if abs(new - old) > high - low + SAME_SETTING else "unknown"
        reached = min(low, old) - SAME_SETTING <= new <= max(high, old) + SAME_SETTING
        return "no" if reached else "yes"


@dataclass(frozen=True)
class WorkOrder:
    """`readings` are by the number of changes made, from 0. `rough` ones are on fewer drops."""

    changes: list[Change]
    readings: dict[int, Kpis]
    rough: bool

    def to_csv(self) -> bytes:
        split = any(change.electrical_downtilt_deg for change in self.changes)
        header = ["step", "bs", "site", "cell", "azimuth_deg", "old_downtilt_deg"]
        header += ["new_downtilt_deg", "old_power_dbm", "new_power_dbm"]
        parts = ["mechanical", "old_electrical", "new_electrical"] if split else []
        rows = [[*header, *(f"{part}_downtilt_deg" for part in parts), "needs_visit"]]
        for step, change in enumerate(self.changes, 1):
            cell = change.cell
            numbers: list[float | None] = [cell.azimuth_deg]
            numbers += [*change.downtilt_deg, *change.power_dbm]
            if split:
                numbers.append(cell.mechanical_downtilt_deg)
                numbers += change.electrical_downtilt_deg or (None, None)
            names = [str(step), str(change.bs), inert(cell.site), inert(cell.name)]
            rows.append([*names, *map(number_text, numbers), change.needs_visit])
        return csv_bytes(rows, for_excel=True)


def number_text(value: float | None) -> str:
    """To a hundredth, which is the finest step that limits can have."""
    return "" if value is None else f"{round(value, 2):zg}"


def work_order(task: Task, configuration: Configuration) -> WorkOrder:
    order, readings, rough = _measured(scorer_for(task), configuration)
    today, plan = settings_of(task.scenario.baseline).tolist(), settings_of(configuration).tolist()
    changes = [
        Change(
            bs, task.scenario.cells[bs], (-today[0][bs], -plan[0][bs]), (today[1][bs], plan[1][bs])
        )
        for bs in order
    ]
    return WorkOrder(changes, readings, rough)


@lru_cache(maxsize=4)
def _measured(
    scorer: Scorer, configuration: Configuration
) -> tuple[list[int], dict[int, Kpis], bool]:
    task, scenario = scorer.task, scorer.task.scenario
    order = apply_order(scenario, scorer.objective, configuration)

    def after(count: int) -> Configuration:
        settings = settings_of(scenario.baseline)
        settings[:, order[:count]] = settings_of(configuration)[:, order[:count]]
        return Configuration(*settings)

    if len(order) <= _FEW_CHANGES:
        counts = range(len(order) + 1) if order else ()
        return order, {count: kpis_of(task, after(count)) for count in counts}, False
    # A reading takes at least one drop, so a huge order is read at every few steps.
    stride = math.ceil(len(order) * scenario.n_users * scenario.n_bs / _MOST_LINKS)
    read = {*range(_FEW_CHANGES), *range(0, len(order), stride), len(order)}
    gauge = estimator_for(task, _SHARED_READINGS / len(read))
    return order, {count: gauge.read(after(count)) for count in sorted(read)}, True
