"""An operator's problem: a town or a city, as it stands today, and what may be changed.

The scenario's maps are the truth. Without them, it is the operator's records.
"""

import zlib
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from dataclasses import replace

import numpy as np
from numpy.random import RandomState

from uav_corridor_env.errors import check_integer
from uav_corridor_env.files.gain_maps import GainMaps
from uav_corridor_env.scenario import Antenna, Channel, Limits, Radio, Route, Scenario
from uav_corridor_env.scenario.uncertainty import Uncertainty
from uav_corridor_env.towns.cities import CITIES, HEIGHTS_M, City
from uav_corridor_env.towns.family import Family
from uav_corridor_env.towns.networks import covers, draw_layout, draw_routes
from uav_corridor_env.towns.today import in_outage, tuned_for_the_ground, tuned_layout
from uav_corridor_env.towns.traffic import draw_weight
from uav_corridor_env.towns.truth import draw_maps

FIRST_TRAINING_TOWN = 1000

_RADIO = Radio(min_power_dbm=40)
LIMITS = Limits(tilt_deg=(-20, 20), tilt_step_deg=1, power_step_db=1)
_CHANGED_SHARE = 0.25  # of the cells, where their number is limited
_TOWN_ROUTE_HEIGHTS_M = range(60, 121, 10)
_CITY_ROUTE_DRAWS = 50


def town(
    number: int,
    *,
    uncertainty: Uncertainty | None = None,
    sites: int | None = None,
    carrier_ghz: float | None = None,
    antenna: Antenna | None = None,
) -> Scenario:
    """Generated town `number`, the same on every processor.

    `uncertainty` sizes the errors of its records, which do not tell of it. A site has three cells.
    """
    family = Family.of(
        uncertainty=uncertainty, sites=sites, carrier_ghz=carrier_ghz, antenna=antenna
    )
    return town_of(family, number)


def town_of(family: Family, number: int, limits: Limits | None = None) -> Scenario:
    """With `limits` in place of the town's own. Its maps follow their two kinds of tilt."""
    random = _random(check_integer("the town's number", number, 0))
    layout = draw_layout(random, family.sites)
    records = Scenario(
        layout=layout,
        antenna=family.antenna,
        radio=replace(_RADIO, carrier_ghz=family.carrier_ghz),
        corridors=draw_routes(random, layout, _TOWN_ROUTE_HEIGHTS_M),
    )
    limits, errors = limits or _limits(records, town_is_capped(number)), family.uncertainty
    if limits.remote_downtilt_deg is None:
        maps = draw_maps(random, records, errors)
        with ThreadPoolExecutor(1) as meanwhile:
            meanwhile.submit(hash, maps)  # a `Channel` needs their digest
            layout = tuned_layout(records, maps) if errors.tuned_for_the_ground else layout
    else:
        if errors.tuned_for_the_ground:
            # Today's brackets follow from today's tilts, so those are tuned with each from level.
            level = tuple(replace(cell, tilt_deg=0) for cell in records.cells)
            unset = replace(records, layout=replace(layout, cells=level), limits=limits)
            layout = tuned_layout(records, draw_maps(deepcopy(random), unset, errors))
        maps = draw_maps(random, replace(records, layout=layout, limits=limits), errors)
    return replace(records, layout=layout, limits=limits, channel=Channel(maps=maps))


def town_is_capped(number: int) -> bool:
    """Whether the town limits the number of changed cells, as every third one does."""
    return number % 3 == 2


def town_cells(number: int) -> int:
    """How many cells the town has, without building it."""
    return len(draw_layout(_random(number)).cells or ())


def city(name: str, layout: str, capped: bool, hot_share: float = 0.5) -> Scenario:
    """A ray-traced city, with the routes and the hot spots that the label `layout` seeds."""
    return city_on(CITIES[name], GainMaps.load(CITIES[name].maps_path), layout, capped, hot_share)


def city_on(
    known: City, maps: GainMaps, layout: str, capped: bool, hot_share: float = 0.5
) -> Scenario:
    random = _random(zlib.crc32(f"{known.name}-{layout}".encode()))
    records, xy_m = replace(known.network, radio=_RADIO), np.c_[maps.x_m, maps.y_m]
    maps = replace(maps, weight=draw_weight(random, xy_m, maps.on_ground, records.n_bs, hot_share))
    today = replace(tuned_for_the_ground(records, maps), limits=_limits(records, capped))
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


def _limits(network: Scenario, capped: bool) -> Limits:
    return replace(LIMITS, max_changed_cells=int(_CHANGED_SHARE * network.n_bs) if capped else None)
