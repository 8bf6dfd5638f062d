"""The agent interface. Each built-in agent is a module of its own, loaded when it is named."""

from uav_corridor_agents.agent import Agent
from uav_corridor_agents.evaluator import BudgetSpent, Evaluator
from uav_corridor_agents.problem import Knowledge, Problem
from uav_corridor_env import Counters
from uav_corridor_env.scenario.observations import Flight

__all__ = ["Agent", "BudgetSpent", "Counters", "Evaluator", "Flight", "Knowledge", "Problem"]
