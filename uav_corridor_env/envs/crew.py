"""Threads that share the step of a batch of episodes."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.envs.episodes import Episodes, Rules
from uav_corridor_env.envs.relay import Relay
from uav_corridor_env.errors import check_integer

# With fewer links than this (about four of the paper's drops), waking a thread costs too much.
_LINKS_PER_THREAD = 200_000


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _shares(count: int, threads: int, least: int) -> Iterator[slice]:
    """Ever smaller slices, so that threads on unequal or busy cores still finish together."""
    start = 0
    while start < count:
        size = count if threads == 1 else max((count - start) // (2 * threads), least)
        yield slice(start, start + size)
        start += size


class Crew:
    """`threads` in all, the caller's included. By default all cores, or fewer for a small batch."""

    def __init__(self, threads: int | None = None) -> None:
        self._chosen = threads is not None
        self._most = available_cores() if threads is None else check_integer("threads", threads, 1)
        self._pool: tuple[int, ThreadPoolExecutor] | None = None
        self._relay: Relay | None = None

    def _threads(self, count: int, rules: Rules) -> int:
        threads = min(self._most, count)
        if self._chosen:
            return threads
        links = rules.scenario.n_bs * rules.scenario.n_users * rules.drops_per_step
        return max(1, min(threads, count * links // _LINKS_PER_THREAD))

    def step(self, episodes: Episodes, actions: NDArray[np.float64]) -> None:
        """After an error, some of `episodes` may have stepped."""
        threads = self._threads(len(actions), episodes.rules)
        self.share(len(actions), lambda own: episodes.take(own).step(actions[own]), threads)

    def step_again(self, episodes: Episodes, actions: NDArray[np.float64]) -> NDArray[np.float32]:
        """`episodes.step`, for one caller who steps the same batch time after time."""
        threads = self._threads(len(actions), episodes.rules)
        if threads == 1 and episodes.rules.step_arguments is not None:
            return episodes.step(actions)
        if episodes.rules.step_arguments is None:
            copy = episodes.take(np.arange(len(actions)))  # kept only if every share succeeds
            self.step(copy, actions)
            episodes.put(slice(None), copy)
            return episodes.observe()
        executor = self._executor()
        relay, self._relay = self._relay, None  # after an error, helpers may still write to it
        if relay is None or relay.episodes is not episodes:
            relay = Relay(episodes, list(_shares(len(actions), threads, 1)), threads - 1)
        observations = relay.step(actions, executor)
        self._relay = relay
        return observations

    def share(
        self, count: int, work: Callable[[slice], object], threads: int | None = None
    ) -> None:
        """Call `work` with slices that cover `range(count)` once, on the crew's threads."""
        threads = max(1, min(threads or self._most, self._most, count))
        waiting = deque(_shares(count, threads, 1 if count <= 8 * threads else 2))

        def take_shares() -> None:
            while True:
                try:
                    share = waiting.popleft()
                except IndexError:
                    return
                work(share)

        others = [self._executor().submit(take_shares) for _ in range(threads - 1)]
        try:
            take_shares()
        finally:
            waiting.clear()
            for other in others:
                if not other.cancel():
                    other.result()

    def _executor(self) -> ThreadPoolExecutor:
        if self._pool is None or self._pool[0] != os.getpid():  # threads do not survive a fork
            self._pool = os.getpid(), ThreadPoolExecutor(self._most - 1)
            self._relay = None
        return self._pool[1]

    def close(self) -> None:
        if self._pool is not None:
            self._pool[1].shutdown(wait=False)
            self._pool = self._relay = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_pool": None, "_relay": None}
