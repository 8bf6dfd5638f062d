"""What gain maps cannot follow is warned of, once, where it is changed."""

from dataclasses import replace

import pytest

from tests.env.made_up_maps import on_maps
from uav_corridor_env import Antenna, InputWarning, Sky, traced_city
from uav_corridor_env.towns import town

pytestmark = pytest.mark.filterwarnings("error::uav_corridor_env.InputWarning")


@pytest.fixture(scope="module", params=["town", "city", "own"])
def scenario(request):
    return {"town": lambda: town(0), "city": lambda: traced_city("paris"), "own": on_maps}[
        request.param
    ]()


def raised(scenario, by_m):
    *others, last = scenario.corridors
    waypoints_m = [(x, y, height + by_m) for x, y, height in last.waypoints_m]
    return replace(scenario, corridors=[*others, replace(last, waypoints_m=waypoints_m)])


CHANGES = {
    "the antenna has changed": lambda s: replace(s, antenna=Antenna(elements=4)),
    "is 3.5, and the maps were made for 2": lambda s: replace(
        s, radio=replace(s.radio, carrier_ghz=3.5)
    ),
    "flies at .* but gets the maps' gains at": lambda s: raised(s, 40),
}


@pytest.mark.parametrize("message", CHANGES)
def test_a_change_is_warned_of_where_it_is_made(scenario, message):
    for _ in range(2):  # the first scenario is left as it was
        with pytest.warns(InputWarning, match=message):
            changed = CHANGES[message](scenario)
    assert changed.to_dict()["channel"] == scenario.to_dict()["channel"]
    assert replace(changed, requirements=None) == changed


def test_corridors_are_counted_from_one():
    city = traced_city("paris")
    with pytest.warns(InputWarning, match=r"corridor 2 \(south to north\) flies at 160 m.* 120 m"):
        raised(city, 40)
    with pytest.warns(InputWarning, match="corridor 1 flies at 150 m"):
        replace(city, corridors=[Sky(height_m=(60, 150))])


def test_small_changes_and_other_channels_get_no_warning():
    city = traced_city("paris")
    assert raised(city, 10) != city
    assert replace(city, corridors=[Sky(height_m=(60, 120))]) != city
    assert replace(city, channel=None, antenna=Antenna(elements=4)) != city
