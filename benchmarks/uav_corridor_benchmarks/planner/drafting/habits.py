"""What vendors' exports take for granted: tilts in tenths, and cells off the air."""

import re

import numpy as np

from uav_corridor_benchmarks.planner.drafting.draft import Draft
from uav_corridor_env.files.tables import columns as c
from uav_corridor_env.files.tables.table import Table
from uav_corridor_env.files.tables.vocabulary import fold

_UNUSUAL_TILT_DEG = 20
_STATE = re.compile(
    "(cell|site|sector|is)?(status|(admin|administrative|active|activation)state|"
    "active|activated|enabled|onair)"
)
_OFF = re.compile(
    "(cell)?(inactive|deactive|deactivated|disabled|locked|off|offair|planned|dismantled|"
    "decommissioned)|false|no|n|0|falsch|faux|falso"
)


def adopt_tenths(draft: Draft, table: Table) -> bool:
    """Read tilts that are too steep for degrees as tenths. True if there were any."""
    tilts: dict[c.Column, np.ndarray] = {}
    for column in c.TILTS:
        if column in table and not table.in_tenths(column):
            values = table.peek(column, empty=0.0)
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
        counts = table.counts(header) if _STATE.fullmatch(fold(header)) else {}
        # A status of 0 may be a code for anything.
        codes = ["0"] * ("stat" in fold(header))
        on = [value for value in counts if value in codes or not _OFF.fullmatch(fold(value))]
        if 0 < len(on) < len(counts):
            why = f"the others seem to be off the air, of {table.shown(header)}."
            draft.assume("layout.where", header, on, why)
