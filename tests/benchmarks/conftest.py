import sys

import pytest

from uav_corridor_benchmarks.harness import Job, run_job
from uav_corridor_benchmarks.harness.plugins import as_spec
from uav_corridor_benchmarks.tasks import Task, get_task, scorer_for


@pytest.fixture(scope="session")
def quick_task():
    """The small network under another name, so that `play` may score it on few drops."""
    return Task("plugins", scenario=get_task("small").scenario)


@pytest.fixture
def play(quick_task):
    """Run an agent in this process, and give (run, trace)."""

    def play(agent, budget=20, seed=0, task=quick_task):
        scorer_for(quick_task).drops = 20  # scoring would take most of these tests' time
        return run_job(Job(get_task(task), as_spec(agent), seed, budget))

    return play


@pytest.fixture(autouse=True)
def own_import_path(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
