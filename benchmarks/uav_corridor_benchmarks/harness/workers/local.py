"""Worker processes, as their parent sees them. Whatever an agent does, it ends only its own run."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import IO

from uav_corridor_benchmarks.harness.workers.orders import Order
from uav_corridor_benchmarks.harness.workers.process import MARK
from uav_corridor_env import Simulator, UAVCorridorEnv
from uav_corridor_env.files.gain_maps import GainMaps

# Not multiprocessing's spawn, which would run the user's script again in every worker.
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[1:]; del sys.argv[1:]; "
    "from uav_corridor_benchmarks.harness.workers.process import serve; serve()"
)
_ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMEXPR", "NUMBA")
}
_START_UP_S = 600.0  # allowed beyond the timeout, for imports and for compiling the kernel
_GRACE_S = 5.0  # a worker ends itself at the timeout, with a traceback; after this it is killed
_POLL_S = 0.2
_MOST_MAPS_BYTES = 10**9  # a process that would hold more is started anew


class Worker:
    """A long-lived process for one run at a time, started anew whenever it has died."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._sent: set[GainMaps] = set()

    def run(
        self, order: Order, progress: Callable[[int], None], unwanted: Callable[[], bool]
    ) -> bytes | None:
        """Wait for the run to end. If it becomes `unwanted` first, end it and return None."""
        maps = order.maps
        size = sum(each.gain_db.nbytes for each in maps | self._sent)
        too_full = not maps <= self._sent and size > _MOST_MAPS_BYTES
        if too_full or self._process is None or self._process.poll() is not None:
            self.close()
            self._process = self._start()
        order, self._sent = replace(order, maps=maps - self._sent), self._sent | maps
        process = self._process
        assert process.stdin is not None
        with suppress(OSError):  # if it has died, the loop below says how
            pickle.dump(order, process.stdin)
            process.stdin.flush()
        limit_s = order.timeout_s or float("inf")
        deadline_s = time.monotonic() + limit_s + _START_UP_S
        last_words, flags, late = "", list[bool](), False
        while not late:
            if unwanted():
                self.close()
                return None
            try:
                kind, body = self._answers.get(timeout=_POLL_S)
            except queue.Empty:
                if process.poll() is not None:
                    self._kill()  # a child of the agent's may hold the channel open
                late = time.monotonic() > deadline_s
                continue
            if kind == "last-record":  # the run left state behind, which the next must not meet
                self.close()
            if kind in ("record", "last-record"):
                return body
            if kind == "error":
                self.close()
                return order.failed(body.decode(), *flags)
            if kind == "closed":
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_GRACE_S)
                break
            if kind == "started":
                deadline_s = time.monotonic() + limit_s + _GRACE_S
                last_words, flags = "", [digit == "1" for digit in body.decode()]
            elif kind == "progress":
                progress(int(body))
            else:
                last_words += body.decode(errors="replace")
        self.close()
        timed_out = late or last_words.startswith("Timeout")
        cause = f"timed out after {limit_s:g} s" if timed_out else _death(process.returncode)
        return order.failed(f"{cause}\n{last_words}", *flags)

    def close(self) -> None:
        self._sent = set()
        if self._process is not None:
            self._kill()
            self._process.wait()
            assert self._process.stdin is not None
            with suppress(OSError):
                self._process.stdin.close()
            self._process = None

    def _start(self) -> "subprocess.Popen[bytes]":
        process = subprocess.Popen(
            [sys.executable, "-u", "-c", _PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"PYTHONHASHSEED": "0", **os.environ, **_ONE_THREAD},
            process_group=0,  # Ctrl-C is for the parent, and the agent's children die with it
        )
        self._answers: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
        threading.Thread(target=_read, args=(process.stdout, self._answers), daemon=True).start()
        return process

    def _kill(self) -> None:
        assert self._process is not None
        if sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()


def _read(channel: IO[bytes], answers: "queue.SimpleQueue[tuple[str, bytes]]") -> None:
    try:
        with channel:
            for line in channel:
                if line.startswith(MARK) and line.endswith(b"\n"):
                    _, kind, length = line.split()
                    if len(body := channel.read(int(length))) == int(length):
                        answers.put((kind.decode(), body))
                elif line.strip():
                    answers.put(("text", line))
    finally:
        answers.put(("closed", b""))


def _death(status: int) -> str:
    if status >= 0:
        return f"its process exited with status {status} in the middle of the run"
    names = {int(each): each.name for each in signal.Signals}
    name = names.get(-status, f"signal {-status}")
    hint = ", perhaps for lack of memory" if name == "SIGKILL" else ""
    return f"its process was killed by {name}{hint}"


def _compile_kernel() -> None:
    """Fill Numba's cache once, or else every worker would compile the same code at once."""
    env = UAVCorridorEnv(action_mode="joint")
    env.reset(seed=0)
    env.step(env.action_space.sample())
    Simulator(env.scenario).sample(env.scenario.baseline, seed=0, drops=1)


def run_on_this_machine(
    orders: Sequence[Order], workers: int, progress: Callable[[int, int], None]
) -> Generator[tuple[int, bytes], None, None]:
    """Yield (index, record) as runs end. Closing the generator ends the workers."""
    if min(workers, len(orders)) > 1:
        _compile_kernel()
    stop, mine, started = threading.Event(), threading.local(), list[Worker]()

    def run(index: int) -> tuple[int, bytes | None]:
        # Linux ends a worker with the thread that started it, so each thread keeps its own.
        if not hasattr(mine, "worker"):
            mine.worker = Worker()
            started.append(mine.worker)
        return index, mine.worker.run(orders[index], partial(progress, index), stop.is_set)

    threads = ThreadPoolExecutor(workers)
    try:
        for future in as_completed(threads.submit(run, index) for index in range(len(orders))):
            index, record = future.result()
            assert record is not None
            yield index, record
    finally:
        stop.set()
        threads.shutdown(cancel_futures=True)
        for worker in started:
            worker.close()
