"""What may be changed, and what a plan has to achieve."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from uav_corridor_env.errors import InputError
from uav_corridor_env.scenario.bounds import (
    MAX_CELLS,
    OUTAGE_THRESHOLD_DB,
    TILT_BOUNDS_DEG,
    UAV_HEIGHTS_M,
)
from uav_corridor_env.scenario.corridors import Area, Corridor, Route, Sky
from uav_corridor_env.scenario.fields import Checked, checked, integer, interval, number

_share = number(0, 1, "a share: 0.02 is 2%")
_SHARES = ("max_uav_outage", "max_stretch_outage", "max_ground_rate_loss", "max_cell_rate_loss")
_Corridors = Sequence[Area | Corridor | Route | Sky]


@dataclass(frozen=True, kw_only=True)
class Limits(Checked):
    """Hard limits on a plan. Leaving a tilt or a power as it is today is always legal.

    Changes and steps count from today's value. Where bounds overlap, the narrower one wins.
    `remote_downtilt_deg` is the reach of electrical tilt. Any other tilt moves the cell's bracket,
    which takes a visit to the mast.
    """

    tilt_deg: tuple[float, float] | None = checked(interval(*TILT_BOUNDS_DEG), None)
    downtilt_deg: tuple[float, float] | None = checked(interval(*TILT_BOUNDS_DEG), None)
    tilt_change_deg: tuple[float, float] | None = checked(interval(-180, 180), None)
    tilt_step_deg: float | None = checked(number(0.01, 180, "or leave it out"), None)
    power_change_db: tuple[float, float] | None = checked(interval(-110, 110), None)
    power_step_db: float | None = checked(number(0.01, 110, "or leave it out"), None)
    max_changed_cells: int | None = checked(integer(1, MAX_CELLS), None)
    remote_downtilt_deg: tuple[float, float] | None = checked(interval(-45, 45), None)
    max_visits: int | None = checked(integer(0, MAX_CELLS), None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.tilt_deg is not None and self.downtilt_deg is not None:
            raise InputError("tilt_deg and downtilt_deg bound the same angle: keep one.")
        if self.remote_downtilt_deg is None and self.max_visits is not None:
            raise InputError(
                "max_visits is set, but nothing says which tilts need a visit: "
                "add the reach of electrical tilt, as remote_downtilt_deg = [0, 10]."
            )


@dataclass(frozen=True, kw_only=True)
class Requirements(Checked):
    """Shares that a plan may not exceed.

    `max_uav_outage` holds for every corridor by itself, and `max_stretch_outage` for any 100 m of
    one. Both also hold `height_margin_m` above and below. `max_ground_rate_loss` holds for the
    ground's median and 5th-percentile rates, against today's, and `max_cell_rate_loss` for the
    median rate in the area that any one cell serves today. `confidence` is the least chance that
    all of them hold on the real network.
    """

    max_uav_outage: float | None = checked(_share, None)
    outage_threshold_db: float = checked(number(-100, 100), OUTAGE_THRESHOLD_DB)
    max_ground_rate_loss: float | None = checked(_share, None)
    max_stretch_outage: float | None = checked(_share, None)
    height_margin_m: float | None = checked(number(0, 100), None)
    max_cell_rate_loss: float | None = checked(_share, None)
    confidence: float | None = checked(number(0.01, 0.99, "a chance: 0.8 is 80%"), None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self._of_uavs or self._of_the_ground):
            raise InputError("nothing is required: give max_uav_outage or max_ground_rate_loss.")
        if self.height_margin_m and not self._of_uavs:
            raise InputError(
                "height_margin_m is set, but nothing is required of the UAVs: "
                "add max_uav_outage or max_stretch_outage, or delete it."
            )

    @property
    def _of_uavs(self) -> bool:
        return self.max_uav_outage is not None or self.max_stretch_outage is not None

    @property
    def _of_the_ground(self) -> bool:
        return self.max_ground_rate_loss is not None or self.max_cell_rate_loss is not None


def check_height_margin(margin_m: float | None, corridors: _Corridors) -> None:
    """Heights stop at the model's ends. Raise `InputError` if that leaves no margin anywhere."""
    heights_m = [
        height_m
        for each in corridors
        for height_m in (
            each.height_m if isinstance(each, Sky) else [p[2] for p in each.waypoints_m]
        )
    ]
    if not (margin_m and heights_m):
        return
    lowest_m, highest_m = UAV_HEIGHTS_M
    for room_m, beyond in (
        (max(heights_m) - lowest_m, f"below {lowest_m:g} m"),
        (highest_m - min(heights_m), f"above {highest_m:g} m"),
    ):
        if margin_m > room_m:
            cure = f"give at most {room_m:g}, or delete it" if room_m else "delete it"
            raise InputError(
                f"requirements.height_margin_m is {margin_m:g}, which takes every UAV {beyond}, "
                f"where the model ends: {cure}."
            )


def doubts(
    limits: Limits | None, required: Requirements | None, corridors: _Corridors
) -> Iterator[str]:
    """A sentence for each value that is legal, but seldom meant."""
    low, high = (limits and limits.remote_downtilt_deg) or (0, 0)
    if low + high < 0:
        yield (
            f"remote_downtilt_deg = [{low:g}, {high:g}] reaches more up than down, since a "
            f"downtilt is positive for down: did you mean [{-high:zg}, {-low:g}]?"
        )
    if required is None:
        return
    for key in _SHARES:
        if getattr(required, key) == 1:
            yield f"{key} = 1 is 100%, which every plan meets: for 1%, write 0.01."
    whole, stretch = required.max_uav_outage, required.max_stretch_outage
    if stretch is not None and whole is not None and stretch < whole:
        yield (
            f"max_stretch_outage = {stretch:g} is below max_uav_outage = {whole:g}, though a "
            "route's worst 100 m are never better than the whole of it: are the two swapped?"
        )
    has_route = any(isinstance(each, Corridor | Route) for each in corridors)
    if stretch is not None and whole is None and not has_route:
        yield "max_stretch_outage holds along routes, and there is none: add max_uav_outage."
