"""The band, the powers, and the users on the ground."""

import math
from dataclasses import dataclass

from uav_corridor_env.errors import InputError, check_flag
from uav_corridor_env.scenario.bounds import MAX_USERS
from uav_corridor_env.scenario.fields import Checked, checked, number

power = number(-30, 80)
load_share = number(0, 1, "a share: 0.5 is 50%")


@dataclass(frozen=True, kw_only=True)
class Radio(Checked):
    """The band, the users' receivers, and the range of each cell's power.

    `load` scales the interference that a cell causes, unless the cell has a load of its own.
    """

    carrier_ghz: float = checked(number(0.5, 100, "the bands that TR 38.901 covers, in GHz"), 2.0)
    bandwidth_mhz: float = checked(number(0.1, 2000), 10.0)
    noise_figure_db: float = checked(number(0, 30), 9.0)
    min_power_dbm: float = checked(power, 6.0)
    max_power_dbm: float = checked(power, 46.0)
    fading: bool = checked(check_flag, True)
    load: float = checked(load_share, 1.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_power_dbm >= self.max_power_dbm:
            raise InputError(
                f"min_power_dbm is {self.min_power_dbm:g}: "
                f"give less than max_power_dbm ({self.max_power_dbm:g})."
            )

    @property
    def noise_dbm(self) -> float:
        return -174 + 10 * math.log10(self.bandwidth_mhz * 1e6) + self.noise_figure_db


@dataclass(frozen=True, kw_only=True)
class Ground(Checked):
    """A drop has `users_per_sector` ground users for each cell, fixed cells included."""

    users_per_sector: float = checked(number(0, MAX_USERS), 15.0)
    indoor_share: float = checked(number(0, 1), 0.0)
