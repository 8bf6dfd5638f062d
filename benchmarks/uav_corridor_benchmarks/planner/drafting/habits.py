"""What vendors' exports take for granted: tilts in tenths, cells off the air, coded bandwidths."""

import re

import numpy as np

from uav_corridor_benchmarks.planner.drafting.draft import Draft
from uav_corridor_env.files.tables import columns as c
from uav_corridor_env.files.tables.problems import listed
from uav_corridor_env.files.tables.table import Table
from uav_corridor_env.files.tables.vocabulary import fold

_UNUSUAL_TILT_DEG = 20
_SWITCH = re.compile("(cell|is)?(active|activated|enabled|onair)")
_STATE = re.compile("(cell|site|sector)?(status|(admin|administrative|active|activation)state)")
_OFF = re.compile(
    "(cell)?(inactive|deactive|deactivated|disabled|locked|off|offair|planned|dismantled|"
    "decommissioned)"
)
_NO = re.compile("false|no|n|0|falsch|faux|falso")
_BANDWIDTH = re.compile("(cell|carrier)?(dl|downlink)?(ch|channel)?(bandwidth|bw)(dl)?([mk]hz)?")
_RESOURCE_BLOCKS = {6: 1.4, 15: 3, 25: 5, 50: 10, 75: 15, 100: 20}  # LTE's, and their MHz


def adopt_tenths(draft: Draft, table: Table) -> bool:
    """Read tilts that are too steep for degrees as tenths. True if there were any."""
    tilts: dict[c.Column, np.ndarray] = {}
    for column in c.TILTS:
        if column in table and not table.in_tenths(column):
            with table.problems.ignored():
                values = np.array(table.numbers(column, 0.0))
            values = values[np.isfinite(values) & (values != 0)]
            # The sign of a bare tilt is settled first.
            if (
                len(values)
                and not (values % 1).any()
                and (column is not c.TILT or values.max() < 0)
            ):
                tilts[column] = abs(values)
    steep = [column for column, values in tilts.items() if np.median(values) >= _UNUSUAL_TILT_DEG]
    for column, values in tilts.items():
        # A small part, such as 10 for 1°, shows its unit only beside a larger one.
        if column in steep or (steep and not (values % 5).any() and values.max() >= 10):
            draft.unset("layout.columns", column.name)
            why = f"its values reach {values.max():g}, so they seem to be tenths of a degree."
            draft.assume("layout.columns", c.tenths_key(column), table.header(column), why)
    return bool(steep)


def leave_out_inactive(draft: Draft, table: Table) -> None:
    """A cell that is off the air neither serves nor interferes."""
    for header in table.ignored:
        is_switch = _SWITCH.fullmatch(fold(header))
        if is_switch or _STATE.fullmatch(fold(header)):
            counts = table.counts(header)
            off = [
                v
                for v in counts
                if _OFF.fullmatch(fold(v)) or (is_switch and _NO.fullmatch(fold(v)))
            ]
            if 0 < len(off) < len(counts):
                left_out = listed([f"{value} ({counts[value]:,})" for value in off])
                why = f"cells that seem to be off the air are left out: {left_out}."
                draft.assume("layout.where", header, [v for v in counts if v not in off], why)


def bandwidth_of(table: Table) -> tuple[float, str] | None:
    """In MHz, by the most common value of a column that is clear about it; and that header."""
    for header in table.ignored:
        if match := _BANDWIDTH.fullmatch(fold(header)):
            value = next(filter(None, table.counts(header)), "").lower().replace(",", ".")
            # A bare "BW" may be a beamwidth.
            clear = match[0] != "bw" or "hz" in value
            if clear and (mhz := _mhz(value, in_mhz=match[6] == "mhz")):
                return mhz, header
    return None


def _mhz(value: str, in_mhz: bool) -> float | None:
    if not (match := re.fullmatch(r"(\D*)(\d+(?:\.\d+)?)(\D*)", value)):
        return None
    number = float(match[2])
    if match[1].endswith("bw_n") or "rb" in match[3]:
        return _RESOURCE_BLOCKS.get(int(number))
    if 1400 <= number <= 400_000:
        return number / 1000
    # Without a unit, a larger number may count resource blocks.
    return number if 1.4 <= number <= (400 if in_mhz or "m" in match[3] else 20) else None
