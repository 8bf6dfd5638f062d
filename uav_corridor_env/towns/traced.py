"""The packaged cities as scenarios."""

from dataclasses import replace

from uav_corridor_env.errors import unknown_name
from uav_corridor_env.scenario import Channel, Scenario
from uav_corridor_env.towns.cities import CITIES


def traced_city(name: str) -> Scenario:
    """Munich, Florence or Paris on its ray-traced maps, with 21 cells and two routes."""
    if (city := CITIES.get(str(name).lower())) is None:
        raise unknown_name("city", name, CITIES)
    return replace(city.network, channel=Channel(maps=city.maps_path))
