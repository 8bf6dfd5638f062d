"""Branch-free elementary functions on SIMD values, from polynomials.

Each docstring gives the error bound that the tests hold it to.
"""

import math

from uav_corridor_env.simulation.kernel.compiler import inlined
from uav_corridor_env.simulation.kernel.simd import (
    Floats,
    bits_of,
    fabs,
    from_bits,
    rint,
    signed_value,
    sqrt,
    where,
)

ROUNDER = 1.5 * 2.0**23  # adding it leaves a float's nearest integer in the low bits
_SQRT_HALF_BITS = 0x3F3504F3
_SIGN_BIT = 0x80000000
_TURN = 1 / math.tau
_LN2 = math.log(2)


@inlined
def minimum(a: Floats, b: Floats) -> Floats:
    return where(a < b, a, b)


@inlined
def maximum(a: Floats, b: Floats) -> Floats:
    return where(a > b, a, b)


@inlined
def flip_sign(x: Floats, by: Floats) -> Floats:
    """-x where `by` is negative, else x."""
    return from_bits(bits_of(x) ^ (bits_of(by) & _SIGN_BIT))


@inlined
def exp2(x: Floats) -> Floats:
    """2**x for |x| <= 125, to a relative 8e-5 (0.0004 dB)."""
    shifted = x + ROUNDER
    f = x - (shifted - ROUNDER)
    power = ((0.0551716689 * f + 0.242611123) * f + 0.693260986) * f + 0.999928074
    return from_bits(bits_of(power) + (bits_of(shifted) << 23))


@inlined
def scaled_log2(x: Floats, k: float) -> Floats:
    """k log2(x). A constant `k` folds into the coefficients, and so costs nothing."""
    exponent = (bits_of(x) - _SQRT_HALF_BITS) & 0xFF800000
    f = from_bits(bits_of(x) - exponent) - 1.0
    high = (0.254751885 * k * f - 0.390892452 * k) * f + 0.485306515 * k
    slope = (high * f - 0.720554972 * k) * f + 1.44264625 * k
    return slope * f + signed_value(exponent) * (2.0**-23 * k)


@inlined
def log2(x: Floats) -> Floats:
    """log2(x) for normal positive floats, to 4e-5, and to a relative 6e-5 even near x = 1."""
    return scaled_log2(x, 1.0)


@inlined
def fine_exp2(x: Floats) -> Floats:
    """2**x for |x| <= 125, to a relative 3e-7."""
    shifted = x + ROUNDER
    f = (x - (shifted - ROUNDER)) * _LN2
    high = (f * (1 / 720) + 1 / 120) * f + 1 / 24
    power = (((high * f + 1 / 6) * f + 0.5) * f + 1.0) * f + 1.0
    return from_bits(bits_of(power) + (bits_of(shifted) << 23))


@inlined
def fine_log(x: Floats, offset: float) -> Floats:
    """ln(offset + x) for an `offset` of 0 or 1, to a relative 5e-7 however small x is."""
    bits = bits_of(x + offset)
    exponent = (bits - _SQRT_HALF_BITS) & 0xFF800000
    doublings = signed_value(exponent)
    f = where(fabs(doublings) < 1.0, x + (offset - 1.0), from_bits(bits - exponent) - 1.0)
    z = f / (f + 2.0)  # ln(1 + f) = 2 artanh(z)
    s = z * z
    return (((2 / 7 * s + 2 / 5) * s + 2 / 3) * s + 2.0) * z + doublings * (_LN2 * 2.0**-23)


@inlined
def angle_tangent(opposite: Floats, adjacent: Floats) -> Floats:
    """For two lengths (not both zero), the tangent of their atan2 less 45°."""
    return (opposite - adjacent) / (opposite + adjacent)


@inlined
def angle_turns(t: Floats) -> Floats:
    """The angle with this `angle_tangent`, as a share of 360°, to 2e-4°."""
    s = t * t
    high = (-0.0117191382 * _TURN * s + 0.0526473592 * _TURN) * s - 0.11642649 * _TURN
    ratio = ((high * s + 0.193540379 * _TURN) * s - 0.332622828 * _TURN) * s + 0.999977219 * _TURN
    return ratio * t + 0.125


@inlined
def bearing_tangent(east: Floats, north: Floats) -> Floats:
    return angle_tangent(fabs(east) + 1e-9, fabs(north))


@inlined
def bearing_turns(east: Floats, north: Floats, tangent: Floats) -> Floats:
    """The compass bearing with this `bearing_tangent`, from -0.5 to 0.5 of 360°, to 2e-4°."""
    acute = angle_turns(tangent)
    return flip_sign(where(north < 0.0, 0.5 - acute, acute), east)


@inlined
def arcsine_turns(sine: Floats) -> Floats:
    """asin as a share of 360°, to 1e-4°. The form is Abramowitz and Stegun's 4.4.45."""
    z = fabs(sine)
    high = (-0.000781675032 * z + 0.0032818768) * z - 0.0073096271
    ratio = ((high * z + 0.0140328903) * z - 0.0341455546) * z + 0.249999899
    return flip_sign(0.25 - sqrt(fabs(1.0 - z)) * ratio, sine)  # rounding may take z past 1


@inlined
def sin_pi_magnitude(x: Floats) -> Floats:
    """sin(pi x) up to its sign, to a relative 2e-6."""
    t = x - rint(x)
    s = t * t
    return (((-0.558396089 * s + 2.54360497) * s - 5.16736781) * s + 3.1415897) * t
