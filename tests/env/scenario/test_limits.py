"""Limits, against a check that is written out here from their definition."""

from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from uav_corridor_agents import Problem
from uav_corridor_env import (
    Cell,
    Configuration,
    Ground,
    InputError,
    Layout,
    Limits,
    Requirements,
    Scenario,
    Simulator,
    UAVCorridorEnv,
)
from uav_corridor_env.simulation.legal import LegalPlans

N = 5


def town(limits, tilts=(-12, -6.3, -25, 3, -8), powers=(46, 43, 44.5, 40, 46), **first):
    cells = [
        Cell(
            site=f"S{i}",
            x_m=300 * i,
            y_m=0,
            height_m=25,
            azimuth_deg=70 * i,
            tilt_deg=t,
            power_dbm=p,
        )
        for i, (t, p) in enumerate(zip(tilts, powers, strict=True))
    ]
    cells[0], cells[-1] = replace(cells[0], **first), replace(cells[-1], fixed=True)
    return Scenario(layout=Layout(cells=cells), ground=Ground(users_per_sector=2), limits=limits)


def visits(scenario, plan):
    """The cells whose electrical part, on today's bracket, would leave its reach."""
    (low, high), found = scenario.limits.remote_downtilt_deg, []
    for bs, (cell, tilt) in enumerate(zip(scenario.cells, plan.tilt_deg, strict=True)):
        bracket = cell.mechanical_downtilt_deg
        if bracket is None:
            fitting = [b for b in range(-90, 91) if low <= -cell.tilt_deg - b <= high]
            bracket = min(fitting, key=abs)
        old, new = -cell.tilt_deg - bracket, -tilt - bracket
        if not min(low, old) - 1e-6 <= new <= max(high, old) + 1e-6:
            found.append(bs)
    return found


def is_legal(scenario, plan):
    limits, changed = scenario.limits, 0
    if limits.max_visits is not None and len(visits(scenario, plan)) > limits.max_visits:
        return False
    for cell, tilt, power in zip(scenario.cells, plan.tilt_deg, plan.power_dbm, strict=True):
        own = (-90 if cell.min_tilt_deg is None else cell.min_tilt_deg, 90)
        for value, today, bounds, change, step in (
            (
                tilt,
                cell.tilt_deg,
                [own, limits.tilt_deg],
                limits.tilt_change_deg,
                limits.tilt_step_deg,
            ),
            (power, cell.power_dbm, [(6, 46)], limits.power_change_db, limits.power_step_db),
        ):
            if value == today:
                continue
            bounds.append(change and (today + change[0], today + change[1]))
            steps = (value - today) / step if step else 0
            inside = all(low - 1e-8 <= value <= high + 1e-8 for low, high in filter(None, bounds))
            if cell.fixed or not inside or abs(steps - round(steps)) > 1e-6:
                return False
        changed += (tilt, power) != (cell.tilt_deg, cell.power_dbm)
    return changed <= (limits.max_changed_cells or N)


def maybe(*choices):
    return st.sampled_from([None, *choices])


@st.composite
def towns(draw):
    reach = draw(maybe((0, 10), (2, 7.5)))
    limits = Limits(
        remote_downtilt_deg=reach,
        max_visits=reach and draw(maybe(0, 1, 2)),
        tilt_deg=draw(maybe((-15, 20), (-10, 0), (-12, -12))),
        tilt_change_deg=draw(maybe((-4, 25), (2, 5.5), (0, 0))),
        tilt_step_deg=draw(maybe(1, 0.1, 2.5)),
        power_change_db=draw(maybe((-3, 0), (-5, -2), (0, 0), (-1, 9))),
        power_step_db=draw(maybe(1, 0.7)),
        max_changed_cells=draw(maybe(1, 2)),
    )
    try:
        return town(
            limits, min_tilt_deg=draw(maybe(-9.5)), mechanical_downtilt_deg=draw(maybe(0, 4.5))
        )
    except InputError:
        assume(False)


def entries(size, low, high):
    return st.lists(st.floats(low, high), min_size=size, max_size=size)


@given(towns(), entries(8, 0, 1))
def test_any_vector_is_a_legal_plan_that_survives_the_way_back(scenario, vector):
    problem = Problem.of(scenario, budget=1, seed=0)
    plan = problem.to_configuration(vector)
    assert is_legal(scenario, plan)
    assert LegalPlans(scenario).breaches(plan) == []
    assert problem.nearest_legal(plan) == plan
    again = problem.to_configuration(problem.to_vector(plan))
    assert is_legal(scenario, again)
    assert np.allclose([again.tilt_deg, again.power_dbm], [plan.tilt_deg, plan.power_dbm], 0, 1e-5)
    assert problem.to_configuration(problem.to_vector(problem.start)) == scenario.baseline


@given(towns(), st.lists(st.integers(-30, 30), min_size=N, max_size=N), entries(N, 6, 46))
def test_breaches_are_found_and_the_nearest_plan_has_none(scenario, tilts, powers):
    legal, today = LegalPlans(scenario), scenario.baseline
    for plan in (
        Configuration(tilts, np.round(powers, 1)),
        Configuration([*tilts[:1], *today.tilt_deg[1:]], today.power_dbm),
    ):
        assert is_legal(scenario, plan) == (not legal.breaches(plan))
        assert is_legal(scenario, legal.nearest(plan))


