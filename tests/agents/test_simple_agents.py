import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from uav_corridor_agents import Problem
from uav_corridor_benchmarks import AgentSpec, Task, get_task
from uav_corridor_benchmarks.harness import Job, run_job
from uav_corridor_benchmarks.harness.one_run import checkpoints
from uav_corridor_benchmarks.tasks import TASKS
from uav_corridor_env import Configuration, InputError, Layout, Scenario, Simulator

IRREGULAR = get_task("irregular").scenario


def run(agent, budget, seed=0, task="small"):
    return run_job(Job(get_task(task), AgentSpec(agent), seed, budget))


def test_3gpp_scores_the_baseline_without_evaluating():
    result, _ = run("3gpp", 600, task="paper")
    assert result.evaluations == 0
    assert result.score == pytest.approx(-0.86, abs=0.03)
    assert result.checkpoints[-1] == (600, pytest.approx(result.score))


def test_a_run_can_be_replayed_from_its_trace_and_is_not_scored_on_its_luck():
    result, trace = run("random", 12, seed=5)
    simulator = Simulator(get_task("small").scenario)
    tried = [Configuration(*pair) for pair in zip(trace.tilt_deg, trace.power_dbm, strict=True)]
    replayed = [np.mean(simulator.mean_sinr_db(c, 5, first_drop=k)) for k, c in enumerate(tried)]
    np.testing.assert_allclose(trace.values, replayed, atol=1e-4)
    luckiest = tried[trace.values.argmax()]
    assert result.score == pytest.approx(np.mean(simulator.mean_sinr_db(luckiest, 9, 500)), abs=0.1)
    assert result.score != pytest.approx(trace.values.max(), abs=1e-3)
    assert result.bs_changes == 12 * 21


def test_tpe_maximizes_and_follows_its_seed():
    task = Task("tiny", scenario=Scenario(layout=Layout(rings=0)), uav_weight=0)
    first, again, other = (run("tpe", 60, seed, task)[1].values for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other)
    assert first[-15:].mean() > first[:10].mean() + 1


@given(st.integers(0, 2**32))
def test_vectors_round_trip_and_leave_fixed_cells_alone(seed):
    problem = Problem.of(IRREGULAR, budget=1, seed=0)
    vector = np.random.default_rng(seed).random(2 * 33)
    configuration = problem.to_configuration(vector)
    np.testing.assert_allclose(problem.to_vector(configuration), vector, atol=1e-12)
    assert configuration.tilt_deg[33:].tolist() == [-12] * 6


def test_a_black_box_agent_is_told_how_to_get_knowledge():
    with pytest.raises(InputError, match="informed = True"):
        _ = Problem.of(IRREGULAR, budget=1, seed=0).knowledge


@given(st.integers(1, 10**7))
def test_checkpoints_rise_to_the_budget(budget):
    counts = checkpoints(budget)
    assert (counts[0], counts[-1]) == (1, budget)
    assert np.all(np.diff(counts) > 0)


# A change here makes published and stored runs incomparable: raise the task's version with it.
@pytest.mark.parametrize(
    ("name", "version", "n_bs", "baseline_score"),
    [
        ("paper", "1", 57, -0.85692),
        ("paper-ground", "1", 57, 6.99822),
        ("paper-uav", "1", 57, -8.71629),
        ("log-rate", "1", 57, -1.38033),
        ("indoor-array", "1", 57, 1.45308),
        ("low-corridors", "1", 57, -0.48659),
        ("irregular", "1", 39, -0.53945),
        ("small", "1", 21, 0.40485),
        ("large", "1", 183, -1.28437),
    ],
)
def test_a_task_changes_only_with_its_version(name, version, n_bs, baseline_score):
    task = TASKS[name]
    assert (task.version, task.scenario.n_bs) == (version, n_bs)
    assert run("3gpp", 1, task=name)[0].score == pytest.approx(baseline_score, abs=2e-4)
