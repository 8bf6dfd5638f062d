"""The Gymnasium environment."""

import os
from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_corridor_env.envs.episodes import Episodes, Rules, episode_seed
from uav_corridor_env.envs.spec import PortableSpec
from uav_corridor_env.errors import InputError, check_integer, check_number
from uav_corridor_env.scenario import Configuration, Scenario
from uav_corridor_env.scenario.bounds import TILT_BOUNDS_DEG
from uav_corridor_env.simulation.objectives import ObjectiveSpec


class UAVCorridorEnv(gym.Env[NDArray[np.float32], NDArray[np.float32]]):
    """Set the tilt and power of base stations (BSs), and observe a noisy objective.

    n is the number of BSs that are not fixed, `scenario.tunable_bs`: 57 by default.

    Actions are float32 in [-1, 1], mapped linearly onto the bounds. Finite values beyond are
    clipped. By `action_mode`:
        select  (BS, tilt, power); the first entry's range is cut into n equal parts
        cyclic  (tilt, power) of the BS whose turn it is
        joint   n tilts, then n powers

    If the scenario has limits, a setting's legal steps share its entry equally, so every action
    is legal. At `max_changed_cells`, one that sets one more cell has no effect; in `joint` mode
    the largest changes are kept. At `max_visits`, a tilt stops at the last that needs no visit.

    The observation has 3n + 2 entries: n tilts and n powers, scaled like actions; the last
    objective v as v / (|v| + scale), or 0 at the start; the share of the budget left; and the
    turn, one-hot, which moves to the next BS at every step. The scale is 10 for SINR and for a
    function, 70 for `mean-rss`, 100 for `capacity`, and 1 for `coverage` and `log-rate`.

    Each step draws `drops_per_step` new drops. The reward is their objective or, with
    `reward_mode="improvement"`, its change since the last step (from 0 at the first). `info`
    holds `objective`, `gue_mean_sinr_db` and `uav_mean_sinr_db` of the same drops, but no key of
    a population that the scenario lacks.

    With m drops a step, step k after `reset(seed=s)` meets the drops of seed s from k·m on.
    Without a seed, `reset` draws one from `np_random`.

    An episode starts at 0° and full power or, under limits, at today's settings. It evaluates
    nothing at `reset`, never terminates, and is truncated after `budget` steps. A further step
    raises `ResetNeeded`.

    Args:
        scenario: A `Scenario`, its `to_dict`, or the path of its file. By default the paper's.
        objective: The name of an objective, or a function of a one-drop `Sample`.
        uav_weight: λ, the weight of the UAVs in a named objective.
        render_mode: None, or "rgb_array" for a map of tilts, powers and corridors, 560 × 640 × 3.
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 10}  # noqa: RUF012
    spec: Any = PortableSpec(states_length=True)

    def __init__(
        self,
        *,
        scenario: Scenario | str | os.PathLike[str] | None = None,
        objective: ObjectiveSpec = "mean-sinr",
        uav_weight: float = 0.5,
        budget: int = 600,
        drops_per_step: int = 1,
        action_mode: str = "select",
        reward_mode: str = "objective",
        render_mode: str | None = None,
        **unknown: Any,
    ) -> None:
        self._rules = Rules(
            scenario,
            objective,
            uav_weight,
            budget,
            drops_per_step,
            action_mode,
            reward_mode,
            render_mode,
            **unknown,
        )
        self.render_mode = render_mode
        self.observation_space, self.action_space = self._rules.spaces()
        self._episodes = Episodes(self._rules, 1)
        self._steps_left = 0

    @property
    def scenario(self) -> Scenario:
        return self._rules.scenario

    @property
    def configuration(self) -> Configuration:
        """The network's settings now."""
        return self._episodes.configuration(0)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        if options:
            raise InputError(f"reset takes no options, and got {list(options)}: set them in make.")
        seed = None if seed is None else check_integer("seed", seed, 0)
        super().reset(seed=seed)
        self._episodes.reset(0, episode_seed(seed, self.np_random))
        self._steps_left = self._rules.budget
        return self._episodes.observe()[0], {}

    def step(
        self, action: ArrayLike
    ) -> tuple[NDArray[np.float32], float, bool, bool, dict[str, Any]]:
        rules, episodes = self._rules, self._episodes
        if not self._steps_left:
            raise gym.error.ResetNeeded(
                "no episode is running, or its budget is spent: call reset."
            )
        previous = episodes.values.item()
        observations = episodes.step(rules.as_actions(action, (rules.action_size,))[None])
        self._steps_left -= 1
        value = episodes.values.item()
        info = {"objective": value}
        for key, population in rules.mean_keys:
            info[key] = episodes.means_db.item(population)
        reward = value - previous if rules.rewards_change else value
        return observations[0], reward, False, not self._steps_left, info

    def encode_action(
        self, bs: int | None = None, tilt_deg: ArrayLike = 0.0, power_dbm: ArrayLike | None = None
    ) -> NDArray[np.float32]:
        """The action that sets `bs` to a tilt and a power (by default 0° and full power).

        `bs` and arrays count all BSs, fixed ones included.

        In `cyclic` mode `bs` may be left out. In `joint` mode the other BSs stay as they are;
        without `bs`, give one tilt and power for all BSs, or one for each. Under limits, it is
        the action of the nearest legal values.
        """
        rules = self._rules
        power_dbm = rules.scenario.radio.max_power_dbm if power_dbm is None else power_dbm
        settings = self._episodes.settings[0].copy()
        turn = rules.tunable[self._episodes.steps[0] % len(rules.tunable)]
        if bs is None and rules.action_mode == "joint":
            per_bs = (
                np.full(settings.shape[1], v) if np.ndim(v) == 0 else v
                for v in (tilt_deg, power_dbm)
            )
            configuration = Configuration(*per_bs)
            rules.scenario.check(configuration)
            settings[:] = configuration.tilt_deg, configuration.power_dbm
        else:
            bs = self._free_bs(turn if bs is None and rules.action_mode == "cyclic" else bs)
            if rules.action_mode == "cyclic" and bs != turn:
                raise InputError(f"it is the turn of BS {turn}, not of {bs}: leave bs out.")
            settings[0, bs] = check_number("tilt_deg", tilt_deg, *TILT_BOUNDS_DEG)
            settings[1, bs] = check_number("power_dbm", power_dbm, *self.scenario.power_bounds_dbm)
        scaled = rules.legal.to_action(settings)
        if rules.action_mode == "joint":
            return scaled.ravel().astype(np.float32)
        (i,) = np.flatnonzero(rules.tunable == bs)
        place = (2 * i + 1) / len(rules.tunable) - 1
        return np.append(place, scaled[:, i])[-rules.action_size :].astype(np.float32)

    def _free_bs(self, bs: object) -> int:
        index = check_integer("bs", bs, 0, self.scenario.n_bs - 1)
        if self.scenario.cells[index].fixed:
            raise InputError(f"BS {index} is fixed: choose one of scenario.tunable_bs.")
        return index

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        from uav_corridor_env.envs.drawing import network_picture

        return network_picture(self.scenario, self.configuration)
