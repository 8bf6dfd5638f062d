"""One self-contained HTML page that sets a configuration beside the baseline."""

import base64
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
from matplotlib import style
from matplotlib.figure import Figure

from uav_corridor_benchmarks.planner import wording
from uav_corridor_benchmarks.planner.alternatives import choice_table
from uav_corridor_benchmarks.planner.evidence import evidence
from uav_corridor_benchmarks.planner.held_out import as_reported, held_out
from uav_corridor_benchmarks.planner.report import figures, order_figures
from uav_corridor_benchmarks.planner.report.antenna_figures import pattern_figure
from uav_corridor_benchmarks.planner.report.corridor_figures import (
    draw_profiles,
    draw_serving_strips,
)
from uav_corridor_benchmarks.planner.report.coverage import draw_coverage
from uav_corridor_benchmarks.planner.report.survey import (
    Profile,
    corridor_profiles,
    distributions,
    rate_changes,
)
from uav_corridor_benchmarks.planner.report.tables import (
    cell_rows,
    corridor_rows,
    order_rows,
    step_figures,
)
from uav_corridor_benchmarks.planner.statements import (
    assumptions,
    model_note,
    order_note,
    tilt_warning,
    weak_points,
)
from uav_corridor_benchmarks.planner.verdict import kpis_of, verdict_on
from uav_corridor_benchmarks.planner.work_order import (
    REMOTE_DOWNTILT_DEG,
    WorkOrder,
    on_air,
    work_order,
)
from uav_corridor_benchmarks.reports.pictures import figure_bytes
from uav_corridor_benchmarks.tasks import Summary, Task, get_task, scorer_for
from uav_corridor_env import Area, Configuration, Scenario, Sky
from uav_corridor_env.files.writing import write_atomically
from uav_corridor_env.scenario.channel import LEAST_SNR_DB
from uav_corridor_env.simulation.legal import outage_threshold_db
from uav_corridor_env.simulation.objectives import METRICS

_MOST_PROFILES = 8
_MOST_VECTOR_SHAPES = 400  # a map with more is a bitmap, whose size has a bound
_WIDTH_IN = 11.0
_STYLE = {
    "font.size": 9.5,
    "axes.titlesize": 11,
    "axes.edgecolor": "#888888",
    "svg.fonttype": "none",  # the browser sets the text, so names may be in any script
    "svg.hashsalt": "uav-corridor",
}


def write_network_report(
    task: Task | str,
    configuration: Configuration,
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    note: str = "",
    command: str = "",
    changes_digest: str = "",
    layer_digest: str = "",
    alternatives: Sequence[Configuration] = (),
) -> None:
    """Write the page to `path`, whole or not at all. `note` says where the plan came from.

    `command` and the digests go into the page's metadata, by which a command knows its own report,
    and the changes.csv and plan.geojson beside it. `alternatives` take fewer visits.
    """
    task = get_task(task)
    scenario, scorer = task.scenario, scorer_for(task)
    scenario.check(configuration)
    sides = {"baseline": scenario.baseline}
    if configuration != scenario.baseline:
        sides["plan"] = configuration
    summaries = [as_reported(task, each, held_out(task, each).summary) for each in sides.values()]
    profiles = corridor_profiles(scenario, list(sides.values()))
    order, verdict = work_order(task, configuration), verdict_on(task, configuration)
    outages = [kpis_of(task, each).outage for each in sides.values()]
    with _drawing():
        pictures = _pictures(task, sides, summaries, dict(zip(sides, profiles, strict=True)))
        if order.changes:
            pictures |= _order_pictures(task, configuration, order)
    comparison = (summaries[-1], summaries[0], scorer.objective.unit)
    score, *rows = wording.summary_rows(*comparison)
    page = _template().render(
        title=title or f"{task.name}: network report",
        note=note,
        command=command,
        changes_digest=changes_digest,
        layer_digest=layer_digest,
        verdict=verdict,
        evidence=evidence(verdict),
        model_note=model_note(scenario),
        order_note=order_note(scenario, configuration),
        from_today=on_air(scenario) == scenario.baseline,
        weak_points=weak_points(task, configuration),
        assumptions=assumptions(scenario),
        tilt_warning=tilt_warning(scenario, configuration),
        choices=choice_table(task, configuration, alternatives),
        order=order,
        steps=order_rows(scenario, order),
        today=step_figures(order, 0) if order.changes else [],
        remote_deg=REMOTE_DOWNTILT_DEG,
        scenario_warnings=scenario.warnings,
        limits_warning=wording.limits_warning(scenario, configuration),
        limits_block=wording.LIMITS_BLOCK,
        version=metadata.version("uav-corridor"),
        task=task,
        scenario=scenario,
        sites=len({cell.site for cell in scenario.cells}),
        objective=scorer.objective,
        metric=METRICS.get(scorer.objective.metric_name or ""),
        threshold_db=outage_threshold_db(scenario),
        compared=len(sides) > 1,
        better=wording.beats_baseline(summaries[-1], summaries[0]),
        score=score,
        rows=rows,
        warning=wording.rate_warning(*comparison),
        precision=wording.precision_note(summaries[-1], scorer.objective.unit),
        cells=cell_rows(scenario, list(sides.values()), summaries),
        corridors=corridor_rows(scenario, profiles, outages),
        pictures=pictures,
        least_snr_db=LEAST_SNR_DB,
    )
    write_atomically(Path(path), page.encode("utf-8", "replace"))


