"""Which search a scenario gets."""

from collections.abc import Callable
from typing import Any

from uav_corridor_agents.search.best import best_objective
from uav_corridor_agents.search.fewest import meet_requirements
from uav_corridor_agents.search.sizing import check_size
from uav_corridor_env import Configuration, InputError, Scenario
from uav_corridor_env.errors import check_integer, check_number
from uav_corridor_env.simulation.objectives import Objective


def check_settings(seed: object, effort: object) -> tuple[int, float]:
    return check_integer("seed", seed, 0, 2**32), check_number("effort", effort, 0.001, 10_000)


def best_plans(
    scenario: Scenario,
    objective: Objective,
    *,
    seed: int = 0,
    effort: float = 1.0,
    progress: Callable[[float], None] = lambda _: None,
) -> list[Configuration]:
    """The best legal configuration that was found, or the baseline if none is clearly better.

    With requirements, the best is the one that meets them with the fewest visits and changes, or
    else the nearest; with losses alone, it has the best objective within those. After it come the
    nearest plans that take fewer visits.
    The work grows in proportion to `effort`. `progress` hears what share is done.
    """
    seed, effort = check_settings(seed, effort)
    if not scenario.tunable_bs:
        raise InputError("every cell is fixed: leave at least one free to be changed.")
    check_size(scenario)
    if scenario.requirements is None:
        plans = [best_objective(scenario, objective, seed, effort, progress)]
    else:
        plans = meet_requirements(scenario, objective, seed, effort, progress)
    progress(1.0)
    return plans


def best_plan(scenario: Scenario, objective: Objective, **options: Any) -> Configuration:
    return best_plans(scenario, objective, **options)[0]
