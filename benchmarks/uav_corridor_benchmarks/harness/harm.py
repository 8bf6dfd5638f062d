"""The harm of a search: how far below today's settings its plans were, on the same drops."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from uav_corridor_benchmarks.tasks import Task
from uav_corridor_benchmarks.tasks.scoring import Scorer, scorer_for
from uav_corridor_env.envs.episodes import Episodes

# Of a longer run, so many evaluations are sampled, and its lowest values are looked at as well.
_SAMPLED, _LOWEST = 5000, 1000
_USERS_AT_ONCE = 250_000


class Today:
    """What today's settings, which `action` sets, would have given at each step of one seed."""

    def __init__(self, task: Task, seed: int, action: NDArray[np.float64]) -> None:
        self._rules, self._seed, self._action = task._rules(), seed, action
        self._known = _shared_values(scorer_for(task), seed)

    def at(self, steps: NDArray[np.int64]) -> NDArray[np.float64]:
        rules, wanted = self._rules, steps.tolist()
        missing = [step for step in wanted if step not in self._known]
        size = max(1, _USERS_AT_ONCE // (rules.scenario.n_users * rules.drops_per_step))
        for first in range(0, len(missing), size):
            batch = missing[first : first + size]
            episodes = Episodes(rules, len(batch))
            episodes.seeds[:], episodes.steps[:] = self._seed, batch
            episodes.step(np.tile(self._action, (len(batch), 1)))
            self._known.update(zip(batch, episodes.values.tolist(), strict=True))
        return np.array([self._known[step] for step in wanted])


@lru_cache(maxsize=16)
def _shared_values(scorer: Scorer, seed: int) -> dict[int, float]:
    """By step, for all the runs of a task and seed in this process, until its objective changes."""
    return {}


def harm_of(values: NDArray[np.float64], today: Today) -> tuple[float, float]:
    """The mean and the largest shortfall of a run's `values`. A gain makes up for no loss."""
    count = len(values)
    if not count:
        return 0.0, 0.0

    def shortfalls(steps: NDArray[np.int64]) -> NDArray[np.float64]:
        return np.maximum(today.at(steps) - values[steps], 0.0)

    # A step from each stretch, at random so as not to keep time with an agent that cycles.
    edges = np.linspace(0, count, min(count, _SAMPLED) + 1).round().astype(np.int64)
    sampled = shortfalls(np.random.default_rng(0).integers(edges[:-1], edges[1:]))
    lowest = shortfalls(np.argsort(values, kind="stable")[:_LOWEST])
    mean = np.average(sampled, weights=np.diff(edges))
    return float(mean), float(max(sampled.max(), lowest.max()))
