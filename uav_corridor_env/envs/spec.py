"""What an environment's Gymnasium spec holds, so that it can be copied and written as JSON."""

import copy
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from enum import Enum
from typing import Any

import numpy as np
from gymnasium.envs.registration import EnvSpec

from uav_corridor_env.scenario import Scenario


class ScenarioValues(dict[str, Any]):
    """A scenario's `to_dict` to JSON, and the scenario itself to everybody else."""

    scenario: Scenario

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "scenario":
            raise AttributeError(name)
        return getattr(self.scenario, name)

    def __deepcopy__(self, memo: object) -> "ScenarioValues":
        return self


class SharedObjective:
    """An objective that cannot be copied, such as one with a lock: copies of the spec share it."""

    def __init__(self, function: Callable[..., float]) -> None:
        self.function = function

    def __call__(self, sample: Any) -> float:
        return self.function(sample)

    def __deepcopy__(self, memo: object) -> "SharedObjective":
        return self


class PortableSpec:
    """The attribute `spec`. Gymnasium sets it after it has built an environment.

    With `states_length`, it tells wrappers that an episode is `budget` steps long.
    """

    def __init__(self, states_length: bool) -> None:
        self._states_length = states_length

    def __get__(self, env: Any, _: object = None) -> Any:
        return None if env is None else vars(env).get("_spec")

    def __set__(self, env: Any, spec: EnvSpec | None) -> None:
        if spec is not None:
            spec = replace(spec, kwargs={k: _portable(value) for k, value in spec.kwargs.items()})
            if self._states_length and spec.max_episode_steps is None:
                spec.max_episode_steps = env._rules.budget
        env._spec = spec


def _portable(value: Any) -> Any:
    if isinstance(value, Scenario):
        values = ScenarioValues(value.to_dict())
        if value.channel is not None:  # so that another process finds the maps
            values["channel"] = value.channel.to_plain(with_path=True)
        values.scenario = value
        return values
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, range):
        return list(value)
    if callable(value):
        try:
            copy.deepcopy(value)
        except Exception:
            return SharedObjective(value)
    return value


def scenario_of(given: Any) -> Any:
    """The scenario of the option `scenario`: itself, a file's path, or the values of `to_dict`."""
    if isinstance(given, str | os.PathLike):
        return Scenario.load(given)
    if isinstance(given, Mapping):
        return getattr(given, "scenario", None) or Scenario.from_dict(given)
    return given
