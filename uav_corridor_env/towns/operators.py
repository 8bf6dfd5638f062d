"""An operator's problem: a town or a city, as it stands today, and what may be changed.

The scenario's maps are the truth. Without them, it is the operator's records.
"""

import zlib
from dataclasses import replace

import numpy as np
from numpy.random import RandomState

from uav_corridor_env.errors import check_integer
from uav_corridor_env.files.gain_maps import GainMaps
from uav_corridor_env.scenario import Antenna, Limits, Radio, Route, Scenario
from uav_corridor_env.towns.cities import CITIES, HEIGHTS_M, City
from uav_corridor_env.towns.networks import covers, draw_layout, draw_routes
from uav_corridor_env.towns.today import in_outage, tuned_for_the_ground
from uav_corridor_env.towns.traffic import draw_weight
from uav_corridor_env.towns.truth import draw_maps

FIRST_TRAINING_TOWN = 1000

_RADIO = Radio(min_power_dbm=40)
_LIMITS = Limits(tilt_deg=(-20, 20), tilt_step_deg=1, power_step_db=1)
_CHANGED_SHARE = 0.25  # of the cells, where their number is limited
_TOWN_ROUTE_HEIGHTS_M = range(60, 121, 10)
_CITY_ROUTE_DRAWS = 50


def town(number: int) -> Scenario:
    """Generated town `number`, the same on every processor."""
    random = _random(check_integer("the town's number", number, 0))
    records = _town_records(random)
    return _as_of_today(records, draw_maps(random, records), town_is_capped(number))


def town_is_capped(number: int) -> bool:
    """Whether the town limits the number of changed cells, as every third one does."""
    return number % 3 == 2


def town_cells(number: int) -> int:
    """How many cells the town has, without building it."""
    return len(draw_layout(_random(number)).cells or ())


def city(name: str, layout: str, capped: bool) -> Scenario:
    """A ray-traced city, with the routes and the hot spots that the label `layout` seeds."""
    return city_on(CITIES[name], GainMaps.load(CITIES[name].maps_path), layout, capped)


def city_on(known: City, maps: GainMaps, layout: str, capped: bool) -> Scenario:
    random = _random(zlib.crc32(f"{known.name}-{layout}".encode()))
    weight = draw_weight(random, np.c_[maps.x_m, maps.y_m], maps.on_ground, known.network.n_bs)
    maps = replace(maps, weight=weight)
    today = _as_of_today(replace(known.network, radio=_RADIO), maps, capped)
    # Seven sites alone leave most of the sky well served, and such routes need no plan.
    drawn = [draw_routes(random, known.layout, HEIGHTS_M) for _ in range(_CITY_ROUTE_DRAWS)]
    return replace(today, corridors=_worst_served(drawn, today, maps))


def _worst_served(
    drawn: list[tuple[Route, ...]], today: Scenario, maps: GainMaps
) -> tuple[Route, ...]:
    """The first of `drawn` with the largest share of its air points in outage."""
    air = np.flatnonzero(~maps.on_ground)
    points_m, outage = np.c_[maps.x_m, maps.y_m, maps.height_m][air], in_outage(today, maps, air)
    shares = [np.mean([outage[covers(r, points_m)].mean() for r in routes]) for routes in drawn]
    return drawn[np.round(shares, 6).argmax()]


def _random(seed: int) -> RandomState:
    """NumPy promises these streams for good, which it does not for those of `Generator`."""
    return RandomState(np.random.PCG64(seed))


def _town_records(random: RandomState) -> Scenario:
    layout = draw_layout(random)
    routes = draw_routes(random, layout, _TOWN_ROUTE_HEIGHTS_M)
    return Scenario(layout=layout, antenna=Antenna(elements=10), radio=_RADIO, corridors=routes)


def _as_of_today(records: Scenario, maps: GainMaps, capped: bool) -> Scenario:
    cap = int(_CHANGED_SHARE * records.n_bs) if capped else None
    limits = replace(_LIMITS, max_changed_cells=cap)
    return replace(tuned_for_the_ground(records, maps), limits=limits)
