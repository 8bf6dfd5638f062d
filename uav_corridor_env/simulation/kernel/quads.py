"""Between SIMD values, with a lane for each user, and tables with four neighbours for each.

One load or store moves all four, and a few shuffles sort them into their values.
"""

from collections.abc import Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from uav_corridor_env.simulation.kernel.simd import _FLOATS, _I32, LANES, entry_at

QUAD = 4
_QUAD_POINTER = ir.VectorType(ir.FloatType(), QUAD).as_pointer()


def _shuffle(builder: Any, a: Any, b: Any, order: Iterable[int]) -> Any:
    lanes = list(order)
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_I32, len(lanes)), lanes))


def _joined(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        pairs = zip(parts[::2], parts[1::2], strict=True)
        parts = [_shuffle(builder, a, b, range(2 * a.type.count)) for a, b in pairs]
    return parts[0]


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """Of each square of four lanes in four values. Such shuffles are cheap on every processor."""

    def mixed(a: Any, b: Any, *square: int) -> Any:
        return _shuffle(builder, a, b, (at + i for at in range(0, LANES, QUAD) for i in square))

    n, result = LANES, []
    for i in (0, 2):
        top, bottom = (mixed(*pair, i, n + i, i + 1, n + i + 1) for pair in (rows[:2], rows[2:]))
        result += [mixed(top, bottom, j, j + 1, n + j, n + j + 1) for j in (0, 2)]
    return result


@intrinsic
def store_quads(_: Any, array: Any, start: Any, stride: Any, values: Any) -> Any:
    """Store four values side by side for each lane, at `start + lane * stride`. Unchecked."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = entry_at(context, builder, array, *args[:2])
        rows = _transposed(builder, cgutils.unpack_tuple(builder, args[3]))
        for lane in range(LANES):
            row, at = rows[lane % QUAD], lane - lane % QUAD
            quad = _shuffle(builder, row, row, range(at, at + QUAD))
            builder.store(quad, builder.bitcast(address, _QUAD_POINTER), align=4)
            address = builder.gep(address, [args[2]])
        return context.get_dummy_value()

    return types.none(array, types.intp, types.intp, values), lower


@intrinsic
def pick_quads(_: Any, array: Any, start: Any, offsets: Any, at: Any) -> Any:
    """`simd.pick` for four neighbouring starts, at one load a lane."""
    result = types.UniTuple(_FLOATS, QUAD)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = entry_at(context, builder, array, *args[:2])
        words = entry_at(context, builder, offsets, *args[2:])
        quads = []
        for lane in map(_I32, range(LANES)):
            offset = builder.zext(builder.load(builder.gep(words, [lane])), ir.IntType(64))
            address = builder.bitcast(builder.gep(first, [offset]), _QUAD_POINTER)
            quads.append(builder.load(address, align=4))
        rows = [_joined(builder, quads[row::QUAD]) for row in range(QUAD)]
        return context.make_tuple(builder, result, _transposed(builder, rows))

    return result(array, types.intp, offsets, types.intp), lower


@intrinsic
def add_quad(_: Any, sums: Any, start: Any, quads: Any, at: Any) -> Any:
    """Add four entries of a float32 array to four of a float64 one, by flat indices. Unchecked."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        doubles = ir.VectorType(ir.DoubleType(), QUAD)
        target = builder.bitcast(entry_at(context, builder, sums, *args[:2]), doubles.as_pointer())
        source = builder.bitcast(entry_at(context, builder, quads, *args[2:]), _QUAD_POINTER)
        terms = builder.fpext(builder.load(source, align=4), doubles)
        builder.store(builder.fadd(builder.load(target, align=8), terms), target, align=8)
        return context.get_dummy_value()

    return types.none(sums, types.intp, quads, types.intp), lower
