"""`twin`: what a planning tool would say. It searches the records' model, and measures nothing."""

from uav_corridor_agents.agent import Agent
from uav_corridor_agents.problem import Problem
from uav_corridor_agents.search import best_plan, check_settings
from uav_corridor_env import Configuration, InputError
from uav_corridor_env.simulation.objectives import Objective


def named_objective(problem: Problem, agent: str) -> Objective:
    known = problem.knowledge
    if known.objective.startswith("custom:"):
        raise InputError(f"{agent} cannot model an objective that is a function: give a named one.")
    return Objective(known.objective, known.uav_weight)


class Twin(Agent):
    """`effort` is that of `uav-corridor search`."""

    informed = True

    def __init__(self, problem: Problem, *, effort: float = 0.3) -> None:
        super().__init__(problem)
        self._objective = named_objective(problem, type(self).__name__.lower())
        self._seed, self._effort = check_settings(int(self.rng.integers(2**32)), effort)
        self._plan: Configuration | None = None

    def ask(self) -> None:
        return None

    def recommend(self) -> Configuration:
        if self._plan is None:  # not sooner: agents are also built only to check their options
            records = self.problem.knowledge.scenario
            self._plan = best_plan(records, self._objective, seed=self._seed, effort=self._effort)
        return self._plan
