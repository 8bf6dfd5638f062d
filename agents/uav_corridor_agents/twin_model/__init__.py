"""The records' planning model with room for corrections, which `twin-bo` and `policy` fill."""

from uav_corridor_agents.twin_model.model import Model
from uav_corridor_agents.twin_model.planner import Planner

__all__ = ["Model", "Planner"]
