import csv

import numpy as np
import pytest

from tests.benchmarks.harness.campaign_tools import AGENTS, expected, numbers
from uav_corridor_benchmarks.benchmark import bench
from uav_corridor_benchmarks.cli import main
from uav_corridor_benchmarks.harness import plan_jobs
from uav_corridor_benchmarks.harness.records import store
from uav_corridor_env import InputError


def table(out):
    with (out / "runs.csv").open(encoding="utf-8", newline="") as file:
        return {(row["agent"], int(row["seed"])): row for row in csv.DictReader(file)}


def test_the_command_and_its_python_form_share_a_folder(tmp_path, capsys):
    agents = f"random,broken={AGENTS}:Faulty[fault=raises]"
    words = ["bench", "--task", "small", "--budget", "3", "--workers", "1", "--out", str(tmp_path)]
    assert main([*words, "--agents", agents, "--seeds", "2", "--first-seed", "1"]) == 1
    printed = capsys.readouterr()
    assert "random" in printed.out
    assert "2 of 4 runs failed" in printed.err
    statuses = {key: row["status"] for key, row in table(tmp_path).items()}
    assert statuses == {
        (agent, seed): status
        for agent, status in (("random", "ok"), ("broken", "failed"))
        for seed in (1, 2)
    }
    assert "in raises" in (tmp_path / "runs" / "failures.txt").read_text(encoding="utf-8")
    assert "ZeroDivisionError" in (tmp_path / "report.html").read_text(encoding="utf-8")

    runs = bench("random", task="small", budget=3, seeds=3, out=str(tmp_path), workers=1)
    assert "2 of 3 runs are already in" in capsys.readouterr().err
    assert [numbers(run) for run in runs] == expected(range(3))
    rows = table(tmp_path)
    assert len(rows) == len(store.load_runs(tmp_path)) == 5
    for run in runs:
        assert float(rows["random", run.seed]["score"]) == pytest.approx(run.score)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--agents random,rnadom", "Did you mean 'random'"),
        ("--agents random,missing.py:Agent", "cannot read the agent's file"),
        ("--agents 3gpp,random[speed=1]", "speed"),
        ("--agents ,", "no agent is named"),
        ("--task small,papr", "Did you mean 'paper'"),
        ("--budget 0", "budget is 0"),
        ("--seeds 0", "--seeds is 0"),
        ("--first-seed -1", "--first-seed is -1"),
        (f"--first-seed {2**63}", "a seed is"),
        ("--workers 0", "workers is 0"),
        ("--timeout 0", "timeout is 0"),
        ("--timeout nan", "timeout is nan"),
        ("--scheduler=", "give its address"),
        ("--out taken/below", "taken is a file"),
    ],
)
def test_bad_input_is_refused_before_any_run(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").touch()
    assert main(["bench", "--agents", "random", "--task", "small", *words.split()]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]


def test_jobs_go_seed_by_seed_and_each_once():
    jobs = plan_jobs(["random", "3gpp", "random"], ["small", "paper"], 5, np.array([7, 3, 7]))
    assert [(job.seed, job.task.name, job.agent.name) for job in jobs] == [
        (seed, task, agent)
        for seed in (7, 3)
        for task in ("small", "paper")
        for agent in ("random", "3gpp")
    ]


@pytest.mark.parametrize(
    "given", [{"seeds": []}, {"seeds": [0.5]}, {"seeds": "5"}, {"task": []}, {"budget": True}]
)
def test_bad_arguments_from_python(given):
    with pytest.raises(InputError, match="give"):
        bench("random", **given)


@pytest.mark.parametrize("name", ["report.html", "runs.csv"])
def test_a_folder_with_anothers_files_is_refused_before_any_run(name, tmp_path, capsys):
    (tmp_path / name).write_text("mine,too\n1,2\n", encoding="utf-8")
    assert main(["bench", "--agents", "3gpp", "--task", "small", "--out", str(tmp_path)]) == 2
    assert name in capsys.readouterr().err
    with pytest.raises(InputError, match=name):
        bench("3gpp", task="small", out=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == [name]
