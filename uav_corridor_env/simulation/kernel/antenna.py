"""What a block of users receives from one cell, through its antenna. Levels are in log2 units."""

import math
from typing import Any

import numpy as np

from uav_corridor_env.simulation.kernel import links
from uav_corridor_env.simulation.kernel import tables as t
from uav_corridor_env.simulation.kernel.compiler import inlined, inlined_hot
from uav_corridor_env.simulation.kernel.fast_math import (
    ROUNDER,
    exp2,
    maximum,
    minimum,
    sin_pi_magnitude,
)
from uav_corridor_env.simulation.kernel.simd import (
    Floats,
    bits_of,
    fabs,
    gather,
    load,
    rint,
    signed_value,
)
from uav_corridor_env.simulation.kernel.tables import PER_DB


@inlined_hot
def aim(constants: Any, cells: Any, cell: int, tilt_deg: float, power_dbm: float) -> Any:
    """A cell's *beam*: its peak level, the element's scaled tilt, and half the sine of the array's.

    Only one of the two tilts.
    """
    peak = np.float32((power_dbm + cells[cell, t.MAX_GAIN_DBI]) * PER_DB)
    if constants[t.ELEMENTS] > 1:
        return peak, np.float32(0), np.float32(math.sin(math.radians(tilt_deg)) / 2)
    return peak, np.float32(tilt_deg / 360 * constants[t.VERTICAL_SCALE]), np.float32(0)


@inlined_hot
def received_mw(
    constants: Any, cells: Any, cell: int, beam: Any, rows: Any, at: int, stride: int
) -> Floats:
    """The mean power from `cell`. Row r of its mast's links is at `at + r * stride` in `rows`."""
    peak, scaled_tilt, half_sine_tilt = beam
    across = load(rows, at + links.BEARING * stride) - cells[cell, t.AZIMUTH_TURNS]
    across -= rint(across)
    above = load(rows, at + links.SCALED_ELEVATION * stride) - scaled_tilt
    if constants[t.MEASURED]:
        gain = _cut_gain(constants, cells, cell, t.HORIZONTAL_CUT, across)
        gain += _cut_gain(constants, cells, cell, t.VERTICAL_CUT, above)
        level = peak - load(rows, at + links.LOSS * stride)
        return exp2(maximum(gain * (t.CUT_UNIT_DB * PER_DB / 2**16) + level, -120.0))
    offset = minimum(across * across + above * above, constants[t.FLOOR_OFFSET])
    mean_mw = exp2(peak - load(rows, at + links.LOSS * stride) - offset * constants[t.CURVATURE])
    if constants[t.ELEMENTS] > 1:
        half_sine = load(rows, at + links.HALF_SINE_ELEVATION * stride)
        mean_mw *= _array_factor(half_sine - half_sine_tilt, constants[t.ELEMENTS])
    return mean_mw


@inlined_hot
def _cut_gain(constants: Any, cells: Any, cell: int, cut: int, turns: Floats) -> Floats:
    """A measured cut at up to half a turn either way. `tables._packed_cut` has the layout."""
    place = turns * cells[cell, cut + t.CUT_ROWS] - 0.5
    shifted = place + ROUNDER
    # The mask wraps negative angles around, and keeps even a NaN inside the table.
    row = bits_of(shifted) & np.uint32(cells[cell, cut + t.CUT_MASK])
    word = gather(constants, int(cells[cell, cut + t.CUT_START]), row)
    return signed_value(word << 16) * (place - (shifted - ROUNDER)) + signed_value(word)


@inlined
def _array_factor(half_sine_offset: Floats, elements: Any) -> Floats:
    """The array's linear gain, at (sin elevation - sin tilt) / 2 from its beam."""
    x = maximum(fabs(half_sine_offset - rint(half_sine_offset)), 1e-6)  # 0 / 0 at the peaks
    ratio = sin_pi_magnitude(x * elements) / sin_pi_magnitude(x)
    return maximum(ratio * ratio * (1 / elements), 1e-10)  # a null stays a finite level in dB
