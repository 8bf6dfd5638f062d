"""Short seeded runs of every built-in agent and of `search`, each as a few numbers."""

from dataclasses import replace

import numpy as np

from uav_corridor_agents.search import best_plan
from uav_corridor_benchmarks import Task, get_task, optimize
from uav_corridor_benchmarks.harness.plugins import as_spec
from uav_corridor_env import Counters, Limits, Requirements
from uav_corridor_env.envs.episodes import Rules
from uav_corridor_env.simulation.flying import flight_log
from uav_corridor_env.simulation.legal import settings_of
from uav_corridor_env.simulation.objectives import Objective

FREE = get_task("small").scenario
LIMITED = replace(
    FREE,
    limits=Limits(tilt_deg=(-20, 20), tilt_step_deg=1, power_step_db=1, max_changed_cells=5),
)
REQUIRED = replace(
    FREE,
    limits=replace(LIMITED.limits, max_changed_cells=None),
    requirements=Requirements(max_uav_outage=0.5, max_ground_rate_loss=0.5),
)

# By module: (agent, scenario, a budget that gets past its initial design).
AGENTS = {
    "beam_bo": ("beam-bo", LIMITED, 12),
    "blind": ("blind", LIMITED, 1),
    "calibrated": ("calibrated", LIMITED, 2),
    "cma_es": ("cma", FREE, 40),
    "coordinate": ("coordinate", LIMITED, 40),
    "fixed_downtilt": ("3gpp", FREE, 1),
    "flip": ("flip", LIMITED, 30),
    "nevergrad_optimizer": ("nevergrad:OnePlusOne", FREE, 12),
    "optuna_sampler": ("optuna:RandomSampler", LIMITED, 4),
    "paper_bo": ("paper-bo", FREE, 9),
    "per_visit_bo": ("uav_corridor_agents.per_visit_bo:PerVisitBO[steps=3]", FREE, 14),
    "policy": ("policy", LIMITED, 3),
    "ppo": ("ppo", FREE, 24),
    "random_search": ("random", FREE, 4),
    "ridge": ("ridge", LIMITED, 6),
    "sparse_bo": ("sparse-bo", LIMITED, 30),
    "tpe": ("tpe", FREE, 13),
    "turbo": ("turbo", LIMITED, 20),
    "twin": ("twin[effort=0.002]", LIMITED, 1),
    "twin_bo": ("twin-bo[effort=0.05]", LIMITED, 16),
    "uptilts": ("uptilts[effort=0.002]", LIMITED, 1),
    "vanilla_bo": ("vanilla-bo", LIMITED, 8),
}
# (scenario, objective, effort)
SEARCHES = {
    "unlimited": (FREE, "mean-sinr", 0.004),
    "limited": (LIMITED, "log-rate", 0.02),
    "required": (REQUIRED, "log-rate", 0.005),
}


class _Evaluations:
    """Rounds what it measures, so that a processor's last digits do not steer the agent."""

    def __init__(self, scenario):
        self._rules, self.plans = Rules(scenario, "log-rate", 0.2, drops_per_step=2), []

    def __call__(self, plan):
        self.plans.append(plan)
        value, counters = self._rules.measure(settings_of(plan), len(self.plans))
        return round(value, 3), Counters(*counters.round(1))


def plans_of_agent(module):
    """All that it evaluates, and then what it recommends."""
    name, scenario, budget = AGENTS[module]
    spec, task = as_spec(name), Task("pin", scenario=scenario, objective="log-rate", uav_weight=0.2)
    if module == "ppo":  # it runs a loop of its own
        return [optimize(task, spec, budget, 1).recommendation]
    agent, evaluate = spec.build(spec.problem(task, budget=budget, seed=1)), _Evaluations(scenario)
    while len(evaluate.plans) < budget and (plan := agent.ask()) is not None:
        value, counters = evaluate(plan)
        observed = [counters] * spec.uses_counters
        if spec.uses_flights:
            observed.append(flight_log(scenario, plan, np.random.default_rng(len(evaluate.plans))))
        agent.tell(plan, value, *observed)
    return [*evaluate.plans, agent.recommend()]


def plans_of_search(kind):
    scenario, objective, effort = SEARCHES[kind]
    return [best_plan(scenario, Objective(objective, 0.2), seed=1, effort=effort)]


def checksums(plans):
    """Of the tilts and of the powers. A degree or a dB more in any one place adds 1 to 2."""
    settings = np.array([settings_of(plan) for plan in plans])
    weights = np.random.default_rng(0).uniform(1, 2, settings.shape)
    return (settings * weights).sum(axis=(0, 2)).tolist()
