"""The values that limits leave to each cell's tilt and power."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from uav_corridor_env.errors import InputError
from uav_corridor_env.scenario.bounds import SAME_SETTING, TILT_BOUNDS_DEG
from uav_corridor_env.scenario.brackets import Brackets
from uav_corridor_env.scenario.layout import Cell, describe
from uav_corridor_env.scenario.limits import Limits
from uav_corridor_env.scenario.radio import Radio

Bounds = dict[str, tuple[float, float]]  # by the words that name each in a message
_NO_VISIT = "the reach of electrical tilt, since limits.max_visits = 0"


class Range(NamedTuple):
    """A setting is legal at `today`, and from `low` to `high` in steps of `step`, unless 0."""

    low: float
    high: float
    step: float
    today: float
    bounds: Bounds  # where `low` and `high` come from
    remote: tuple[float, float]  # the outermost legal values that need no visit

    @property
    def moves(self) -> bool:
        return not self.low == self.high == self.today

    def unrounded(self, value: float, within: float) -> float:
        """The legal value that `value` stands for, if there is one `within` so much of it."""
        near = min(max(value, self.low), self.high)
        if self.step:
            near = round(self.low + round((near - self.low) / self.step) * self.step, 9)
        remote = min(max(near, self.remote[0]), self.remote[1])
        return next((v for v in (self.today, remote, near) if abs(v - value) <= within), value)


def ranges_of(
    cells: Sequence[Cell], radio: Radio, limits: Limits, model_bounds_deg: Bounds
) -> list[tuple[Range, Range]]:
    """(tilt, power) of each free cell. Raises `InputError` if the limits contradict each other.

    `model_bounds_deg` are the tilts beyond which nothing can be simulated.
    """
    shared = {"the range of tilts": TILT_BOUNDS_DEG, **model_bounds_deg}
    if limits.tilt_deg:
        shared[_named("tilt_deg", limits.tilt_deg)] = limits.tilt_deg
    if down := limits.downtilt_deg:
        shared[_named("downtilt_deg", down)] = (-down[1], -down[0])
    powers = {"[radio]'s range of powers": (radio.min_power_dbm, radio.max_power_dbm)}
    reach_deg = limits.remote_downtilt_deg
    remote_deg = Brackets(cells, reach_deg).remote_tilts_deg.T.tolist() if reach_deg else None
    ranges = []
    for bs, cell in enumerate(cells):
        if cell.fixed:
            continue
        tilts = dict(shared)
        if (low := cell.min_tilt_deg) is not None:
            tilts[f"the cell's own lowest tilt, {low:g}°"] = (low, math.inf)
        if (high := cell.max_tilt_deg) is not None:
            tilts[f"the cell's own highest tilt, {high:g}°"] = (-math.inf, high)
        floor, ceiling = (
            max(tilts, key=lambda k: tilts[k][0]),
            min(tilts, key=lambda k: tilts[k][1]),
        )
        if tilts[floor][0] > tilts[ceiling][1]:
            raise InputError(
                f"for {describe(bs, cell)}, no tilt meets both {floor} and {ceiling}: "
                "widen one, or check its sign (a tilt is negative when it points down)."
            )
        today_dbm = radio.max_power_dbm if cell.power_dbm is None else cell.power_dbm
        if remote_deg and limits.max_visits == 0:
            tilts[_NO_VISIT] = remote_deg[bs]
        tilt = _range(cell.tilt_deg, tilts, limits, "tilt_change_deg", limits.tilt_step_deg)
        if remote_deg:
            low, high = _ends(tilt.today, [*tilt.bounds.values(), remote_deg[bs]], tilt.step)
            tilt = tilt._replace(remote=(min(low, tilt.today), max(high, tilt.today)))
        power = _range(today_dbm, powers, limits, "power_change_db", limits.power_step_db)
        ranges.append((tilt, power))
    if ranges:
        _check_room(ranges)
    return ranges


def _named(key: str, ends: tuple[float, float]) -> str:
    return f"limits.{key} = [{ends[0]:g}, {ends[1]:g}]"


def _range(today: float, bounds: Bounds, limits: Limits, key: str, step: float | None) -> Range:
    if change := getattr(limits, key):
        bounds = {**bounds, _named(key, change): (today + change[0], today + change[1])}
    low, high = _ends(today, bounds.values(), step)
    return Range(low, high, step or 0.0, today, bounds, (min(low, today), max(high, today)))


def _ends(
    today: float, bounds: Iterable[tuple[float, float]], step: float | None
) -> tuple[float, float]:
    """The first and the last step within all `bounds`; today's value if there is none."""
    lows, highs = zip(*bounds, strict=True)
    low, high = max(lows), min(highs)
    if step:
        first, last = math.ceil((low - today) / step - 1e-7), (high - today) / step + 1e-7
        low, high = (round(today + k * step, 9) if k else today for k in (first, math.floor(last)))
    if low - SAME_SETTING <= today <= high + SAME_SETTING:
        low, high = min(low, today), max(high, today)
    return (today, today) if low > high else (low, high)


def _check_room(ranges: list[tuple[Range, Range]]) -> None:
    tilts, powers = zip(*ranges, strict=True)
    for kind, key, each in (
        ("tilt", "tilt_change_deg", tilts),
        ("power", "power_change_db", powers),
    ):
        first = each[0]
        meant = [ends for name, ends in first.bounds.items() if name != _NO_VISIT]
        held = (first.today, first.today) in meant
        if not held and not any(one.moves for one in each):
            causes = [name for name in first.bounds if name != "the range of tilts"]
            steps = f", in steps of {first.step:g} from today's" if first.step else ""
            raise InputError(
                f"no cell's {kind} can move within {' and '.join(causes)}{steps}: "
                f"widen that, or hold every {kind} with limits.{key} = [0, 0]."
            )
    if not any(one.moves for one in (*tilts, *powers)):
        raise InputError("the limits hold every tilt and every power: let one of them change.")
