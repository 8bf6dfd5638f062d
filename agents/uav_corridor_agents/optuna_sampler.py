"""`optuna:NAME`: any Optuna sampler."""

import importlib.util
import inspect
import re
from typing import Any

import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution

from uav_corridor_agents.agent import Agent
from uav_corridor_agents.problem import Problem
from uav_corridor_agents.support.options import check_options, unknown_class
from uav_corridor_env import Configuration, InputError
from uav_corridor_env.errors import check_flag

_UP_TILTS_DEG = (20,)  # with more categories, TPE did worse
_FIRST_TRIALS, _FIRST_SHARE = 9, 0.2  # on the menu; that share of the cells draws a choice


class OptunaSampler(Agent):
    """Run the class `sampler` of `optuna.samplers`, built with `options`.

    It searches the unit cube or, with `menu`, the categories of the problem's menu.
    """

    def __init__(
        self, problem: Problem, *, sampler: str, menu: bool = False, **options: Any
    ) -> None:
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
        self._menu = problem.menu(_UP_TILTS_DEG) if check_flag("menu", menu) else None
        axes: list[BaseDistribution] = [FloatDistribution(0, 1)] * problem.dim
        if self._menu:
            axes = [CategoricalDistribution(range(size)) for size in self._menu.sizes]
        self._space = {f"x{i:05}": axis for i, axis in enumerate(axes)}
        self._asked: Configuration | None = None
        if problem.limits is not None:  # today's settings come first
            self._study.enqueue_trial(self._params(problem.start))
        if self._menu:  # good plans change a few cells, and a uniform draw changes most
            for _ in range(_FIRST_TRIALS):
                changed = self.rng.random(len(axes)) < _FIRST_SHARE
                plan = self._menu.to_configuration(changed * self.rng.integers(self._menu.sizes))
                self._study.enqueue_trial(self._params(plan))

    def ask(self) -> Configuration:
        self._trial = self._study.ask(self._space)
        values = [self._trial.params[name] for name in self._space]
        self._asked = (self._menu or self.problem).to_configuration(values)
        return self._asked

    def tell(self, configuration: Configuration, value: float) -> None:
        super().tell(configuration, value)
        params = self._params(configuration)
        # Where a limit has undone some choices, the sampler learns of those that were measured.
        if configuration != self._asked or (self._menu and params != self._trial.params):
            trial = optuna.create_trial(params=params, distributions={**self._space}, value=value)
            self._study.add_trial(trial)
        else:
            self._study.tell(self._trial, value)

    def _params(self, plan: Configuration) -> dict[str, Any]:
        values = self._menu.to_choices(plan) if self._menu else self.problem.to_vector(plan)
        return dict(zip(self._space, values.tolist(), strict=True))
