"""From what a user asks for to jobs, with every check made before any run starts."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from uav_corridor_benchmarks.harness.plugins import AgentSpec, as_spec, parse_agents
from uav_corridor_benchmarks.tasks import Task, get_suite, get_task, names_in
from uav_corridor_benchmarks.tasks.digests.fingerprints import Fingerprints
from uav_corridor_benchmarks.tasks.digests.reach import fingerprint_of
from uav_corridor_env import InputError
from uav_corridor_env.envs.episodes import FIRST_RESERVED_SEED
from uav_corridor_env.errors import check_integer

MOST_SEEDS = 100_000
_LARGEST_BUDGET = 10**9

Tasks = str | Task | Iterable[str | Task]


@dataclass(frozen=True)
class Job:
    task: Task
    agent: AgentSpec
    seed: int
    budget: int
    clip: bool = False

    def fingerprints(self, *, loaded: bool = False) -> Fingerprints:
        objective = fingerprint_of(self.task.objective)
        return Fingerprints(self.agent.fingerprint(loaded=loaded), objective)


def plan_jobs(agents: Any, task: Tasks, budget: int, seeds: int | Iterable[int]) -> list[Job]:
    """Seed by seed, so that a campaign that is cut short still compares every agent."""
    budget, numbers = _budget(budget), _seeds(seeds)
    tasks = list(dict.fromkeys(one for each in _several("task", task) for one in _tasks(each)))
    specs: list[AgentSpec] = []
    named = parse_agents(agents) if isinstance(agents, str) else _several("agent", agents)
    for spec in map(as_spec, named):
        spec.stop_if_loading()
        if not any((spec.name, spec.digest) == (each.name, each.digest) for each in specs):
            specs.append(spec)
            for each_task in tasks:
                spec.check(each_task, budget)
    return [Job(each, spec, seed, budget) for seed in numbers for each in tasks for spec in specs]


def checked_job(job: Job) -> Job:
    """`job` with plain ints, since its seed and budget name a file."""
    job.agent.stop_if_loading()
    return replace(job, seed=_seed(job.seed), budget=_budget(job.budget))


def _tasks(task: str | Task) -> tuple[Task, ...]:
    return get_suite(task) if isinstance(task, str) and names_in(task) else (get_task(task),)


def _several(kind: str, given: Any) -> list[Any]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    if not (listed := list(given) if several else [given]):
        raise InputError(f"no {kind} is named: give at least one.")
    return listed


def _seeds(seeds: int | Iterable[int]) -> list[int]:
    if isinstance(seeds, str) or not isinstance(seeds, Iterable):
        return list(range(check_integer("seeds", seeds, 1, MOST_SEEDS)))
    numbers = _several("seed", islice(seeds, MOST_SEEDS + 1))
    check_integer("the number of seeds", len(numbers), 1, MOST_SEEDS)
    return list(dict.fromkeys(map(_seed, numbers)))


def _seed(seed: object) -> int:
    return check_integer("a seed", seed, 0, FIRST_RESERVED_SEED - 1)


def _budget(budget: object) -> int:
    return check_integer("budget", budget, 1, _LARGEST_BUDGET)
