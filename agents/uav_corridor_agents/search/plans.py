"""Which search a scenario gets."""

from collections.abc import Callable

from uav_corridor_agents.search.best import best_legal_plan
from uav_corridor_agents.search.fewest import fewest_changes
from uav_corridor_agents.search.stages import unlimited_plan
from uav_corridor_env import Configuration, InputError, Scenario
from uav_corridor_env.errors import check_integer, check_number
from uav_corridor_env.simulation.legal import LegalPlans
from uav_corridor_env.simulation.objectives import Objective


def check_settings(seed: object, effort: object) -> tuple[int, float]:
    return check_integer("seed", seed, 0, 2**32), check_number("effort", effort, 0.001, 10_000)


def best_plan(
    scenario: Scenario,
    objective: Objective,
    *,
    seed: int = 0,
    effort: float = 1.0,
    progress: Callable[[float], None] = lambda _: None,
) -> Configuration:
    """The best legal configuration that was found, or the baseline if none is clearly better.

    With requirements, the best is the one that meets them with the fewest changed cells, or else
    the nearest. The work grows in proportion to `effort`. `progress` hears what share is done.
    """
    seed, effort = check_settings(seed, effort)
    if not scenario.tunable_bs:
        raise InputError("every cell is fixed: leave at least one free to be changed.")
    if scenario.requirements is not None:
        search = fewest_changes
    else:
        search = best_legal_plan if LegalPlans(scenario).limited else unlimited_plan
    plan = search(scenario, objective, seed, effort, progress)
    progress(1.0)
    return plan
