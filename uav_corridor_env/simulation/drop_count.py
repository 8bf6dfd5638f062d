"""A count of the drops that this process simulates, by network, whoever asks for them."""

from typing import Any
from weakref import WeakValueDictionary

from uav_corridor_env.scenario import Scenario


class DropCount:
    """Shared by every simulator and environment of one network, copies included."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self.drops = scenario, 0

    def __reduce__(self) -> tuple[Any, ...]:
        return drop_count_of, (self._scenario,)


_counts: WeakValueDictionary[object, DropCount] = WeakValueDictionary()


def drop_count_of(scenario: Scenario) -> DropCount:
    """It counts for as long as anybody holds it.

    Limits and requirements make no other network, except where they rotate panels.
    """
    network = scenario.layout, scenario.antenna, scenario.radio, scenario.ground, scenario.corridors
    brackets = None
    if scenario.channel is None and scenario.limits and scenario._brackets:
        brackets = scenario.limits.remote_downtilt_deg, scenario._mechanical_downtilts_deg
    return _counts.setdefault((*network, scenario.channel, brackets), DropCount(scenario))
