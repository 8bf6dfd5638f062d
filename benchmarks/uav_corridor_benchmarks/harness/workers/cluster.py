"""Runs on a Dask cluster. Jobs go out and records come back, so no disk is shared.

Each of a Dask worker's threads keeps a process of its own for the runs, as a local campaign does,
so that a timeout or a crash never takes the Dask worker with it.
"""

import logging
import sys
import threading
import uuid
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace
from functools import cache
from importlib import metadata
from itertools import islice, starmap
from typing import Any

from tqdm import tqdm

from uav_corridor_benchmarks.harness.workers.local import Worker
from uav_corridor_benchmarks.harness.workers.orders import Order
from uav_corridor_env import InputError
from uav_corridor_env.files.gain_maps import GainMaps

_log = logging.getLogger(__name__)

_CONNECT_S = 10
_KILLED = "every Dask worker that took it died, perhaps for lack of memory"
_IDLE_S = 30.0  # the cluster outlives the campaign, and should get its memory back
_mine = threading.local()


def run_on_cluster(
    orders: Sequence[Order], address: str, at_once: int, progress: Callable[[int, int], None]
) -> Generator[tuple[int, bytes], None, None]:
    """Yield (index, record) as runs end. Closing the generator cancels the rest."""
    with _connect(address) as client:
        try:
            if not client.nthreads():
                with tqdm.external_write_mode(sys.stderr):
                    _log.warning("The scheduler at %s has no workers yet: waiting.", address)
            yield from _records(client, orders, at_once, progress)
        except InputError:
            raise
        except Exception as error:  # a lost scheduler shows as any of several
            cause = " ".join(f"{type(error).__name__}: {error}".split())
            raise InputError(
                f"the cluster at {address} failed ({cause}). Check that it is up, with the same "
                "Python and packages as here. Finished runs are kept: the same command does the "
                "rest."
            ) from error


def _records(
    client: Any, orders: Sequence[Order], at_once: int, progress: Callable[[int, int], None]
) -> Iterator[tuple[int, bytes]]:
    from distributed import KilledWorker, as_completed

    campaign, release = uuid.uuid4().hex, metadata.version("uav-corridor")
    client.subscribe_topic(campaign, lambda event: progress(*event[1]))

    @cache
    def sent(maps: GainMaps) -> Any:  # once, however many jobs need them
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return client.submit(_as_it_is, maps, key=f"maps-{campaign}-{maps.digest}")

    def submit(index: int, order: Order) -> Any:
        maps, key = map(sent, order.maps), (f"run-{campaign}", index)
        bare = replace(order, maps=frozenset())
        return client.submit(_run, bare, index, campaign, release, *maps, key=key)

    futures = starmap(submit, enumerate(orders))
    running = as_completed(islice(futures, at_once), loop=client.loop)
    for future in running:
        try:
            record = future.result()
        except KilledWorker:
            record = orders[future.key[1]].failed(_KILLED)
        yield future.key[1], record
        future.release()
        running.update(islice(futures, 1))


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask: install the extra cluster, "
            "with `pip install '.[cluster]'` in UAVCorridor's folder."
        ) from None
    try:
        return Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
            "and give the address that it prints, such as tcp://HOST:8786."
        ) from error


def _as_it_is(maps: GainMaps) -> GainMaps:
    return maps


def _run(order: Order, index: int, campaign: str, release: str, *maps: GainMaps) -> bytes:
    """The task that a Dask worker runs."""
    from distributed import Reschedule, get_worker
    from distributed.core import Status

    host, order = get_worker(), replace(order, maps=frozenset(maps))
    if (theirs := metadata.version("uav-corridor")) != release:
        raise InputError(
            f"the Dask worker at {host.address} has uav-corridor {theirs}, not {release}: "
            "install the same release everywhere."
        )
    task = host.state.tasks[host.get_current_task()]

    def unwanted() -> bool:  # Dask cannot stop a thread, so the thread has to ask
        return task.state == "cancelled" or host.status in (Status.closing, Status.closed)

    if hasattr(_mine, "worker"):
        _mine.timer.cancel()
        _mine.timer.join()
        if _mine.campaign != campaign:  # it may hold a module that has since been edited
            _mine.worker.close()
    else:
        _mine.worker = Worker()
    _mine.campaign = campaign
    try:
        record = _mine.worker.run(order, lambda n: host.log_event(campaign, [index, n]), unwanted)
    finally:
        _mine.timer = threading.Timer(_IDLE_S, _mine.worker.close)
        _mine.timer.daemon = True
        _mine.timer.start()
    if record is None:
        raise Reschedule
    return record
