"""Score one configuration, or find one: `uav-corridor evaluate` and `optimize` from Python."""

import os
from pathlib import Path
from typing import Any

from uav_corridor_benchmarks.harness import Job, run_jobs
from uav_corridor_benchmarks.harness.jobs import checked_job
from uav_corridor_benchmarks.harness.one_run import blank_run
from uav_corridor_benchmarks.harness.plugins import as_spec
from uav_corridor_benchmarks.harness.records import Run, store, tables
from uav_corridor_benchmarks.harness.records.archive import DamagedRecordError, read_header
from uav_corridor_benchmarks.planner import output
from uav_corridor_benchmarks.planner.held_out import held_out
from uav_corridor_benchmarks.planner.verdict import Verdict, verdict_on
from uav_corridor_benchmarks.tasks import (
    Summary,
    Task,
    best_known_configuration,
    get_task,
)
from uav_corridor_env import Configuration, InputError
from uav_corridor_env.errors import unknown_name
from uav_corridor_env.files.writing import check_replaceable


class _Unchosen(str):
    """Equal to the default where there are no limits, yet told apart from a choice of it."""


DEFAULT_AGENT = _Unchosen("beam-bo")
DEFAULT_WITH_LIMITS = "twin-bo"
DEFAULT_BUDGET = 600

_Path = str | os.PathLike[str]
_NAMES = ("baseline", "best-known")


def evaluate(
    config: Configuration | _Path = "baseline", task: Task | str = "paper", out: _Path | None = None
) -> Summary:
    """Score `config` on the task's held-out drops, and describe it in the folder `out`.

    `config` is a `Configuration`, "baseline", "best-known" or the path of a configuration file.
    """
    task = get_task(task)
    configuration = configuration_of(config, task)
    if out is not None:
        source = "a configuration" if isinstance(config, Configuration) else Path(config).name
        output.write_evaluation(task, configuration, source, Path(out))
    return held_out(task, configuration).summary


def verdict(config: Configuration | _Path = "baseline", task: Task | str = "paper") -> Verdict:
    """Whether `config`, as for `evaluate`, meets the task's requirements, and with what chance.

    The result has `requirements_met`, `chance`, `confirmed` and `uav_outage`.
    """
    task = get_task(task)
    return verdict_on(task, configuration_of(config, task))


def optimize(
    task: Task | str = "paper",
    agent: Any = DEFAULT_AGENT,
    budget: int = DEFAULT_BUDGET,
    seed: int = 0,
    out: _Path | None = None,
    **execution: Any,
) -> Run:
    """One run of `agent`: a name, an `AgentSpec`, a class or a function.

    If none is given, a scenario with limits gets `twin-bo`, and any other `beam-bo`.
    The plan is the run's `recommendation`. If the agent fails, the run has an `error` instead.
    The folder `out` gets the plan's files, runs.csv and the run's record. The same call
    again reuses that record; other settings aimed at a folder with a plan raise `InputError`.
    `execution` takes `timeout_s`, `scheduler` and `progress`, as `bench` does.
    """
    task = get_task(task)
    job = checked_job(Job(task, as_spec(agent_for(task, agent)), seed, budget))
    if not job.task.scenario.tunable_bs:
        raise InputError("every cell is fixed: leave at least one free to be changed.")
    job.agent.check(job.task, job.budget)
    folder = None if out is None else Path(out)
    if folder is not None:
        output.check_folder(folder, _may_have_finished(job, folder))
        check_replaceable(folder / tables.CHECKPOINTS, "task,task_version,")
        tables.read_rows(folder)
    (run,) = run_jobs([job], folder, **execution)
    if folder is not None:
        _write_run(job.task, run, folder)
    return run


def agent_for(task: Task, agent: Any) -> Any:
    """`agent` if one was chosen, or else the default for `task`."""
    if not isinstance(agent, _Unchosen):
        return agent
    return str(agent) if task.scenario.limits is None else DEFAULT_WITH_LIMITS


def _may_have_finished(job: Job, folder: Path) -> bool:
    try:
        return read_header(store.record_path(folder, blank_run(job))).run.error is None
    except DamagedRecordError:
        return True  # it will be redone, and `write_plan` compares the plans
    except (FileNotFoundError, NotADirectoryError):
        return False


def _write_run(task: Task, run: Run, folder: Path) -> None:
    with store.locked(folder):
        tables.write_tables([run], folder)
        if run.error is None and run.recommendation is not None:
            note = f"Found by {run.agent} in {run.evaluations:,} evaluations, with seed {run.seed}."
            title = f"plan by {run.agent}"
            output.write_plan(task, run.recommendation, folder, "optimize", title, note)


def configuration_of(config: object, task: Task) -> Configuration:
    if isinstance(config, Configuration):
        task.scenario.check(config)
        return config
    if not isinstance(config, str | os.PathLike):
        raise InputError(
            f"config is a {type(config).__name__}: give a Configuration, a file's path, "
            "'baseline' or 'best-known'."
        )
    if config in _NAMES:
        return task.scenario.baseline if config == "baseline" else best_known_configuration(task)
    path = Path(config)
    if isinstance(config, str) and config == path.stem and not path.exists():
        raise unknown_name("configuration", config, [*_NAMES, "the path of a CSV file"])
    return Configuration.load(path, task.scenario)
