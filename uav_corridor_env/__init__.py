"""UAVCorridor's simulator and Gymnasium environments, which importing it registers."""

import sys as _sys

import gymnasium as _gymnasium

from uav_corridor_env.envs import env, town_env, town_vector_env, vector_env
from uav_corridor_env.envs.env import UAVCorridorEnv
from uav_corridor_env.errors import InputError, InputWarning
from uav_corridor_env.files.antennas import load_pattern
from uav_corridor_env.files.gain_maps import GainMaps
from uav_corridor_env.scenario import (
    Antenna,
    Area,
    Cell,
    Channel,
    Configuration,
    Corridor,
    Ground,
    Layout,
    Limits,
    Pattern,
    Radio,
    Requirements,
    Route,
    Scenario,
    Sky,
)
from uav_corridor_env.scenario.measurements import Measurement
from uav_corridor_env.scenario.uncertainty import Uncertainty
from uav_corridor_env.simulation.counters import Counters
from uav_corridor_env.simulation.sample import Sample
from uav_corridor_env.simulation.simulator import Simulator
from uav_corridor_env.towns import traced_city

__all__ = [
    "Antenna",
    "Area",
    "Cell",
    "Channel",
    "Configuration",
    "Corridor",
    "Counters",
    "GainMaps",
    "Ground",
    "InputError",
    "InputWarning",
    "Layout",
    "Limits",
    "Measurement",
    "Pattern",
    "Radio",
    "Requirements",
    "Route",
    "Sample",
    "Scenario",
    "Simulator",
    "Sky",
    "UAVCorridorEnv",
    "Uncertainty",
    "load_pattern",
    "traced_city",
]

# Stored Gymnasium specs name these modules without `envs`.
for _module in (env, vector_env, town_env, town_vector_env):
    _sys.modules[_module.__name__.replace(".envs.", ".")] = _module

_gymnasium.register(
    "UAVCorridor-v0",
    entry_point="uav_corridor_env.env:UAVCorridorEnv",
    vector_entry_point="uav_corridor_env.vector_env:UAVCorridorVectorEnv",
)
_gymnasium.register(
    "UAVCorridorTown-v0",
    entry_point="uav_corridor_env.town_env:UAVCorridorTownEnv",
    vector_entry_point="uav_corridor_env.town_vector_env:UAVCorridorTownVectorEnv",
)
