"""The state and rules of a batch of episodes, shared by the single and the vector environment."""

import os
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Space
from numpy.typing import ArrayLike, NDArray

from uav_corridor_env.envs.spec import scenario_of
from uav_corridor_env.errors import InputError, check_integer, unknown_name
from uav_corridor_env.scenario import Configuration, Scenario
from uav_corridor_env.simulation.kernel import control
from uav_corridor_env.simulation.kernel.counting import COUNTER_ROWS
from uav_corridor_env.simulation.kernel.rates import GOALS
from uav_corridor_env.simulation.kernel.sinr import simulate
from uav_corridor_env.simulation.legal import LegalPlans
from uav_corridor_env.simulation.objectives import Objective, ObjectiveSpec
from uav_corridor_env.simulation.simulator import _NO_USERS, MAX_SAMPLE_USERS, Simulator

# Episodes draw from the seeds below this one. Those from it up are kept for held-out drops.
FIRST_RESERVED_SEED = 2**63

_ACTION_MODES = {"select": control.SELECT, "cyclic": control.CYCLIC, "joint": control.JOINT}
_REWARD_MODES = ("objective", "improvement")
OPTIONS = (
    "scenario",
    "objective",
    "uav_weight",
    "budget",
    "drops_per_step",
    "action_mode",
    "reward_mode",
    "render_mode",
)


class UnknownOptionError(InputError, TypeError):
    """Worded as Python's own, since TorchRL tries keywords and drops them only on that."""


def check_options(given: Iterable[str], known: Sequence[str]) -> None:
    for name in given:
        if name not in known:
            message = str(unknown_name("keyword argument", name, known))
            raise UnknownOptionError(message.replace("unknown", "unexpected", 1))


class BaseRules:
    """What the checked options of every environment have."""

    action_size: int
    observation_size: int
    _action_source: str  # what sets the action's size, for messages

    def __init__(self, budget: int, render_mode: str | None) -> None:
        if render_mode not in (None, "rgb_array"):
            raise unknown_name("render_mode", render_mode, ["rgb_array"])
        self.budget = check_integer("budget", budget, 1, 10**12)

    def spaces(self) -> tuple[Space[Any], Space[Any]]:
        """New (observation, action) spaces."""
        return (
            Box(-1, 1, (self.observation_size,), np.float32),
            Box(-1, 1, (self.action_size,), np.float32),
        )

    def as_actions(self, actions: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.float64]:
        try:
            array = np.array(actions, np.float64, order="C")
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(
                f"the action is not numeric: give an array of shape {shape}."
            ) from error
        if array.shape != shape:
            raise InputError(
                f"the action has shape {array.shape}: {self._action_source} takes shape {shape}."
            )
        return array


