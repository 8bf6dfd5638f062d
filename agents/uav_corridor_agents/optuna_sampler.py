"""`optuna:NAME`: any Optuna sampler."""

import importlib.util
import inspect
import re
from typing import Any

import optuna

from uav_corridor_agents.agent import Agent
from uav_corridor_agents.problem import Problem
from uav_corridor_agents.support.options import check_options, unknown_class
from uav_corridor_env import Configuration, InputError


class OptunaSampler(Agent):
    """Run the class `sampler` of `optuna.samplers`, built with `options`, on the unit cube."""

    def __init__(self, problem: Problem, *, sampler: str, **options: Any) -> None:
        super().__init__(problem)
        known = [
            name for name in optuna.samplers.__all__ if re.fullmatch("(?!Base).+Sampler", name)
        ]
        if sampler not in known:
            raise unknown_class("Optuna sampler", sampler, known)
        if sampler == "CmaEsSampler" and importlib.util.find_spec("cmaes") is None:
            raise InputError("Optuna's CmaEsSampler needs a package: run `pip install cmaes`.")
        kind = getattr(optuna.samplers, sampler)
        parameters = inspect.signature(kind).parameters
        check_options(sampler, parameters.values(), options)
        if "seed" in parameters:
            options = {"seed": problem.seed % 2**32, **options}
        if "scramble" in parameters:  # without it, a quasi-random sequence ignores its seed
            options = {"scramble": True, **options}
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        self._study = optuna.create_study(direction="maximize", sampler=kind(**options))
        unit = optuna.distributions.FloatDistribution(0, 1)
        self._space = {f"x{i:05}": unit for i in range(problem.dim)}
        self._asked: Configuration | None = None
        if problem.limits is not None:  # today's settings come first
            today = problem.to_vector(problem.start).tolist()
            self._study.enqueue_trial(dict(zip(self._space, today, strict=True)))

    def ask(self) -> Configuration:
        self._trial = self._study.ask(self._space)
        values = self._trial.params
        self._asked = self.problem.to_configuration([values[name] for name in self._space])
        return self._asked

    def tell(self, configuration: Configuration, value: float) -> None:
        super().tell(configuration, value)
        if configuration != self._asked:
            vector = self.problem.to_vector(configuration).tolist()
            params = dict(zip(self._space, vector, strict=True))
            trial = optuna.create_trial(params=params, distributions={**self._space}, value=value)
            self._study.add_trial(trial)
        else:
            self._study.tell(self._trial, value)
