"""The best objective: many climbs on few drops, then ever fewer survivors on ever more."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from uav_corridor_agents.search.finalists import Validation, rounded
from uav_corridor_agents.search.fixed_drops import FixedDrops, relative_cost
from uav_corridor_agents.search.legal_trials import LegalTrials
from uav_corridor_agents.search.limited import LimitedSearch
from uav_corridor_agents.search.local_search import LocalSearch
from uav_corridor_agents.search.plan_model import Array
from uav_corridor_agents.search.sizing import drop_seeds, drops_for, fit_to_memory
from uav_corridor_agents.search.unlimited import UnlimitedSearch
from uav_corridor_env import Configuration, Scenario
from uav_corridor_env.simulation.objectives import Objective

# Within limits: each stage's (users, scans, starts) for log-rate at effort 1.
_LIMITED = ((5_000, 4_500, 4), (20_000, 1_000, 2), (80_000, 150, 1))
_CELLS, _LOG_RATE_COST = 60, 4  # a larger network gets more users, and a dearer objective fewer
# Without: (users a cell, scans, scans of each BS that a survivor gets), at about equal costs.
_UNLIMITED = ((70, 20_000, None), (220, 8_000, 45), (550, 3_500, 55), (2_500, 600, 10))


class _Stage(NamedTuple):
    users: float
    scans: float
    starts: int | None  # None for as many plain climbs as the scans allow


def best_objective(
    scenario: Scenario,
    objective: Objective,
    seed: int,
    effort: float,
    progress: Callable[[float], None],
) -> Configuration:
    thinned, most_users = fit_to_memory(scenario, objective)
    seeds, rng = drop_seeds(seed), np.random.default_rng(seed)
    trials = None if scenario.limits is None else LegalTrials(scenario, rng)
    validation = Validation(scenario, objective, seeds[-1], effort / 2 if trials else effort)
    tolerance, cost = validation.tolerance, relative_cost(objective)
    if trials:
        stages = [*_limited_stages(scenario, effort * min(1, _LOG_RATE_COST / cost))]
    else:
        stages = [*_unlimited_stages(thinned, effort / cost, most_users)]
    survivors: list[Array] = []
    for index, stage in enumerate(stages):
        drops = drops_for(stage.users, thinned, most_users)
        model = FixedDrops(thinned, objective, seeds[index], drops)
        search: LocalSearch
        if trials:
            search, temperature = LimitedSearch(model, trials, tolerance / 40), tolerance / 2
        else:
            search, temperature = UnlimitedSearch(model, scenario, rng, tolerance), 2 * tolerance
        # These drops are new to every survivor, so the ranking does not reward overfitting.
        ranked, survivors = sorted(survivors, key=model.value_at, reverse=True), []
        for settings, until_scans in _starts(search, stage, ranked):
            search.move_to(settings)
            if index == len(stages) - 1:
                search.finish(until_scans)
            else:
                search.climb(until_scans)
                if stage.starts:
                    search.iterate(until_scans, temperature)
            survivors.append(search.settings)
            progress((index + min(search.scans / stage.scans, 1)) / len(stages))
        del search, model  # their links, before the next stage's are made
    plans = [Configuration(*settings) for settings in survivors]
    return validation.best(plans if trials else [rounded(plan, scenario) for plan in plans])


def _limited_stages(scenario: Scenario, work: float) -> Iterator[_Stage]:
    size = max(1, scenario.n_bs / _CELLS)
    for users, scans, starts in _LIMITED:
        yield _Stage(users * size * work**0.3, scans * work**0.7, max(1, round(starts * work**0.3)))


def _unlimited_stages(scenario: Scenario, work: float, most_users: int) -> Iterator[_Stage]:
    for users_per_cell, full_scans, per_bs in _UNLIMITED:
        users = min(users_per_cell * scenario.n_bs * work**0.3, most_users)
        scans = full_scans * work**0.7 * min(1, users / scenario.n_users)
        starts = per_bs and max(1, round((scans / (per_bs * len(scenario.tunable_bs))) ** 0.8))
        yield _Stage(users, scans, starts)


def _starts(
    search: LocalSearch, stage: _Stage, ranked: list[Array]
) -> Iterator[tuple[Array, float]]:
    """Each climb's first settings, and the count of scans at which it is to end."""
    if stage.starts is None:
        yield search.settings, stage.scans
        while search.scans < stage.scans:
            yield search.random_start(), stage.scans
        return
    plans = ranked[: stage.starts]
    plans = plans or [search.settings, *(search.random_start() for _ in range(stage.starts - 1))]
    for done, settings in enumerate(plans, 1):
        yield settings, stage.scans * done / len(plans)
