from dataclasses import replace

import pytest

from uav_corridor_env import Cell, InputError, Layout, Limits, Radio, Scenario
from uav_corridor_env.simulation.drop_count import drop_count_of

CELL = Cell(site="a", x_m=0, y_m=0, height_m=25, azimuth_deg=0, tilt_deg=-8)
REMOTE = Limits(remote_downtilt_deg=(0, 10))


def network(limits=None, **cell):
    return Scenario(layout=Layout(cells=(replace(CELL, **cell), CELL)), limits=limits)


def test_load_is_stored_only_where_it_is_set():
    assert "load" not in str(network().to_dict())
    loaded = replace(network(load=1), radio=Radio(load=0.5))
    assert Scenario.from_dict(loaded.to_dict())._loads.tolist() == [1, 0.5]
    with pytest.raises(InputError, match=r"0\.5 is 50%"):
        Radio(load=50)


@pytest.mark.parametrize(("limits", "counts"), [(None, False), (Limits(), False), (REMOTE, True)])
def test_the_mechanical_part_counts_only_with_two_kinds_of_tilt(limits, counts):
    one, other = (network(limits, mechanical_downtilt_deg=angle) for angle in (2, 4))
    assert len({one, other}) == 1 + counts
    assert (one.to_dict() != other.to_dict()) == counts
    assert (drop_count_of(one) is not drop_count_of(other)) == counts
    assert Scenario.from_dict(one.to_dict()) == one