@given(towns(), st.sampled_from(["select", "cyclic", "joint"]), entries(48, -1.5, 1.5))
def test_any_action_leaves_a_legal_plan_in_both_environments(scenario, mode, numbers):
    env = UAVCorridorEnv(scenario=scenario, action_mode=mode)
    envs = gym.make_vec("UAVCorridor-v0", 1, scenario=scenario, action_mode=mode)
    env.reset(seed=1), envs.reset(seed=1)
    assert env.configuration == scenario.baseline
    for step, action in enumerate(np.reshape(numbers, (6, 8))[:, : env.action_space.shape[0]]):
        observation, reward, *_ = env.step(action)
        assert observation in env.observation_space
        assert is_legal(scenario, env.configuration)
        assert envs.step([action])[1][0] == reward
        means_db = Simulator(scenario).mean_sinr_db(env.configuration, 1, 1, step)
        assert reward == pytest.approx(np.mean(means_db))


def test_legal_steps_and_todays_share_an_axis_equally():
    scenario = town(Limits(tilt_deg=(-14, -11), tilt_step_deg=1, power_change_db=(0, 0)))
    problem = Problem.of(scenario, budget=1, seed=0)
    plans = [problem.to_configuration(np.full(8, x)) for x in (np.arange(20) + 0.5) / 20]
    assert [p.tilt_deg[0] for p in plans] == np.repeat([-14, -13, -12, -11], 5).tolist()
    assert [p.tilt_deg[1] for p in plans] == np.repeat([-13.3, -12.3, -11.3, -6.3], 5).tolist()
    assert [p.tilt_deg[2] for p in plans] == np.repeat([-25, -14, -13, -12, -11], 4).tolist()
    assert problem.to_vector(plans[0])[4:].tolist() == [0.5] * 4


def test_beyond_the_cap_the_largest_changes_stay_and_one_more_cell_is_ignored():
    limits = Limits(tilt_change_deg=(-5, 5), tilt_step_deg=1, max_changed_cells=2)
    scenario = town(limits, tilts=[-8] * N)
    problem = Problem.of(scenario, budget=1, seed=0)
    wanted = Configuration([-6, -7, -10, -3, -8], scenario.baseline.power_dbm)
    assert problem.nearest_legal(wanted).tilt_deg.tolist() == [-6, -8, -8, -3, -8]

    env = UAVCorridorEnv(scenario=scenario)
    env.reset(seed=0)
    for bs, tilt_deg in [(0, -7), (1, -7), (2, -3), (1, -5), (0, -8), (3, -4)]:
        env.step(env.encode_action(bs, tilt_deg, scenario.baseline.power_dbm[bs]))
    assert env.configuration.tilt_deg.tolist() == [-8, -5, -8, -4, -8]


def visiting(max_visits, **keys):
    """Every cell is 8° down, on a level bracket."""
    keys = {"tilt_deg": (-20, 20), "tilt_step_deg": 3, "remote_downtilt_deg": (0, 10), **keys}
    return town(Limits(max_visits=max_visits, **keys), tilts=[-8] * N)


def test_beyond_max_visits_the_largest_moves_keep_theirs_and_the_others_stop_short():
    scenario = visiting(2)
    problem = Problem.of(scenario, budget=1, seed=0)
    wanted = Configuration([4, 4, 16, -14, -8], scenario.baseline.power_dbm)
    assert problem.nearest_legal(wanted).tilt_deg.tolist() == [4, -2, 16, -8, -8]
    assert LegalPlans(scenario).breaches(wanted) == [
        "4 cells need a visit, beyond limits.max_visits = 2: BS 1 (site S1) is one too many."
    ]

    env = UAVCorridorEnv(scenario=scenario)
    env.reset(seed=0)
    for bs, tilt_deg in [(0, 4), (1, 4), (2, 16), (1, 7), (0, -5), (3, -14)]:
        env.step(env.encode_action(bs, tilt_deg, scenario.baseline.power_dbm[bs]))
    assert env.configuration.tilt_deg.tolist() == [-5, 7, -2, -14, -8]


def test_no_visit_is_spent_on_a_cell_that_may_not_change():
    scenario = visiting(1, max_changed_cells=1)
    wanted = Configuration([7, 4, -8, -8, -8], [46, 6, 44.5, 40, 46])
    plan = Problem.of(scenario, budget=1, seed=0).nearest_legal(wanted)
    assert plan.tilt_deg.tolist() == [-8, 4, -8, -8, -8]


def test_without_visits_the_remote_tilts_share_the_whole_axis():
    scenario = visiting(0)
    problem = Problem.of(scenario, budget=1, seed=0)
    plans = [problem.to_configuration(np.full(8, x)) for x in (np.arange(12) + 0.5) / 12]
    assert [p.tilt_deg[0] for p in plans] == np.repeat([-8, -5, -2], 4).tolist()
    assert problem.tilt_bounds_deg == (-8, -2)
    plan = Configuration([1, -8, -8, -8, -8], scenario.baseline.power_dbm)
    (breach,) = LegalPlans(scenario).breaches(plan)
    assert "is 1°, beyond the reach of electrical tilt, since limits.max_visits = 0" in breach


