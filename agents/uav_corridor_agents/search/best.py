"""The best objective within the limits."""

from collections.abc import Callable

import numpy as np

from uav_corridor_agents.search.finalists import Referee
from uav_corridor_agents.search.fixed_drops import Array, FixedDrops, relative_cost
from uav_corridor_agents.search.menu import Menu
from uav_corridor_agents.search.sizing import drop_seeds, drops_for, fit_to_memory
from uav_corridor_agents.search.walker import Landscape, Walker
from uav_corridor_env import Configuration, Scenario
from uav_corridor_env.simulation.objectives import Objective

# Each stage's (users, visits, climbs) for log-rate at effort 1.
_STAGES = ((5_000, 4_500, 4), (20_000, 1_000, 2), (80_000, 150, 1))
_CELLS = 60  # a larger network gets more users
_LOG_RATE_COST = 4


def best_legal_plan(
    scenario: Scenario,
    objective: Objective,
    seed: int,
    effort: float,
    progress: Callable[[float], None],
) -> Configuration:
    """Several climbs on few drops, then ever fewer survivors on ever more."""
    thinned, most_users = fit_to_memory(scenario, objective)
    seeds = drop_seeds(seed)
    referee = Referee(scenario, objective, seeds[-1], effort / 2)
    menu = Menu(scenario, np.random.default_rng(seed))
    work = effort * min(1, _LOG_RATE_COST / relative_cost(objective))
    survivors: list[Array] = []
    for stage, (users, visits, climbs) in enumerate(_STAGES):
        drops = drops_for(users * max(1, scenario.n_bs / _CELLS) * work**0.3, thinned, most_users)
        landscape = Landscape(FixedDrops(thinned, objective, seeds[stage], drops))
        walker = Walker(landscape, menu, referee.tolerance / 40)
        count = max(1, round(climbs * work**0.3))
        starts = (
            _ranked(walker, survivors)[:count]
            if stage
            else [menu.legal.today, *(_start(menu) for _ in range(count - 1))]
        )
        survivors = []
        for done, settings in enumerate(starts, 1):
            allowed = visits * work**0.7 * done / len(starts)
            walker.move_to(settings)
            walker.climb(allowed)
            if stage < len(_STAGES) - 1:
                walker.wander(allowed, referee.tolerance / 2)
            else:
                while walker.visits < allowed and len(walker.changed):
                    walker.adjust(walker.changed, wide=False)
                walker.prune(walker.tolerance)
            survivors.append(walker.settings)
            progress((stage + done / len(starts)) / len(_STAGES))
        del walker, landscape  # their links, before the next stage's are made
    return referee.best([Configuration(*settings) for settings in survivors])


def _start(menu: Menu) -> Array:
    """Today's plan, with some cells set at random."""
    settings, most = menu.legal.today.copy(), min(menu.legal.cap, len(menu.movable))
    for bs in menu.rng.choice(menu.movable, round(most ** menu.rng.random()), replace=False):
        settings[:, bs] = menu.snapped(bs, menu.random(bs, 1))[0]
    return settings


def _ranked(walker: Walker, plans: list[Array]) -> list[Array]:
    """The best first, on drops that are new to all of them."""

    def loss(settings: Array) -> float:
        walker.move_to(settings)
        return -walker.value

    return sorted(plans, key=loss)
