import gc
import tracemalloc

import nevergrad as ng
import numpy as np
import pytest

from uav_corridor_agents import Problem
from uav_corridor_agents.cma_es import CMAES
from uav_corridor_agents.support.global_random import global_states
from uav_corridor_benchmarks.harness.plugins import as_spec
from uav_corridor_benchmarks.tasks import get_task


def problem_of(task="small", budget=600, seed=0):
    return Problem.of(get_task(task).scenario, budget=budget, seed=seed)


def drive(agent, steps, noise=0.0):
    """Climb a bowl whose top is at 0.3, outside the runner, and give the proposals."""
    vectors, rng = [], np.random.default_rng(0)
    for _ in range(steps):
        configuration = agent.ask()
        vectors.append(agent.problem.to_vector(configuration))
        agent.tell(configuration, rng.normal(-np.sum((vectors[-1] - 0.3) ** 2), noise))
    return np.array(vectors)


def test_cma_proposes_what_nevergrads_own_ask_and_tell_do():
    problem = problem_of()
    space = ng.p.Array(shape=(problem.dim,))
    space.random_state = np.random.RandomState(np.random.default_rng(0).bit_generator)
    optimizer = ng.families.ParametrizedCMA(scale=0.05, popsize=12)(space, budget=600)
    agent = CMAES(problem)
    for vector in drive(agent, 60):
        candidate = optimizer.ask()
        np.testing.assert_allclose(vector, (0.5 + candidate.value).clip(0, 1), atol=1e-6)
        optimizer.tell(candidate, np.sum((vector - 0.3) ** 2))
    np.testing.assert_allclose(
        problem.to_vector(agent.recommend()), 0.5 + optimizer.es.mean, atol=1e-6
    )


def test_cma_converges_and_its_memory_levels_off():
    agent = CMAES(problem_of())
    drive(agent, 2400, noise=0.001)
    assert np.abs(agent.problem.to_vector(agent.recommend()) - 0.3).max() < 0.03
    tracemalloc.start()
    sizes = []
    for _ in range(2):
        drive(agent, 600, noise=0.001)
        gc.collect()
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < 600 * agent.problem.dim * 8 / 4  # a quarter of the points' size


@pytest.mark.parametrize(
    ("name", "task"),
    [
        ("cma", "small"),
        ("cma", "large"),
        ("optuna:NSGAIISampler[population_size=5]", "small"),
        ("nevergrad:TwoPointsDE[popsize=5]", "small"),
        ("nevergrad:NGOpt", "small"),
        ("nevergrad:PSO", "small"),
    ],
)
def test_the_seed_alone_decides_and_nothing_is_left_behind(name, task, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    spec = as_spec(name)
    spec.load()
    before = global_states()
    first, again, other = (drive(spec.build(problem_of(task, seed=s)), 40) for s in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()
    assert global_states() == before
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("sampler", ["QMCSampler", "QMCSampler[qmc_type=halton]", "NSGAIIISampler"])
def test_every_proposal_of_a_sampler_follows_the_seed(sampler):
    spec = as_spec(f"optuna:{sampler}")
    first, again, other = (drive(spec.build(problem_of(seed=s)), 4) for s in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any(axis=1).all()


def test_nevergrad_is_told_of_noise_unless_the_option_says_otherwise():
    def proposals(options):
        return drive(as_spec(f"nevergrad:NGOpt4{options}").build(problem_of()), 6)

    assert (proposals("") == proposals("[noisy=true]")).all()
    assert (proposals("") != proposals("[noisy=false]")).any()


def test_optunas_gp_sampler_runs(play):
    run, _ = play("optuna:GPSampler[n_startup_trials=3]", budget=4)
    assert (run.error, run.evaluations) == (None, 4)
