"""Searches within limits, against exhaustive trials on the plain simulator."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from uav_corridor_agents.search import KpiEstimator, apply_order, best_plan, check_size, rounded
from uav_corridor_agents.search.detailed import shortfall_for
from uav_corridor_agents.search.legal_trials import LegalTrials
from uav_corridor_agents.search.limited import LimitedSearch
from uav_corridor_benchmarks import Task, search
from uav_corridor_env import (
    Cell,
    Configuration,
    InputError,
    Layout,
    Limits,
    Requirements,
    Scenario,
    Simulator,
)
from uav_corridor_env.simulation.legal import LegalPlans, settings_of
from uav_corridor_env.simulation.objectives import Objective

GRID = Scenario(layout=Layout(rings=1))
OBJECTIVE = Objective("log-rate", 0.2)


def value(scenario, settings):
    return OBJECTIVE(Simulator(scenario).sample(Configuration(*settings), seed=3, drops=40))


def changed(scenario, plan):
    return np.flatnonzero(LegalPlans(scenario).changed(settings_of(plan))).tolist()


def test_with_a_cap_of_one_it_finds_the_best_of_all_legal_plans():
    limits = Limits(
        tilt_deg=(-12, 20), tilt_step_deg=8, power_change_db=(0, 0), max_changed_cells=1
    )
    scenario, values = replace(GRID, limits=limits), []
    for bs, tilt_deg in itertools.product(range(21), (-4, 4, 12, 20)):
        settings = settings_of(scenario.baseline)
        settings[0, bs] = tilt_deg
        values.append(value(scenario, settings))
    plan = best_plan(scenario, OBJECTIVE, effort=0.03)
    assert LegalPlans(scenario).breaches(plan) == []
    assert value(scenario, settings_of(plan)) > max(values) - 0.005


def test_with_a_cap_of_nothing_every_kick_is_undone():
    scenario = replace(GRID, requirements=Requirements(max_uav_outage=0.01))
    trials = LegalTrials(scenario, np.random.default_rng(0))
    local = LimitedSearch(shortfall_for(scenario, OBJECTIVE, 0, 0.3), trials, 1e-4)
    local.cap = 0
    local.iterate(20, temperature=0.01)
    assert local.scans >= 20
    assert not len(local.changed)


def test_smooth_limits_give_round_values_and_a_useless_cell_stays():
    odd = [replace(cell, tilt_deg=-11.238884925842285) for cell in GRID.cells[:6]]
    # It faces away at the lowest power, which it may not raise.
    useless = replace(odd[0], tilt_deg=-90, power_dbm=6, max_tilt_deg=-80)
    limits = Limits(tilt_deg=(-90, 20), power_change_db=(-3, 0))
    scenario = replace(GRID, layout=Layout(cells=(*odd, useless)), limits=limits)
    plan = best_plan(scenario, OBJECTIVE, effort=0.02)
    settings, today = settings_of(plan), settings_of(scenario.baseline)
    assert LegalPlans(scenario).breaches(plan) == []
    assert changed(scenario, plan)
    assert 6 not in changed(scenario, plan)
    assert ((settings == today) | (settings == settings.round(1))).all()
    assert (abs(settings - today)[settings != today] > 0.45).all()


def test_without_steps_no_trial_is_a_pointless_change():
    legal = LegalTrials(
        replace(GRID, limits=Limits(power_change_db=(-3, 0))), np.random.default_rng(0)
    )
    trials = np.array([[-12.2, 45.9], [-11.5, 45.5]])
    assert legal.snapped(0, trials).tolist() == [[-12, 46], [-11.5, 45.5]]


@pytest.mark.parametrize("step", [None, 0.125])
def test_rounding_keeps_a_plan_legal(step):
    cells = [
        Cell(site="a", x_m=0, y_m=0, height_m=25, azimuth_deg=a, tilt_deg=-7.0049) for a in (0, 180)
    ]
    limits = Limits(tilt_change_deg=(-1, 1), tilt_step_deg=step, max_changed_cells=1)
    scenario = Scenario(layout=Layout(cells=tuple(cells)), limits=limits)
    plan = rounded(Configuration([-6.0049, -7.0049], [40.12345, 46]), scenario)
    assert plan.tilt_deg == pytest.approx([-6.0049, -7.0049], abs=1e-9)
    assert plan.power_dbm.tolist() == [40.12, 46]


def test_the_change_that_helps_most_comes_first():
    today = settings_of(GRID.baseline)
    wanted, alone = today.copy(), {}
    wanted[0, [2, 9, 16]] = -80, -11, 14
    for bs in (2, 9, 16):
        settings = today.copy()
        settings[:, bs] = wanted[:, bs]
        alone[bs] = value(GRID, settings)
    assert apply_order(GRID, OBJECTIVE, Configuration(*wanted))[0] == max(alone, key=alone.get)


def test_the_kpis_are_what_users_get():
    sample = Simulator(GRID).sample(GRID.baseline, seed=1, drops=200)
    reading = KpiEstimator(GRID, seed=2, drops=200).read(GRID.baseline)
    outage = [(sample.sinr_db[sample.corridor == i] < -5).mean() for i in range(4)]
    assert reading.outage == pytest.approx(outage, abs=0.02)
    rates_mbps = np.percentile(sample.rate_mbps[~sample.is_uav], [50, 5])
    assert reading.ground_mbps == pytest.approx(rates_mbps, rel=0.06)


def test_a_ground_loss_alone_gives_a_better_objective_within_that_loss():
    def gain_and_loss(requirements):
        scenario = replace(GRID, limits=Limits(tilt_deg=(-20, 20)), requirements=requirements)
        task = Task("loss", scenario=scenario, objective="log-rate", uav_weight=0.8)
        objective, plans = Objective("log-rate", 0.8), (search(task, effort=0.03), GRID.baseline)
        new, old = (Simulator(GRID).sample(plan, seed=1, drops=400) for plan in plans)
        rates = [np.percentile(each.rate_mbps[~each.is_uav], [50, 5]) for each in (new, old)]
        return objective(new) - objective(old), (1 - rates[0] / rates[1]).max()

    free_gain, free_loss = gain_and_loss(None)
    gain, loss = gain_and_loss(Requirements(max_ground_rate_loss=0.1))
    assert loss < 0.1 < free_loss
    assert free_gain / 2 < gain < free_gain


def test_too_many_cells_are_refused_before_any_drop_with_the_manuals_limit(monkeypatch):
    def task_of(count):
        cells = tuple(
            Cell(
                site=str(bs // 3),
                x_m=bs // 3 % 40 * 300,
                y_m=bs // 120 * 300,
                height_m=25,
                azimuth_deg=bs % 3 * 120,
            )
            for bs in range(count)
        )
        required = Requirements(max_uav_outage=0.02)
        return Task("big", scenario=Scenario(layout=Layout(cells=cells), requirements=required))

    monkeypatch.setattr(Simulator, "__init__", lambda *_: pytest.fail("it simulated"))
    with pytest.raises(InputError, match="at most 2,800 cells"):
        search(task_of(3300))
    check_size(task_of(2800).scenario)
    assert "| 2,800 |" in (Path(__file__).parents[3] / "docs/search.md").read_text("utf-8")
