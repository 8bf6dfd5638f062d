"""`beam-bo`: the agent, and its geometry, footprint model, annealer and surrogate."""

from uav_corridor_agents.beam_bo.agent import BeamBO

__all__ = ["BeamBO"]
