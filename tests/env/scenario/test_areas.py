"""An `Area` wherever a corridor goes."""

import numpy as np
import pytest

from uav_corridor_agents.beam_bo.geometry import _over
from uav_corridor_benchmarks.planner.report.survey import corridor_profiles
from uav_corridor_benchmarks.planner.report.tables import corridor_rows
from uav_corridor_env import Area, Ground, InputError, Layout, Scenario, Simulator
from uav_corridor_env.envs.drawing import network_picture
from uav_corridor_env.scenario.regions import tiles_of

# An L of squares of 100 m, with one square cut out.
SQUARES = {(i, j) for i in range(5) for j in range(4) if i < 3 or j < 1} - {(1, 1)}
ELL = Area(
    outline_m=[(0, 0), (500, 0), (500, 100), (300, 100), (300, 400), (0, 400)],
    holes_m=[[(100, 100), (200, 100), (200, 200), (100, 200)]],
    height_m=40,
    uavs=20_000,
)
SCENARIO = Scenario(layout=Layout(rings=1), ground=Ground(users_per_sector=0), corridors=[ELL])


def assert_uniform(x_m, y_m):
    squares, counts = np.unique(np.c_[x_m, y_m] // 100, axis=0, return_counts=True)
    assert set(map(tuple, squares.tolist())) == SQUARES
    assert counts == pytest.approx(len(x_m) / len(SQUARES), rel=0.1)


def test_uavs_are_uniform_over_it():
    sample = Simulator(SCENARIO).sample(SCENARIO.baseline, seed=0)
    assert_uniform(sample.x_m, sample.y_m)
    assert sample.height_m == pytest.approx(40)


def test_beam_bos_probes_are_uniform_over_it():
    x_m, y_m, height_m = _over(ELL, 20_000, np.random.default_rng(0)).T
    assert_uniform(x_m, y_m)
    assert height_m == pytest.approx(40)


@pytest.mark.parametrize("count", [1, 7, 300])
def test_tiles_cover_it(count):
    _, sizes_m2 = tiles_of(ELL, count, 20)
    assert sizes_m2.sum() == pytest.approx(len(SQUARES) * 100**2, rel=1e-3)


def test_the_reports_tiles_average_to_the_whole():
    sinr_db = Simulator(SCENARIO).sample(SCENARIO.baseline, seed=0, drops=5).sinr_db
    [[profile]] = corridor_profiles(SCENARIO, [SCENARIO.baseline])
    [row] = corridor_rows(SCENARIO, [[profile]], [])
    assert float(row["mean"][0]) == pytest.approx(sinr_db.mean(), abs=0.15)
    assert profile.mean(profile.outage) == pytest.approx(np.mean(sinr_db < -5), abs=0.01)
    shares = [float(part["span"].partition("%")[0]) for part in row["stretches"]]
    assert sum(shares) == pytest.approx(100, abs=0.5)


def test_its_hole_is_drawn():
    def tinted(area):
        scenario = Scenario(layout=Layout(rings=1), corridors=[area])
        red, green, blue = network_picture(scenario, scenario.baseline).astype(int).T
        return np.sum((blue > red) & (red > green))

    assert 0 < tinted(ELL) < tinted(Area(outline_m=ELL.outline_m, height_m=40))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"outline_m": [(0, 0), (9, 9)]}, "2 entries"),
        ({"outline_m": [(0, 0), (9, 9), (20, 20)]}, "no simple polygon"),
        ({"outline_m": [(0, 0), (1, 0), (0, 1)]}, "0.5 m²"),
        ({"outline_m": [(0, 0), (9, 0), (0, 9)], "holes_m": ELL.holes_m}, "holes inside"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        Area(height_m=40, **keys)
