"""Warnings of what a scenario says, and its gain maps cannot follow."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from uav_corridor_env.errors import warn
from uav_corridor_env.scenario.antenna import Antenna
from uav_corridor_env.scenario.channel import Channel
from uav_corridor_env.scenario.corridors import Area, Corridor, Route, Sky, corridor_label

_SAME_CARRIER = 0.05  # as a share
_SAME_HEIGHT_M = 15.0  # half the distance between the packaged cities' heights
_PLACES_PER_LEG = 9
CITY_ANTENNA = Antenna(elements=10)  # that the packaged cities were traced with


class _Use(NamedTuple):
    """What the last scenario on a channel had. `dataclasses.replace` hands it on to the next."""

    antenna: Antenna
    carrier_ghz: float
    off_height: bool


def checked_channel(
    channel: Channel,
    antenna: Antenna,
    carrier_ghz: float,
    corridors: Sequence[Area | Corridor | Route | Sky],
) -> Channel:
    """An equal channel that remembers this use, so that only a change is warned of."""
    last: _Use | None = vars(channel).get("_last_use")
    if last is None:
        other_antenna = channel._packaged and antenna not in (Antenna(), CITY_ANTENNA)
    else:
        other_antenna = antenna != last.antenna
    if other_antenna:
        warn(
            "the antenna has changed, but gain maps keep the one that they were made with, so "
            "no gain changes: make maps with the new antenna."
        )
    last_ghz = last.carrier_ghz if last else None
    made_ghz = channel.gain_maps.carrier_ghz or last_ghz or carrier_ghz
    if carrier_ghz != last_ghz and abs(made_ghz - carrier_ghz) > _SAME_CARRIER * carrier_ghz:
        warn(
            f"radio.carrier_ghz is {carrier_ghz:g}, and the maps were made for {made_ghz:g}, "
            "which is what counts: set it to that, or make other maps."
        )
    messages = list(_off_height(channel, corridors))
    if not (last and last.off_height):
        for message in messages:
            warn(message)
    use = _Use(antenna, carrier_ghz, bool(messages))
    if use != last:  # other scenarios may share the channel
        shared, channel = channel, object.__new__(Channel)
        vars(channel).update(vars(shared), _last_use=use)
    return channel


def _off_height(
    channel: Channel, corridors: Sequence[Area | Corridor | Route | Sky]
) -> Iterator[str]:
    maps = channel.gain_maps
    for index, corridor in enumerate(corridors):
        if isinstance(corridor, Sky):
            point = maps.on_ground.argmin()  # any in the air
            ends_m = np.array([(maps.x_m[point], maps.y_m[point], h) for h in corridor.height_m])
        else:
            ends_m = np.array(corridor.waypoints_m)
        places_m = np.linspace(ends_m[:-1], ends_m[1:], _PLACES_PER_LEG).reshape(-1, 3)
        traced_m = maps.height_m[channel.nearest_air_points(places_m)]
        worst = np.abs(places_m[:, 2] - traced_m).argmax()
        if abs(places_m[worst, 2] - traced_m[worst]) > _SAME_HEIGHT_M:
            yield (
                f"{corridor_label(index, corridor)} flies at {places_m[worst, 2]:.0f} m, but gets "
                f"the maps' gains at {traced_m[worst]:.0f} m: make maps at its height."
            )
