from dataclasses import replace

import numpy as np
import pytest
import torch
from botorch.acquisition import LogExpectedImprovement

from uav_corridor_agents import Problem
from uav_corridor_agents.coordinate import CoordinateSearch
from uav_corridor_agents.support.acquisition import log_ei_and_slopes
from uav_corridor_agents.support.gaussian_process import GaussianProcess
from uav_corridor_agents.support.matern import MaternPosterior
from uav_corridor_agents.vanilla_bo import VanillaBO
from uav_corridor_env import Layout, Limits, Scenario

MAST = Scenario(layout=Layout(rings=0), limits=Limits(tilt_deg=(-15, 20), tilt_step_deg=1))


def play(kind, scenario, budget, value_of):
    agent, asked = kind(Problem.of(scenario, budget=budget, seed=0)), []
    for _ in range(budget):
        asked.append(agent.ask())
        agent.tell(asked[-1], value_of(asked[-1]))
    return agent.recommend(), asked


def bowl(plan):
    return -np.square(plan.tilt_deg - [8, -12, 0]).sum() - np.square(plan.power_dbm - 40).sum()


@pytest.mark.parametrize(("kind", "budget"), [(CoordinateSearch, 300), (VanillaBO, 50)])
def test_each_starts_from_today_and_nears_the_top_of_a_bowl(kind, budget):
    best, asked = play(kind, MAST, budget, bowl)
    assert asked[0] == MAST.baseline
    assert bowl(best) > bowl(MAST.baseline) / 20


def test_coordinate_search_moves_one_setting_even_if_its_step_is_below_that_of_the_limits():
    limits = Limits(tilt_change_deg=(0, 5), tilt_step_deg=5, power_change_db=(0, 0))
    scenario = replace(MAST, limits=limits)
    best, asked = play(lambda p: CoordinateSearch(p, step_size=0.1), scenario, 25, bowl)
    assert best.tilt_deg.tolist() == [-7, -12, -7]
    assert sorted(next(plan for plan in asked if plan != asked[0]).tilt_deg) == [-12, -12, -7]


def test_log_ei_and_its_gradient_are_botorchs():
    rng = np.random.default_rng(0)
    x, points = rng.random((25, 4)), rng.random((6, 4))
    y = np.sin(3 * x).sum(axis=1) + 0.1 * rng.normal(size=25)
    gp = GaussianProcess(4)
    model = gp.fit(x, y)
    tensor = torch.tensor(points[:, None], requires_grad=True)
    theirs = LogExpectedImprovement(model, torch.tensor(y.max()))(tensor)
    theirs.sum().backward()

    mean, variance, *gradients = MaternPosterior(gp.hyperparameters, x, y).with_gradients(points)
    value, *slopes = log_ei_and_slopes(mean, variance, y.max())
    gradient = sum(slope[:, None] * each for slope, each in zip(slopes, gradients, strict=True))
    np.testing.assert_allclose(value, theirs.detach(), rtol=1e-5)
    np.testing.assert_allclose(gradient, tensor.grad[:, 0], rtol=1e-4, atol=1e-6)
