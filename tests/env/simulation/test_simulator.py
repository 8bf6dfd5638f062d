"""What `Simulator` and `Sample` promise their callers."""

import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from uav_corridor_env import Configuration, Ground, InputError, Radio, Scenario, Simulator

SIMULATOR = Simulator()
BASELINE = SIMULATOR.scenario.baseline
FIELDS = ("sinr_db", "rss_dbm", "serving_bs", "is_uav", "x_m", "y_m", "height_m", "rate_mbps")
seeds = st.integers(0, 2**64 - 1)


def table(*samples):
    return np.hstack([[getattr(sample, name) for name in FIELDS] for sample in samples])


def random_configuration(seed):
    rng = np.random.default_rng(seed)
    return Configuration(rng.uniform(-30, 30, 57), rng.uniform(16, 46, 57))


@given(seed=seeds, first=st.integers(0, 2**40), drops=st.integers(2, 5))
def test_a_drop_does_not_depend_on_its_batch(seed, first, drops):
    together = SIMULATOR.sample(BASELINE, seed, drops, first)
    apart = [SIMULATOR.sample(BASELINE, seed, 1, first + i) for i in range(drops)]
    np.testing.assert_array_equal(table(together), table(*apart))
    np.testing.assert_array_equal(table(together), table(*together.each_drop()))


def test_chunks_hold_the_same_users_as_one_sample():
    chunks = list(SIMULATOR.samples(BASELINE, 3, 300))
    assert len(chunks) > 1
    np.testing.assert_array_equal(table(*chunks), table(SIMULATOR.sample(BASELINE, 3, 300)))


@given(seed=seeds)
def test_a_drop_does_not_depend_on_the_configuration(seed):
    """With every power 10 dB lower, the same users keep their servers and lose just 10 dB."""
    loud = random_configuration(seed)
    quiet = Configuration(loud.tilt_deg, loud.power_dbm - 10)
    a, b, other = (SIMULATOR.sample(each, seed) for each in (loud, quiet, BASELINE))
    np.testing.assert_array_equal([a.x_m, a.y_m], [other.x_m, other.y_m])
    np.testing.assert_allclose(a.rss_dbm - b.rss_dbm, 10, atol=0.002)
    assert np.mean(a.serving_bs == b.serving_bs) > 0.995
    assert np.mean(b.sinr_db < a.sinr_db + 0.002) > 0.995


def test_threads_may_share_a_simulator():
    def run(seed):
        return table(SIMULATOR.sample(random_configuration(seed), seed, 20))

    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(run, range(12))), list(map(run, range(12))))


def test_no_two_drops_or_seeds_share_their_users():
    samples = [SIMULATOR.sample(BASELINE, seed, 300) for seed in (0, 1, 2**32, 2**63)]
    first_users = np.concatenate([np.c_[s.x_m, s.y_m][::1055] for s in samples])
    assert len(np.unique(first_users, axis=0)) == 1200


def test_fading_moves_only_the_sinr_of_ground_users():
    faded = SIMULATOR.sample(BASELINE)
    steady = Simulator(Scenario(radio=Radio(fading=False))).sample(BASELINE)
    np.testing.assert_array_equal(faded.serving_bs, steady.serving_bs)
    np.testing.assert_array_equal(faded.rss_dbm, steady.rss_dbm)
    np.testing.assert_array_equal(faded.sinr_db == steady.sinr_db, faded.is_uav)


def test_means_are_those_of_the_sample():
    sample = SIMULATOR.sample(BASELINE, 5, 7, 2)
    expected = sample.sinr_db[~sample.is_uav].mean(), sample.sinr_db[sample.is_uav].mean()
    assert SIMULATOR.mean_sinr_db(BASELINE, 5, 7, 2) == pytest.approx(expected, abs=1e-9)


def test_the_mean_of_nobody_is_nan():
    no_uavs, no_gues = Scenario(corridors=()), Scenario(ground=Ground(users_per_sector=0))
    assert np.isnan(Simulator(no_uavs).mean_sinr_db(BASELINE)).tolist() == [False, True]
    assert np.isnan(Simulator(no_gues).mean_sinr_db(BASELINE)).tolist() == [True, False]


def test_a_cells_users_share_its_bandwidth():
    sample = SIMULATOR.sample(BASELINE, drops=3)
    for user in range(0, 3 * 1055, 97):
        drop = sample.serving_bs[user // 1055 * 1055 :][:1055]
        alone_mbps = 10 * np.log2(1 + 10 ** (sample.sinr_db[user] / 10))
        sharers = np.sum(drop == sample.serving_bs[user])
        assert sample.rate_mbps[user] == pytest.approx(alone_mbps / sharers)


def test_the_weakest_and_strongest_allowed_links_stay_finite():
    scenario = Scenario()
    far = replace(scenario.corridors[0], x_m=(190_000, 199_000), height_m=1.5, uavs=5000)
    for gain_dbi, power_dbm, carrier_ghz in ((-10, -30, 100), (40, 80, 0.5)):
        extreme = Scenario(
            antenna=replace(scenario.antenna, max_gain_dbi=gain_dbi, elements=64),
            radio=Radio(carrier_ghz=carrier_ghz, min_power_dbm=-30, max_power_dbm=80),
            corridors=(far, *scenario.corridors),
        )
        sample = Simulator(extreme).sample(Configuration([90] * 57, [power_dbm] * 57), drops=5)
        assert np.isfinite(table(sample)).all()
        assert (sample.rate_mbps > 0).all()
        assert sample.rss_dbm[sample.corridor == 0].max() < power_dbm + gain_dbi - 90


def test_a_pickled_simulator_gives_the_same_users():
    copy = pickle.loads(pickle.dumps(SIMULATOR))
    np.testing.assert_array_equal(table(copy.sample(BASELINE)), table(SIMULATOR.sample(BASELINE)))


def test_chunks_keep_memory_flat():
    def peak_bytes(drops):
        tracemalloc.start()
        for sample in SIMULATOR.samples(BASELINE, 0, drops):
            sample.sinr_db.mean()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(2500) < 1.1 * peak_bytes(500)


@pytest.mark.parametrize("method", ["sample", "samples", "mean_sinr_db"])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"seed": -1}, "seed is -1"),
        ({"seed": None}, "seed is None"),
        ({"drops": 0}, "drops is 0"),
        ({"drops": 1.5}, "drops is 1.5"),
        ({"configuration": Configuration([0] * 56, [46] * 56)}, "56 BSs and the scenario has 57"),
        ({"configuration": Configuration([0] * 57, [47] * 57)}, "power_dbm of BS 0 is 47"),
        ({"configuration": np.zeros(114)}, "Configuration"),
    ],
)
def test_bad_arguments_are_refused_at_once(method, arguments, message):
    with pytest.raises(InputError, match=message):
        getattr(SIMULATOR, method)(**{"configuration": BASELINE} | arguments)


def test_a_sample_too_large_for_memory_points_to_chunks():
    with pytest.raises(InputError, match=r"Simulator\.samples"):
        SIMULATOR.sample(BASELINE, drops=10**7)