def test_a_breach_names_the_cell_and_the_limit():
    limits = Limits(downtilt_deg=(-20, 15), tilt_step_deg=1, max_changed_cells=1)
    scenario = town(limits, name="North")
    plan = Configuration([21, -6, -25, 3, -9], scenario.baseline.power_dbm)
    first, second, third, count = LegalPlans(scenario).breaches(plan)
    assert "BS 0 (site S0, cell North) is 21°, beyond limits.downtilt_deg = [-20, 15]" in first
    assert "BS 1 (site S1) is -6°, off the steps of limits.tilt_step_deg = 1" in second
    assert "BS 4 (site S4) is -9°, but the cell is fixed" in third
    assert "3 cells are changed, beyond limits.max_changed_cells = 1" in count


@pytest.mark.parametrize(
    ("keys", "own", "words"),
    [
        ({"tilt_deg": (5, -5)}, {}, "lower end first"),
        ({"tilt_deg": (-5, 5), "downtilt_deg": (0, 5)}, {}, "keep one"),
        ({"tilt_step_deg": 0}, {}, "tilt_step_deg is 0"),
        ({"max_changed_cells": 0}, {}, "max_changed_cells is 0"),
        ({"tilt_deg": (-15, -5)}, {"min_tilt_deg": 0}, "BS 0 .* no tilt meets both"),
        ({}, {"min_tilt_deg": 0, "max_tilt_deg": -2}, "BS 0 .* no tilt meets both"),
        ({"tilt_deg": (20, 30), "tilt_change_deg": (-2, 2)}, {}, "no cell's tilt can move"),
        ({"max_visits": 1}, {}, "add the reach of electrical tilt"),
        ({"max_visits": -1, "remote_downtilt_deg": (0, 10)}, {}, "max_visits is -1"),
        (
            {"max_visits": 0, "remote_downtilt_deg": (0, 1), "tilt_step_deg": 2},
            {},
            "max_visits = 0",
        ),
        (
            {"max_visits": 0, "remote_downtilt_deg": (0, 10), "tilt_deg": (5, 20)},
            {},
            "no cell's tilt can move within .*max_visits = 0",
        ),
        ({"power_change_db": (-3, 0), "power_step_db": 5}, {}, "no cell's power can move"),
        ({"power_change_db": (0, 0), "tilt_change_deg": (0, 0)}, {}, "let one of them change"),
    ],
)
def test_impossible_limits_are_refused(keys, own, words):
    with pytest.raises(InputError, match=words):
        town(Limits(**keys), **own)


def test_requirements_need_a_share_and_the_users_that_they_are_about():
    with pytest.raises(InputError, match=r"0\.02 is 2%"):
        Requirements(max_uav_outage=2)
    with pytest.raises(InputError, match="nothing is required"):
        Requirements()
    with pytest.raises(InputError, match="no UAVs"):
        Scenario(corridors=[], requirements=Requirements(max_uav_outage=0.1))


def test_a_table_narrows_cells_only_under_limits_and_both_survive_a_record(tmp_path):
    (tmp_path / "cells.csv").write_text(
        "site,x_m,y_m,height_m,azimuth_deg,mech_tilt,elec_tilt,min_downtilt_deg,max_downtilt_deg\n"
        "A,0,0,25,0,2,4,2,12\nB,500,0,25,0,0,8,,\n"
    )
    text = 'corridors = []\n[layout]\ncells = "cells.csv"\n'
    (tmp_path / "free.toml").write_text(text)
    (tmp_path / "held.toml").write_text(
        text + "[limits]\ntilt_deg = [-10, 5]\n[requirements]\nmax_ground_rate_loss = 0.1\n"
    )
    free, held = (Scenario.load(tmp_path / name) for name in ("free.toml", "held.toml"))
    assert free.cells[0].min_tilt_deg is None
    assert [cell.mechanical_downtilt_deg for cell in free.cells] == [2, 0]
    assert "mechanical" not in str(held.to_dict())
    assert Scenario.from_dict(held.to_dict()) == held
    problem = Problem.of(held, budget=1, seed=0)
    ends = [problem.to_configuration([x] * 4).tilt_deg.tolist() for x in (0, 1)]
    assert ends == [[-10, -10], [-2, 5]]


@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_a_setting_one_rounding_step_beyond_its_bound_counts_as_on_it(kind):
    tilt_deg, power_dbm = (float(np.nextafter(kind(end), kind(100))) for end in (90, 46))
    plan = Configuration([tilt_deg] * 57, [power_dbm] * 57)
    exact = Configuration([90] * 57, [46] * 57)
    assert Simulator().mean_sinr_db(plan) == pytest.approx(Simulator().mean_sinr_db(exact))
    with pytest.raises(InputError, match=r"is 46\.00003: give 6 to 46"):
        Scenario().check(Configuration([0] * 57, [46.00003] * 57))
