"""Where users are dropped, and which image of a site they see."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial import KDTree

from uav_corridor_benchmarks.tasks import TASKS
from uav_corridor_env import Cell, Ground, Layout, Radio, Route, Scenario, Simulator, Sky
from uav_corridor_env.scenario import hex_grid

LEAST_P = 1e-4
NOBODY = Ground(users_per_sector=0)


def users(scenario, drops):
    return Simulator(scenario).sample(scenario.baseline, seed=0, drops=drops)


def xy_m(sample, members=slice(None)):
    return np.c_[sample.x_m, sample.y_m][members]


def sites_m(scenario):
    return np.unique([(cell.x_m, cell.y_m) for cell in scenario.cells], axis=0)


def assert_uniform(values, low, high):
    assert low - 1e-3 <= values.min()
    assert values.max() <= high + 1e-3
    assert stats.kstest(values, stats.uniform(low, high - low).cdf).pvalue > LEAST_P


def assert_fills_evenly(points_m, area):
    """Each square of a grid holds points in proportion to its overlap with `area`."""
    west, south, east, north = area.bounds
    counts, x, y = np.histogram2d(*points_m.T, 20, [(west, east), (south, north)])
    squares = shapely.box(x[:-1, None], y[:-1], x[1:, None], y[1:])
    expected = shapely.area(shapely.intersection(squares, area)) / area.area * len(points_m)
    assert counts[expected == 0].sum() <= 1e-4 * len(points_m)  # arcs are cut into chords
    kept = expected > 20
    expected = expected[kept] * counts[kept].sum() / expected[kept].sum()
    assert stats.chisquare(counts[kept], expected).pvalue > LEAST_P


def discs(centres_m, radius_m):
    return shapely.union_all(shapely.buffer(shapely.points(centres_m), radius_m))


def table(*places_m, **layout):
    cells = [
        Cell(site=str(i), x_m=x, y_m=y, height_m=25, azimuth_deg=0)
        for i, (x, y) in enumerate(places_m)
    ]
    ground = Ground(users_per_sector=500)
    return Scenario(layout=Layout(cells=cells, **layout), ground=ground, corridors=())


def test_the_papers_layout():
    scenario = Scenario()
    assert (scenario.n_bs, scenario.n_gues, scenario.n_uavs) == (57, 855, 200)
    places = [(cell.x_m, cell.y_m, cell.azimuth_deg) for cell in scenario.cells]
    expected = [(0, 0, 60), (0, 0, 180), (0, 0, 300), (0, 500, 60)]
    np.testing.assert_allclose(places[:4], expected, atol=1e-9)
    np.testing.assert_allclose(places[6], (433.01, 250, 60), atol=0.01)
    np.testing.assert_allclose(hex_grid.wrap_shifts_m(2, 500)[0], (1299.04, 1750), atol=0.01)


@given(rings=st.integers(0, 6), isd_m=st.floats(100, 10_000))
def test_the_grid_and_its_images_tile_the_plane(rings, isd_m):
    grid_m = np.array(hex_grid.sites_m(rings, isd_m))
    images_m = (grid_m + hex_grid.wrap_shifts_m(rings, isd_m)[:, None]).reshape(-1, 2)
    distance_m, _ = KDTree(np.vstack([grid_m, images_m])).query(grid_m, k=range(2, 8))
    np.testing.assert_allclose(distance_m, isd_m)  # six neighbours each, at the edge too


def test_wrap_around_gives_the_edge_the_same_sinr_as_the_centre():
    def spread_db(scenario):
        sample = users(scenario, 400)
        site = KDTree(sites_m(scenario)).query(xy_m(sample))[1]
        return np.ptp(np.bincount(site, sample.sinr_db) / np.bincount(site))

    common = {"corridors": (), "radio": Radio(fading=False)}
    assert spread_db(Scenario(**common)) < 0.4
    assert spread_db(Scenario(layout=Layout(cells=Scenario().cells), **common)) > 1.5


def test_ground_users_fill_the_hexagons_from_35_m_out():
    scenario = Scenario(corridors=())
    sample, sites = users(scenario, 200), sites_m(scenario)
    corners = 500 / math.sqrt(3) * np.exp(1j * np.radians(range(0, 360, 60)))
    hexagons = shapely.polygons(sites[:, None] + np.c_[corners.real, corners.imag])
    area = shapely.union_all(shapely.buffer(hexagons, 1e-6))
    assert_fills_evenly(xy_m(sample), area - discs(sites, 35))
    distance_m = KDTree(sites).query(xy_m(sample))[0]
    assert_uniform(distance_m[distance_m < 250] ** 2 / 250**2, 35**2 / 250**2, 1)
    assert distance_m.min() > 34.999
    assert set(sample.height_m) == {1.5}
    assert sample.area_km2 == pytest.approx(area.area / 1e6)


def test_indoor_users_are_on_the_floors_of_buildings_of_4_to_8():
    sample = users(Scenario(ground=Ground(indoor_share=0.8), corridors=()), 100)
    expected = 0.8 * np.mean([(np.arange(8) < floors) / floors for floors in range(4, 9)], axis=0)
    expected[0] += 0.2
    heights_m, counts = np.unique(sample.height_m, return_counts=True)
    np.testing.assert_array_equal(heights_m, 1.5 + 3 * np.arange(8))
    assert stats.chisquare(counts, expected * counts.sum()).pvalue > LEAST_P


def test_uavs_fill_the_papers_corridors():
    scenario = Scenario()
    sample = users(scenario, 200)
    np.testing.assert_array_equal(sample.is_uav, sample.corridor >= 0)
    for i, corridor in enumerate(scenario.corridors):
        members = sample.corridor == i
        assert members.sum() == 200 * 50
        assert set(sample.height_m[members]) == {corridor.height_m}
        (west, east), (south, north) = corridor.x_m, corridor.y_m
        assert_fills_evenly(xy_m(sample, members), shapely.box(west, south, east, north))


def test_uavs_are_uniform_along_and_across_a_route_that_takes_off_and_climbs():
    waypoints_m = ((0, 0, 10), (0, 0, 60), (0, 0, 60), (300, 400, 60), (300, 640, 130))
    route = Route(waypoints_m=waypoints_m, width_m=20, uavs=1000)
    sample = users(Scenario(ground=NOBODY, corridors=[route]), 40)
    x, y, h = sample.x_m, sample.y_m, sample.height_m
    take_off, level, climb = h < 60, h == 60, h > 60
    counts = np.sum([take_off, level, climb], axis=1)
    assert stats.chisquare(counts, np.array([50, 500, 250]) / 800 * len(h)).pvalue > LEAST_P
    assert_uniform(h[take_off], 10, 60)
    assert np.hypot(x, y)[take_off].max() <= 10
    assert_uniform((0.6 * x + 0.8 * y)[level], 0, 500)
    assert_uniform((0.8 * x - 0.6 * y)[level], -10, 10)
    assert_uniform(y[climb], 400, 640)
    assert_uniform(x[climb], 290, 310)
    np.testing.assert_allclose(h[climb], 60 + (y[climb] - 400) * 70 / 240, atol=1e-3)


def test_sky_uavs_are_above_the_ground_users_at_every_height():
    sample = users(Scenario(corridors=[Sky(height_m=(30, 300), uavs=855)]), 40)
    uav = sample.is_uav
    assert_uniform(sample.height_m[uav], 30, 300)
    for place in (sample.x_m, sample.y_m):
        assert stats.ks_2samp(place[uav], place[~uav]).pvalue > LEAST_P
        assert stats.pearsonr(place[uav], sample.height_m[uav]).pvalue > LEAST_P


def test_ground_users_of_a_cell_table_fill_the_sites_hull_and_its_margin():
    places_m = sites_m(TASKS["irregular"].scenario) + np.array([430_000, 4_580_000])
    sample = users(table(*places_m, margin_m=200), 20)
    area = shapely.multipoints(places_m).convex_hull.buffer(200)
    assert_fills_evenly(xy_m(sample), area - discs(places_m, 35))
    assert sample.area_km2 == pytest.approx(area.area / 1e6, rel=0.002)
    assert KDTree(places_m).query(xy_m(sample))[0].min() > 34.9


def test_the_empty_land_between_two_towns_has_no_users():
    town_m = np.array([(0, 0), (400, 0), (0, 400)])
    scenario = table(*town_m, *(town_m + 20_000))
    points_m = xy_m(users(scenario, 10))
    assert 750 < KDTree(sites_m(scenario)).query(points_m)[0].max() <= 800.01
    assert np.mean(points_m[:, 0] < 10_000) == pytest.approx(0.5, abs=0.2)


@pytest.mark.parametrize(
    ("places_m", "radius_m"),
    [
        ([(7, 7)], 250),
        ([(0, 0), (0, 0)], 250),
        ([(0, 0), (0.001, 0)], 50),
        ([(0, 0), (600, 0)], 300),
        ([(0, 0), (300, 300), (600, 600)], 300 / math.sqrt(2)),
    ],
    ids=["one site", "two names for a place", "a millimetre apart", "two sites", "along a road"],
)
def test_sites_without_a_hull_still_cover_an_area(places_m, radius_m):
    sample = users(table(*places_m), 10)
    area = shapely.multipoints(places_m).convex_hull.buffer(radius_m)
    assert sample.area_km2 == pytest.approx(area.area / 1e6, rel=0.02)
    assert shapely.contains_xy(area.buffer(0.5), xy_m(sample)).all()
    assert np.isfinite(sample.sinr_db).all()


@given(st.lists(st.tuples(st.floats(-3000, 3000), st.floats(-3000, 3000)), min_size=1, max_size=8))
def test_any_sites_keep_ground_users_35_m_away(places_m):
    sample = users(table(*places_m), 1)
    assert KDTree(places_m).query(xy_m(sample))[0].min() > 34.9
    assert np.isfinite(sample.sinr_db).all()
