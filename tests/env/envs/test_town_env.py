"""`UAVCorridorTown-v0`, alone and as a vector, on the first two training towns."""

import pickle
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import check_env

from uav_corridor_benchmarks import get_task, town_task
from uav_corridor_env import Antenna, InputError, Simulator, Uncertainty
from uav_corridor_env.envs.cell_rows import COLUMNS
from uav_corridor_env.simulation.legal import LegalPlans
from uav_corridor_env.simulation.objectives import Objective

ID = "UAVCorridorTown-v0"


def test_gymnasium_and_stable_baselines_take_it_as_it_is():
    sb3 = pytest.importorskip("stable_baselines3")
    from stable_baselines3.common.env_checker import check_env as sb3_check

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gym.make(ID, towns=2).unwrapped, skip_render_check=True)
        sb3_check(gym.make(ID, towns=2))
    model = sb3.PPO("MlpPolicy", gym.make(ID, towns=2), n_steps=32, batch_size=32, n_epochs=1)
    assert model.learn(32).ep_info_buffer[0]["l"] == 20


def test_an_episode_is_the_towns_task_and_its_return_is_the_gain_over_today():
    task, env = get_task("town-1001"), gym.make(ID, budget=3)
    truth, objective = task.scenario, Objective(task.objective, task.uav_weight)
    _, info = env.reset(seed=5, options={"town": 1001})
    assert info["town"] == 1001
    assert env.unwrapped.configuration == truth.baseline
    assert env.unwrapped.records == task.records
    env.action_space.seed(0)
    total = 0
    for step in range(3):
        observation, reward, _, truncated, _ = env.step(env.action_space.sample())
        assert not LegalPlans(truth).breaches(env.unwrapped.configuration)  # this town is capped
        assert truncated == (step == 2)
        total += reward
    today = Simulator(truth).sample(truth.baseline, 5, 16)
    last = Simulator(truth).sample(env.unwrapped.configuration, 5, 16, first_drop=48)
    assert total == pytest.approx(objective(last) - objective(today), abs=1e-4)

    rows, n = observation.reshape(60, -1), truth.n_bs
    assert rows[:n, 0].all()
    assert not rows[n:].any()
    served = ~last.is_uav & (last.serving_bs == 4)
    shown_db = 30 * rows[4, COLUMNS.index("gue_mean_sinr_db")]
    assert shown_db == pytest.approx(last.sinr_db[served].mean(), abs=1e-2)
    with pytest.raises(gym.error.ResetNeeded):
        env.step(env.action_space.sample())


def test_an_action_changes_settings_by_steps():
    env = gym.make(ID, towns=1)
    env.reset(seed=0)
    today, action = env.unwrapped.configuration, np.zeros((60, 2))
    action[2], action[3] = (0.5, 0), (1, -1)
    for _ in range(2):
        env.step(action.ravel())
    tilt_deg, power_dbm = today.tilt_deg.copy(), today.power_dbm.copy()
    tilt_deg[2:4], power_dbm[3] = (tilt_deg[2] + 10, 20), 40
    np.testing.assert_equal(env.unwrapped.configuration.tilt_deg, tilt_deg)
    np.testing.assert_equal(env.unwrapped.configuration.power_dbm, power_dbm)
    assert len(pickle.dumps(env.unwrapped)) < 200_000  # the town stays in the pool


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_the_vector_gives_the_numbers_of_separate_environments(mode):
    own = gym.make_vec(ID, 3, towns=2, budget=2, threads=2, autoreset_mode=mode)
    plain = gym.make_vec(ID, 3, "sync", {"autoreset_mode": mode}, towns=2, budget=2)
    np.testing.assert_equal(own.reset(seed=1), plain.reset(seed=1))
    own.action_space.seed(0)
    towns = set()
    for _ in range(7):
        actions = own.action_space.sample()
        result = own.step(actions)
        np.testing.assert_equal(result[:4], plain.step(actions)[:4])
        towns |= set(result[4].get("town", ()))
    assert towns == {1000, 1001}
    assert own.reset(options={"town": [1001, 1000, 1001]})[1]["town"].tolist() == [1001, 1000, 1001]


def test_it_draws_the_town():
    env = gym.make(ID, render_mode="rgb_array")
    envs = gym.make_vec(ID, 2, render_mode="rgb_array")
    env.reset(options={"town": 1000})
    envs.reset(options={"town": [1000, 1001]})
    first, second = envs.render()
    assert (env.render() == first).all()
    assert (first != second).any()


def test_bad_input_is_named():
    env = gym.make(ID, towns=1).unwrapped
    env.reset(seed=0)
    for call, words in (
        (lambda: gym.make(ID, town=3), "towns"),
        (lambda: gym.make(ID, towns=[]), "towns has 0 entries"),
        (lambda: gym.make(ID, towns=[1, -1]), r"towns\[1\]"),
        (lambda: gym.make(ID, sites=21), "at most 20"),
        (lambda: env.reset(options={"town": -1}), "town"),
        (lambda: env.reset(options={"city": 1}), "city"),
        (lambda: env.step(np.zeros(3)), r"\(120,\)"),
        (lambda: env.step(np.full(120, np.nan)), "NaN"),
        (lambda: gym.make_vec(ID, 2).reset(options={"town": [1]}), "one town, or 2"),
    ):
        with pytest.raises(InputError, match=words):
            call()


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_info_after_an_automatic_reset_is_that_of_separate_environments(mode):
    options = {"towns": 2, "budget": 1, "drops_per_step": 1}
    native = gym.make_vec("UAVCorridorTown-v0", 3, autoreset_mode=mode, **options)
    separate = gym.make_vec("UAVCorridorTown-v0", 3, "sync", {"autoreset_mode": mode}, **options)
    np.testing.assert_equal(native.reset(seed=0), separate.reset(seed=0))
    for actions in np.random.default_rng(0).uniform(-1, 1, (4, 3, 120)):
        info, expected = native.step(actions)[4], separate.step(actions)[4]
        assert info.keys() == expected.keys()
        for key in ("town", "_town", "objective", "_objective"):
            np.testing.assert_equal(info[key], expected[key])


def test_the_pool_may_be_a_list_of_towns_of_ones_own_family():
    family = {"sites": 4, "carrier_ghz": 3.5, "antenna": Antenna(elements=8)}
    family["uncertainty"] = Uncertainty(tilt_error_deg=3)
    env = gym.make(ID, towns=np.array([3, 7]), **family)
    assert {env.reset(seed=seed)[1]["town"] for seed in range(8)} == {3, 7}
    observation, info = env.reset(seed=2)
    task = town_task(info["town"], **family)
    assert env.unwrapped.records == task.records
    today = Simulator(task.scenario).sample(task.scenario.baseline, 2, 16)
    assert info["objective"] == pytest.approx(Objective("log-rate", 0.2)(today), abs=1e-4)
    stored = gym.make(EnvSpec.from_json(env.spec.to_json()))
    for other in (stored, pickle.loads(pickle.dumps(env.unwrapped))):
        np.testing.assert_equal(other.reset(seed=2)[0], observation)
    envs = gym.make_vec(ID, 1, towns=(3, 7), **family)
    np.testing.assert_equal(envs.reset(seed=2)[0][0], observation)
