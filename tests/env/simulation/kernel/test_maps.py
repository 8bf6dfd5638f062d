"""The compiled path on gain maps, against the NumPy model and against hand-made cases."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy import stats

from tests.env.made_up_maps import CELLS, ROUTE, made_up_arrays, on_maps
from tests.env.simulation.kernel.kernel_probe import kernel_drops
from uav_corridor_env import Configuration, Ground, Layout, Limits, Radio, Simulator, Sky
from uav_corridor_env.files.gain_maps import GainMaps
from uav_corridor_env.scenario import Area
from uav_corridor_env.simulation import reference
from uav_corridor_env.simulation.objectives import METRICS, Objective

# On the maps' tilts, between them, and at both ends.
PLAN = Configuration([-16, -9.3, -8, 3, 12.5, 30], [46, 40, 43, 6, 46, 30])
FIELD = Area(outline_m=((4700, 7800), (5100, 7800), (4700, 8200)), height_m=70, uavs=30)
SCENARIOS = {
    "route": on_maps(),  # which uses few of the points
    "everywhere": on_maps(corridors=(FIELD, Sky(height_m=(50, 100)))),
    "loads": on_maps(
        radio=Radio(load=0.3),
        layout=Layout(cells=(replace(CELLS[0], load=1), replace(CELLS[1], load=0), *CELLS[2:])),
    ),
    "no fading": on_maps(radio=Radio(fading=False)),
    "no ground users": on_maps(ground=Ground(users_per_sector=0)),
    "no UAVs": on_maps(corridors=(), ground=Ground(users_per_sector=32)),
}


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_user_has_the_numpy_models_values(name):
    scenario = SCENARIOS[name]
    samples = Simulator(scenario).sample(PLAN, seed=3, drops=4).each_drop()
    # Fading is drawn as on the statistical channel.
    drops = kernel_drops(replace(scenario, channel=None), 3, range(4))
    for sample, drop in zip(samples, drops, strict=True):
        placed = replace(drop, position_m=np.c_[sample.x_m, sample.y_m, sample.height_m])
        sinr_db, rss_dbm, serving = reference.evaluate(scenario, PLAN, placed)
        np.testing.assert_array_equal(sample.serving_bs, serving)
        np.testing.assert_allclose(sample.sinr_db, sinr_db, atol=0.01)
        np.testing.assert_allclose(sample.rss_dbm, rss_dbm, atol=0.005)


def test_brackets_leave_the_maps_as_they_are():
    plain, built = on_maps(), on_maps(limits=Limits(remote_downtilt_deg=(0, 10)))
    np.testing.assert_array_equal(*(Simulator(s).sample(PLAN).sinr_db for s in (plain, built)))


def test_a_drop_is_the_same_alone_and_among_many():
    simulator = Simulator(on_maps(GainMaps(**made_up_arrays(spacing_m=25))))
    alone = simulator.sample(PLAN, seed=1, first_drop=17)
    among = simulator.sample(PLAN, seed=1, drops=50).each_drop()[17]
    np.testing.assert_array_equal(alone.sinr_db, among.sinr_db)


def test_gains_are_interpolated_in_db():
    gain_db = np.full((6, 2, 2), np.nan)
    gain_db[4] = [[-100, -90], [-80, -110]]
    points = {"x_m": [0, 5000], "y_m": [0, 8000], "height_m": [1.5, 60], "on_ground": [True, False]}
    hover = replace(ROUTE, waypoints_m=((4990, 8000, 60), (5010, 8000, 60)))
    maps = GainMaps(tilt_deg=[-10, 10], gain_db=gain_db, **points)
    scenario = on_maps(maps, corridors=(hover,), radio=Radio(fading=False))
    sample = Simulator(scenario).sample(Configuration([-5] * 6, [40] * 6))
    assert sample.rss_dbm == pytest.approx(np.full(140, -55), abs=1e-3)
    assert set(sample.serving_bs) == {4}
    assert sample.sinr_db == pytest.approx(np.full(140, 40), abs=0.05)


def test_ground_users_are_drawn_independently_by_weight():
    scenario, arrays = SCENARIOS["route"], made_up_arrays()
    sample = Simulator(scenario).sample(PLAN, drops=1000)
    x_m, y_m = sample.x_m[~sample.is_uav], sample.y_m[~sample.is_uav]
    places, counts = np.unique(x_m + 1j * y_m, return_counts=True)
    ground = arrays["on_ground"]
    np.testing.assert_array_equal(places, (arrays["x_m"] + 1j * arrays["y_m"])[ground])
    shares = arrays["weight"][ground] / arrays["weight"][ground].sum()
    assert stats.chisquare(counts, shares * counts.sum()).pvalue > 0.001
    hot = (x_m > 5200).reshape(1000, -1)
    assert hot.sum(axis=1).var() == pytest.approx(hot.var() * scenario.n_gues, rel=0.15)
    assert sample.area_km2 == pytest.approx(0.8 * 0.6)


def test_uavs_fill_their_corridors_evenly():
    sample = Simulator(SCENARIOS["everywhere"]).sample(PLAN, drops=300)
    field, sky = (
        np.c_[sample.x_m, sample.y_m, sample.height_m][sample.corridor == i] for i in (0, 1)
    )
    assert shapely.contains_xy(shapely.Polygon(FIELD.outline_m).buffer(0.01), field[:, :2]).all()
    assert field.mean(axis=0) == pytest.approx([4700 + 400 / 3, 7800 + 400 / 3, 70], abs=4)
    for values, (low, size) in zip(sky.T, ((4580, 800), (7680, 600), (50, 50)), strict=True):
        assert stats.kstest(values, stats.uniform(low, size).cdf).statistic < 0.01
    assert np.abs(np.corrcoef(sky.T) - np.eye(3)).max() < 0.02


def test_a_user_whom_no_cell_reaches_gets_the_least_from_the_nearest():
    scenario = SCENARIOS["no fading"]
    sample = Simulator(scenario).sample(PLAN, drops=50)
    lost = (sample.x_m == 4600) & ~sample.is_uav
    assert sample.sinr_db[lost] == pytest.approx(np.full(lost.sum(), -20), abs=0.01)
    assert {CELLS[bs].azimuth_deg for bs in sample.serving_bs[lost & (sample.y_m > 7800)]} == {290}
    assert np.isfinite([Objective(name)(sample) for name in METRICS]).all()


def test_copies_simulate_the_same():
    for scenario in (SCENARIOS["route"], SCENARIOS["everywhere"]):
        simulator = Simulator(scenario)
        plan = simulator.scenario.baseline
        for other in (copy.deepcopy(simulator), pickle.loads(pickle.dumps(simulator))):
            assert other.mean_sinr_db(plan) == simulator.mean_sinr_db(plan)
