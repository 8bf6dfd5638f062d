"""`3gpp`: the downtilt of 3GPP's calibration studies, at full power."""

from uav_corridor_agents.agent import Agent
from uav_corridor_agents.problem import Problem
from uav_corridor_env import Configuration
from uav_corridor_env.errors import check_number
from uav_corridor_env.scenario.bounds import BASELINE_TILT_DEG, TILT_BOUNDS_DEG
from uav_corridor_env.simulation.legal import settings_of


class FixedDowntilt(Agent):
    """Recommend one tilt and full power, as nearly as limits allow, and evaluate nothing."""

    def __init__(self, problem: Problem, *, tilt_deg: float = BASELINE_TILT_DEG) -> None:
        super().__init__(problem)
        tilt_deg = check_number("tilt_deg", tilt_deg, *TILT_BOUNDS_DEG)
        settings = settings_of(problem.start)
        settings[:, list(problem.tunable_bs)] = [[tilt_deg], [problem.power_bounds_dbm[1]]]
        self._configuration = problem.nearest_legal(Configuration(*settings))

    def ask(self) -> None:
        return None

    def recommend(self) -> Configuration:
        return self._configuration
