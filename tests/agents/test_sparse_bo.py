import numpy as np
import pytest

from uav_corridor_agents import Problem
from uav_corridor_agents.sparse_bo import SparseBO
from uav_corridor_agents.sparse_bo.choices import CellChoices
from uav_corridor_agents.sparse_bo.surrogate import NearlyAdditiveGP
from uav_corridor_env import InputError, Layout, Limits, Scenario

USEFUL = [2, 9, 16]


def problem_of(budget=100, **limits):
    scenario = Scenario(layout=Layout(rings=1), limits=Limits(**limits) if limits else None)
    return Problem.of(scenario, budget=budget, seed=0)


def three_cells_help(plan):
    worth = np.where(np.isin(np.arange(21), USEFUL), 20, -8)
    return worth @ (plan.tilt_deg > 5) - 25 * (np.abs(plan.tilt_deg) <= 5).sum()


def play(problem, value_of=three_cells_help, unit=1.0, offset=0.0, **options):
    agent, asked, rng = SparseBO(problem, **options), [], np.random.default_rng(0)
    while (plan := agent.ask()) is not None:
        asked.append(plan)
        agent.tell(plan, offset + unit * (value_of(plan) + rng.normal(0, 4)))
    return agent.recommend(), asked


@pytest.mark.parametrize("cap", [None, 3])
@pytest.mark.parametrize(("unit", "offset"), [(1, 0), (1e-4, -50)])
def test_it_finds_the_few_cells_that_help_in_any_unit(cap, unit, offset):
    problem = problem_of(tilt_deg=(-20, 20), max_changed_cells=cap)
    best, _ = play(problem, unit=unit, offset=offset)
    assert np.flatnonzero(best.tilt_deg > 5).tolist() == USEFUL


@pytest.mark.parametrize("budget", [1, 3, 30])
@pytest.mark.parametrize(
    "limits",
    [
        {},
        {"max_changed_cells": 1},
        {"tilt_change_deg": (0, 5), "tilt_step_deg": 5, "power_change_db": (0, 0)},
        {"tilt_change_deg": (0, 0), "max_changed_cells": 2},
        {"tilt_deg": (30, 60)},
    ],
)
def test_it_spends_its_budget_on_legal_plans_from_the_start(budget, limits):
    problem = problem_of(budget, **limits)
    best, asked = play(problem)
    assert len(asked) == budget
    assert asked[0] == problem.start
    assert all(problem.nearest_legal(plan) == plan for plan in [best, *asked])


def test_it_bears_values_that_never_differ():
    problem = problem_of(30, tilt_deg=(-20, 20))
    assert len(play(problem, unit=0)[1]) == 30


def test_without_learning_the_values_make_no_difference():
    problem = problem_of(30, tilt_deg=(-20, 20))
    assert play(problem, learn=False) == play(problem, unit=-1, learn=False)
    assert play(problem) != play(problem, unit=-1)


def test_an_additive_model_is_bayesian_linear_regression():
    space, rng = CellChoices(problem_of(tilt_deg=(-20, 20)), prior=True), np.random.default_rng(0)
    model, plans = NearlyAdditiveGP(space, interactions=False), rng.integers(88, size=(40, 21))
    for plan in plans:
        model.add(plan, rng.normal())
    model.update()
    design = np.array([[*space.point(plan), 100] for plan in plans])  # the last is the offset
    covariance = np.linalg.inv(np.eye(design.shape[1]) + design.T @ design / model._noise**2)
    here, there = plans[0], np.r_[80, plans[0, 1:]]
    step, effects = np.append(space.point(there) - space.point(here), 0), model.effects(here)
    assert model.variances(here)[0, 80] == pytest.approx(step @ covariance @ step)
    gain = model.value(there) - model.value(here)
    assert effects[0, 80] - effects[0, here[0]] == pytest.approx(gain)


@pytest.mark.parametrize("options", [{"group": 0}, {"prior": "maybe"}])
def test_bad_options_are_refused_by_name(options):
    with pytest.raises(InputError, match=next(iter(options))):
        SparseBO(problem_of(), **options)
