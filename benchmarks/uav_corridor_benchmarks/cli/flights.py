"""`uav-corridor flights`."""

import argparse
import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any

from tqdm import tqdm

from uav_corridor_benchmarks.cli.options import add_integer, add_out_folder
from uav_corridor_env.envs.threads import available_cores
from uav_corridor_env.errors import check_integer
from uav_corridor_env.files.writing import check_writable, write_atomically

_QUICK_EFFORT = 0.01


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--tuning",
        action="store_true",
        help="use the networks that the model was tuned on; this traces three cities",
    )
    parser.add_argument("--quick", action="store_true", help="one town, with little effort")
    add_integer(parser, "--workers", available_cores(), "processes")
    add_out_folder(parser, "flights.md, and each network's steps, which resume", "out/flights")


def run(arguments: argparse.Namespace) -> int:
    from uav_corridor_benchmarks.reports.document import terminal
    from uav_corridor_benchmarks.reports.pages import Folder
    from uav_corridor_benchmarks.studies.flights import networks, page

    workers, out = check_integer("--workers", arguments.workers, 1), arguments.out
    folder = Folder(out, arguments.quick)
    check_writable(out)
    folder.check({"flights.md": f"# {page.TITLE}", "loops.csv": "network,step,"}, page.PICTURES)
    names = networks.names(arguments.tuning)[: 1 if arguments.quick else None]
    effort = _QUICK_EFFORT if arguments.quick else 1.0
    paths = {name: out / "steps" / f"{name}-effort{effort:g}.json" for name in names}
    loops = {name: _stored(path) for name, path in paths.items()}
    waiting = [name for name, loop in loops.items() if not loop]
    for name in waiting:
        networks.prepare(name, out)
    # A new process for each, so that no network's caches stay.
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(workers, spawn, max_tasks_per_child=1) as pool:
        jobs = {pool.submit(_rehearse, name, out, effort): name for name in waiting}
        try:
            for job in tqdm(as_completed(jobs), total=len(jobs), disable=None, leave=False):
                loops[jobs[job]] = job.result()
                write_atomically(paths[jobs[job]], json.dumps(job.result()).encode())
        finally:
            pool.shutdown(cancel_futures=True)
    command = "uav-corridor flights" + " --tuning" * arguments.tuning + " --quick" * arguments.quick
    print(terminal([page.write_page(folder, loops, command)]) + f"\n\nPage: {out / 'flights.md'}")
    return 0


def _stored(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (FileNotFoundError, ValueError):
        return None


def _rehearse(name: str, folder: Path, effort: float) -> Any:
    from uav_corridor_agents.support.threads import one_thread
    from uav_corridor_benchmarks.studies.flights import loop, networks

    with one_thread():
        return loop.rehearse(networks.truth_of(name, folder), effort)
