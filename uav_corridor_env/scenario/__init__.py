"""What a network is: a checked class for each section of a scenario file, and a configuration."""

from uav_corridor_env.scenario.antenna import Antenna, Pattern
from uav_corridor_env.scenario.channel import Channel
from uav_corridor_env.scenario.configuration import Configuration
from uav_corridor_env.scenario.corridors import PAPER_CORRIDORS, Area, Corridor, Route, Sky
from uav_corridor_env.scenario.layout import Cell, Layout
from uav_corridor_env.scenario.limits import Limits, Requirements
from uav_corridor_env.scenario.radio import Ground, Radio
from uav_corridor_env.scenario.scenario import Scenario

__all__ = [
    "PAPER_CORRIDORS",
    "Antenna",
    "Area",
    "Cell",
    "Channel",
    "Configuration",
    "Corridor",
    "Ground",
    "Layout",
    "Limits",
    "Pattern",
    "Radio",
    "Requirements",
    "Route",
    "Scenario",
    "Sky",
]
