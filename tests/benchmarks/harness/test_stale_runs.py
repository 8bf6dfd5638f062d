"""Runs are reused, and pooled, only if the same thing would be run again."""

from dataclasses import replace
from functools import cached_property

import pytest

from tests.benchmarks.harness.campaign_tools import files, job
from uav_corridor_agents.random_search import RandomSearch
from uav_corridor_benchmarks.harness import run_job, run_jobs
from uav_corridor_benchmarks.harness.plugins import AgentSpec
from uav_corridor_benchmarks.harness.plugins.revisions import REVISIONS
from uav_corridor_benchmarks.harness.records import archive, store, tables
from uav_corridor_benchmarks.reports import sources
from uav_corridor_benchmarks.tasks import scorer_for
from uav_corridor_benchmarks.tasks.digests.fingerprints import ATTRIBUTES
from uav_corridor_env import InputError

LEVELS, WEIGHTS, LOG = [0.25], {"mean": 1.0}, []


class Level(RandomSearch):
    def ask(self):
        log = LOG  # under another name, so that only watching the run shows the change
        log.append(0)
        return self.problem.to_configuration(LEVELS * self.problem.dim)


def weighted(sample):
    return WEIGHTS["mean"] * float(sample.sinr_db.mean())


def store_without_a_worker(wanted, out):
    run, trace = run_job(wanted)
    digest = None if wanted.agent.source == "random" else wanted.agent.digest
    store.save(out, archive.encode(archive.Header(run, digest, wanted.fingerprints()), trace))
    tables.write_tables(store.load_runs(out), out)


def test_edited_data_is_refused_but_the_agents_own_state_is_not(tmp_path, monkeypatch, caplog):
    runs = run_jobs([job(AgentSpec(Level))], tmp_path)
    before = files(tmp_path)
    monkeypatch.setitem(globals(), "LOG", [1, 2])
    assert run_jobs([job(AgentSpec(Level))], tmp_path) == runs
    assert "another value of LOG" in caplog.text
    monkeypatch.setitem(globals(), "LEVELS", [0.75])
    for seed in (0, 1):
        with pytest.raises(InputError, match=r"since been edited \(LEVELS\)"):
            run_jobs([job(AgentSpec(Level), seed)], tmp_path)
    assert files(tmp_path) == before


def test_folders_made_with_other_data_are_kept_apart(tmp_path, monkeypatch):
    store_without_a_worker(job(AgentSpec(Level), 0), tmp_path / "a")
    monkeypatch.setitem(globals(), "LOG", [])
    monkeypatch.setitem(globals(), "LEVELS", [0.75])
    store_without_a_worker(job(AgentSpec(Level), 1), tmp_path / "b")
    (tmp_path / "b" / "runs").rename(tmp_path / "gone")  # the table alone must tell
    pool = sources.read_folders([tmp_path / "a", tmp_path / "b"])
    assert [row.agent for row in pool.rows] == ["Level", "Level (b)"]
    assert "LEVELS" in pool.notes[0]


def test_an_objective_that_reads_other_data_is_another_task(tmp_path, monkeypatch, quick_task):
    wanted = replace(job(), task=replace(quick_task, objective=weighted))
    scorer_for(wanted.task).drops = 5
    store_without_a_worker(wanted, tmp_path / "a")
    monkeypatch.setitem(WEIGHTS, "mean", 2.0)
    for agent in ("random", "3gpp"):
        with pytest.raises(InputError, match=r"objective read .*\(WEIGHTS\)"):
            run_jobs([replace(wanted, agent=AgentSpec(agent))], tmp_path / "a")
    scorer_for(wanted.task).drops = 5
    store_without_a_worker(replace(wanted, seed=1), tmp_path / "b")
    pool = sources.read_folders([tmp_path / "a", tmp_path / "b"])
    assert len({row.contest for row in pool.rows}) == 2


