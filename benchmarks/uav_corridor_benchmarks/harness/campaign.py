"""Many runs, on all cores or on a cluster, in a folder that loses nothing."""

import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from uav_corridor_benchmarks.harness.jobs import Job, checked_job
from uav_corridor_benchmarks.harness.one_run import blank_run
from uav_corridor_benchmarks.harness.plugins import BUILT_IN
from uav_corridor_benchmarks.harness.progress import Progress
from uav_corridor_benchmarks.harness.records import Folder, Run, store
from uav_corridor_benchmarks.harness.records.archive import DamagedRecordError, Header, read_header
from uav_corridor_benchmarks.harness.records.store import Identity
from uav_corridor_benchmarks.harness.workers.cluster import run_on_cluster
from uav_corridor_benchmarks.harness.workers.local import run_on_this_machine
from uav_corridor_benchmarks.harness.workers.orders import order_for
from uav_corridor_benchmarks.tasks.digests.fingerprints import Fingerprints, differences
from uav_corridor_env import InputError
from uav_corridor_env.envs.threads import available_cores
from uav_corridor_env.errors import check_flag, check_integer, check_number
from uav_corridor_env.files.writing import check_writable

_log = logging.getLogger(__name__)


def run_jobs(
    jobs: Sequence[Job],
    out: Folder | None,
    *,
    workers: int | None = None,
    timeout_s: float | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    clip: bool = False,
) -> list[Run]:
    """The run of each job, in order. Those that the folder `out` holds are not done again."""
    workers = None if workers is None else check_integer("workers", workers, 1)
    if timeout_s is not None:
        timeout_s = check_number("the timeout", timeout_s, 0.001, 1e9, "seconds a run")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"the scheduler is {scheduler!r}: give its address, as tcp://HOST:8786.")
    jobs = [replace(checked_job(job), clip=check_flag("clip", clip)) for job in jobs]
    headers = _blank_headers(jobs)
    _check_labels(headers)
    keys = [store.identity(header.run) for header in headers]
    wanted = dict(zip(keys, zip(jobs, headers, strict=True), strict=True))

    runs = {} if out is None else _finished_runs(out, headers)
    if runs and progress:
        print(f"{len(runs)} of {len(wanted)} runs are already in {out}.", file=sys.stderr)
    if waiting := [each for key, each in wanted.items() if key not in runs]:
        orders = [order_for(*each, timeout_s, remote=scheduler is not None) for each in waiting]
        if out is not None:
            check_writable(Path(out, "runs"))  # now, and not after the first run
        with closing(Progress([job.budget for job, _ in waiting], progress)) as bar:
            outcomes = (
                run_on_this_machine(orders, workers or available_cores(), bar.advance)
                if scheduler is None
                else run_on_cluster(orders, scheduler, workers or len(orders), bar.advance)
            )
            with closing(outcomes):
                for index, record in outcomes:
                    run = read_header(record).run if out is None else store.save(out, record)
                    runs[store.identity(orders[index].header.run)] = run
                    bar.end(index, run)
    for agent in sorted({run.agent for run in runs.values() if run.unmetered_drops}):
        _log.warning(
            "%s simulated its task outside the budget: use objective.env(), or the records.", agent
        )
    return [runs[key] for key in keys]


def _blank_headers(jobs: Sequence[Job]) -> list[Header]:
    prints: dict[tuple[int, int], Fingerprints] = {}  # once, since the data may be large
    headers = []
    for job in jobs:
        if (key := (id(job.agent), id(job.task))) not in prints:
            prints[key] = job.fingerprints()
        # A built-in agent has no digest: its name, options and revision say all.
        digest = None if job.agent.source in BUILT_IN else job.agent.digest
        headers.append(Header(blank_run(job), digest, prints[key]))
    return headers


def _check_labels(headers: Sequence[Header]) -> None:
    first: dict[str, Header] = {}
    for header in headers:
        if store.difference(first.setdefault(header.run.agent, header), header):
            raise InputError(
                f"two different agents are called {header.run.agent!r}: "
                "label one, as in AgentSpec(agent, name='other')."
            )


def _finished_runs(out: Folder, headers: Sequence[Header]) -> dict[Identity, Run]:
    for header in {(h.run.agent, h.run.task, h.run.task_version): h for h in headers}.values():
        store.check_fits(out, header)
    runs, caveats = {}, set[str]()
    for key, header in {store.identity(header.run): header for header in headers}.items():
        try:
            if found := store.finished(out, header):
                runs[key] = found.run
                caveats.update(_own_state_caveats(found, header))
        except DamagedRecordError as error:
            _log.warning("%s, and will be redone.", error)
    for header in {header.run.agent: header for header in headers}.values():
        if others := store.revisions(out, header.run) - {header.run.agent_revision}:
            caveats.add(
                f"runs of {header.run.agent} from its revision {min(others)}, and this is revision "
                f"{header.run.agent_revision}. They are kept, and reports show the two apart"
            )
    for caveat in sorted(caveats):
        _log.warning("%s holds %s. To redo them, give another --out.", out, caveat)
    return runs


def _own_state_caveats(found: Header, wanted: Header) -> Iterator[str]:
    then, now = found.fingerprints, wanted.fingerprints
    for pair in ((then.agent, now.agent), (then.task, now.task)):
        if names := differences(*pair, own_state=True):
            yield (
                f"runs of {found.run.agent} that may have begun with another value of "
                f"{', '.join(names)}. They are kept, since the code changes that itself, "
                "or their records do not say"
            )
