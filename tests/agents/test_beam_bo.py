import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import uav_corridor_agents
from tests.env.pattern_files import mixed_network
from uav_corridor_agents import Knowledge, Problem
from uav_corridor_agents.beam_bo import BeamBO
from uav_corridor_agents.beam_bo.annealer import Annealer
from uav_corridor_agents.beam_bo.footprint import STATISTICS, Footprints, Goal, Shape, fit_shape
from uav_corridor_agents.beam_bo.geometry import Geometry
from uav_corridor_agents.beam_bo.lobes import Lobes
from uav_corridor_benchmarks import AgentSpec, Task, get_task
from uav_corridor_benchmarks.harness import Job, run_job
from uav_corridor_env import Antenna, Cell, Ground, Layout, Radio, Route, Scenario, Sky
from uav_corridor_env.simulation.objectives import METRICS

SMALL = get_task("small").scenario
# No built-in task has this band, spacing, antenna or power range.
UNSEEN = Scenario(
    layout=Layout(rings=1, isd_m=900, bs_height_m=40, azimuths_deg=(10, 190)),
    antenna=Antenna(horizontal_hpbw_deg=90, vertical_hpbw_deg=7, max_gain_dbi=15),
    radio=Radio(carrier_ghz=3.5, min_power_dbm=10.3, max_power_dbm=43.1),
    corridors=(Route(waypoints_m=((-900, 100, 90), (0, 400, 200), (800, -300, 120))),),
)
ONE_CELL = (Cell(site="a", x_m=0, y_m=0, height_m=30, azimuth_deg=0),)
NEIGHBOUR = Cell(
    site="b", x_m=0, y_m=600, height_m=30, azimuth_deg=180, tilt_deg=-7.3, power_dbm=49, fixed=True
)


def run(task, budget, agent="beam-bo", seed=0, **options):
    result, trace = run_job(Job(task, AgentSpec(agent, options), seed, budget))
    assert result.error is None, result.error
    return result, trace


def model_of(scenario, statistic="mean-sinr", z=(0,) * Shape.SIZE):
    geometry = Geometry(Knowledge.of(scenario, statistic, 0.5))
    probes = geometry.probes(300, 80, np.random.default_rng(0))
    return Footprints(probes, Shape(np.array(z, float)), Goal(statistic, -5, 46))


def random_settings(count, n_bs):
    rng = np.random.default_rng(1)
    return rng.uniform([[-25], [6]], [[35], [46]], (count, 2, n_bs)).astype(np.float32)


def test_it_beats_random_search_with_ten_times_the_budget_on_an_unseen_network():
    task = Task("unseen", scenario=UNSEEN)
    assert run(task, 40)[0].score > run(task, 400, "random")[0].score + 1


@pytest.mark.parametrize("objective", ["p5-sinr", "coverage:0", "capacity", "log-rate"])
def test_it_beats_the_baseline_on_other_objectives(objective):
    result, _ = run(Task("unseen", scenario=UNSEEN, objective=objective), 30)
    assert result.score > result.baseline.score + 5 * result.baseline.score_standard_error


def test_it_finds_out_what_a_users_function_rewards():
    task = Task("own", scenario=UNSEEN, objective=lambda s: s.sinr_db[s.is_uav].mean())
    result, _ = run(task, 20)
    assert result.score > result.baseline.score + 10


@pytest.mark.parametrize(
    "task",
    [
        Task("one cell", scenario=Scenario(layout=Layout(cells=ONE_CELL))),
        Task("fixed", scenario=Scenario(layout=Layout(cells=(*ONE_CELL, NEIGHBOUR)))),
        Task("no UAVs", scenario=Scenario(layout=Layout(rings=0), corridors=()), uav_weight=0),
        Task(
            "sky alone",
            scenario=Scenario(
                layout=Layout(rings=0),
                antenna=Antenna(elements=8),
                ground=Ground(users_per_sector=0),
                corridors=(Sky(height_m=(30, 300)),),
            ),
            uav_weight=1,
        ),
    ],
    ids=lambda task: task.name,
)
def test_odd_networks_use_the_budget(task):
    assert run(task, 9)[0].evaluations == 9


def test_the_seed_decides_the_run_and_the_first_try_is_todays_network():
    task = Task("tiny", scenario=Scenario(layout=Layout(rings=0)))
    first, again, other = (run(task, 10, seed=seed)[1] for seed in (3, 3, 4))
    np.testing.assert_array_equal(first.tilt_deg, again.tilt_deg)
    assert not np.array_equal(first.tilt_deg, other.tilt_deg)
    assert first.tilt_deg[0].tolist() == [-12] * 3


