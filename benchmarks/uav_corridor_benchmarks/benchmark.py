"""`bench`: a campaign of runs, and then its report."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from uav_corridor_benchmarks.harness import Job, plan_jobs, run_jobs
from uav_corridor_benchmarks.harness.jobs import Tasks
from uav_corridor_benchmarks.harness.records import Folder, Run, store
from uav_corridor_env.files.writing import write_atomically

FAILURES = Path("runs", "failures.txt")


def bench(
    agents: Any,
    *,
    task: Tasks = "paper",
    budget: int = 600,
    seeds: int | Iterable[int] = 5,
    out: Folder | None = None,
    workers: int | None = None,
    timeout_s: float | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    clip: bool = False,
) -> list[Run]:
    """Run each agent on each task with each seed, as `uav-corridor bench` does.

    `agents` is the text of `--agents`, or one or several names, classes, functions or `AgentSpec`s.
    `seeds` is a count, or the seeds themselves. The folder `out`, if given, receives the records,
    runs.csv and the report, and the runs that it already holds are not done again. With `clip`, a
    proposal out of bounds is clipped to them instead of failing its run.

    `workers` runs are done at a time: by default, one for each core of this machine, or of the Dask
    cluster at the address `scheduler`. `timeout_s` limits a run's wall-clock time. `progress` draws
    a bar, if standard error is a terminal.

    The runs come seed by seed, then task by task. A failed one raises nothing: it is logged, and
    has an `error` and no `score`.
    """
    jobs = plan_jobs(agents, task, budget, seeds)
    execution: dict[str, Any] = {"workers": workers, "timeout_s": timeout_s, "scheduler": scheduler}
    if out is None:
        return run_jobs(jobs, None, progress=progress, clip=clip, **execution)
    return run_and_report(jobs, Path(out), progress=progress, clip=clip, **execution)[0]


def run_and_report(jobs: Sequence[Job], out: Path, **execution: Any) -> tuple[list[Run], str]:
    """The runs of `jobs`, and the table of every run in `out` as plain text."""
    from uav_corridor_benchmarks.reports import check_report_folder, write_report

    with store.locked_if_campaign(out):
        check_report_folder(out)
    runs = run_jobs(jobs, out, **execution)
    failures = [f"{r.agent} on {r.task}, seed {r.seed}: {r.error}" for r in runs if r.error]
    with store.locked(out):
        if failures:
            write_atomically(
                out / FAILURES, "\n".join(failures).encode("utf-8", "backslashreplace")
            )
        else:
            (out / FAILURES).unlink(missing_ok=True)
        return runs, write_report([out], out)
