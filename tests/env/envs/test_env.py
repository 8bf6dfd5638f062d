"""`UAVCorridor-v0`, as its docstring describes it."""

import copy
import gc
import pickle
import tracemalloc
import warnings
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from hypothesis import given
from hypothesis import strategies as st

from uav_corridor_benchmarks.tasks import TASKS
from uav_corridor_env import Configuration, InputError, Layout, Scenario, Simulator

MODES = ("select", "cyclic", "joint")
TOWN = TASKS["irregular"].scenario
# Fixed cells in front, so that a BS's index and its place among the free ones differ.
TOWN = replace(TOWN, layout=Layout(cells=TOWN.cells[::-1]))


def started(seed=0, **options):
    env = gym.make("UAVCorridor-v0", **options)
    env.reset(seed=seed)
    return env


def actions(env, count, seed=0):
    return np.random.default_rng(seed).uniform(-1, 1, (count, *env.action_space.shape))


def rollout(env, count=3):
    return [env.step(action) for action in actions(env, count)]


@pytest.mark.parametrize(
    "options",
    [
        *({"action_mode": mode} for mode in MODES),
        {"render_mode": "rgb_array", "reward_mode": "improvement", "drops_per_step": 2},
        {"scenario": TOWN, "objective": "log-rate", "action_mode": "joint"},
        {"scenario": Scenario(corridors=()), "uav_weight": 0, "budget": 2},
    ],
    ids=[*MODES, "rendered", "cell table", "no UAVs"],
)
def test_gymnasiums_checker_has_no_warning(options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gym.make("UAVCorridor-v0", **options).unwrapped)


@pytest.mark.parametrize("drops", [1, 3])
@pytest.mark.parametrize("mode", MODES)
def test_each_reward_is_the_objective_of_the_next_drops(mode, drops):
    env = started(seed=11, action_mode=mode, drops_per_step=drops, uav_weight=0.3)
    for step, action in enumerate(actions(env, 4)):
        _, reward, _, _, info = env.step(action)
        sample = Simulator().sample(env.unwrapped.configuration, 11, drops, step * drops)
        gue_db, uav_db = sample.sinr_db[~sample.is_uav].mean(), sample.sinr_db[sample.is_uav].mean()
        assert type(reward) is float
        assert reward == pytest.approx(0.3 * uav_db + 0.7 * gue_db)
        expected = {"objective": reward, "gue_mean_sinr_db": gue_db, "uav_mean_sinr_db": uav_db}
        assert info == pytest.approx(expected)


def test_the_observation_holds_settings_objective_budget_and_turn():
    env = gym.make("UAVCorridor-v0", budget=10)
    observation, info = env.reset(seed=0)
    expected = np.r_[np.zeros(57), np.ones(57), 0, 1, 1, np.zeros(56)]
    np.testing.assert_array_equal(observation, expected)
    assert info == {}

    observation, reward, *_ = env.step(env.unwrapped.encode_action(7, tilt_deg=-45, power_dbm=16))
    expected[[7, 57 + 7, 114, 115, 116, 117]] = -0.5, -0.5, reward / (abs(reward) + 10), 0.9, 0, 1
    np.testing.assert_allclose(observation, expected, atol=1e-6)


def test_an_episode_ends_with_its_budget_and_reset_starts_afresh():
    env = started(budget=3)
    first = rollout(env)
    assert [step[2:4] for step in first] == [(False, False), (False, False), (False, True)]
    with pytest.raises(gym.error.ResetNeeded):
        env.step([0, 0, 0])
    env.reset(seed=0)
    assert env.unwrapped.configuration == Configuration([0] * 57, [46] * 57)
    np.testing.assert_equal(rollout(env), first)


def test_stepping_before_reset_is_refused():
    with pytest.raises(gym.error.ResetNeeded):
        gym.make("UAVCorridor-v0").unwrapped.step([0, 0, 0])


def test_unseeded_episodes_differ_from_each_other_but_follow_the_first_seed():
    def rewards(seed):
        env, found = started(seed), []
        for _ in range(4):
            found.append(env.step([0, 0, 0])[1])
            env.reset()
        return found

    assert rewards(0) == rewards(0)
    assert len({*rewards(0), *rewards(1), *rewards(None), *rewards(None)}) == 16