def _template() -> jinja2.Template:
    return jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    ).get_template("page.html.j2")


@contextmanager
def _drawing() -> Iterator[None]:
    """The same look whatever the user's Matplotlib settings."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _pictures(
    task: Task,
    sides: Mapping[str, Configuration],
    summaries: Sequence[Summary],
    profiles: Mapping[str, Sequence[Profile]],
) -> dict[str, Any]:
    scenario, colours = task.scenario, figures.bs_colours(*reversed([*profiles.values()]))
    lines = any(not isinstance(each, Sky) for each in scenario.corridors)
    pictures: dict[str, Any] = {"roles": [], "partitions": [], "coverage": []}
    for (label, configuration), summary in zip(sides.items(), summaries, strict=True):
        axes = _map_figure().add_subplot(title=label.capitalize())
        figures.draw_role_map(axes, scenario, configuration, summary.roles)
        pictures["roles"].append(_data_uri(axes.figure, _is_crowded(scenario)))
        if scenario.channel is not None:
            axes = _map_figure().add_subplot(title=label.capitalize())
            draw_coverage(axes, scenario, configuration, profiles[label])
            pictures["coverage"].append(_data_uri(axes.figure, bitmap=True))
        if lines:
            axes = _map_figure().add_subplot(title=label.capitalize())
            figures.draw_corridor_partition(axes, scenario, configuration, profiles[label], colours)
            pictures["partitions"].append(_data_uri(axes.figure, _is_crowded(scenario)))

    latest = [*profiles.values()][-1]
    # A sky at one height has nothing to draw along.
    drawable = [i for i, each in enumerate(latest) if each.edges_m[0] < each.edges_m[-1]]
    drawable.sort(key=lambda i: latest[i].mean_sinr_db.min())
    pictures["left_out"] = len(drawable) > _MOST_PROFILES
    pictures["profiles"] = {
        i: _profile_picture(scenario, {k: each[i] for k, each in profiles.items()}, colours)
        for i in sorted(drawable[:_MOST_PROFILES])
    }
    if scenario.antenna.measured:
        pictures["antennas"] = _data_uri(pattern_figure(scenario, _WIDTH_IN))
    curves = {label: distributions(task, configuration) for label, configuration in sides.items()}
    figure = Figure((_WIDTH_IN, 3.9), layout="constrained")
    sinr_axes, rate_axes = figure.subplots(1, 2)
    figures.draw_cdfs(sinr_axes, curves, "sinr_db", outage_threshold_db(scenario))
    figures.draw_cdfs(rate_axes, curves, "rate_mbps")
    return pictures | {"cdfs": _data_uri(figure)}


def _order_pictures(task: Task, plan: Configuration, order: WorkOrder) -> dict[str, str]:
    scenario = task.scenario
    curves = [
        (draw, getattr(scenario.requirements, key, None))
        for draw, key, users in (
            (order_figures.draw_outage_curve, "max_uav_outage", scenario.n_uavs),
            (order_figures.draw_rate_curve, "max_ground_rate_loss", scenario.n_gues),
        )
        if users
    ]
    figure = Figure((_WIDTH_IN, 3.2), layout="constrained")
    for place, (draw, required) in enumerate(curves, 1):
        draw(figure.add_subplot(1, len(curves), place), order, required)
    pictures = {"curves": _data_uri(figure)}
    if scenario.n_gues:
        axes = _map_figure().add_subplot()
        order_figures.draw_loss_map(axes, scenario, plan, order, rate_changes(task, plan))
        pictures["losses"] = _data_uri(axes.figure, _is_crowded(scenario))
    return pictures


def _is_crowded(scenario: Scenario) -> bool:
    lines = [each for each in scenario.corridors if not isinstance(each, Sky)]
    return scenario.n_bs + sum(len(each.waypoints_m) for each in lines) > _MOST_VECTOR_SHAPES


def _map_figure() -> Figure:
    return Figure((6.0, 6.0))


def _profile_picture(
    scenario: Scenario, profiles: Mapping[str, Profile], colours: Mapping[int, str]
) -> str:
    figure = Figure((_WIDTH_IN, 3.0), layout="constrained")
    if isinstance(first := profiles["baseline"].stretches[0], Area | Sky):
        draw_profiles(axes := figure.add_subplot(), profiles, outage_threshold_db(scenario))
        axes.set_xlabel("height (m)" if isinstance(first, Sky) else "% of the area, weakest first")
    else:
        axes, strips = figure.subplots(2, sharex=True, height_ratios=[7, len(profiles)])
        draw_profiles(axes, profiles, outage_threshold_db(scenario))
        draw_serving_strips(strips, scenario, profiles, colours)
        strips.set_xlabel("distance from the corridor's start (m)")
    return _data_uri(figure)


def _data_uri(figure: Any, bitmap: bool = False) -> str:
    kind, media = ("png", "png") if bitmap else ("svg", "svg+xml")
    crop = None if figure.get_layout_engine() else "tight"
    data = figure_bytes(figure, kind, dpi=200, bbox_inches=crop)
    return f"data:image/{media};base64,{base64.b64encode(data).decode()}"
