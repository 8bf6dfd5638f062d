"""What a block of users receives from one cell, through its antenna. Levels are in log2 units."""

import math
from typing import Any, NamedTuple

import numpy as np

from uav_corridor_env.simulation.kernel import links
from uav_corridor_env.simulation.kernel import tables as t
from uav_corridor_env.simulation.kernel.compiler import inlined, inlined_hot, stage
from uav_corridor_env.simulation.kernel.fast_math import (
    ROUNDER,
    arcsine_turns,
    bearing_tangent,
    bearing_turns,
    exp2,
    maximum,
    minimum,
    sin_pi_magnitude,
)
from uav_corridor_env.simulation.kernel.simd import (
    LANES,
    Floats,
    align_stack,
    bits_of,
    fabs,
    gather,
    load,
    multiply_add,
    rint,
    signed_value,
    store,
)
from uav_corridor_env.simulation.kernel.tables import PER_DB


class Beam(NamedTuple):
    """How a cell radiates, in float32. The electrical tilt is in one of its two fields."""

    peak: Any
    scaled_tilt: Any  # of a single element or a measured pattern, as in `links.SCALED_ELEVATION`
    half_sine_tilt: Any  # of an array
    azimuth_turns: Any
    sin_bracket: Any  # of its downtilt; if 0, the panel is upright and the rest is not read
    cos_bracket: Any
    sin_azimuth: Any
    cos_azimuth: Any


BEAM_FIELDS = len(Beam._fields)


@inlined_hot
def aim(constants: Any, cells: Any, cell: int, tilt_deg: float, power_dbm: float) -> Beam:
    """A cell's beam at a plan's setting."""
    bracket_deg = bracket_downtilt_deg(constants, cells, cell, tilt_deg)
    peak_dbm, azimuth_turns = power_dbm + cells[cell, t.MAX_GAIN_DBI], cells[cell, t.AZIMUTH_TURNS]
    return beam_of(constants, peak_dbm, azimuth_turns, bracket_deg, tilt_deg + bracket_deg)


@inlined_hot
def bracket_downtilt_deg(constants: Any, cells: Any, cell: int, tilt_deg: float) -> float:
    """As `Brackets.downtilt_deg`, or 0 where all tilt is electrical."""
    if not constants[t.BRACKETS]:
        return 0.0
    slack_deg = constants[t.SAME_TILT_DEG]
    down = np.ceil(cells[cell, t.LOWEST_REMOTE_DEG] - tilt_deg - slack_deg)
    up = np.ceil(tilt_deg - cells[cell, t.HIGHEST_REMOTE_DEG] - slack_deg)
    moved_deg: float = down if down > 0 else -up if up > 0 else 0.0
    return float(cells[cell, t.BRACKET_DEG] + moved_deg)


@inlined_hot
def beam_of(
    constants: Any, peak_dbm: float, azimuth_turns: Any, bracket_deg: float, electrical_deg: float
) -> Beam:
    """The bracket's angle counts downward, and the electrical tilt upward."""
    scaled_tilt = half_sine_tilt = sin_bracket = cos_bracket = np.float32(0)
    sin_azimuth = cos_azimuth = np.float32(0)
    if constants[t.ELEMENTS] > 1:
        half_sine_tilt = np.float32(math.sin(math.radians(electrical_deg)) / 2)
    else:
        scaled_tilt = np.float32(electrical_deg / 360 * constants[t.VERTICAL_SCALE])
    if bracket_deg:
        bracket = np.float32(math.radians(bracket_deg))
        azimuth = np.float32(azimuth_turns * math.tau)
        sin_bracket, cos_bracket = np.sin(bracket), np.cos(bracket)
        sin_azimuth, cos_azimuth = np.sin(azimuth), np.cos(azimuth)
    return Beam(
        np.float32(peak_dbm * PER_DB),
        scaled_tilt,
        half_sine_tilt,
        np.float32(azimuth_turns),
        sin_bracket,
        cos_bracket,
        sin_azimuth,
        cos_azimuth,
    )


@inlined_hot
def stored_beam(beams: Any, cell: int) -> Beam:
    """From `beams` [cell, BEAM_FIELDS]."""
    own = beams[cell]
    return Beam(own[0], own[1], own[2], own[3], own[4], own[5], own[6], own[7])


@stage
def aim_cells(beams: Any, needs: Any, settings: Any, constants: Any, cells: Any) -> None:
    """Fill `beams` [cell, field] and `needs` [mast] for `settings` [(tilt_deg, power_dbm), BS]."""
    for mast in range(len(needs)):
        needs[mast] = 0
    for cell in range(len(cells)):
        beam = aim(constants, cells, cell, settings[0, cell], settings[1, cell])
        for field in range(BEAM_FIELDS):
            beams[cell, field] = beam[field]
        needs[int(cells[cell, t.MAST])] |= links.UNIT_VECTOR if beam.sin_bracket else links.ANGLES


