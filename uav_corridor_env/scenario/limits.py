"""What may be changed, and what a plan has to achieve."""

from dataclasses import dataclass

from uav_corridor_env.errors import InputError
from uav_corridor_env.scenario.bounds import MAX_CELLS, OUTAGE_THRESHOLD_DB, TILT_BOUNDS_DEG
from uav_corridor_env.scenario.fields import Checked, checked, integer, interval, number

_share = number(0, 1, "a share: 0.02 is 2%")


@dataclass(frozen=True, kw_only=True)
class Limits(Checked):
    """Hard limits on a plan. Leaving a tilt or a power as it is today is always legal.

    Changes and steps count from today's value. Where bounds overlap, the narrower one wins.
    """

    tilt_deg: tuple[float, float] | None = checked(interval(*TILT_BOUNDS_DEG), None)
    downtilt_deg: tuple[float, float] | None = checked(interval(*TILT_BOUNDS_DEG), None)
    tilt_change_deg: tuple[float, float] | None = checked(interval(-180, 180), None)
    tilt_step_deg: float | None = checked(number(0.01, 180, "or leave it out"), None)
    power_change_db: tuple[float, float] | None = checked(interval(-110, 110), None)
    power_step_db: float | None = checked(number(0.01, 110, "or leave it out"), None)
    max_changed_cells: int | None = checked(integer(1, MAX_CELLS), None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.tilt_deg is not None and self.downtilt_deg is not None:
            raise InputError("tilt_deg and downtilt_deg bound the same angle: keep one.")


@dataclass(frozen=True, kw_only=True)
class Requirements(Checked):
    """Shares that a plan may not exceed.

    `max_uav_outage` holds for every corridor by itself. `max_ground_rate_loss` holds for the
    ground's median and 5th-percentile rates, against today's.
    """

    max_uav_outage: float | None = checked(_share, None)
    outage_threshold_db: float = checked(number(-100, 100), OUTAGE_THRESHOLD_DB)
    max_ground_rate_loss: float | None = checked(_share, None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_uav_outage is None and self.max_ground_rate_loss is None:
            raise InputError("nothing is required: give max_uav_outage or max_ground_rate_loss.")
