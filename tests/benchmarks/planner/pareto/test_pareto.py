import csv
from dataclasses import replace

import numpy as np
import pytest
import torch
from botorch.utils.multi_objective.hypervolume import Hypervolume
from botorch.utils.multi_objective.pareto import is_non_dominated

from uav_corridor_agents import Problem
from uav_corridor_benchmarks.cli import main
from uav_corridor_benchmarks.planner.pareto import bayesian, evolutionary, fronts, results
from uav_corridor_benchmarks.planner.pareto.hypervolume import front_of, hypervolume, improvements
from uav_corridor_benchmarks.planner.pareto.trade_off import TradeOff
from uav_corridor_benchmarks.tasks import TASKS, Task, get_task, scorer_for
from uav_corridor_env import Configuration, InputError, Layout, Scenario, Simulator
from uav_corridor_env.simulation.objectives import Objective

SMALL = TASKS["small"]


@pytest.mark.parametrize("seed", range(10))
def test_hypervolumes_are_botorchs(seed):
    rng = np.random.default_rng(seed)
    points, extra = rng.integers(0, 9, (2, 1 + seed, 2)).astype(float)  # with ties and repeats
    reference = np.array([2.0, 1.0])

    def botorchs(values):
        values = torch.tensor(values)
        return Hypervolume(torch.tensor(reference)).compute(values[is_non_dominated(values)])

    assert (
        sorted(front_of(points)) == is_non_dominated(torch.tensor(points)).nonzero()[:, 0].tolist()
    )
    assert hypervolume(points, reference) == pytest.approx(botorchs(points))
    gains = [botorchs(np.vstack([points, each])) - botorchs(points) for each in extra]
    assert improvements(extra, points, reference) == pytest.approx(gains)


@pytest.mark.parametrize(("method", "budget"), [(bayesian, 61), (evolutionary, 201)])
def test_a_method_spends_its_budget_and_beats_random_points(method, budget):
    def bowls(x):
        return -np.stack([((x - 0.2) ** 2).sum(axis=-1), ((x - 0.6) ** 2).sum(axis=-1)], axis=-1)

    rng, asked, reference = np.random.default_rng(0), [], np.array([-1.2, -1.2])

    def evaluate(x):
        asked.append(x)
        return bowls(x) + rng.normal(0, 0.01, 2)

    problem = Problem.of(Scenario(layout=Layout(rings=0)), budget=budget, seed=0)
    vectors, _ = method.find_front(problem, evaluate, reference)
    assert len(asked) == budget
    chance = [hypervolume(bowls(rng.random((budget, 6))), reference) for _ in range(20)]
    assert hypervolume(bowls(vectors), reference) > np.percentile(chance, 90)


@pytest.mark.parametrize("method", ["mobo", "nsga2"])
def test_one_evaluation_is_both_objectives_on_the_seeds_first_drop(method):
    task = replace(TASKS["irregular"], objective="log-rate")
    front = TradeOff(task, budget=1).run(method, seed=4)
    (configuration,) = front.configurations
    sample = Simulator(task.scenario).sample(configuration, seed=4)
    expected = [Objective("log-rate", weight)(sample) for weight in (0, 1)]
    assert front.estimates[0] == pytest.approx(expected, abs=0.02)  # the settings were rounded
    fixed = [bs for bs, cell in enumerate(task.scenario.cells) if cell.fixed]
    assert (configuration.tilt_deg == task.scenario.baseline.tilt_deg)[fixed].all()


def test_a_front_needs_both_populations():
    with pytest.raises(InputError, match="both ground users and UAVs"):
        TradeOff(Task("ground", scenario=Scenario(corridors=()), uav_weight=0), 10)


def test_the_command_resumes_to_the_same_numbers(tmp_path, capsys, caplog, monkeypatch):
    monkeypatch.setattr(fronts, "_EFFORT", 0.001)
    words = ["pareto", "--task", "small", "--budget", "8", "--seeds", "1", "--out", str(tmp_path)]
    assert main(words) == 0
    assert "reference point" in capsys.readouterr().out
    assert (tmp_path / "fronts.png").stat().st_size > 10_000
    table = (tmp_path / "fronts.csv").read_text()
    rows = {row["method"]: row for row in csv.DictReader(table.splitlines())}
    assert list(rows) == ["mobo", "nsga2", "white-box"]
    for row in rows.values():
        summary = scorer_for(SMALL).summary(Configuration.load(tmp_path / row["configuration"]))
        expected = (summary.gue_mean_sinr_db, summary.uav_mean_sinr_db)
        assert (float(row["ground"]), float(row["uav"])) == pytest.approx(expected, abs=1e-3)

    runs, run = [], TradeOff.run
    monkeypatch.setattr(TradeOff, "run", lambda *a: runs.append(a[1]) or run(*a))
    monkeypatch.setattr(fronts, "search", None)
    monkeypatch.setattr(results, "_draw", lambda *_: None)
    (tmp_path / "records/mobo-seed0.json").write_text('{"sett')
    assert main([*words, "--uav-weight", "0.2"]) == 0
    assert runs == ["mobo"]
    assert "mobo-seed0.json is damaged" in caplog.text
    assert main([*words, "--budget", "9"]) == 2
    assert main([*words, "--objective", "log-rate"]) == 2
    assert (tmp_path / "fronts.csv").read_text() == table


@pytest.mark.parametrize("method", [bayesian, evolutionary])
def test_under_limits_a_method_starts_from_today(method):
    scenario, asked = get_task("town-0").scenario, []
    problem = Problem.of(scenario, budget=8, seed=0)
    method.find_front(problem, lambda x: asked.append(x) or x[:2] + x.sum(), np.zeros(2))
    first, second = map(problem.to_configuration, asked[:2])
    assert first == scenario.baseline
    assert (second.tilt_deg != first.tilt_deg).sum() <= 3


def test_under_limits_a_front_is_never_behind_today(tmp_path, caplog):
    trade_off = TradeOff(get_task("town-0"), budget=12)
    front = trade_off.run("nsga2", seed=0)
    assert (front.scores >= trade_off.baseline - 1e-4).all(axis=1).any()

    records = fronts._Records(trade_off, tmp_path)
    records.save(front)
    assert records.load("nsga2", 0).configurations == front.configurations
    assert not caplog.text
    (path,) = tmp_path.iterdir()
    path.write_text(path.read_text().replace(',"from_today":true', ""))
    assert records.load("nsga2", 0).configurations == front.configurations
    assert "did not start from today's" in caplog.text