@pytest.mark.parametrize("part", ["footprints", "learn", "residual", "rebuild"])
def test_each_ablation_changes_the_search(part):
    task = Task("unseen", scenario=UNSEEN, objective="p5-sinr")
    whole, without = run(task, 14)[1], run(task, 14, **{part: False})[1]
    assert not np.array_equal(whole.tilt_deg, without.tilt_deg)


def test_the_channel_and_the_users_do_not_reach_the_agent():
    def first_plans(scenario):
        knowledge = Knowledge.of(scenario, "mean-sinr", 0.5)
        agent = BeamBO(Problem.of(scenario, budget=8, seed=0, knowledge=knowledge))
        for value in range(8):
            configuration = agent.ask()
            agent.tell(configuration, value % 3)
            yield configuration

    radio = replace(UNSEEN.radio, carrier_ghz=0.8, noise_figure_db=25, fading=False)
    other = replace(UNSEEN, radio=radio, ground=Ground(users_per_sector=3, indoor_share=0.9))
    assert list(first_plans(UNSEEN)) == list(first_plans(other))


def test_it_imports_nothing_that_simulates():
    package = Path(uav_corridor_agents.__file__).parent
    imported = set()
    for path in package.glob("beam_bo/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("uav_corridor_"):
                own = node.module.startswith("uav_corridor_agents")
                imported |= set() if own else {alias.name for alias in node.names}
    shapes = {"Antenna", "Area", "Sky", "triangles_of"}
    assert imported == shapes | {
        "Configuration",
        "OUTAGE_THRESHOLD_DB",
        "check_flag",
        "direction_of",
    }


def test_its_model_holds_each_cells_measured_pattern():
    scenario, rng = mixed_network(), np.random.default_rng(0)
    aside_deg, elevation_deg = rng.integers(-90, 91, (2, scenario.n_bs, 50)).astype(np.float32)
    tilt_deg, bs = rng.integers(-90, 91, scenario.n_bs), np.arange(scenario.n_bs)[:, None]
    lobes = Lobes(Knowledge.of(scenario, "mean-sinr", 0.5), 2 * aside_deg, elevation_deg)
    gain_dbi = scenario.antenna_gain_dbi(bs, 2 * aside_deg, elevation_deg, tilt_deg[:, None])
    assert lobes.loss_db(slice(None), tilt_deg) == pytest.approx(21 - gain_dbi, abs=1e-3)


def test_it_does_better_with_the_patterns_than_without(monkeypatch):
    task = Task("patterns", scenario=mixed_network())
    informed = run(task, 12)[0].score
    knowledge = replace(Knowledge.of(task.scenario, "mean-sinr", 0.5), antenna=Antenna())
    monkeypatch.setattr(Knowledge, "of", lambda *_: knowledge)
    assert informed > run(task, 12)[0].score + 1


def test_every_named_objective_has_a_statistic():
    assert set(STATISTICS) == set(METRICS)


@pytest.mark.parametrize("statistic", STATISTICS)
def test_greedy_moves_never_lower_the_model_worked_out_afresh(statistic):
    model, weights = model_of(SMALL, statistic), np.array([0.5, 0.5])
    problem = Problem.of(SMALL, budget=1, seed=0)
    start = random_settings(1, SMALL.n_bs)[0]
    annealer = Annealer(problem, model, weights, None, start, np.random.default_rng(0))
    values = []
    for move in (annealer.best_move, lambda: annealer.sweep(range(21)), annealer.shift_powers) * 2:
        values.append(model.features(annealer.settings[None])[0] @ weights)
        move()
    assert np.diff(values).min() > -1e-4
    assert values[-1] > values[0] + 0.01


def test_the_fit_recovers_the_decay_that_made_the_observations():
    truth = model_of(SMALL, z=(1, -1.2, 0, 0, 0, 0, 0.5, 0))
    settings = random_settings(80, SMALL.n_bs)
    values, shape = truth.features(settings) @ [2, 3], Shape(np.zeros(Shape.SIZE))
    for _ in range(3):
        shape = fit_shape(truth.probes, truth.goal, shape, np.ones(2), settings, values)
    np.testing.assert_allclose(shape.decay, truth.shape.decay, rtol=0.05)
    assert shape.floor_db == pytest.approx(truth.shape.floor_db, abs=1)
