"""Logs as rows for the fit: a cell in a small box of space, heard there or absent."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from uav_corridor_agents.search.plan_model import Array, Indices
from uav_corridor_agents.twin_model.fields import STRETCH
from uav_corridor_agents.twin_model.links import Errors, Links, map_points, ratio
from uav_corridor_env import Scenario
from uav_corridor_env.scenario.observations import Flight, Observation

_BOX_M, _MOST_HEARD, _LEAST_ABSENT = 20.0, 50_000, 12_000  # more readings get larger boxes
_MAP_REACH_M = 60.0
# An absent cell is worth a row if it would come this near to the weakest that was listed, with
# strong mirrors.
_TELLING_DB, _LOUD = 12.0, Errors(9.0, 1.0, 0.0, 0.0, 0.0, 0.0, -7.0, 0.0, 0.0, 0.0)
_LINKS_AT_ONCE = 200_000
_STRONG_DB, _LOST_FOR_HALF_TRUST = 6.0, 0.04  # chosen on real flights: docs/measurements.md


class Boxes(NamedTuple):
    """One log, averaged in boxes. A *pair* is a box and a cell that was heard in it."""

    places_m: Array  # [box, (x, y, height)]
    floor_dbm: Array  # [box]: the weakest level that was listed
    foreign_mw: Array  # [box]: from cells that the scenario lacks
    box: Indices  # [pair]
    bs: Indices
    rsrp_dbm: Array
    heard: Array  # the share of the box's samples that list the cell


class Rows(NamedTuple):
    """Levels are for a power of 0 dBm, and have the log's offset."""

    measurement: Indices
    bs: Indices
    places_m: Array
    tilt_deg: Array
    heard: Any
    level_db: Any  # where it was heard
    floor_db: Any  # what it was below, where it was not
    trust: Any  # the weight of that


def boxed(flight: Flight, size_m: float) -> Boxes:
    _, first, sample = np.unique(flight.sample, return_index=True, return_inverse=True)
    samples_m = np.c_[flight.x_m, flight.y_m, flight.height_m][first]
    box, places_m = in_boxes(samples_m, size_m)
    floor_dbm = np.full(len(first), np.inf)
    np.minimum.at(floor_dbm, sample, flight.rsrp_dbm)
    samples, known, cells = np.bincount(box), flight.bs >= 0, max(flight.bs.max(), 0) + 1
    keys, pair, counts = np.unique(
        (box[sample] * cells + flight.bs)[known], return_inverse=True, return_counts=True
    )
    return Boxes(
        places_m,
        np.bincount(box, floor_dbm) / samples,
        np.bincount(box[sample], ~known * ratio(flight.rsrp_dbm)) / samples,
        *np.divmod(keys, cells),
        np.bincount(pair, flight.rsrp_dbm[known]) / counts,
        (counts / samples[keys // cells]).clip(max=1),
    )


def _trust(log: Boxes) -> float:
    """The weight of an absence. A modem that is seen to lose strong cells loses them in runs."""
    strong = log.rsrp_dbm > log.floor_dbm[log.box] + _STRONG_DB
    lost = (1 - log.heard[strong]).sum() / max(strong.sum(), 1)
    return float(1 / (1 + lost / _LOST_FOR_HALF_TRUST))


def in_boxes(points_m: Array, size_m: float) -> tuple[Indices, Array]:
    """Each point's box, and the middle of each box's points."""
    corners = np.floor(points_m * STRETCH / size_m + 0.25)  # round heights lie inside a box
    box = np.unique(corners, axis=0, return_inverse=True)[1].ravel()
    return box, np.column_stack([np.bincount(box, axis) / np.bincount(box) for axis in points_m.T])


def rows_of(
    scenario: Scenario, observations: Sequence[Observation]
) -> tuple[Rows, list[Boxes], float]:
    """The rows of observations that all have a flight, their boxes, and the boxes' size in m."""
    size_m = _BOX_M
    while True:
        logs = [boxed(each.flight, size_m) for each in observations if each.flight]
        if (count := sum(len(log.bs) for log in logs)) <= _MOST_HEARD:
            break
        size_m *= 1.5
    parts, margins_db = [], []
    for i, (log, (config, *_)) in enumerate(zip(logs, observations, strict=True)):
        box, bs, margin_db = _absent(scenario, log, config.tilt_deg, config.power_dbm)
        box, bs, absent = np.r_[log.box, box], np.r_[log.bs, bs], np.zeros(len(bs))
        levels_dbm = np.r_[log.rsrp_dbm, log.floor_dbm[box[len(log.bs) :]]], log.floor_dbm[box]
        levels_db, trust = levels_dbm - config.power_dbm[bs], np.full(len(bs), _trust(log))
        values = np.array([np.r_[log.heard, absent], *levels_db, trust], np.float32)
        parts.append((np.full(len(bs), i), bs, log.places_m[box], config.tilt_deg[bs], *values))
        margins_db += [np.full(len(log.bs), np.inf), margin_db]
    rows = Rows(*map(np.concatenate, zip(*parts, strict=True)))
    kept = np.argsort(-np.concatenate(margins_db), kind="stable")[
        : count + max(count, _LEAST_ABSENT)
    ]
    if scenario.channel is not None:
        away_m, _ = map_points(scenario.channel.gain_maps).query(rows.places_m[kept])
        kept = kept[away_m <= _MAP_REACH_M]
    return Rows._make(each[np.sort(kept)] for each in rows), logs, size_m


def _absent(
    scenario: Scenario, log: Boxes, tilt_deg: Array, power_dbm: Array
) -> tuple[Indices, Indices, Array]:
    """(box, bs, its level over the floor) of the cells that might have been heard, and were not."""
    links = Links(scenario, log.bs, log.places_m[log.box])
    heard_dbm = links.level_db(_LOUD, links.antennas(tilt_deg[log.bs])) + power_dbm[log.bs]
    offset_db = np.median(log.rsrp_dbm - heard_dbm) if len(log.bs) else -np.inf
    every, step, found = np.arange(scenario.n_bs), max(1, _LINKS_AT_ONCE // scenario.n_bs), []
    for first in range(0, len(log.places_m), step):
        some = slice(first, first + step)
        links = Links(scenario, every, log.places_m[some, None])
        margin_db = links.level_db(_LOUD, links.antennas(tilt_deg)) + power_dbm + offset_db
        margin_db -= log.floor_dbm[some, None]
        listed = (log.box >= first) & (log.box < first + step)
        margin_db[log.box[listed] - first, log.bs[listed]] = -np.inf
        box, bs = np.nonzero(margin_db > -_TELLING_DB)
        found.append((first + box, bs, margin_db[box, bs]))
    boxes, cells, margins_db = map(np.concatenate, zip(*found, strict=True))
    return boxes, cells, margins_db
