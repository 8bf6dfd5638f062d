"""Visits, and the requirements by stretch, height and cell, against the plain simulator."""

from dataclasses import replace

import numpy as np
import pytest

from uav_corridor_agents.search import best_plan
from uav_corridor_agents.search.fewest import FewestChanges
from uav_corridor_agents.search.fixed_drops import FixedDrops
from uav_corridor_agents.search.plans import best_plans
from uav_corridor_agents.search.shortfall import EACH_USER
from uav_corridor_env import Configuration, Layout, Limits, Requirements, Route, Scenario, Simulator
from uav_corridor_env.simulation.legal import LegalPlans, settings_of
from uav_corridor_env.simulation.objectives import Objective

OBJECTIVE = Objective("log-rate", 0.2)
LONG = ((-700, 120, 100), (700, 120, 100))
LEVEL = ((-300, 120, 100), (300, 120, 100))
CLIMB = ((-300, 120, 30), (-290, 120, 130), (300, 120, 130))
TILTS = Limits(tilt_deg=(-20, 40), tilt_step_deg=1, power_change_db=(0, 0))


def network(waypoints_m, limits=TILTS, uavs=40, **required):
    return Scenario(
        layout=Layout(rings=1),
        corridors=(Route(waypoints_m=waypoints_m, width_m=20, uavs=uavs),),
        limits=limits,
        requirements=Requirements(**required) if required else None,
    )


def plan_for(scenario):
    return best_plan(scenario, OBJECTIVE, effort=0.02)


def flown(plan, waypoints_m):
    """(Whether each UAV is in outage, its x, its height)"""
    sample = Simulator(network(waypoints_m, uavs=2000)).sample(plan, seed=5, drops=15)
    return [each[sample.is_uav] for each in (sample.sinr_db < -5, sample.x_m, sample.height_m)]


def test_the_compiled_passes_agree_with_the_simulator():
    scenario = network(LEVEL)
    drops, plan = FixedDrops(scenario, EACH_USER, 3, 4), settings_of(scenario.baseline)
    plan[:, 4] = 15, 44
    sample = Simulator(scenario).sample(Configuration(*plan), seed=3, drops=4)
    other = drops.copy()
    other.set_bs(9, np.array([30.0, 46]))
    other.outage(0, plan[None, :, 0], -5)
    rates_mbps = drops.ground_rates_mbps(4, plan[None, :, 4])[0]
    assert rates_mbps == pytest.approx(sample.rate_mbps[~sample.is_uav], rel=0.01)
    below_db = -5 - sample.sinr_db.reshape(4, -1)
    expected = np.mean([(below_db / 2 + 0.5).clip(0, 1), below_db.clip(0)], axis=1)
    assert drops.outage(4, plan[None, :, 4], -5)[0] == pytest.approx(expected, abs=0.01)


def test_one_bad_100_m_is_mended():
    def worst(**required):
        out, x_m, _ = flown(plan_for(network(LONG, max_uav_outage=0.25, **required)), LONG)
        return max(out[abs(x_m - middle) < 50].mean() for middle in range(-650, 651, 20))

    assert worst(max_stretch_outage=0.25) < 0.25 < worst()


def test_a_climb_is_a_stretch():
    def on_the_climb(**required):
        out, _, height_m = flown(plan_for(network(CLIMB, max_uav_outage=0.3, **required)), CLIMB)
        return out[height_m < 129].mean()

    assert on_the_climb(max_stretch_outage=0.08) < 0.08 < on_the_climb()


def test_a_height_margin_holds_above_and_below():
    def worst(**required):
        plan = plan_for(network(LEVEL, max_uav_outage=0.02, **required))
        routes = (tuple((x, y, z + rise) for x, y, z in LEVEL) for rise in (-40, 0, 40))
        return max(flown(plan, route)[0].mean() for route in routes)

    assert worst(height_margin_m=40) < 0.02 < worst()


def test_no_cells_area_loses_more_than_allowed():
    def worst(**required):
        scenario = network(LEVEL, max_uav_outage=0.3, **required)
        plans = plan_for(scenario), scenario.baseline
        new, old = (Simulator(scenario).sample(plan, seed=5, drops=400) for plan in plans)
        assert flown(plans[0], LEVEL)[0].mean() < 0.3
        areas = [(old.serving_bs == bs) & ~old.is_uav for bs in range(21)]
        return max(1 - np.median(new.rate_mbps[a]) / np.median(old.rate_mbps[a]) for a in areas)

    assert worst(max_cell_rate_loss=0.5) < 0.5 < worst()


def counts(scenario, plan):
    legal, settings = LegalPlans(scenario), settings_of(plan)
    return int(legal.visited(settings).sum()), int(legal.changed(settings).sum())


def test_many_remote_changes_come_before_one_visit():
    limits = replace(TILTS, power_change_db=(-20, 0))
    free = network(LEVEL, limits, max_uav_outage=0.3)
    scenario = replace(free, limits=replace(limits, remote_downtilt_deg=(4, 14)))
    plan = plan_for(scenario)
    visits, changes = counts(scenario, plan)
    assert visits == 0
    assert changes > counts(scenario, plan_for(free))[1]
    assert flown(plan, LEVEL)[0].mean() < 0.3


@pytest.mark.parametrize("most", [1, 4])
def test_the_plans_with_fewer_visits_follow_and_max_visits_holds(most):
    limits = replace(TILTS, remote_downtilt_deg=(10, 14), max_visits=most)
    scenario = network(LONG, limits, max_uav_outage=0.01)
    plan, *others = best_plans(scenario, OBJECTIVE, effort=0.02)
    assert not any(map(LegalPlans(scenario).breaches, (plan, *others)))
    visits = counts(scenario, plan)[0]
    assert visits == 1 if most == 1 else visits > 1
    assert [counts(scenario, each)[0] for each in others] == list(range(visits))


@pytest.mark.parametrize("remote_deg", [None, (4, 14)])
def test_it_starts_anew_after_a_dead_end(remote_deg, monkeypatch):
    grow, calls = FewestChanges._grow, []

    def fail_at_first(self, patience):
        calls.append(patience)
        return len(calls) > 1 and grow(self, patience)

    monkeypatch.setattr(FewestChanges, "_grow", fail_at_first)
    scenario = network(LEVEL, replace(TILTS, remote_downtilt_deg=remote_deg), max_uav_outage=0.2)
    assert flown(plan_for(scenario), LEVEL)[0].mean() < 0.2
