"""The order in which to apply a plan's changes."""

import numpy as np

from uav_corridor_agents.search.detailed import shortfall_for
from uav_corridor_agents.search.fixed_drops import FixedDrops, relative_cost
from uav_corridor_agents.search.plan_model import PlanModel
from uav_corridor_agents.search.sizing import drop_seeds, drops_for, fit_to_memory
from uav_corridor_env import Configuration, InputError, Scenario
from uav_corridor_env.simulation.legal import LegalPlans, settings_of
from uav_corridor_env.simulation.objectives import Objective

_USERS, _FEW_CHANGES = 40_000, 12
_SHORTLIST, _MOST_TRIALS = 40, 3000


def apply_order(scenario: Scenario, objective: Objective, plan: Configuration) -> list[int]:
    """The changed BSs, each being the one that helps most once those before it are changed.

    To help is to near the requirements or, without any, to raise the objective. Long orders are
    ranked anew only now and then.
    """
    legal, wanted = LegalPlans(scenario), settings_of(plan)
    left: list[int] = np.flatnonzero(legal.changed(wanted)).tolist()
    if len(left) < 2:
        return left
    try:
        model = _model(scenario, objective, min(1, _FEW_CHANGES / len(left)))
    except InputError:  # too many cells to keep their links
        return sorted(left, key=lambda bs: -np.abs(wanted - legal.today)[:, bs].sum())
    order: list[int] = []
    settings, trials = legal.today.copy(), 0
    while left:
        early = len(order) < _FEW_CHANGES
        ranked = left[:_SHORTLIST] if order and early else left
        left[: len(ranked)] = sorted(ranked, key=lambda bs: -model.value_with(bs, wanted[:, bs]))
        trials += len(ranked)
        count = 1 if early else len(order) // 2
        count = count if trials < _MOST_TRIALS else len(left)
        order, left = order + left[:count], left[count:]
        settings[:, order] = wanted[:, order]
        model.move_to(settings)
    return order


def _model(scenario: Scenario, objective: Objective, size: float) -> PlanModel:
    if scenario.requirements and scenario.requirements._of_uavs:
        return shortfall_for(scenario, objective, 0, max(size, 0.1))
    thinned, most_users = fit_to_memory(scenario, objective)
    users = _USERS * size * min(1, 4 / relative_cost(objective))
    return FixedDrops(thinned, objective, drop_seeds(0)[0], drops_for(users, thinned, most_users))
