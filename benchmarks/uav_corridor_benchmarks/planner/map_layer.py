"""A plan as GeoJSON (RFC 7946), coloured as the simplestyle specification says."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate

from uav_corridor_agents.search import Kpis
from uav_corridor_agents.search.airspace import STRETCH_M, Span
from uav_corridor_benchmarks.planner.verdict import kpis_of, worst_stretch
from uav_corridor_benchmarks.planner.wording import cell_and_site
from uav_corridor_benchmarks.planner.work_order import Change, changes_in_order
from uav_corridor_benchmarks.tasks import Task
from uav_corridor_env import Area, Configuration, Route, Scenario
from uav_corridor_env.files.geography import Projection
from uav_corridor_env.scenario.regions import polygon_of
from uav_corridor_env.scenario.stretches import flown_m

_Feature = tuple[shapely.Geometry, dict[str, Any]]  # in metres

_GREEN, _AMBER, _RED, _BLUE = "#1a7f37", "#d99100", "#b2182b", "#2171b5"
_USUAL_OUTAGE = (0.02, 0.2)  # the colours' borders where no requirement sets them
_WORLD = shapely.box(-180, -90, 180, 90)


def map_layer(task: Task, plan: Configuration) -> bytes | None:
    """The changed cells, and each stretch's outage before and after. None without coordinates."""
    scenario = task.scenario
    if (origin_deg := scenario.layout.origin_deg) is None:
        return None
    features = [
        *_corridors(scenario, kpis_of(task, scenario.baseline), kpis_of(task, plan)),
        *(_cell(step, change) for step, change in enumerate(changes_in_order(task, plan), 1)),
    ]
    shapes, properties = zip(*features, strict=True) if features else ((), ())
    lines = [
        json.dumps({"type": "Feature", "geometry": shape.__geo_interface__, "properties": facts})
        for shape, facts in zip(_on_the_globe(shapes, origin_deg), properties, strict=True)
    ]
    return ('{"type": "FeatureCollection", "features": [\n' + ",\n".join(lines) + "\n]}\n").encode()


def _cell(step: int, change: Change) -> _Feature:
    facts = {key: round(v, 2) if isinstance(v, float) else v for key, v in change.facts().items()}
    return shapely.Point(change.cell.x_m, change.cell.y_m), {
        "kind": "cell",
        "name": f"{step}. {cell_and_site(change.cell)}",
        "step": step,
        **facts,
        "marker-color": _BLUE if change.needs_visit == "no" else _AMBER,
    }


def _corridors(scenario: Scenario, today: Kpis, plan: Kpis) -> Iterator[_Feature]:
    """A route stretch by stretch, and an area whole. The whole sky has no place on a map."""
    airspace = plan.airspace
    for whole in airspace.spans[: len(scenario.corridors)]:
        corridor = scenario.corridors[whole.corridor]
        if isinstance(corridor, Area):
            facts = _outage(scenario, today, plan, "area", whole)
            yield polygon_of(corridor), facts | {"fill": facts["stroke"]}
        elif isinstance(first := airspace.pieces[whole.pieces[0]], Route):
            piece_m = flown_m(first)[-1]
            size = max(round(STRETCH_M / piece_m), 1)
            for i in range(0, len(whole.pieces), size):
                pieces = whole.pieces[i : i + size]
                ends_m = i * piece_m, (i + len(pieces)) * piece_m
                stretch = whole._replace(pieces=pieces, stretch_m=ends_m)
                yield _stretch(scenario, today, plan, "stretch", stretch)
    if worst := worst_stretch(plan):
        yield _stretch(scenario, today, plan, "worst stretch", worst[0])


def _stretch(scenario: Scenario, today: Kpis, plan: Kpis, kind: str, span: Span) -> _Feature:
    assert span.stretch_m
    pieces = [plan.airspace.pieces[i] for i in span.pieces]
    points_m = np.concatenate([each.waypoints_m for each in pieces if isinstance(each, Route)])
    line = shapely.remove_repeated_points(shapely.LineString(points_m[:, :2]))
    facts = _outage(scenario, today, plan, kind, span)
    from_m, to_m = map(round, span.stretch_m)
    facts["name"] += f", {from_m:,} to {to_m:,} m"
    # RFC 7946 counts altitudes from the ellipsoid, so heights above ground are properties.
    facts |= {"from_m": from_m, "to_m": to_m, "height_m": round(points_m[:, 2].mean(), 1)}
    if line.length < 1:  # a climb on the spot
        return line.centroid, facts | {"marker-color": facts["stroke"], "marker-size": "small"}
    return line, facts | {"stroke-width": 4 if kind == "stretch" else 8}


def _outage(scenario: Scenario, today: Kpis, plan: Kpis, kind: str, span: Span) -> dict[str, Any]:
    before, after = (float(each.piece_outage[span.pieces].mean()) for each in (today, plan))
    keys = ("max_uav_outage", "max_stretch_outage")
    whole, stretch = (
        usual if (most := getattr(scenario.requirements, key, None)) is None else most
        for key, usual in zip(keys, _USUAL_OUTAGE, strict=True)
    )
    return {
        "kind": kind,
        "name": scenario.corridors[span.corridor].name or f"Corridor {span.corridor + 1}",
        "corridor": span.corridor + 1,
        "rise_m": span.rise_m,
        "outage_before": round(before, 6),
        "outage_after": round(after, 6),
        "stroke": _RED if after > stretch else _AMBER if after > whole else _GREEN,
    }


def _on_the_globe(
    shapes_m: Sequence[shapely.Geometry], origin_deg: tuple[float, float]
) -> Iterator[shapely.Geometry]:
    """In (longitude, latitude), cut at the antimeridian, and with outer rings anticlockwise."""

    def project(points_m: np.ndarray) -> np.ndarray:
        lat, lon = Projection(origin_deg).all_to_degrees(points_m).T
        return np.c_[lon - 360 * np.round((lon - origin_deg[1]) / 360), lat].round(7)

    for shape in shapely.transform(np.array(shapes_m, object), project):
        if not _WORLD.covers(shape):
            parts = [translate(shape, shift) & _WORLD for shift in (-360, 0, 360)]
            shape = shapely.union_all([part for part in parts if not part.is_empty])
        yield shapely.orient_polygons(shape)
