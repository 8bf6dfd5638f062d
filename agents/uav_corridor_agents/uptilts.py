"""`uptilts`: the records' plan, of which only the uptilts are kept. It measures nothing."""

import numpy as np

from uav_corridor_agents.twin import Twin
from uav_corridor_env import Configuration
from uav_corridor_env.simulation.legal import settings_of


class Uptilts(Twin):
    """The records know the sky better than the streets, for which today's settings are tuned."""

    def recommend(self) -> Configuration:
        plan, today = settings_of(super().recommend()), settings_of(self.problem.knowledge.baseline)
        return Configuration(*np.where(plan[0] > 0, plan, today))
