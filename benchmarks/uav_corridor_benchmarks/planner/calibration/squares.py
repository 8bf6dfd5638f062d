"""Readings averaged in small squares, and whole blocks of them to hold out."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_corridor_agents.search.plan_model import Array, Indices
from uav_corridor_agents.twin_model.readings import boxed
from uav_corridor_env.scenario.observations import Flight, Observation

SQUARE_M, BLOCK_M, FOLDS = 10.0, 200.0, 5


class Squares(NamedTuple):
    """Each entry is one cell of the scenario, heard in one square of one log."""

    log: Indices
    bs: Indices
    places_m: Array  # [entry, (x, y, height)]
    tilt_deg: Array
    power_dbm: Array
    rsrp_dbm: Array

    def only(self, chosen: Any) -> "Squares":
        return Squares._make(each[chosen] for each in self)


def joined(parts: Sequence[Squares]) -> Squares:
    return Squares._make(map(np.concatenate, zip(*parts, strict=True)))


def squares_of(observations: Sequence[Observation]) -> Squares:
    """`log` counts through `observations`, of which at least one must have a flight."""
    parts = []
    for log, (config, flight, _) in enumerate(observations):
        if flight:
            boxes = boxed(flight, SQUARE_M)
            bs, places_m = boxes.bs, boxes.places_m[boxes.box]
            settings = config.tilt_deg[bs], config.power_dbm[bs]
            parts.append(Squares(np.full(len(bs), log), bs, places_m, *settings, boxes.rsrp_dbm))
    return joined(parts)


def folds_of(x_m: Array, y_m: Array) -> Indices:
    """Each place's fold. A block goes whole into one, with all its heights."""
    blocks, block = np.unique(np.c_[x_m, y_m] // BLOCK_M, axis=0, return_inverse=True)
    return np.random.default_rng(0).permutation(len(blocks))[block.ravel()] % FOLDS


def part_of(observation: Observation, chosen: NDArray[np.bool_]) -> Observation:
    """With the `chosen` readings of its flight alone."""
    arrays = {each.name: getattr(observation.flight, each.name)[chosen] for each in fields(Flight)}
    return observation._replace(flight=Flight(**arrays))
