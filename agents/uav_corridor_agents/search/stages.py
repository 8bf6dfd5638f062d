"""The search without limits: many starts on few drops, then ever fewer survivors on ever more."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from uav_corridor_agents.search.climber import Climber, Moves
from uav_corridor_agents.search.finalists import Referee, rounded
from uav_corridor_agents.search.fixed_drops import Array, FixedDrops, relative_cost
from uav_corridor_agents.search.sizing import drop_seeds, drops_for, fit_to_memory
from uav_corridor_env import Configuration, Scenario
from uav_corridor_env.simulation.objectives import Objective

# Each stage's (users a cell, visits to a BS) at effort 1. Their costs are about equal.
_STAGES = ((70, 20_000), (220, 8_000), (550, 3_500), (2_500, 600))
_CHAIN_VISITS_PER_BS = (45, 55, 10)  # about what a survivor gets in each later stage


def unlimited_plan(
    scenario: Scenario,
    objective: Objective,
    seed: int,
    effort: float,
    progress: Callable[[float], None],
) -> Configuration:
    thinned, most_users = fit_to_memory(scenario, objective)
    seeds = drop_seeds(seed)
    referee = Referee(scenario, objective, seeds[-1], effort)
    moves, work = Moves(scenario, np.random.default_rng(seed)), effort / relative_cost(objective)
    survivors: list[Array] = []
    for stage, (users_per_cell, visits) in enumerate(_STAGES):
        users = min(users_per_cell * scenario.n_bs * work**0.3, most_users)
        drops = drops_for(users, thinned, most_users)
        allowed = visits * work**0.7 * min(1, users / thinned.n_users)
        climber = Climber(
            FixedDrops(thinned, objective, seeds[stage], drops), moves, referee.tolerance
        )
        found = []
        for settings in _run_stage(stage, climber, survivors, allowed):
            found.append(settings)
            progress((stage + min(climber.visits / allowed, 1)) / len(_STAGES))
        survivors = found
        del climber  # its links, before the next stage's are made
    return referee.best([rounded(Configuration(*settings), scenario) for settings in survivors])


def _run_stage(
    stage: int, climber: Climber, earlier: list[Array], allowed: float
) -> Iterator[Array]:
    """Give the settings at the end of each climb, until `allowed` visits are spent."""
    if stage == 0:
        baseline = climber.drops.settings.copy()
        for count in itertools.count():
            climber.move_to(climber.moves.start(baseline) if count else baseline)
            climber.climb(allowed)
            yield climber.drops.settings.copy()
            if climber.visits >= allowed:
                return

    def loss(settings: Array) -> float:
        climber.move_to(settings)
        return -climber.value

    # These drops are new to every survivor, so the ranking does not reward overfitting.
    per_chain = _CHAIN_VISITS_PER_BS[stage - 1] * len(climber.moves.tunable)
    chosen = sorted(earlier, key=loss)[: max(1, round((allowed / per_chain) ** 0.8))]
    last = stage == len(_STAGES) - 1
    if last:
        climber.tolerance /= 50
    for count, settings in enumerate(chosen, 1):
        climber.move_to(settings)
        climber.climb(allowed * count / len(chosen))
        if not last:
            climber.wander(allowed * count / len(chosen))
        yield climber.drops.settings.copy()
