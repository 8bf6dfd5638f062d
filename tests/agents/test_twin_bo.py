from dataclasses import replace

import numpy as np
import pytest

from uav_corridor_agents import Knowledge, Problem
from uav_corridor_agents.twin_bo import TwinBO
from uav_corridor_agents.twin_model.posterior import WeightPosterior
from uav_corridor_agents.twin_model.prior import PriorComponent, WeightPrior
from uav_corridor_benchmarks import Task, get_task, optimize
from uav_corridor_benchmarks.cli import main
from uav_corridor_benchmarks.planner import commands
from uav_corridor_env import InputError, Layout, Limits, Simulator
from uav_corridor_env.simulation.legal import LegalPlans
from uav_corridor_env.simulation.objectives import Objective

SMALL = get_task("small").scenario
LIMITED = replace(SMALL, limits=Limits(tilt_deg=(-20, 20), tilt_step_deg=1, max_changed_cells=5))


def play(truth, objective, budget, records=None, peek=False):
    """What was asked, and the gain over today of what was recommended."""
    known = Knowledge.of(records or truth, objective.name, objective.uav_weight)
    agent = TwinBO(Problem.of(truth, budget=budget, seed=0, knowledge=known), effort=0.05)
    simulator, asked = Simulator(truth), []
    for count in range(budget):
        asked.append(agent.ask())
        agent.tell(asked[-1], objective(simulator.sample(asked[-1], count, 4)))
        if peek:
            agent.recommend()
    plans = agent.recommend(), truth.baseline
    new, old = (objective(simulator.sample(plan, 10**6, 30)) for plan in plans)
    return [*asked, plans[0]], new - old


@pytest.mark.parametrize("name", ["log-rate", "p5-sinr", "capacity"])
def test_on_true_records_it_gains_with_legal_plans(name):
    plans, gain = play(LIMITED, Objective(name, 0.5), 6)
    assert gain > 0
    assert not any(LegalPlans(LIMITED).breaches(plan) for plan in plans)


def test_without_limits_it_gains_several_db_and_recommending_changes_nothing():
    plans, gain_db = play(SMALL, Objective(), 4)
    assert gain_db > 5
    assert play(SMALL, Objective(), 4, peek=True)[0] == plans


def test_measurements_make_up_for_wrong_records():
    turned = tuple(replace(c, azimuth_deg=(c.azimuth_deg + 120) % 360) for c in LIMITED.cells)
    truth = replace(LIMITED, layout=Layout(cells=LIMITED.cells))
    records = replace(LIMITED, layout=Layout(cells=turned))
    unmeasured, measured = (play(truth, Objective(), n, records)[1] for n in (1, 80))
    assert measured > unmeasured + 0.3


def test_it_learns_a_function_in_any_unit_that_runs_against_its_stand_in():
    objective = Objective(lambda sample: -1e4 * float(sample.sinr_db.mean()))
    assert play(LIMITED, objective, 40)[1] > 0


def test_the_posterior_is_that_of_bayesian_linear_regression():
    rng, sizes = np.random.default_rng(0), np.array([1, 2, 0.5], np.float32)
    prior = WeightPrior(np.array([1.0, 0, 0]), [PriorComponent(np.arange(3), sizes)], unit=1.0)
    features, values = rng.normal(size=(6, 3)), rng.normal(size=6)
    posterior = WeightPosterior(prior, 6, rescale=False)
    for row, value in zip(features, values, strict=True):
        posterior.add(row, value)
    noise = 0.1**0.5  # what is expected before any fit
    design = np.c_[features, np.ones(6)] / noise
    covariance = np.linalg.inv(design.T @ design + np.diag([*sizes**-2, 30.0**-2]))
    errors = (values - values[0] - features[:, 0]) / noise
    mean = prior.mean + (covariance @ design.T @ errors)[:3]
    spread = np.sqrt(covariance.diagonal()[:3])
    assert posterior.weights(rng) == pytest.approx(mean, abs=1e-3)
    assert posterior.gain(np.eye(3)[1]) == pytest.approx((mean[1], spread[1]), abs=1e-3)
    draws = [posterior.weights(rng, 1.0) for _ in range(500)]
    assert np.std(draws, axis=0) == pytest.approx(spread, rel=0.15)


def test_a_bad_effort_is_refused_when_it_is_built():
    known = Knowledge.of(SMALL, "mean-sinr", 0.5)
    with pytest.raises(InputError, match="effort"):
        TwinBO(Problem.of(SMALL, budget=1, seed=0, knowledge=known), effort=0)


@pytest.mark.parametrize(
    ("limits", "chosen", "expected"),
    [
        (LIMITED.limits, {}, "twin-bo"),
        (LIMITED.limits, {"agent": "beam-bo"}, "beam-bo"),
        (None, {}, "beam-bo"),
    ],
)
def test_it_is_the_default_of_optimize_under_limits_only(limits, chosen, expected, monkeypatch):
    monkeypatch.setattr(commands, "run_jobs", lambda jobs, _: jobs)
    task = Task("mine", scenario=replace(SMALL, limits=limits))
    assert optimize(task, budget=1, **chosen).agent.name == expected


def test_the_command_line_has_the_same_default(monkeypatch, tmp_path):
    def refuse(jobs, *_, **__):
        raise SystemExit(jobs[0].agent.name)

    monkeypatch.setattr(commands, "run_jobs", refuse)
    (tmp_path / "mine.toml").write_text("[layout]\nrings = 1\n[limits]\ntilt_step_deg = 1\n")
    with pytest.raises(SystemExit, match="twin-bo"):
        main(["optimize", "--scenario", str(tmp_path / "mine.toml"), "--out", str(tmp_path / "o")])