@inlined_hot
def _seen_upright(beam: Beam, rows: Any, at: int, stride: int) -> tuple[Floats, Floats]:
    across = load(rows, at + links.BEARING * stride) - beam.azimuth_turns
    above = load(rows, at + links.SCALED_ELEVATION * stride) - beam.scaled_tilt
    return across - rint(across), above


@inlined_hot
def _seen_from_panel(constants: Any, beam: Beam, rows: Any, at: int, stride: int) -> Any:
    """(Turns off the azimuth, scaled turns above the tilt, half the elevation's sine)."""
    half_sine = load(rows, at + links.HALF_SINE_ELEVATION * stride)
    if not beam.sin_bracket:
        across, above = _seen_upright(beam, rows, at, stride)
        return across, above, half_sine
    east, north = load(rows, at + links.EAST * stride), load(rows, at + links.NORTH * stride)
    ahead = east * beam.sin_azimuth + north * beam.cos_azimuth
    right = east * beam.cos_azimuth - north * beam.sin_azimuth
    sin, cos = beam.sin_bracket, beam.cos_bracket  # the rotation of TR 38.901, 7.1.3
    ahead, up = ahead * cos - half_sine * (sin + sin), ahead * sin + half_sine * (cos + cos)
    above = arcsine_turns(up) * constants[t.VERTICAL_SCALE] - beam.scaled_tilt
    return bearing_turns(right, ahead, bearing_tangent(right, ahead)), above, 0.5 * up


@inlined_hot
def received_mw(
    constants: Any, cells: Any, cell: int, beam: Beam, rows: Any, at: int, stride: int
) -> Floats:
    """The mean power from `cell`. Row r of its mast's links is at `at + r * stride` in `rows`."""
    across, above, half_sine = _seen_from_panel(constants, beam, rows, at, stride)
    level = beam.peak - load(rows, at + links.LOSS * stride)
    if constants[t.MEASURED]:
        gain = _cut_gain(constants, cells, cell, t.HORIZONTAL_CUT, across)
        gain += _cut_gain(constants, cells, cell, t.VERTICAL_CUT, above)
        return exp2(maximum(gain * (t.CUT_UNIT_DB * PER_DB / 2**16) + level, -120.0))
    mean_mw = exp2(_element_level(constants, level, across, above))
    if constants[t.ELEMENTS] > 1:
        mean_mw *= _array_factor(half_sine - beam.half_sine_tilt, constants[t.ELEMENTS])
    return mean_mw


@inlined_hot
def fill_powers(powers: Any, mast_links: Any, beams: Any, constants: Any, cells: Any) -> None:
    """Fill `powers` [cell, lane] with `received_mw` for the block whose links are given."""
    if constants[t.MEASURED] or constants[t.BRACKETS] or constants[t.ELEMENTS] > 1:
        _fill_any(powers, mast_links, beams, constants, cells)
    else:
        _fill_plain(powers, mast_links, beams, constants, cells)


@stage
def _fill_any(powers: Any, mast_links: Any, beams: Any, constants: Any, cells: Any) -> None:
    align_stack()
    for cell in range(len(cells)):
        at, beam = int(cells[cell, t.MAST]) * links.MAST_ROWS * LANES, stored_beam(beams, cell)
        store(
            powers, cell * LANES, received_mw(constants, cells, cell, beam, mast_links, at, LANES)
        )


@stage
def _fill_plain(powers: Any, mast_links: Any, beams: Any, constants: Any, cells: Any) -> None:
    """For upright panels of one element."""
    align_stack()
    for cell in range(len(cells)):
        at, beam = int(cells[cell, t.MAST]) * links.MAST_ROWS * LANES, stored_beam(beams, cell)
        across, above = _seen_upright(beam, mast_links, at, LANES)
        level = beam.peak - load(mast_links, at + links.LOSS * LANES)
        store(powers, cell * LANES, _element_level(constants, level, across, above))
    for cell in range(len(cells)):
        store(powers, cell * LANES, exp2(load(powers, cell * LANES)))


@inlined_hot
def _element_level(constants: Any, level: Floats, across: Floats, above: Floats) -> Floats:
    offset = minimum(multiply_add(above, above, across * across), constants[t.FLOOR_OFFSET])
    return level - offset * constants[t.CURVATURE]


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
