"""A count of the drops that this process simulates, by network, whoever asks for them."""

from typing import Any
from weakref import WeakValueDictionary

from uav_corridor_env.scenario import Scenario


class Tally:
    """Shared by every simulator and environment of one network, copies included."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self.drops = scenario, 0

    def __reduce__(self) -> tuple[Any, ...]:
        return tally_of, (self._scenario,)


_tallies: WeakValueDictionary[object, Tally] = WeakValueDictionary()


def tally_of(scenario: Scenario) -> Tally:
    """It counts for as long as anybody holds it. Limits and requirements make no other network."""
    network = scenario.layout, scenario.antenna, scenario.radio, scenario.ground, scenario.corridors
    return _tallies.setdefault((*network, scenario.channel), Tally(scenario))
