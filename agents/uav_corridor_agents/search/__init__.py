"""The engine of `search`: it plans with full access to the simulator of a scenario."""

from uav_corridor_agents.search.finalists import rounded
from uav_corridor_agents.search.gauge import Gauge, Reading
from uav_corridor_agents.search.order import apply_order
from uav_corridor_agents.search.plans import best_plan, check_settings

__all__ = ["Gauge", "Reading", "apply_order", "best_plan", "check_settings", "rounded"]
