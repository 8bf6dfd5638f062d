"""Counter-based random numbers: each is a hash of what it is for, so none depends on another.

seed -> drop -> a 64-bit key for each user, and a 32-bit key for each quantity of a site or cell.
A link's random word mixes its user's key with its site's or cell's.
"""

import math
from typing import Any

import numpy as np

from uav_corridor_env.simulation.kernel.compiler import inlined
from uav_corridor_env.simulation.kernel.fast_math import flip_sign, log2, scaled_log2
from uav_corridor_env.simulation.kernel.simd import Floats, Words, from_bits, shift_in, sqrt

_MINUS_LN2 = -math.log(2)
_EXPONENT_OF_ONE = 0x7F
KEY_STEP = np.uint64(0x9E3779B97F4A7C15)


@inlined
def child_key(key: Any, number: Any) -> Any:
    """Output `number` of the SplitMix64 stream that starts at `key` (Steele et al., 2014)."""
    return mix(np.uint64(key) + (np.uint64(number) + np.uint64(1)) * KEY_STEP)


@inlined
def mix(z: Any) -> Any:
    """SplitMix64's output for a state, or for `LANES` of them."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inlined
def drop_key(seed: Any, drop: Any) -> Any:
    return child_key(child_key(seed, 0), drop)


@inlined
def uniform(user_key: tuple[Words, Words], key: Any) -> Floats:
    """Uniform on (0, 1), at the centres of 2**23 equal steps. `user_key[1]` is odd."""
    # Both keys are already well mixed, so two multiplications are enough to unlink their pairs.
    word = (user_key[0] ^ key) * user_key[1]
    word = (word ^ (word >> 16)) * 0x7FEB352D
    return from_bits(shift_in(_EXPONENT_OF_ONE, word, 9)) - (1 - 2.0**-24)


@inlined
def to_exponential(u: Floats) -> Floats:
    return scaled_log2(u, _MINUS_LN2)


@inlined
def tail_level(u: Floats) -> Floats:
    """The first half of `to_normal`."""
    x = 2.0 * u - 1.0
    return log2(1.0 - x * x)


@inlined
def to_normal(u: Floats, w: Floats) -> Floats:
    """The standard normal quantile, to 6e-4, where `w` is `tail_level(u)`.

    From `uniform` it reaches 5.3 standard deviations.
    """
    square = (((1.06318398e-05 * w + 0.000695101107) * w + 0.0185723849) * w - 1.08910252) * w
    return flip_sign(sqrt(square), u - 0.5)
