"""What the records may get wrong. docs/chance.md gives each size's source or reason."""

from dataclasses import dataclass

from uav_corridor_env.errors import check_flag
from uav_corridor_env.scenario.fields import Checked, checked, interval, number


@dataclass(frozen=True, kw_only=True)
class Uncertainty(Checked):
    """Errors are standard deviations, for each cell by itself.

    `echo_db` is the range in which the echoes' strength may lie: 0 is a dense city centre, and -20
    as good as none. `hot_spot_share` of the ground users may crowd in a few places. `load_error`
    is a share of the load, and common to all cells. With `tuned_for_the_ground`, today's settings
    are taken to suit the real streets better than the records can tell.
    """

    tilt_error_deg: float = checked(number(0, 20), 1.5)
    azimuth_error_deg: float = checked(number(0, 90), 7.0)
    gain_error_db: float = checked(number(0, 20), 1.0)
    echo_db: tuple[float, float] = checked(interval(-60, 20), (-24.0, 4.0))
    hot_spot_share: float = checked(number(0, 0.95), 0.5)
    load_error: float = checked(number(0, 1), 0.2)
    tuned_for_the_ground: bool = checked(check_flag, True)
