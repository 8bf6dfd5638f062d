"""`policy`: the records' model, corrected by the counters and the values."""

from uav_corridor_agents.policy.agent import Policy

__all__ = ["Policy"]
