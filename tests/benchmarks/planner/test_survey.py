from dataclasses import replace

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from uav_corridor_benchmarks.planner.report.figures import ROLE_COLOURS, draw_cdfs, draw_role_map
from uav_corridor_benchmarks.planner.report.survey import (
    CDF_LEVELS,
    corridor_profiles,
    distributions,
)
from uav_corridor_benchmarks.tasks import TASKS, scorer_for
from uav_corridor_env import Cell, Configuration, Corridor, Layout, Route, Scenario, Simulator, Sky
from uav_corridor_env.envs.drawing import network_picture

# Two masts that face each other, with their beams on a corridor between them.
FACING = Scenario(
    layout=Layout(
        cells=(
            Cell(site="west", x_m=-1000, y_m=0, height_m=30, azimuth_deg=90, tilt_deg=5),
            Cell(site="east", x_m=1000, y_m=0, height_m=30, azimuth_deg=270, fixed=True),
        )
    ),
    corridors=(Corridor(x_m=(-400, 400), y_m=(-20, 20), height_m=120, uavs=400),),
)
AIMED = Configuration([5, 5], [46, 46])


def profile_of(corridor):
    return corridor_profiles(replace(FACING, corridors=(corridor,)), [AIMED])[0][0]


def test_the_serving_cell_changes_half_way_between_equal_masts():
    profile = profile_of(FACING.corridors[0])
    assert set(profile.serving_bs[profile.edges_m[1:] <= 340]) == {0}
    assert set(profile.serving_bs[profile.edges_m[:-1] >= 460]) == {1}
    assert profile.serving_share[len(profile.serving_bs) // 2] == pytest.approx(0.5, abs=0.1)


def test_a_profile_matches_the_scenarios_own_uavs_sorted_by_position():
    profile = profile_of(FACING.corridors[0])
    sample = Simulator(FACING).sample(AIMED, drops=200)
    stretch = np.digitize(sample.x_m[sample.is_uav] + 400, profile.edges_m[1:-1])
    groups = [sample.sinr_db[sample.is_uav][stretch == i] for i in range(len(profile.outage))]
    assert profile.mean_sinr_db == pytest.approx([each.mean() for each in groups], abs=0.45)
    assert profile.p5_sinr_db == pytest.approx([np.percentile(g, 5) for g in groups], abs=0.8)


def test_a_route_that_climbs_and_doubles_back_is_followed_leg_by_leg():
    route = Route(waypoints_m=((-400, 0, 20), (-400, 0, 120), (400, 0, 120), (-400, 0, 120)))
    profile = profile_of(route)
    assert profile.edges_m[-1] == pytest.approx(100 + 800 + 800)
    legs_m = [np.diff(stretch.waypoints_m, axis=0) for stretch in profile.stretches]
    flown_m = [np.linalg.norm(legs, axis=1).sum() for legs in legs_m]
    assert flown_m == pytest.approx(np.diff(profile.edges_m))
    assert [profile.serving_bs[run.start] for run in profile.runs()] == [0, 1, 0]


def test_a_sky_is_cut_into_layers():
    profile = profile_of(Sky(height_m=(100, 200)))
    assert profile.edges_m.tolist() == [100, 125, 150, 175, 200]
    assert profile.stretches[1].height_m == (125, 150)


def test_more_corridors_get_fewer_stretches_each():
    scenario = replace(FACING, corridors=FACING.corridors * 600)
    (profiles,) = corridor_profiles(scenario, [AIMED])
    assert len(profiles) == 600
    assert sum(len(profile.stretches) for profile in profiles) <= 2400


def test_the_cdfs_agree_with_the_summary():
    task = TASKS["small"]
    summary, curves = scorer_for(task).baseline, distributions(task, task.scenario.baseline)
    axes = Figure().add_subplot()
    draw_cdfs(axes, {"today": curves}, "rate_mbps")
    medians_mbps = [np.interp(0.5, line.get_ydata(), line.get_xdata()) for line in axes.lines]
    expected = [summary.gue_median_rate_mbps, summary.uav_median_rate_mbps]
    assert medians_mbps == pytest.approx(expected, rel=1e-3)
    outage = np.interp(-5, curves.sinr_db["gue"], CDF_LEVELS)
    assert outage == pytest.approx(summary.gue_outage, abs=1e-3)


def test_the_role_map_points_wedges_along_compass_bearings_and_hatches_fixed_cells():
    axes = Figure().add_subplot()
    draw_role_map(axes, FACING, Configuration([5, -12], [46, 6]), ["uav", "idle"])
    cells, fixed = axes.collections[-2:]
    colours = [to_hex(colour) for colour in cells.get_facecolors()]
    assert colours == [ROLE_COLOURS["uav"], ROLE_COLOURS["idle"]]
    west, east = (path.get_extents() for path in cells.get_paths())
    assert (west.x0, east.x1) == pytest.approx((-1000, 1000))
    assert west.width > 2 * east.width
    assert fixed.get_hatch()
    assert [path.get_extents().bounds for path in fixed.get_paths()] == [east.bounds]


@pytest.mark.parametrize("task", ["paper", "irregular"])
def test_the_environments_picture_is_not_cut_off_and_follows_the_tilts(task):
    scenario = TASKS[task].scenario
    up = Configuration(-scenario.baseline.tilt_deg, scenario.baseline.power_dbm)
    pictures = [network_picture(scenario, each).astype(int) for each in (scenario.baseline, up)]
    assert (pictures[0][[0, -1]] == 255).all()
    assert (pictures[0][:, [0, -1]] == 255).all()
    red_over_blue = [(each[..., 0] - each[..., 2]).mean() for each in pictures]
    assert red_over_blue[0] > red_over_blue[1] + 1
