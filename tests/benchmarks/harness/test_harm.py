"""The harm of a search, against the simulator on the same drops."""

from dataclasses import replace

import numpy as np
import pytest

from uav_corridor_benchmarks.harness import harm
from uav_corridor_benchmarks.harness.records import archive
from uav_corridor_benchmarks.tasks import normalized_score, scorer_for
from uav_corridor_env import Configuration, Limits, Simulator
from uav_corridor_env.simulation.drop_count import drop_count_of
from uav_corridor_env.simulation.objectives import Objective


def lowest_rate(sample):
    return float(sample.rate_mbps.min())


def quick(task, **changes):
    task = replace(task, **changes)
    scorer_for(task).drops = 5
    return task


@pytest.mark.parametrize("limits", [None, Limits(tilt_step_deg=1, max_changed_cells=3)])
def test_staying_at_todays_settings_does_no_harm(play, quick_task, limits):
    task = quick(quick_task, scenario=replace(quick_task.scenario, limits=limits))

    def stay(objective, problem):
        while True:
            objective(task.scenario.baseline)

    run, trace = play(stay, task=task)
    assert trace.values.std() > 0.01
    assert (run.harm_mean, run.harm_worst, run.unmetered_drops) == (0, 0, 0)


@pytest.mark.parametrize("objective", ["mean-sinr", "log-rate", lowest_rate])
def test_each_evaluation_meets_today_on_its_own_drops(play, quick_task, objective):
    task = quick(quick_task, objective=objective, drops_per_evaluation=2)
    run, trace = play("random", seed=3, task=task)
    simulator, value = Simulator(task.scenario), Objective(objective)
    today = [value(simulator.sample(task.scenario.baseline, 3, 2, 2 * k)) for k in range(20)]
    below = np.maximum(today - trace.values, 0)
    assert below.max() > 0
    assert (run.harm_mean, run.harm_worst) == pytest.approx((below.mean(), below.max()), abs=1e-4)
    assert run.unmetered_drops == 0


def test_runs_of_one_seed_share_todays_values(play, quick_task):
    tally, drops = drop_count_of(quick_task.scenario), []
    play("random", seed=40)
    for _ in range(2):
        before = tally.drops
        play("random", seed=41)
        drops.append(tally.drops - before)
    assert drops[0] - drops[1] == 20


def test_a_long_run_is_sampled_but_its_one_disaster_is_found():
    class Flat:
        asked = 0

        def at(self, steps):
            self.asked += len(steps)
            return np.zeros(len(steps))

    values, today = np.tile([-1.0, 5.0], 100_000), Flat()  # in time with an even stride
    values[123_457] = -9
    assert harm.harm_of(values, today) == (pytest.approx(0.5, abs=0.03), 9)
    assert today.asked == 6000
    assert harm.harm_of(values[:0], today) == (0, 0)


def test_a_suites_run_keeps_its_harm_and_the_best_known(play):
    def level(objective, problem):
        objective(Configuration(np.zeros(21), np.full(21, 46)))

    run, trace = play(level, budget=1, task="small")
    assert normalized_score("small", "1", run.best_known.score) == pytest.approx(1, abs=0.01)
    assert run.harm_mean == run.harm_worst > 0
    assert archive.read_header(archive.encode(archive.Header(run, None), trace)).run == run
