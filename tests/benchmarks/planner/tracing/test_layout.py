"""What is settled before any ray is traced: heights, tilts and points."""

import numpy as np
import pytest
import shapely

from uav_corridor_benchmarks.planner.tracing.points import Plane, lay_out
from uav_corridor_benchmarks.planner.tracing.settings import Settings, tilt_range
from uav_corridor_env import Cell, InputError, Layout, Route, Scenario, Sky


def route(*heights_m):
    return Route(waypoints_m=[(100 * i, 0, h) for i, h in enumerate(heights_m)])


@pytest.mark.parametrize(
    ("corridors", "heights_m"),
    [
        ([route(150, 150), route(120, 120)], (120, 150)),
        ([route(60, 120, 100)], (60, 90, 120)),
        ([Sky(height_m=(50, 90))], (50, 70, 90)),
        ([route(25, 25)], (28,)),  # the antennas are at 25 m
        ([], ()),
    ],
)
def test_default_heights_follow_the_corridors(corridors, heights_m):
    assert Settings().heights_for(Scenario(corridors=corridors)) == heights_m


def test_a_plane_through_the_antennas_is_refused():
    with pytest.raises(InputError, match="26 m is within 3 m of an antenna"):
        Settings(heights_m=[60, 26]).heights_for(Scenario())


def test_default_tilts_include_todays():
    cell = Cell(site="a", x_m=0, y_m=0, height_m=25, azimuth_deg=0, tilt_deg=-23)
    tilts_deg = Settings().tilts_for(Scenario(layout=Layout(cells=[cell])))
    assert (tilts_deg[:2], tilts_deg[-1]) == ((-25, -22.5), 25)
    assert tilt_range(-10, 0, 4) == (-10, -6, -2, 0)
    with pytest.raises(InputError, match="highest tilt"):
        tilt_range(10, -10, 2)


def test_points_are_in_the_open_and_share_it_out():
    def roofs_m(x_m, y_m):
        # A block of 30 × 14 m, and a kiosk in the middle of a tile.
        block = (x_m > 10) & (x_m < 40) & (y_m > 10) & (y_m < 24)
        return 20.0 * (block | ((abs(x_m - 45) < 2) & (abs(y_m - 35) < 2)))

    area = shapely.box(0, 0, 60, 40)
    points = lay_out([Plane(1.5, 10, area), Plane(50, 20, area)], roofs_m)
    ground = points.plane == 0
    assert np.bincount(points.plane).tolist() == [24 - 3, 6]
    assert not roofs_m(points.x_m, points.y_m)[ground].any()
    assert points.area_m2[ground].sum() == 2400 - 30 * 14 - 16
    assert (points.area_m2[~ground] == 400).all()
    assert (np.bincount(points.index[points.index >= 0]) == points.area_m2).all()


def test_a_vast_area_is_refused_at_once():
    with pytest.raises(InputError, match="raise the spacing"):
        lay_out([Plane(1.5, 10, shapely.box(0, 0, 1e5, 1e5))], roofs_m=None)
