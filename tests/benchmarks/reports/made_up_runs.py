"""Runs with chosen scores, which cost no simulation."""

from dataclasses import fields, replace

import numpy as np

from uav_corridor_benchmarks.harness.one_run import checkpoints
from uav_corridor_benchmarks.harness.records import Run, Trace, store
from uav_corridor_benchmarks.harness.records import archive as record
from uav_corridor_benchmarks.tasks import Summary

BASELINE = 2.0


def summary(score):
    """Ground users get 3 dB more than the score, and UAVs 3 dB less."""
    filler = {field.name: 0.25 for field in fields(Summary)}
    sinr = {"gue_mean_sinr_db": score + 3, "uav_mean_sinr_db": score - 3}
    return Summary(**filler | sinr | {"score": score, "active_bs": 9, "roles": ()})


def made_up(agent, score, seed=0, *, task="town", budget=100, **changes):
    """A run that climbs in a straight line from 0 to `score`. With None, it fails halfway."""
    counts = checkpoints(budget)
    run = Run(
        task=task,
        task_version="1",
        scenario={},
        objective="mean-sinr",
        unit="dB",
        uav_weight=0.5,
        drops_per_evaluation=1,
        agent=agent,
        agent_source=agent,
        options={},
        informed=False,
        seed=seed,
        budget=budget,
        versions={"numpy": "2.0"},
        baseline=summary(BASELINE),
        search_mean=1.5,
        bs_changes=40,
        agent_time_s=0.5,
    )
    if score is None:
        early = tuple((count, 99.0) for count in counts if count <= budget // 2)
        run = replace(run, error="ValueError: no\nTraceback", evaluations=50, checkpoints=early)
    else:
        line = tuple((count, score * count / budget) for count in counts)
        run = replace(run, summary=summary(score), evaluations=budget, checkpoints=line)
    return replace(run, **changes)


def seeds_of(agent, scores, **changes):
    return [made_up(agent, score, seed, **changes) for seed, score in enumerate(scores)]


def save_records(runs, folder, digest=None):
    folder.mkdir(exist_ok=True)
    empty = Trace(np.empty(0), np.empty((0, 1), np.float32), np.empty((0, 1), np.float32))
    for run in runs:
        store.save(folder, record.encode(record.Header(run, digest), empty))
    return folder
