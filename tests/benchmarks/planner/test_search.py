import json
import shlex
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from uav_corridor_agents.search import best, sizing
from uav_corridor_agents.search.sizing import FIRST_WHITE_BOX_SEED
from uav_corridor_benchmarks.cli import main
from uav_corridor_benchmarks.planner import report as network_report
from uav_corridor_benchmarks.planner import search
from uav_corridor_benchmarks.planner import white_box_search as record
from uav_corridor_benchmarks.tasks import TASKS, Task, scorer_for
from uav_corridor_env import Configuration, Ground, InputError, Layout, Scenario, Simulator

SMALL = TASKS["small"]


def with_free_cells(scenario, free):
    cells = tuple(replace(c, fixed=bs not in free) for bs, c in enumerate(scenario.cells))
    return replace(scenario, layout=Layout(cells=cells))


def test_it_matches_a_grid_search_over_one_free_cell():
    scenario = with_free_cells(SMALL.scenario, [4])
    simulator = Simulator(scenario)

    def value(tilt_deg, power_dbm):
        settings = np.array([scenario.baseline.tilt_deg, scenario.baseline.power_dbm])
        settings[:, 4] = tilt_deg, power_dbm
        return np.mean(simulator.mean_sinr_db(Configuration(*settings), drops=30))

    found = search(Task("one free", scenario=scenario), effort=0.01)
    grid = [value(tilt, power) for tilt in range(-90, 91, 2) for power in (6, 26, 36, 46)]
    assert value(found.tilt_deg[4], found.power_dbm[4]) > max(grid) - 0.03
    assert np.delete(found.tilt_deg, 4).tolist() == [-12] * 20
    assert np.delete(found.power_dbm, 4).tolist() == [46] * 20


def test_a_little_effort_beats_the_papers_gains():
    assert scorer_for(TASKS["paper"]).score(search("paper", effort=0.03)) > 11.5


def test_a_users_function_is_improved():
    task = Task(
        "own", scenario=SMALL.scenario, objective=lambda s: s.sinr_db[s.corridor == 0].mean()
    )
    sample = Simulator(task.scenario).sample(search(task, effort=0.005), drops=5)
    assert task.objective(sample) > 10  # the baseline is below 0 dB


def test_it_keeps_a_baseline_that_it_cannot_beat():
    def luck(sample):  # on fixed drops this can be raised at will, on new ones not at all
        return float(np.sin(1e4 * sample.sinr_db[0]) - np.sin(1e4 * sample.sinr_db[1]))

    task = Task("luck", scenario=SMALL.scenario, objective=luck)
    assert search(task, effort=0.005) == task.scenario.baseline


def test_the_seed_decides_and_no_drop_is_a_held_out_one(monkeypatch):
    seeds, fixed_drops, sample = [], best.FixedDrops, Simulator.sample
    monkeypatch.setattr(best, "FixedDrops", lambda *a: seeds.append(a[2]) or fixed_drops(*a))
    monkeypatch.setattr(Simulator, "sample", lambda *a: seeds.append(a[2]) or sample(*a))
    first = search(SMALL, effort=0.003)
    assert search(SMALL, effort=0.003) == first != search(SMALL, effort=0.003, seed=1)
    assert len(set(seeds)) == 10
    assert min(seeds) >= FIRST_WHITE_BOX_SEED


def test_a_crowd_is_thinned_to_fit_in_memory(monkeypatch):
    monkeypatch.setattr(sizing, "MEMORY_BYTES", 1_000_000)
    crowd = Scenario(ground=Ground(users_per_sector=500))  # one drop's links take 18 MB
    sizes, fixed_drops = [], best.FixedDrops

    def measured(*arguments):
        tracemalloc.start()
        try:
            return fixed_drops(*arguments)
        finally:
            sizes.append(tracemalloc.get_traced_memory()[0])
            tracemalloc.stop()

    search(SMALL, effort=0.001)  # so that compiling is not measured
    monkeypatch.setattr(best, "FixedDrops", measured)
    assert (
        search(Task("crowd", scenario=crowd, objective="log-rate"), effort=0.01) != crowd.baseline
    )
    assert max(sizes) < 1_200_000


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        (SMALL.scenario, {"effort": float("nan")}, "effort"),
        (SMALL.scenario, {"seed": -1}, "seed"),
        (with_free_cells(SMALL.scenario, []), {}, "every cell is fixed"),
        (Scenario(layout=Layout(rings=32)), {}, "one district"),
    ],
)
def test_bad_input_is_refused(scenario, options, message):
    with pytest.raises(InputError, match=message):
        search(Task("bad", scenario=scenario), **options)


def test_the_command_writes_a_plan_once_and_replaces_nobodys(tmp_path, capsys, monkeypatch):
    words = ["search", "--task", "small", "--effort", "0.005", "--out", str(tmp_path)]
    assert main(words) == 0
    plan = Configuration.load(tmp_path / "config.csv")
    kept = json.loads((tmp_path / "search.json").read_text())
    assert shlex.split(kept["command"]) == ["uav-corridor", *words[:5], "--seed", "0"]
    assert plan == search(SMALL, effort=0.005)
    assert f"{kept['score']:.2f}" in capsys.readouterr().out
    assert "white-box" in (tmp_path / "report.html").read_text(encoding="utf-8")

    monkeypatch.setattr(record, "best_plans", None)
    monkeypatch.setattr(network_report, "write_network_report", lambda *_, **__: None)
    assert main(words) == 0
    assert main([*words, "--seed", "1"]) == 2
    SMALL.scenario.baseline.save(tmp_path / "config.csv")
    assert main(words) == 2
    (tmp_path / "search.json").unlink()
    assert main(words) == 2
    assert Configuration.load(tmp_path / "config.csv") == SMALL.scenario.baseline
    assert capsys.readouterr().err.count("left as it is") == 3


def test_of_two_searches_into_one_folder_the_second_is_refused(tmp_path, monkeypatch):
    find, second, second_began = record._find, [], threading.Event()

    def start_another(task, seed, *more):
        if seed == 0:
            second.append(pool.submit(record.search_into, tmp_path, SMALL, 1, 0.003, ""))
            second_began.wait(0.5)
        else:
            second_began.set()
        return find(task, seed, *more)

    monkeypatch.setattr(record, "_find", start_another)
    monkeypatch.setattr(record.output, "_describe", lambda *_: None)
    with ThreadPoolExecutor(1) as pool:
        [plan] = record.search_into(tmp_path, SMALL, 0, 0.003, "")
    with pytest.raises(InputError, match="another task, seed or effort"):
        second[0].result()
    stored = json.loads((tmp_path / "search.json").read_text())
    assert Configuration(stored["tilt_deg"], stored["power_dbm"]) == plan
    assert Configuration.load(tmp_path / "config.csv") == plan
