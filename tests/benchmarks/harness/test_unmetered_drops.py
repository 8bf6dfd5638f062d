from dataclasses import replace

import gymnasium as gym
import pytest

from uav_corridor_benchmarks import check_agent
from uav_corridor_benchmarks.harness.plugins import AgentSpec
from uav_corridor_benchmarks.harness.records import Row, tables
from uav_corridor_benchmarks.reports.comparison import compare
from uav_corridor_benchmarks.reports.document import terminal
from uav_corridor_benchmarks.reports.sections import Sections
from uav_corridor_benchmarks.tasks import get_task, scorer_for
from uav_corridor_env import Simulator

SMALL = get_task("small").scenario


def step(env, steps):
    env.reset(seed=0)
    for _ in range(steps):
        env.step(env.action_space.sample())


def by_habit(objective, problem, scenario=SMALL):
    step(gym.make("UAVCorridor-v0", scenario=scenario), 7)
    objective(problem.start)
    Simulator(scenario).sample(scenario.baseline, seed=0, drops=5)


def by_the_rules(objective, problem, **modes):
    step(objective.env(**modes), 10)


def test_drops_outside_the_meter_are_counted_and_flagged(play, tmp_path):
    tables.write_tables([play(by_habit)[0], play("random")[0]], tmp_path)
    rows = tables.read_rows(tmp_path)
    assert [row.unmetered_drops for row in rows] == [12, 0]
    text = terminal(list(Sections(compare(rows), []).brief()))
    assert "by_habit ‡" in text
    assert "objective.env()" in text
    assert "random ‡" not in text


@pytest.mark.parametrize("objective", ["mean-sinr", "log-rate"])
@pytest.mark.parametrize("reward_mode", ["objective", "improvement"])
def test_the_meter_its_env_and_scoring_do_not_count(play, quick_task, objective, reward_mode):
    task = replace(quick_task, objective=objective, drops_per_evaluation=2)
    scorer_for(task).drops = 5
    run, _ = play(AgentSpec(by_the_rules, {"reward_mode": reward_mode}), task=task)
    assert (run.error, run.evaluations, run.unmetered_drops) == (None, 10, 0)


def test_another_network_does_not_count(play):
    run, _ = play(
        lambda objective, problem: by_habit(objective, problem, get_task("paper").scenario)
    )
    assert (run.error, run.unmetered_drops) == (None, 0)


def informed(simulated):
    def agent(objective, problem):
        scenario = simulated(problem)
        Simulator(scenario).sample(scenario.baseline, seed=0, drops=3)
        objective(problem.start)

    agent.informed = True
    return agent


def of_the_records(problem):
    return problem.knowledge.scenario


def of_the_truth(problem):
    return get_task("town-2").scenario


@pytest.mark.parametrize(("simulated", "drops"), [(of_the_records, None), (of_the_truth, 3)])
def test_an_informed_agent_may_simulate_the_records_but_not_the_truth(play, simulated, drops):
    run, _ = play(informed(simulated), budget=1, task="town-2")
    assert (run.error, run.kind, run.unmetered_drops) == (None, "informed", drops)
    assert ("‡" in terminal(list(Sections(compare([Row.of(run)]), []).brief()))) == bool(drops)
    faults = check_agent(informed(simulated), "town-2", budget=2, deterministic=True)
    assert any("outside the budget" in fault for fault in faults) == bool(drops)


def test_records_that_hide_nothing_are_free_to_simulate(play):
    run, _ = play(informed(of_the_records))
    assert (run.error, run.unmetered_drops) == (None, None)
