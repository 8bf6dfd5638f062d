"""Naming agents, loading them, and telling one from another."""

from uav_corridor_benchmarks.harness.plugins.loading import BUILT_IN, installed_agents
from uav_corridor_benchmarks.harness.plugins.spec import AgentSpec, as_spec, parse_agents

__all__ = ["BUILT_IN", "AgentSpec", "as_spec", "installed_agents", "parse_agents"]
