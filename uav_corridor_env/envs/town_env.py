"""The Gymnasium environment in which every episode is another town."""

from collections.abc import Iterable
from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_corridor_env.envs.cell_rows import COLUMNS
from uav_corridor_env.envs.spec import PortableSpec
from uav_corridor_env.envs.town_episodes import TownEpisodes, TownRules
from uav_corridor_env.errors import check_integer, unknown_name
from uav_corridor_env.scenario import Configuration, Scenario


class UAVCorridorTownEnv(gym.Env[NDArray[np.float32], NDArray[np.float32]]):
    """Improve a town's settings by steps, from today's and within its limits. See docs/rl.md.

    The observation is 60 rows of `columns`, flattened; the first column masks the padding.
    The action is 60 pairs (a, b) in [-1, 1], flattened: a cell's tilt changes by 40a³ degrees and
    its power by 6b³ dB, to the nearest legal plan. The reward is the change of the measured
    objective, which `reset` measures first: so the return is the gain over today.

    Args:
        towns: The pool's numbers, or its size: then it has the towns from 1000 up. Each is built
            when it is first drawn, and kept in the user's cache folder.
            `reset(options={"town": 7})` picks any town.
        budget: The steps of an episode.
        render_mode: None, or "rgb_array" for a map of the network.
        **family: `uncertainty`, `sites`, `carrier_ghz` and `antenna`, as `towns.town` takes them.
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 4}  # noqa: RUF012
    spec: Any = PortableSpec(states_length=True)
    columns = COLUMNS

    def __init__(
        self,
        *,
        towns: int | Iterable[int] = 256,
        budget: int = 20,
        drops_per_step: int = 16,
        render_mode: str | None = None,
        **family: Any,
    ) -> None:
        self._rules = TownRules(towns, budget, drops_per_step, render_mode, **family)
        self.render_mode = render_mode
        self.observation_space, self.action_space = self._rules.spaces()
        self._episodes = TownEpisodes(self._rules, 1)

    def _begun(self) -> TownEpisodes:
        if not self._episodes.numbers:
            raise gym.error.ResetNeeded("no town has been drawn: call reset.")
        return self._episodes

    @property
    def records(self) -> Scenario:
        """This episode's town as its operator has it on record, which is not the truth."""
        return self._begun().town(0).records

    @property
    def configuration(self) -> Configuration:
        """The network's settings now."""
        return self._begun().configuration(0)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        for name in set(options or {}) - {"town"}:
            raise unknown_name("reset option", name, ["town"])
        seed = None if seed is None else check_integer("seed", seed, 0)
        super().reset(seed=seed)
        episodes = self._episodes
        episodes.run(episodes.begin(0, seed, self.np_random, (options or {}).get("town")))
        return episodes.observe()[0], self._info()

    def step(
        self, action: ArrayLike
    ) -> tuple[NDArray[np.float32], float, bool, bool, dict[str, Any]]:
        rules, episodes = self._rules, self._begun()
        if episodes.steps.item() == rules.budget:
            raise gym.error.ResetNeeded("the episode's budget is spent: call reset.")
        previous = episodes.values.item()
        changes = episodes.changes(rules.as_actions(action, (rules.action_size,)))
        episodes.run(episodes.prepare(0, changes))
        reward, truncated = episodes.values.item() - previous, episodes.steps.item() == rules.budget
        return episodes.observe()[0], reward, False, truncated, self._info()

    def _info(self) -> dict[str, Any]:
        return {"town": self._episodes.numbers[0], "objective": self._episodes.values.item()}

    def close(self) -> None:
        self._episodes.close()

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        from uav_corridor_env.envs.drawing import network_picture

        return network_picture(self.records, self.configuration)
