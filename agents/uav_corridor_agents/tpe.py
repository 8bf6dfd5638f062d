"""`tpe`: Optuna's tree-structured Parzen estimator."""

from typing import Any

from uav_corridor_agents.optuna_sampler import OptunaSampler
from uav_corridor_agents.problem import Problem
from uav_corridor_env.errors import check_flag, check_integer


class TPE(OptunaSampler):
    """`optuna.samplers.TPESampler`, with its options and `menu`. It recommends the best seen."""

    def __init__(
        self,
        problem: Problem,
        *,
        multivariate: bool = True,
        n_startup_trials: int = 10,
        n_ei_candidates: int = 24,
        **options: Any,
    ) -> None:
        options.setdefault("constant_liar", False)  # trials never overlap
        super().__init__(
            problem,
            sampler="TPESampler",
            multivariate=check_flag("multivariate", multivariate),
            n_startup_trials=check_integer("n_startup_trials", n_startup_trials, 0),
            n_ei_candidates=check_integer("n_ei_candidates", n_ei_candidates, 1),
            **options,
        )
