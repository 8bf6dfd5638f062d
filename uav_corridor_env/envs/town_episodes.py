"""A batch of episodes, each in a town of its own."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_corridor_env.envs.cell_rows import COLUMNS, COUNTER_NAMES, FACTS, cell_rows
from uav_corridor_env.envs.episodes import BaseRules, check_options, episode_seed, not_finite
from uav_corridor_env.envs.town_pool import Town, pooled_town, release
from uav_corridor_env.errors import InputError, check_integer
from uav_corridor_env.scenario import Configuration
from uav_corridor_env.scenario.fields import integer, sequence
from uav_corridor_env.scenario.sections import keys_of
from uav_corridor_env.simulation.kernel.rates import GOALS
from uav_corridor_env.simulation.kernel.sinr import simulate
from uav_corridor_env.simulation.simulator import _NO_USERS
from uav_corridor_env.towns.family import Family
from uav_corridor_env.towns.operators import FIRST_TRAINING_TOWN

Array = NDArray[np.float64]

MOST_CELLS = 60
OPTIONS = ("towns", "budget", "drops_per_step", "render_mode", *keys_of(Family))
town_number = integer(0, 2**63 - 1)
_KEPT_TOWNS = 384  # of a pool. More would overflow the cache, and every reset would write to it
_UAV_WEIGHT = 0.2
_LARGEST_STEPS = np.array([[40.0], [6.0]])  # of the tilt and the power: from end to end


class TownRules(BaseRules):
    """The checked options. See `UAVCorridorTownEnv` for their meaning."""

    action_size, observation_size = 2 * MOST_CELLS, len(COLUMNS) * MOST_CELLS
    _action_source = "a town"
    rewards_change = True

    def __init__(
        self,
        towns: int | Iterable[int] = 256,
        budget: int = 20,
        drops_per_step: int = 16,
        render_mode: str | None = None,
        **family: Any,
    ) -> None:
        check_options(family, OPTIONS)
        super().__init__(budget, render_mode)
        self.towns, self.family = _numbers(towns), Family.of(**family)
        if 3 * (self.family.sites or 0) > MOST_CELLS:
            raise InputError(
                f"sites is {self.family.sites}, and the spaces hold {MOST_CELLS} cells: "
                f"give at most {MOST_CELLS // 3}."
            )
        self.drops_per_step = check_integer("drops_per_step", drops_per_step, 1, 10**5)

    def as_actions(self, actions: ArrayLike, shape: tuple[int, ...]) -> Array:
        array = super().as_actions(actions, shape)
        if not np.isfinite(array).all():
            raise not_finite()
        return array


def _numbers(towns: int | Iterable[int]) -> Sequence[int]:
    if isinstance(towns, Iterable):
        return tuple(sequence(town_number, 1, 10**6)("towns", towns))
    return range(FIRST_TRAINING_TOWN, FIRST_TRAINING_TOWN + check_integer("towns", towns, 1, 10**6))


class Evaluation(NamedTuple):
    """`simulate` fills `means` and `counters`, on any thread."""

    entry: int
    step: int
    settings: Array
    means: Array
    counters: Array
    simulate: Callable[[], object]


class TownEpisodes:
    """`count` episodes. Their arrays are padded to `MOST_CELLS`."""

    def __init__(self, rules: TownRules, count: int) -> None:
        self.rules = rules
        self.numbers: dict[int, int] = {}
        self._towns: dict[int, Town] = {}
        self.facts = np.zeros((count, FACTS, MOST_CELLS))
        self.settings = np.zeros((count, 2, MOST_CELLS))
        self.counters = np.zeros((count, len(COUNTER_NAMES), MOST_CELLS))
        self.seeds = np.zeros(count, np.uint64)
        self.steps = np.zeros(count, np.int64)
        self.values = np.zeros(count)

    def town(self, entry: int) -> Town:
        if entry not in self._towns:
            self._towns[entry] = pooled_town(self.numbers[entry], self.rules.family)
        return self._towns[entry]

    def close(self) -> None:
        """Give back the towns' memory. An episode that goes on fetches its town again."""
        self._towns.clear()
        release()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_towns": {}}

    def begin(
        self, entry: int, seed: int | None, generator: np.random.Generator, number: Any = None
    ) -> Evaluation:
        """Go to town `number`, or to one from the pool. Gives the evaluation of today there."""
        place = 0
        if number is None:
            place = int(generator.integers(len(self.rules.towns)))
            number = self.rules.towns[place]
        number = town_number("town", number)
        own = pooled_town(number, self.rules.family, keep=place < _KEPT_TOWNS)
        self.numbers[entry], self._towns[entry] = number, own
        self.facts[entry] = self.counters[entry] = self.settings[entry] = 0
        self.facts[entry, :, : own.n_bs] = own.facts
        self.seeds[entry] = episode_seed(seed, generator)
        return self._evaluation(entry, own.legal.today, 0)

    @staticmethod
    def changes(actions: Array) -> Array:
        """[..., (tilt_deg, power_db), cell]. The cube makes most steps small, and allows any."""
        by_kind = actions.reshape(*actions.shape[:-1], MOST_CELLS, 2).swapaxes(-1, -2)
        by_kind = np.minimum(np.maximum(by_kind, -1), 1)  # quicker than `clip`
        return _LARGEST_STEPS * by_kind * by_kind * by_kind

    def prepare(self, entry: int, changes: Array) -> Evaluation:
        """The next step's evaluation: `simulate` it, and then `keep` it."""
        own = self.town(entry)
        wanted = (self.settings[entry] + changes)[:, : own.n_bs]
        settings = own.legal.to_settings(own.legal.to_action(wanted))
        return self._evaluation(entry, settings, self.steps.item(entry) + 1)

    def _evaluation(self, entry: int, settings: Array, step: int) -> Evaluation:
        own, drops = self.town(entry), self.rules.drops_per_step
        means, counters = np.empty((1, 4)), np.empty((1, len(COUNTER_NAMES), own.n_bs))
        batch = settings[None], self.seeds[entry : entry + 1], np.array([step * drops]), drops
        run = partial(simulate, *own.tables, *batch, GOALS["log-rate"], means, _NO_USERS, counters)
        return Evaluation(entry, step, settings, means, counters, run)

    def keep(self, done: Evaluation) -> None:
        entry, n, (gue, uav) = done.entry, done.settings.shape[1], done.means[0, 2:].tolist()
        self.steps[entry] = done.step
        self.values[entry] = _UAV_WEIGHT * uav + (1 - _UAV_WEIGHT) * gue
        self.settings[entry, :, :n], self.counters[entry, :, :n] = done.settings, done.counters[0]

    def run(self, evaluation: Evaluation) -> None:
        evaluation.simulate()
        self.keep(evaluation)

    def observe(self) -> NDArray[np.float32]:
        return cell_rows(self.facts, self.settings, self.counters).reshape(len(self.steps), -1)

    def configuration(self, entry: int) -> Configuration:
        return Configuration(*self.settings[entry, :, : self.town(entry).n_bs])
