"""Steps of one batch of episodes, with helpers that wait in compiled code from one to the next."""

import time
from concurrent.futures import Executor

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.envs.episodes import Episodes, not_finite
from uav_corridor_env.simulation.kernel import sharing


class Relay:
    """Waking a thread and handing it the GIL take as long as a drop or two, so helpers stay awake
    briefly. They work on a copy of the episodes, which is kept only if every share succeeds."""

    def __init__(self, episodes: Episodes, shares: list[slice], helpers: int) -> None:
        self.episodes, rules, count = episodes, episodes.rules, len(episodes.steps)
        self._copy = episodes.take(np.arange(count)).state()
        self._actions = np.zeros((count, rules.action_size))
        self._observations = np.empty((count, rules.observation_size), np.float32)
        self._board = np.zeros(3, np.int64)
        edges = np.array([*(share.start for share in shares), count], np.int64)
        state = (self._actions, *self._copy, self._observations)
        self._arguments = (self._board, edges, rules.step_arguments, state)
        self._shares, self._helpers, self._woken = len(shares), helpers, 0
        self._error: BaseException | None = None

    def _help(self) -> None:
        try:
            sharing.take_shares(False, *self._arguments)
        except BaseException as error:
            self._error = error

    def step(self, actions: NDArray[np.float64], executor: Executor) -> NDArray[np.float32]:
        if not np.isfinite(actions).all():
            raise not_finite()
        self._actions[:] = actions
        pairs = list(zip(self.episodes.state(), self._copy, strict=True))
        for own, copy in pairs:
            copy[:] = own
        for _ in range(self._helpers - self._woken + self._board.item(sharing.RETIRED)):
            executor.submit(self._help)
            self._woken += 1
        sharing.take_shares(True, *self._arguments)
        while not sharing.finished(self._board, self._shares):
            if self._error is not None:
                raise self._error
            time.sleep(5e-5)  # a helper may be waiting for this core
        for own, copy in pairs:
            own[:] = copy
        rules = self.episodes.rules
        rules.simulator._tally.drops += len(actions) * rules.drops_per_step
        return self._observations.copy()