def test_no_seed_reaches_the_held_out_drops():
    env = started(seed=2**63)
    info = env.step([0, 0, 0])[4]
    held_out_db = Simulator().mean_sinr_db(env.unwrapped.configuration, 2**63)
    assert info["gue_mean_sinr_db"] != held_out_db[0]


def test_improvements_add_up_to_the_last_objective():
    steps = rollout(started(reward_mode="improvement"), 20)
    objectives = [step[1] for step in rollout(started(), 20)]
    np.testing.assert_allclose(np.cumsum([step[1] for step in steps]), objectives)


@given(bs=st.sampled_from(TOWN.tunable_bs), tilt_deg=st.floats(-90, 90), power_dbm=st.floats(6, 46))
@pytest.mark.parametrize("mode", ["select", "joint"])
def test_an_encoded_action_sets_that_bs_alone(mode, bs, tilt_deg, power_dbm):
    env = started(scenario=TOWN, action_mode=mode).unwrapped
    rollout(env, 2)
    expected = np.array([env.configuration.tilt_deg, env.configuration.power_dbm])
    expected[:, bs] = tilt_deg, power_dbm
    action = env.encode_action(bs, tilt_deg, power_dbm)
    assert action in env.action_space
    env.step(action)
    found = env.configuration.tilt_deg, env.configuration.power_dbm
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_a_joint_action_can_set_the_whole_network():
    env = started(action_mode="joint").unwrapped
    env.step(env.encode_action(tilt_deg=np.arange(57), power_dbm=20))
    np.testing.assert_allclose(env.configuration.tilt_deg, np.arange(57), atol=1e-5)
    np.testing.assert_allclose(env.configuration.power_dbm, 20, atol=1e-5)


def test_the_turn_goes_round_the_free_cells():
    env = started(scenario=TOWN, action_mode="cyclic").unwrapped
    n = len(TOWN.tunable_bs)
    for step, bs in enumerate(TOWN.tunable_bs * 2):
        before = env.configuration.tilt_deg
        observation = env.step(env.encode_action(tilt_deg=step + 1))[0]
        assert np.flatnonzero(env.configuration.tilt_deg != before).tolist() == [bs]
        assert np.flatnonzero(observation[-n:]).tolist() == [(step + 1) % n]


@pytest.mark.parametrize("mode", MODES)
def test_fixed_cells_keep_todays_settings(mode):
    env = started(scenario=TOWN, action_mode=mode)
    assert all(step[0] in env.observation_space for step in rollout(env, 300))
    configuration = env.unwrapped.configuration
    kept = (configuration.tilt_deg == -12) & (configuration.power_dbm == 46)
    assert kept.tolist() == [cell.fixed for cell in TOWN.cells]


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=3, max_size=3))
def test_a_finite_action_beyond_the_box_is_clipped(action):
    np.testing.assert_equal(started().step(action), started().step(np.clip(action, -1, 1)))


def test_the_ends_of_the_box_are_the_first_and_last_bs_and_the_bounds():
    env = started().unwrapped
    env.step([-1, -1, -1])
    env.step([1, 1, 1])
    assert env.configuration == Configuration([-90, *[0] * 55, 90], [6, *[46] * 56])


@pytest.mark.parametrize("mode", MODES)
def test_a_bad_action_leaves_the_state_as_it_was(mode):
    env, twin = started(action_mode=mode), started(action_mode=mode)
    rollout(env), rollout(twin)
    good = actions(env, 1, seed=1)[0]
    for action, message in (
        (np.r_[good[:-1], np.nan], "NaN"),
        (np.r_[good[:-1], -np.inf], "infinity"),
        (good[:-1], "takes shape"),
        (good[None], "takes shape"),
        (None, "takes shape"),
        ("up", "not numeric"),
        ({"bs": 1}, "not numeric"),
        ([0, [1, 2]], "not numeric"),
        ([10**400, *good[1:]], "not numeric"),
    ):
        with pytest.raises(InputError, match=message):
            env.step(action)
    np.testing.assert_equal(rollout(env), rollout(twin))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"options": {"budget": 3}}, "no options"), ({"seed": -1}, "seed"), ({"seed": 0.5}, "seed")],
)
def test_a_bad_reset_leaves_the_state_as_it_was(arguments, message):
    env, twin = started(), started()
    rollout(env), rollout(twin)
    with pytest.raises(InputError, match=message):
        env.reset(**arguments)
    np.testing.assert_equal(rollout(env), rollout(twin))


