"""Many environments in one process, on threads."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from uav_corridor_env.envs.episodes import OPTIONS, Episodes, Rules, check_options, episode_seed
from uav_corridor_env.envs.spec import PortableSpec
from uav_corridor_env.envs.threads import ThreadPool
from uav_corridor_env.errors import InputError, check_integer, unknown_name
from uav_corridor_env.scenario import Configuration, Scenario


def _autoreset_mode(given: object) -> AutoresetMode:
    for mode in AutoresetMode:
        if given in (mode, mode.value, mode.name):
            return mode
    raise unknown_name("autoreset_mode", given, (mode.value for mode in AutoresetMode))


def _mask(given: ArrayLike, count: int) -> NDArray[np.bool_]:
    """Zeros and ones pass for booleans, unless they might as well be indices."""
    mask = np.asarray(given)
    if mask.dtype != bool:
        entries = mask.ravel().tolist()
        indices = len(set(entries)) == len(entries) and set(entries) <= set(range(count))
        if indices or not set(entries) <= {0, 1}:
            raise InputError(
                f"reset_mask is {entries}: give {count} booleans, one an environment. "
                f"For indices, write np.isin(np.arange({count}), indices)."
            )
    return mask.astype(bool)


class BatchEnv(VectorEnv[Any, Any, Any], ABC):
    """What our vector environments share: options, seeds, autoreset, `info` and rendering."""

    metadata = {  # noqa: RUF012
        "render_modes": ["rgb_array", "rgb_array_list"],
        "render_fps": 10,
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }
    _info_at_reset = False
    _options: tuple[str, ...]
    _reset_options: tuple[str, ...] = ("reset_mask",)
    _rules: Any
    _episodes: Any
    spec: Any = PortableSpec(states_length=False)

    def __init__(
        self,
        num_envs: int = 1,
        *,
        threads: int | None = None,
        max_episode_steps: int | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        **options: Any,
    ) -> None:
        self.num_envs = check_integer("num_envs", num_envs, 1, 10**6)
        check_options(options, (*self._options, "threads", "max_episode_steps", "autoreset_mode"))
        self.autoreset_mode = _autoreset_mode(autoreset_mode)
        self.metadata = {**self.metadata, "autoreset_mode": self.autoreset_mode}
        self.render_mode = options.get("render_mode")
        self._unrendered: list[list[tuple[Scenario, Configuration]]] = []
        if self.render_mode == "rgb_array_list":
            options["render_mode"], self._unrendered = "rgb_array", [[] for _ in range(num_envs)]
        self._build(options)
        rules = self._rules
        self._threads = ThreadPool(threads)
        self._length = rules.budget
        if max_episode_steps not in (None, -1):  # -1 is Gymnasium's word for no limit
            self._length = min(
                self._length, check_integer("max_episode_steps", max_episode_steps, 1)
            )
        self.single_observation_space, self.single_action_space = rules.spaces()
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._generators: dict[int, np.random.Generator] = {}

    @abstractmethod
    def _build(self, options: dict[str, Any]) -> None:
        """Set `_rules` and `_episodes`."""

    @abstractmethod
    def _start(self, entries: list[int], seeds: list[int | None], places: list[Any]) -> None:
        """Begin these episodes. The other lists are by environment; `places` is from `_places`."""

    @abstractmethod
    def _advance(self, live: NDArray[np.bool_], actions: NDArray[np.float64]) -> Any:
        """Step the `live` episodes. Gives all observations if they come for free, or else None."""

    @abstractmethod
    def _info_columns(self) -> dict[str, Any]: ...

    @abstractmethod
    def _scenario_at(self, entry: int) -> Scenario: ...

    def _places(self, options: dict[str, Any]) -> list[Any]:
        """Where the options of `reset` send each environment."""
        return [None] * self.num_envs

    @property
    def configurations(self) -> tuple[Configuration, ...]:
        """Each environment's settings now."""
        return tuple(map(self._episodes.configuration, range(self.num_envs)))

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        """Environment i gets `seed + i`, or `seed[i]`. The option `reset_mask` picks a few."""
        for name in set(options or {}) - set(self._reset_options):
            raise unknown_name("reset option", name, self._reset_options)
        mask = _mask((options or {}).get("reset_mask", [True] * self.num_envs), self.num_envs)
        if not isinstance(seed, Iterable):
            first = None if seed is None else check_integer("seed", seed, 0)
            seed = [None if first is None else first + i for i in range(self.num_envs)]
        seeds = [None if s is None else check_integer("seed", s, 0) for s in seed]
        if len(seeds) != self.num_envs or mask.shape != (self.num_envs,):
            raise InputError(f"give {self.num_envs} seeds or mask entries, one an environment.")
        places = self._places(options or {})
        if seeds[0] is not None:
            super().reset(seed=seeds[0])
        self._reset(mask, seeds, places)
        return self._episodes.observe(), self._info(mask & self._info_at_reset)

    def _reset(self, mask: NDArray[np.bool_], seeds: list[int | None], places: list[Any]) -> None:
        entries = np.flatnonzero(mask).tolist()
        for entry in entries:
            if seeds[entry] is not None or entry not in self._generators:
                self._generators[entry] = seeding.np_random(seeds[entry])[0]
        self._start(entries, seeds, places)
        for entry in entries if self._unrendered else ():
            self._unrendered[entry] = [self._frame(entry)]

    def _autoreset(self, mask: NDArray[np.bool_]) -> None:
        self._reset(mask, [None] * self.num_envs, [None] * self.num_envs)

    def _frame(self, entry: int) -> tuple[Scenario, Configuration]:
        return self._scenario_at(entry), self._episodes.configuration(entry)

    def step(self, actions: ArrayLike) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        rules, episodes = self._rules, self._episodes
        if len(self._generators) < self.num_envs:
            raise gym.error.ResetNeeded("no episode is running: call reset.")
        checked = rules.as_actions(actions, (self.num_envs, rules.action_size))
        live = episodes.steps < self._length
        all_live = live.all()
        if self.autoreset_mode is AutoresetMode.DISABLED and not all_live:
            raise gym.error.ResetNeeded(
                f"the episode of environment {live.argmin()} has ended, and autoreset is disabled: "
                'call reset(options={"reset_mask": truncated}).'
            )
        previous = episodes.values.copy()
        observations = self._advance(live, checked)
        for entry in np.flatnonzero(live).tolist() if self._unrendered else ():
            self._unrendered[entry].append(self._frame(entry))
        if not all_live:
            self._autoreset(~live)

        values = episodes.values.copy()
        rewards = np.where(live, values - previous if rules.rewards_change else values, 0.0)
        truncated = episodes.steps >= self._length
        stepped, final = live, {}
        if self.autoreset_mode is AutoresetMode.SAME_STEP and truncated.any():
            stepped, final, observations = ~truncated, self._end_episodes(truncated), None
        info = self._info(stepped | self._info_at_reset) | final
        if observations is None:
            observations = episodes.observe()
        return observations, rewards, np.zeros(self.num_envs, bool), truncated, info

    def _info(self, mask: NDArray[np.bool_]) -> dict[str, Any]:
        info: dict[str, Any] = {}
        if mask.any():
            for key, column in self._info_columns().items():
                info[key], info[f"_{key}"] = np.where(mask, column, 0), mask.copy()
        return info

    def _end_episodes(self, ended: NDArray[np.bool_]) -> dict[str, Any]:
        """Reset them, and give what they last observed, as SAME_STEP's `info` has it."""
        last, info = self._episodes.observe(), self._info(ended)
        final = np.full(self.num_envs, None, object)
        for entry in np.flatnonzero(ended).tolist():
            final[entry] = last[entry]
        self._autoreset(ended)
        masks = {"_final_obs": ended.copy(), "_final_info": ended.copy()}
        return {"final_obs": final, "final_info": info, **masks}

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        from uav_corridor_env.envs.drawing import network_picture

        if not self._unrendered:
            return tuple(network_picture(*self._frame(entry)) for entry in range(self.num_envs))
        waiting, self._unrendered = self._unrendered, [[] for _ in self._unrendered]
        return tuple([network_picture(*frame) for frame in each] for each in waiting)

    def close_extras(self, **kwargs: Any) -> None:
        if hasattr(self, "_threads"):  # Gymnasium also closes what failed to be built
            self._threads.close()


