"""What a worker's process does: it reads jobs from standard input, and answers with records.

Each answer is a line "MARK kind length" and that many bytes. Any other line on the channel is
faulthandler's account of a crash or a timeout.
"""

import ctypes
import faulthandler
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from contextlib import suppress
from typing import BinaryIO

from uav_corridor_benchmarks.harness.jobs import Job
from uav_corridor_benchmarks.harness.one_run import run_job
from uav_corridor_benchmarks.harness.records.archive import Header, encode
from uav_corridor_benchmarks.harness.workers.orders import Order, held_maps
from uav_corridor_benchmarks.tasks import scorer_for
from uav_corridor_benchmarks.tasks.digests.fingerprints import ATTRIBUTES, differences
from uav_corridor_benchmarks.tasks.digests.reach import fingerprint_of

MARK = b"uav-corridor-worker"
_PR_SET_PDEATHSIG = 1


def serve() -> None:
    # The agent keeps its standard streams, but they no longer lead to the channel.
    orders, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable(answers)
    if sys.platform == "linux":  # `_listen` cannot act while C code holds the GIL
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    inbox: queue.SimpleQueue[Order] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(orders, inbox), daemon=True).start()
    while True:
        try:
            _run(answers, inbox.get())
        except BaseException as error:
            cause = " ".join(f"{type(error).__name__}: {error}".split())
            _send(answers, "error", f"{cause}\n{traceback.format_exc()}".encode(errors="replace"))


def _listen(orders: BinaryIO, inbox: queue.SimpleQueue) -> None:
    try:
        while True:
            inbox.put(pickle.load(orders))
    finally:  # the parent has gone
        os._exit(0)


def _send(answers: BinaryIO, kind: str, body: bytes) -> None:
    answers.write(b"\n%s %s %d\n" % (MARK, kind.encode(), len(body)))
    answers.write(body)
    answers.flush()


def _run(answers: BinaryIO, order: Order) -> None:
    held_maps.update({each.digest: each for each in order.maps})
    job: Job = pickle.loads(order.pickled_job)
    sent = fingerprint_of(job.task.objective)  # before its first call, which may fill a cache
    # What only a worker's first run pays for is done before the clock starts.
    _ = scorer_for(job.task).baseline
    informed, counts, flies, before = False, False, False, None
    with suppress(Exception):  # this imports the agent; the run itself will report a fault
        informed, before = job.agent.informed, job.fingerprints(loaded=True)
        counts, flies = job.agent.uses_counters, job.agent.uses_flights
    _send(answers, "started", b"%d%d%d" % (informed, counts, flies))
    if order.timeout_s is not None:
        faulthandler.dump_traceback_later(order.timeout_s, exit=True, file=answers)
    try:
        run, trace = run_job(job, lambda count: _send(answers, "progress", b"%d" % count))
    finally:
        faulthandler.cancel_dump_traceback_later()
    changed = [] if before is None else job.fingerprints(loaded=True).changes_since(before)
    if ATTRIBUTES in differences(sent, fingerprint_of(job.task.objective)):
        changed.append(ATTRIBUTES)
    header = Header(
        run, order.header.agent_digest, order.header.fingerprints.with_own_state(changed)
    )
    leaks = set(changed) - {ATTRIBUTES}  # the next job brings its own copy of those
    _send(answers, "last-record" if leaks else "record", encode(header, trace))
