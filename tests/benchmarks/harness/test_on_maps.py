"""Campaigns on gain maps."""

import gc
import pickle
from dataclasses import replace

from tests.benchmarks.harness.campaign_tools import numbers
from tests.env.made_up_maps import made_up_arrays, on_maps
from uav_corridor_benchmarks.cli import main
from uav_corridor_benchmarks.harness import Job, run_job, run_jobs
from uav_corridor_benchmarks.harness.plugins import AgentSpec
from uav_corridor_benchmarks.harness.workers import local
from uav_corridor_benchmarks.tasks import Task, scoring
from uav_corridor_env import Limits
from uav_corridor_env.files.gain_maps import GainMaps


def town(seed):
    scenario = on_maps(GainMaps(**made_up_arrays(seed)))
    return Task(f"town-{seed}", scenario=scenario, objective="log-rate", drops_per_evaluation=4)


def test_a_worker_gets_the_maps_once_and_records_do_without(tmp_path, monkeypatch):
    sizes = []

    def dump(order, file):
        sizes.append(file.write(pickle.dumps(order)))

    monkeypatch.setattr(local.pickle, "dump", dump)
    jobs = [Job(town(10 + i % 2), AgentSpec("random"), i, 3) for i in range(4)]
    runs = run_jobs(jobs, tmp_path, workers=1)
    assert [numbers(run) for run in runs] == [numbers(run_job(job)[0]) for job in jobs]
    assert [size > 100_000 for size in sizes] == [True, True, False, False]
    assert runs[0].task_version != runs[1].task_version
    assert max(path.stat().st_size for path in tmp_path.glob("runs/*/*")) < 20_000
    del jobs
    scoring._shared_scorer.cache_clear()
    gc.collect()
    assert main(["export", str(tmp_path), "--out", str(tmp_path / "ioh")]) == 0
    assert len(list((tmp_path / "ioh").glob("*/*.json"))) == 2


def test_an_informed_agent_gets_the_maps_unless_they_are_hidden():
    own = town(0)
    hidden = replace(own, scenario=replace(own.scenario, limits=Limits()), hidden_maps=True)
    known, unknown = (AgentSpec("twin").problem(each, budget=5, seed=0) for each in (own, hidden))
    assert known.knowledge.scenario == own.scenario
    assert b"GainMaps" not in pickle.dumps(unknown)
    assert known.tilt_bounds_deg == unknown.tilt_bounds_deg == (-16, 30)
    assert b"GainMaps" not in pickle.dumps(AgentSpec("random").problem(own, budget=5, seed=0))