class UAVCorridorVectorEnv(BatchEnv):
    """What `gym.make_vec` builds: the same numbers as `num_envs` separate `UAVCorridorEnv`s.

    It takes their options, and these:
        threads: By default all cores, or fewer for a small batch.
        max_episode_steps: Truncate earlier than `budget`, as `TimeLimit` would.
        autoreset_mode: Any of Gymnasium's. In the default, NEXT_STEP, the step after an episode's
            last ignores its action, resets it, and gives a reward of 0. SAME_STEP resets at once,
            and `info` holds `final_obs` and `final_info`.
        render_mode: Also "rgb_array_list", for each episode's frames since the last `render`.

    `info` has an array for each key, and under `_key` a mask that is false where an environment
    was reset. `reset(options={"reset_mask": mask})` resets a few, and `configurations` has each
    one's settings.
    """

    _options = OPTIONS
    _rules: Rules
    _episodes: Episodes

    @property
    def scenario(self) -> Scenario:
        return self._rules.scenario

    def _build(self, options: dict[str, Any]) -> None:
        self._rules = Rules(**options)
        self._episodes = Episodes(self._rules, self.num_envs)

    def _start(self, entries: list[int], seeds: list[int | None], places: list[Any]) -> None:
        for entry in entries:
            self._episodes.reset(entry, episode_seed(seeds[entry], self._generators[entry]))

    def _advance(self, live: NDArray[np.bool_], actions: NDArray[np.float64]) -> Any:
        if live.all():
            return self._threads.step(self._episodes, actions)
        if live.any():
            stepped = self._episodes.take(live)
            self._threads.step(stepped, actions[live])
            self._episodes.put(live, stepped)
        return None

    def _info_columns(self) -> dict[str, Any]:
        means = {key: self._episodes.means_db[:, i] for key, i in self._rules.mean_keys}
        return {"objective": self._episodes.values, **means}

    def _scenario_at(self, entry: int) -> Scenario:
        return self.scenario