class Rules(BaseRules):
    """An environment's checked options. See `UAVCorridorEnv` for their meaning."""

    def __init__(
        self,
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
        check_options(unknown, OPTIONS)
        super().__init__(budget, render_mode)
        if action_mode not in tuple(_ACTION_MODES):
            raise unknown_name("action_mode", action_mode, _ACTION_MODES)
        if reward_mode not in _REWARD_MODES:
            raise unknown_name("reward_mode", reward_mode, _REWARD_MODES)
        self.simulator = Simulator(scenario_of(scenario))
        self.scenario = self.simulator.scenario
        self.objective = Objective(objective, uav_weight)
        self.objective.check(self.scenario)
        most_drops = MAX_SAMPLE_USERS // self.scenario.n_users
        self.drops_per_step = check_integer("drops_per_step", drops_per_step, 1, most_drops)
        self.action_mode, self.mode = action_mode, _ACTION_MODES[action_mode]
        self.rewards_change = reward_mode == "improvement"
        self._action_source = f"action_mode={action_mode!r}"
        self.legal = legal = LegalPlans(self.scenario)
        self.tunable, self.start = legal.tunable, legal.start
        if not len(self.tunable):
            raise InputError("every cell is fixed: leave at least one free to be changed.")
        self.controls = (self.mode, self.tunable, legal.axes, legal.cap, legal.max_visits)
        n = len(self.tunable)
        self.action_size = {"select": 3, "cyclic": 2, "joint": 2 * n}[action_mode]
        self.observation_size = 3 * n + 2
        populations = (("gue", self.scenario.n_gues), ("uav", self.scenario.n_uavs))
        self.mean_keys = [
            (f"{name}_mean_sinr_db", i) for i, (name, n) in enumerate(populations) if n
        ]
        self.step_arguments: tuple[Any, ...] | None = None  # if the kernel knows the objective
        if (goal := GOALS.get(self.objective.metric_name or "")) is not None:
            self.step_arguments = (
                *self.simulator._tables,
                *(*self.controls, self.drops_per_step, goal),
                *(self.objective.uav_weight, self.objective.scale, self.budget),
            )

    def measure(
        self, settings: NDArray[np.float64], seed: int, first_drop: int = 0
    ) -> tuple[float, NDArray[np.float64]]:
        """The objective and the counters [field of `Counters`, BS] on `drops_per_step` drops.

        `settings` [(tilt, power), BS] is not checked. Threads may call this at once.
        """
        simulator, drops, objective = self.simulator, self.drops_per_step, self.objective
        means, counters = np.empty((1, 4)), np.empty((1, COUNTER_ROWS, self.scenario.n_bs))
        plans = np.array(settings, np.float64, order="C", ndmin=3)
        batch = plans, np.array([seed], np.uint64), np.array([first_drop], np.int64), drops
        if (goal := GOALS.get(objective.metric_name or "")) is None:
            return objective(simulator._sample_batch(*batch, means, counters)[0]), counters[0]
        simulate(*simulator._tables, *batch, goal, means, _NO_USERS, counters)
        simulator._drop_count.drops += drops
        gue, uav = means[0, 2:].tolist()
        return objective.uav_weight * uav + (1 - objective.uav_weight) * gue, counters[0]


def not_finite() -> InputError:
    return InputError("the action holds NaN or infinity: give finite numbers from -1 to 1.")


def episode_seed(seed: int | None, generator: np.random.Generator) -> int:
    """The simulator's seed for an episode: the one given to `reset`, or else a fresh one."""
    if seed is None:
        return int(generator.integers(FIRST_RESERVED_SEED, dtype=np.uint64))
    return seed % FIRST_RESERVED_SEED


class Episodes:
    """`count` episodes that step together. With `counters`, each step fills that array too."""

    def __init__(self, rules: Rules, count: int, counters: bool = False) -> None:
        self.rules = rules
        self.settings = np.tile(rules.start, (count, 1, 1))
        self.seeds = np.zeros(count, np.uint64)
        self.steps = np.zeros(count, np.int64)
        self.values = np.zeros(count)
        self.means_db = np.zeros((count, 4))  # as `simulate` fills it
        self.counters = np.zeros((count, COUNTER_ROWS, rules.scenario.n_bs * counters))

    def reset(self, entry: int, seed: int) -> None:
        self.settings[entry], self.seeds[entry] = self.rules.start, seed
        self.steps[entry] = self.values[entry] = self.counters[entry] = 0

    def take(self, entries: Any) -> "Episodes":
        """The episodes at `entries`: a copy for an index array, and a view for a slice."""
        part = Episodes.__new__(Episodes)
        for name, value in vars(self).items():
            setattr(part, name, value if name == "rules" else value[entries])
        return part

    def put(self, entries: Any, part: "Episodes") -> None:
        for name, value in vars(part).items():
            if name != "rules":
                getattr(self, name)[entries] = value

    def step(self, actions: NDArray[np.float64]) -> NDArray[np.float32]:
        """Apply `actions` [count, action], evaluate and observe. An error changes no state."""
        rules = self.rules
        if rules.step_arguments is None:
            self._step_on_samples(actions)
            return self.observe()
        observations = np.empty((len(actions), rules.observation_size), np.float32)
        state = self.seeds, self.steps, self.settings, self.means_db, self.values, self.counters
        if not control.step(*rules.step_arguments, actions, *state, observations):
            raise not_finite()
        drops = len(actions) * rules.drops_per_step
        rules.simulator._drop_count.drops += (
            drops  # with no call inside, where threads could switch
        )
        return observations

    def _step_on_samples(self, actions: NDArray[np.float64]) -> None:
        rules, settings, drops = self.rules, self.settings.copy(), self.rules.drops_per_step
        if not control.apply_actions(actions, *rules.controls, self.steps, settings):
            raise not_finite()
        counters = np.empty_like(self.counters)
        batch = (settings, self.seeds, self.steps * drops, drops, self.means_db, counters)
        self.values[:] = [rules.objective(each) for each in rules.simulator._sample_batch(*batch)]
        self.settings[:], self.counters[:] = settings, counters
        self.steps += 1

    def observe(self) -> NDArray[np.float32]:
        rules = self.rules
        out = np.empty((len(self.steps), rules.observation_size), np.float32)
        state = (self.steps, self.settings, self.values)
        control.observe(
            out, rules.tunable, rules.legal.axes, *state, rules.objective.scale, rules.budget
        )
        return out

    def configuration(self, entry: int) -> Configuration:
        return Configuration(*self.settings[entry])
