from dataclasses import dataclass

import gymnasium as gym
import numpy as np
import pytest

from uav_corridor_agents.search.sizing import FIRST_WHITE_BOX_SEED
from uav_corridor_benchmarks.tasks import HELD_OUT_SEED, TASKS, Task, scorer_for
from uav_corridor_benchmarks.tasks.scoring import Scorer
from uav_corridor_env import Configuration, Ground, Layout, Scenario, Simulator
from uav_corridor_env.simulation.objectives import METRICS, Objective

TINY = Scenario(layout=Layout(rings=0), ground=Ground(users_per_sector=10))
IN_DB = [name for name, task in TASKS.items() if Objective(task.objective).unit == "dB"]


@pytest.mark.parametrize("name", IN_DB)
def test_the_baselines_standard_error_is_at_most_two_hundredths_of_a_db(name):
    assert 0 < scorer_for(TASKS[name]).baseline.score_standard_error <= 0.02


def test_a_noisier_objective_gets_the_drops_that_it_needs():
    scorer = Scorer(Task("noisy", scenario=TINY, objective="p5-sinr", uav_weight=0.7))
    assert scorer.drops > Scorer(Task("calm", scenario=TINY, uav_weight=0.7)).drops
    assert scorer.baseline.score_standard_error <= 0.02


def test_the_papers_baseline_matches_a_separate_implementation():
    summary = scorer_for(TASKS["paper"]).baseline
    figures = (summary.score, summary.gue_mean_sinr_db, summary.uav_mean_sinr_db)
    assert figures == pytest.approx((-0.86, 7.01, -8.72), abs=0.06)
    assert summary.score_standard_error * summary.drops**0.5 == pytest.approx(0.18, abs=0.02)
    assert summary.active_bs == 57


@pytest.mark.parametrize("objective", [*METRICS, lambda drop: drop.sinr_db.max()])
def test_score_and_summary_are_the_objective_of_the_held_out_drops(objective):
    scorer = Scorer(Task("tiny", scenario=TINY, objective=objective, uav_weight=0.2))
    scorer.drops = 30
    configuration = Configuration([-8, 15, 0], [46, 40, 20])
    expected = Objective(objective, 0.2)(Simulator(TINY).sample(configuration, HELD_OUT_SEED, 30))
    assert scorer.score(configuration) == pytest.approx(expected, abs=1e-4)
    assert scorer.summary(configuration).score == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("offset", [0, 2**64, -(2**63)])
@pytest.mark.parametrize("reserved", [HELD_OUT_SEED, FIRST_WHITE_BOX_SEED])
def test_no_seed_takes_an_episode_to_reserved_drops(reserved, offset):
    seen = []

    def spy(drop):
        seen.append(drop.x_m)
        return 0.0

    options = {"scenario": TINY, "objective": spy, "action_mode": "cyclic"}
    for env in (gym.make("UAVCorridor-v0", **options), gym.make_vec("UAVCorridor-v0", **options)):
        env.reset(seed=reserved + offset)
        env.step(np.zeros(env.action_space.shape, np.float32))
        env.close()

    def first_drop(seed):
        return Simulator(TINY).sample(TINY.baseline, seed).x_m

    assert len(seen) == 2
    for x_m in seen:
        assert np.array_equal(x_m, first_drop(reserved % 2**63))
        assert np.isin(x_m, first_drop(reserved)).mean() < 0.05


def baseline_score(task):
    scorer = scorer_for(task)
    scorer.drops = 2
    return scorer.baseline.score


def test_the_baseline_follows_the_data_that_an_objective_reads_but_not_its_log():
    weights, log = {"level": 1.0}, []

    def level(drop):
        log.append(drop.drops)
        return weights["level"]

    task = Task("edited", scenario=TINY, objective=level)
    assert (baseline_score(task), baseline_score(task), len(log)) == (1, 1, 2)
    weights["level"] = 2.0
    assert baseline_score(task) == 2


@dataclass
class Level:  # unhashable, like any dataclass that is not frozen
    value: float

    def __call__(self, drop):
        return self.value


def test_the_baseline_follows_the_attributes_of_an_objective():
    task = Task("edited", scenario=TINY, objective=Level(1.0))
    assert baseline_score(task) == 1
    task.objective.value = 2.0
    assert baseline_score(task) == 2