def test_an_older_revision_resumes_with_a_warning_and_stays_apart(tmp_path, monkeypatch, caplog):
    store_without_a_worker(job(seed=0), tmp_path)
    monkeypatch.setitem(REVISIONS, "random_search", 2)
    assert run_jobs([job(seed=0)], tmp_path)[0].agent_revision == 1
    assert "from its revision 1, and this is revision 2" in caplog.text
    store_without_a_worker(job(seed=1), tmp_path)
    tables.write_tables(store.load_runs(tmp_path), tmp_path)
    found = [(row.agent, row.seed, row.agent_revision) for row in tables.read_rows(tmp_path)]
    assert found == [("random", 1, 2), ("random (revision 1)", 0, 1)]


def test_clipped_runs_are_never_mixed_with_others(tmp_path):
    store_without_a_worker(job(seed=0), tmp_path / "a")
    for seed in (0, 1):
        with pytest.raises(InputError, match="no --clip, which is now on"):
            run_jobs([job(seed=seed)], tmp_path / "a", clip=True)
    store_without_a_worker(replace(job(seed=1), clip=True), tmp_path / "b")
    pool = sources.read_folders([tmp_path / "a", tmp_path / "b"])
    assert [row.agent for row in pool.rows] == ["random", "random (clipped)"]


LEAKY = """
import os
from uav_corridor_agents.random_search import RandomSearch

class Tidy(RandomSearch):
    def __init__(self, problem):
        super().__init__(problem)
        self.events.append(os.getpid())

class Leaky(Tidy):
    def __init__(self, problem):
        super().__init__(problem)
        type(self).runs = getattr(self, "runs", 0) + 1
        self.events.append(self.runs)
"""


def test_only_a_run_that_leaves_state_behind_costs_a_new_worker(tmp_path):
    (tmp_path / "mine.py").write_text(LEAKY)
    names = ("Tidy", 0), ("Leaky", 0), ("Leaky", 1)
    jobs = [job(f"{tmp_path / 'mine.py'}:{name}", seed) for name, seed in names]
    tidy, first, second = (run.events for run in run_jobs(jobs, None, workers=1))
    assert first == (tidy[0], "1")
    assert second[1] == "1"


class Scaled:
    def __init__(self):
        self.factor, self.factors = 1.0, [1.0]

    def __call__(self, sample):
        return self.factor * self.factors[0] * float(sample.sinr_db.mean())

    def agent(self, problem):
        return RandomSearch(problem)


@pytest.mark.parametrize("edit", [{"factor": 2.0}, {"factors": [2.0]}])
def test_an_edited_attribute_of_an_objective_is_refused(edit, tmp_path, quick_task):
    wanted = replace(job(), task=replace(quick_task, objective=Scaled()))
    scorer_for(wanted.task).drops = 5
    store_without_a_worker(wanted, tmp_path)
    assert run_jobs([wanted], tmp_path) == store.load_runs(tmp_path)
    vars(wanted.task.objective).update(edit)
    with pytest.raises(InputError, match="its attributes"):
        run_jobs([wanted], tmp_path)


def test_an_edited_attribute_of_an_agent_is_refused(tmp_path):
    owner = Scaled()
    wanted = job(AgentSpec(owner.agent))
    store_without_a_worker(wanted, tmp_path)
    owner.factor = 2.0
    with pytest.raises(InputError, match="its attributes"):
        run_jobs([wanted], tmp_path)


def test_a_record_without_the_attributes_resumes_with_a_warning(tmp_path, caplog):
    wanted = job(AgentSpec(Scaled().agent))
    (run, trace), prints = run_job(wanted), wanted.fingerprints()
    del prints.agent[ATTRIBUTES]
    store.save(tmp_path, archive.encode(archive.Header(run, wanted.agent.digest, prints), trace))
    assert run_jobs([wanted], tmp_path) == store.load_runs(tmp_path)
    assert ATTRIBUTES in caplog.text


class Lazy:
    @cached_property
    def level(self):
        return 1.0

    def __call__(self, sample):
        return self.level


def test_an_objective_that_fills_its_own_cache_resumes(tmp_path, quick_task):
    wanted = replace(job(), task=replace(quick_task, objective=Lazy()))
    (run,) = run_jobs([wanted], tmp_path)
    assert run.error is None
    assert wanted.task.objective.level == 1
    assert run_jobs([wanted], tmp_path) == [run]
