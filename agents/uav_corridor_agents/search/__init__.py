"""The engine of `search`: it plans with full access to the simulator of a scenario."""

from uav_corridor_agents.search.finalists import rounded
from uav_corridor_agents.search.kpis import KpiEstimator, Kpis
from uav_corridor_agents.search.order import apply_order
from uav_corridor_agents.search.plans import best_plan, best_plans, check_settings
from uav_corridor_agents.search.sizing import check_size

__all__ = [
    "KpiEstimator",
    "Kpis",
    "apply_order",
    "best_plan",
    "best_plans",
    "check_settings",
    "check_size",
    "rounded",
]
