from dataclasses import replace

import numpy as np
import pytest

from uav_corridor_benchmarks import Task, as_function, evaluate, get_task
from uav_corridor_env import InputError, Limits, Simulator

SCENARIO = replace(get_task("small").scenario, limits=Limits(tilt_step_deg=2, max_changed_cells=4))
TASK = Task(
    "function", scenario=SCENARIO, objective="log-rate", uav_weight=0, drops_per_evaluation=3
)
X = np.random.default_rng(0).random((40, 42))


def test_evaluation_k_meets_the_same_drops_alone_or_in_a_batch():
    f, g = as_function(TASK, seed=5), as_function(TASK, seed=5)
    alone = [f(x) for x in X]
    assert isinstance(alone[0], float)
    assert [g(X[0]), *g(X[1:]), *g(X[:0])] == alone
    assert f.evaluations == g.evaluations == 40
    sample = Simulator(SCENARIO).sample(f.problem.to_configuration(X[7]), 5, 3, first_drop=21)
    assert alone[7] == pytest.approx(np.log(sample.rate_mbps[~sample.is_uav]).mean(), abs=1e-4)


def test_the_score_is_that_of_evaluate_and_costs_no_evaluation():
    f = as_function(TASK)
    expected = evaluate(f.problem.to_configuration(X[0]), TASK).score
    assert f.score(X[0]) == pytest.approx(expected, abs=1e-4)
    assert f.evaluations == 0


@pytest.mark.parametrize(
    ("x", "words"),
    [
        (X[0, :5], "give 42 numbers"),
        (X[:2] * 9, "give 0 to 1"),
        ("abc", "not numeric"),
        (X.T, r"shape \(42, 40\): give 42 numbers in each row"),
        (SCENARIO.baseline, "to_vector"),
    ],
)
def test_bad_input_is_refused_and_not_counted(x, words):
    f = as_function(TASK)
    with pytest.raises(InputError, match=words):
        f(x)
    assert f.evaluations == 0
