"""A pool of threads that steps a batch of episodes."""

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.envs.episodes import Episodes
from uav_corridor_env.errors import check_integer

# With fewer links than this (about four of the paper's drops), waking a thread costs too much.
_LINKS_PER_THREAD = 200_000
# A large batch is cut into several chunks a thread, so that a busy core holds up no other.
_EPISODES_PER_CHUNK = 32

_Job = TypeVar("_Job")


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class ThreadPool:
    """`threads` in all, the caller's included. By default all cores, or fewer for a small batch."""

    def __init__(self, threads: int | None = None) -> None:
        self._chosen = threads is not None
        self._most = available_cores() if threads is None else check_integer("threads", threads, 1)
        self._pool: tuple[int, ThreadPoolExecutor] | None = None

    def step(self, episodes: Episodes, actions: NDArray[np.float64]) -> NDArray[np.float32]:
        """`episodes.step`, on the pool's threads."""
        rules, count = episodes.rules, len(actions)
        threads = min(self._most, count)
        if not self._chosen:
            links = count * rules.scenario.n_bs * rules.scenario.n_users * rules.drops_per_step
            threads = min(threads, links // _LINKS_PER_THREAD)
        if threads <= 1:
            return episodes.step(actions)
        copy = episodes.take(np.arange(count))  # kept only if every chunk succeeds
        observations = np.empty((count, rules.observation_size), np.float32)

        def step_chunk(chunk: slice) -> None:
            observations[chunk] = copy.take(chunk).step(actions[chunk])

        chunks = threads * max(1, count // (threads * _EPISODES_PER_CHUNK))
        edges = (count * i // chunks for i in range(chunks + 1))
        self.for_each(step_chunk, [slice(*ends) for ends in pairwise(edges)])
        episodes.put(slice(None), copy)
        return observations

    def for_each(self, work: Callable[[_Job], object], jobs: Sequence[_Job]) -> None:
        """Call `work` once on each job. The caller works too, which saves waking one thread."""
        waiting = deque(jobs)

        def take_jobs() -> None:
            while True:
                try:
                    job = waiting.popleft()
                except IndexError:
                    return
                work(job)

        others = [self._executor().submit(take_jobs) for _ in range(min(self._most, len(jobs)) - 1)]
        try:
            take_jobs()
        finally:
            waiting.clear()
            for other in others:
                if not other.cancel():
                    other.result()

    def _executor(self) -> ThreadPoolExecutor:
        if self._pool is None or self._pool[0] != os.getpid():  # threads do not survive a fork
            self._pool = os.getpid(), ThreadPoolExecutor(self._most - 1)
        return self._pool[1]

    def close(self) -> None:
        if self._pool is not None:
            self._pool[1].shutdown(wait=False)
            self._pool = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_pool": None}