def test_an_objective_that_fails_leaves_the_state_as_it_was():
    def median_unless_uptilted(sample):
        return np.median(sample.sinr_db) if np.median(sample.rss_dbm) > -100 else np.nan

    options = {"objective": median_unless_uptilted, "action_mode": "joint"}
    env, twin = started(**options), started(**options)
    with pytest.raises(InputError, match="return a finite number"):
        env.step(env.unwrapped.encode_action(tilt_deg=90, power_dbm=6))
    assert env.unwrapped.configuration == twin.unwrapped.configuration
    action = env.unwrapped.encode_action(tilt_deg=-12)
    np.testing.assert_equal(env.step(action), twin.step(action))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budgett": 3}, "Did you mean 'budget'"),
        ({"action_mode": "joined"}, "Did you mean 'joint'"),
        ({"reward_mode": "delta"}, "objective, improvement"),
        ({"objective": "mean-snr"}, "Did you mean 'mean-sinr'"),
        ({"uav_weight": 1.5}, "from 0 to 1"),
        ({"uav_weight": float("nan")}, "from 0 to 1"),
        ({"budget": 0}, "budget is 0"),
        ({"drops_per_step": 0}, "drops_per_step is 0"),
        ({"scenario": 19}, "Scenario"),
        ({"scenario": {"rings": 1}}, "rings is misplaced"),
        ({"scenario": Scenario(corridors=())}, "no UAVs"),
        ({"scenario": Scenario(layout=Layout(cells=TOWN.cells[:6]))}, "every cell is fixed"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        gym.make("UAVCorridor-v0", **options)


@pytest.mark.parametrize(
    ("mode", "arguments", "message"),
    [
        ("select", {}, "bs is None"),
        ("select", {"bs": 39}, "bs is 39"),
        ("select", {"bs": 0}, "BS 0 is fixed"),
        ("select", {"bs": 6, "tilt_deg": 91}, "tilt_deg is 91"),
        ("cyclic", {"bs": 7}, "turn of BS 6"),
        ("cyclic", {"power_dbm": 47}, "power_dbm is 47"),
        ("joint", {"tilt_deg": [0, 1]}, "2 tilts and 39 powers"),
    ],
)
def test_impossible_settings_are_not_encoded(mode, arguments, message):
    with pytest.raises(InputError, match=message):
        started(scenario=TOWN, action_mode=mode).unwrapped.encode_action(**arguments)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
@pytest.mark.parametrize("mode", MODES)
def test_a_copy_made_mid_episode_goes_on_identically(clone, mode):
    def go_on(env):
        return rollout(env, 4), env.reset(), rollout(env, 2)

    env = started(None, scenario=TOWN, action_mode=mode, reward_mode="improvement", budget=7)
    rollout(env)
    twin = clone(env)
    np.testing.assert_equal(go_on(env), go_on(twin))


@pytest.mark.parametrize("objective", ["mean-sinr", "log-rate"])
def test_steps_leave_no_memory_behind(objective):
    env = started(budget=2000, objective=objective)
    held_bytes = []
    tracemalloc.start()  # it sees the kernel's allocations too
    for steps in (500, 1500):
        for _ in range(steps):
            env.step([0, 0, 0])
        gc.collect()
        held_bytes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held_bytes[1] - held_bytes[0] < 8 * 1500  # less than a pointer a step


def test_a_scenario_may_be_given_as_a_file(tmp_path):
    (tmp_path / "small.toml").write_text("[layout]\nrings = 1\n", encoding="utf-8")
    assert started(scenario=tmp_path / "small.toml").observation_space.shape == (3 * 21 + 2,)


def test_the_picture_shows_the_configuration_and_disturbs_nothing():
    env, twin = started(render_mode="rgb_array"), started()
    before = env.render()
    assert (before.shape, before.dtype) == ((560, 640, 3), np.uint8)
    np.testing.assert_equal(rollout(env), rollout(twin))
    assert 0 < np.mean(env.render() != before) < 0.05
    assert twin.unwrapped.render() is None
