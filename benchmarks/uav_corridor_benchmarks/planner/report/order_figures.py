"""Figures of a work order, each drawn on the Axes that it is given."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from uav_corridor_benchmarks.planner.report.figures import OUTAGE_COLOUR, ROLE_COLOURS
from uav_corridor_benchmarks.planner.report.survey import RateChanges
from uav_corridor_benchmarks.planner.work_order import WorkOrder
from uav_corridor_env import Configuration, Scenario
from uav_corridor_env.envs.drawing import draw_cells, draw_ground

_MOST_MARKS = 25
_RANGE_PERCENT = 50


def draw_outage_curve(axes: Axes, order: WorkOrder, most: float | None) -> None:
    outage = np.array([reading.outage for reading in order.readings.values()])
    _curve(axes, order, outage.max(axis=1), ROLE_COLOURS["uav"], "-", "worst corridor")
    if outage.shape[1] > 1:
        _curve(axes, order, outage.mean(axis=1), ROLE_COLOURS["uav"], ":", "mean of corridors")
    _finish(axes, "UAV outage", most)
    axes.set_ylim(bottom=0)


def draw_rate_curve(axes: Axes, order: WorkOrder, most_loss: float | None) -> None:
    changes = -np.array([each.loss(order.today) for each in order.readings.values()])
    _curve(axes, order, changes[:, 0], ROLE_COLOURS["ground"], "-", "median")
    _curve(axes, order, changes[:, 1], ROLE_COLOURS["ground"], ":", "5th percentile")
    _finish(axes, "ground rate against today's", None if most_loss is None else -most_loss)


def _curve(
    axes: Axes, order: WorkOrder, values: np.ndarray, colour: str, style: str, label: str
) -> None:
    marker = "o" if len(values) <= _MOST_MARKS else ""
    axes.plot([*order.readings], values, ls=style, marker=marker, ms=4, color=colour, label=label)


def _finish(axes: Axes, label: str, required: float | None) -> None:
    if required is not None:
        axes.axhline(required, color=OUTAGE_COLOUR, lw=0.9, label="required")
    axes.set(xlabel="cells changed", ylabel=label)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(color="#e6e6e6", lw=0.6)
    axes.legend(fontsize="small")


def draw_loss_map(
    axes: Axes, scenario: Scenario, plan: Configuration, order: WorkOrder, rates: RateChanges
) -> None:
    """Where ground users lose and gain, and the changed cells, numbered by step."""
    draw_ground(axes, scenario, filled=False)
    limits: dict[str, Any] = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    image = axes.imshow(
        100 * rates.change.T,
        extent=rates.extent_m,
        origin="lower",
        interpolation="none",
        cmap="RdBu",
        vmin=-_RANGE_PERCENT,
        vmax=_RANGE_PERCENT,
    )
    changed = [change.bs for change in order.changes]
    outline: dict[str, Any] = {"facecolor": "none", "edgecolor": "#111111", "lw": 0.6}
    wedges = draw_cells(axes, scenario, plan, changed, **outline).get_paths()
    if len(changed) <= _MOST_MARKS:
        box = {"boxstyle": "circle,pad=0.2", "fc": "white", "lw": 0.5, "alpha": 0.9}
        for step, wedge in enumerate(wedges, 1):
            x_m, y_m = np.array(wedge.vertices).mean(axis=0)
            axes.text(x_m, y_m, str(step), bbox=box, ha="center", va="center", size=7)
    axes.set(**limits)
    label = "change of ground users' rates (%)"
    axes.figure.colorbar(image, ax=axes, extend="both", fraction=0.04, label=label)
