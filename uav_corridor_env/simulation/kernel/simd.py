"""SIMD values for Numba: `LANES` floats, 32- or 64-bit words or flags that behave like one number.

They are LLVM vectors, so every operation is SIMD by construction, at the widest registers that
the processor has. Numba's loop vectorizer would widen integers to 64 bits and give up at a branch.
Plain numbers mix in freely. Words wrap around, and `>>` shifts in zeros.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

# Four registers a value: their independent chains hide each instruction's latency, and more would
# spill. No result may depend on the number of lanes.
MOST_LANES = 64
_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
LANES = MOST_LANES if "+avx512f" in _FEATURES else 32
_LINE_BYTES = 64

Floats: TypeAlias = Any
Words: TypeAlias = Any
Flags: TypeAlias = Any


class _Vector(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(name=f"{element}x{LANES}")


_FLOATS, _WORDS, _FLAGS = _Vector(types.float32), _Vector(types.uint32), _Vector(types.boolean)
_LONGS = _Vector(types.uint64)
_IR = {
    _LONGS: ir.VectorType(ir.IntType(64), LANES),
    _FLOATS: ir.VectorType(ir.FloatType(), LANES),
    _WORDS: ir.VectorType(ir.IntType(32), LANES),
    _FLAGS: ir.VectorType(ir.IntType(1), LANES),
}
_I32 = ir.IntType(32)
_I32_POINTER = _I32.as_pointer()
_LANE_NUMBERS = ir.Constant(_IR[_WORDS], list(range(LANES)))


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, _IR[vector])


def _holding(number: Any) -> _Vector:
    return _FLOATS if isinstance(number, types.Float) else _WORDS


def _common(*operands: Any) -> _Vector | None:
    vectors = {operand for operand in operands if isinstance(operand, _Vector)}
    plain = all(isinstance(operand, _Vector | types.Number) for operand in operands)
    return vectors.pop() if plain and len(vectors) == 1 else None


def _spread(context: Any, builder: Any, value: Any, given: Any, vector: _Vector) -> Any:
    if isinstance(given, _Vector):
        return value
    empty = ir.Constant(_IR[vector], None)
    number = context.cast(builder, value, given, vector.element)
    first = builder.insert_element(empty, number, _I32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(_IR[_WORDS], None))


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    signature = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


def _binary(operators: tuple[Any, ...], emit: Callable[..., Any], result: Any = None) -> None:
    def typer(a: Any, b: Any) -> Any:
        vector = _common(a, b)
        return vector and (result or vector)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector: Any = _common(*signature.args)
        pairs = zip(args, signature.args, strict=True)
        return emit(builder, vector, *(_spread(context, builder, *pair, vector) for pair in pairs))

    for op in operators:
        type_callable(op)(lambda _: typer)
        for operands in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
            lower_builtin(op, *operands)(lower)


def _arithmetic(on_floats: str, on_words: str) -> Callable[..., Any]:
    def emit(builder: Any, vector: _Vector, a: Any, b: Any) -> Any:
        if vector == _FLOATS:  # "contract" allows fused multiply-add, and no other fast math
            return getattr(builder, on_floats)(a, b, flags=["contract"])
        return getattr(builder, on_words)(a, b)

    return emit


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, _, a, b: builder.fcmp_ordered(symbol, a, b)


_binary((operator.add, operator.iadd), _arithmetic("fadd", "add"))
_binary((operator.sub, operator.isub), _arithmetic("fsub", "sub"))
_binary((operator.mul, operator.imul), _arithmetic("fmul", "mul"))
_binary((operator.truediv,), _arithmetic("fdiv", "udiv"))
_binary((operator.and_,), lambda builder, _, a, b: builder.and_(a, b))
_binary((operator.or_,), lambda builder, _, a, b: builder.or_(a, b))
_binary((operator.xor, operator.ixor), lambda builder, _, a, b: builder.xor(a, b))
_binary((operator.lshift,), lambda builder, _, a, b: builder.shl(a, b))
_binary((operator.rshift,), lambda builder, _, a, b: builder.lshr(a, b))
_binary((operator.lt,), _comparison("<"), _FLAGS)
_binary((operator.gt,), _comparison(">"), _FLAGS)


def _unary(given: _Vector, result: Any, emit: Callable[[Any, Any], Any]) -> Any:
    def define(_: Any, x: Any) -> Any:
        if x != given:
            return None
        return result(x), lambda context, builder, signature, args: emit(builder, args[0])

    return intrinsic(define)


def _llvm_function(name: str) -> Any:
    symbol = f"llvm.{name}.v{LANES}f32"
    return _unary(_FLOATS, _FLOATS, lambda builder, x: _call(builder, symbol, x.type, x))


def _any(builder: Any, flags: Any) -> Any:
    return _call(builder, f"llvm.vector.reduce.or.v{LANES}i1", ir.IntType(1), flags)


sqrt = _llvm_function("sqrt")
fabs = _llvm_function("fabs")
floor = _llvm_function("floor")
rint = _llvm_function("rint")
bits_of = _unary(_FLOATS, _WORDS, lambda builder, x: builder.bitcast(x, _IR[_WORDS]))
from_bits = _unary(_WORDS, _FLOATS, lambda builder, x: builder.bitcast(x, _IR[_FLOATS]))
signed_value = _unary(_WORDS, _FLOATS, lambda builder, x: builder.sitofp(x, _IR[_FLOATS]))
widen = _unary(_WORDS, _LONGS, lambda builder, x: builder.zext(x, _IR[_LONGS]))
low_half = _unary(_LONGS, _WORDS, lambda builder, x: builder.trunc(x, _IR[_WORDS]))
any_of = _unary(_FLAGS, types.boolean, _any)


@intrinsic
def full(_: Any, number: Any) -> Any:
    """`number` in every lane."""
    vector = _holding(number)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _spread(context, builder, args[0], number, vector)

    return vector(number), lower


@intrinsic
def lane_numbers(_: Any) -> Any:
    """The words 0, 1, 2 and so on."""
    return _WORDS(), lambda *_: _LANE_NUMBERS


@intrinsic
def where(_: Any, flags: Any, a: Any, b: Any) -> Any:
    vector = _common(a, b) or _holding(a)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        chosen = _spread(context, builder, args[1], a, vector)
        return builder.select(args[0], chosen, _spread(context, builder, args[2], b, vector))

    return vector(flags, a, b), lower


@intrinsic
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c. Of a sum of two products, the compiler may fuse either, and so move a last bit."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, f"llvm.fmuladd.v{LANES}f32", _IR[_FLOATS], *args)

    return _FLOATS(_FLOATS, _FLOATS, _FLOATS), lower


@intrinsic
def shift_in(_: Any, high: Any, words: Any, count: Any) -> Any:
    """`words >> count`, filled with the low bits of `high`: one instruction on some processors."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(args, signature.args, strict=True)
        operands = (_spread(context, builder, *pair, _WORDS) for pair in pairs)
        return _call(builder, f"llvm.fshr.v{LANES}i32", _IR[_WORDS], *operands)

    return _WORDS(high, words, count), lower


def entry_at(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


def _address(context: Any, builder: Any, signature: Any, args: Any, vector: _Vector) -> Any:
    entry = entry_at(context, builder, signature.args[0], *args[:2])
    return builder.bitcast(entry, _IR[vector].as_pointer())


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """`LANES` entries of a contiguous 32-bit array, from the flat index `start`. Unchecked."""
    vector = _holding(array.dtype)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args, vector), align=4)

    return vector(array, types.intp), lower


@intrinsic
def store(_: Any, array: Any, start: Any, values: Any) -> Any:
    """The reverse of `load`. Unchecked."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args, values), align=4)
        return context.get_dummy_value()

    return types.none(array, types.intp, values), lower


@intrinsic
def gather(_: Any, array: Any, start: Any, offsets: Any) -> Any:
    """The bits of a contiguous 32-bit array at the flat indices `start + offsets`. Unchecked."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.bitcast(_address(context, builder, signature, args, _WORDS), _I32_POINTER)
        words = ir.Constant(_IR[_WORDS], None)
        # Lane by lane, since AVX2's own gather is slower on AMD's processors, and NEON has none.
        for lane in map(_I32, range(LANES)):
            offset = builder.zext(builder.extract_element(args[2], lane), ir.IntType(64))
            words = builder.insert_element(words, builder.load(builder.gep(first, [offset])), lane)
        return words

    return _WORDS(array, types.intp, _WORDS), lower


def _as_floats(builder: Any, values: Any) -> Any:
    return values if values.type == _IR[_FLOATS] else builder.sitofp(values, _IR[_FLOATS])


@intrinsic
def load_shorts(_: Any, array: Any, start: Any) -> Any:
    """`load` for an int16 array, as floats."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        shorts = ir.VectorType(ir.IntType(16), LANES).as_pointer()
        address = builder.bitcast(_address(context, builder, signature, args, _WORDS), shorts)
        return _as_floats(builder, builder.load(address, align=2))

    return _FLOATS(array, types.intp), lower


@intrinsic
def pick(_: Any, array: Any, starts: Any, offsets: Any, at: Any) -> Any:
    """For each of `starts`, as floats, the entries `offsets[at : at + LANES]` beyond it. Unchecked.

    Offsets that are in memory already spare `gather`'s work of taking them out of a register.
    """
    result = types.UniTuple(_FLOATS, len(starts))

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        firsts = [builder.gep(data, [start]) for start in cgutils.unpack_tuple(builder, args[1])]
        words = entry_at(context, builder, offsets, *args[2:])
        rows = [ir.Constant(ir.VectorType(data.type.pointee, LANES), None)] * len(firsts)
        for lane in map(_I32, range(LANES)):
            offset = builder.zext(builder.load(builder.gep(words, [lane])), ir.IntType(64))
            values = [builder.load(builder.gep(first, [offset])) for first in firsts]
            rows = [builder.insert_element(*pair, lane) for pair in zip(rows, values, strict=True)]
        return context.make_tuple(builder, result, [_as_floats(builder, row) for row in rows])

    return result(array, types.UniTuple(types.intp, len(starts)), offsets, types.intp), lower


@intrinsic
def prefetch(_: Any, array: Any, start: Any) -> Any:
    """Ask for the `LANES` entries from the flat index `start` on, which need not exist."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.bitcast(entry_at(context, builder, array, *args), cgutils.voidptr_t)
        for line in range(0, LANES * array.dtype.bitwidth // 8, _LINE_BYTES):
            to_read, keep, as_data = _I32(0), _I32(3), _I32(1)
            address = builder.gep(first, [_I32(line)])
            _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, to_read, keep, as_data)
        return context.get_dummy_value()

    return types.none(array, types.intp), lower


@intrinsic
def empty(_: Any, shape: Any, dtype: Any) -> Any:
    """`np.empty`, on a cache line: a load that straddles two costs double. Quick to compile."""
    array = types.Array(dtype.dtype, len(shape), "C")

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        element, sizes = context.get_data_type(array.dtype), cgutils.unpack_tuple(builder, args[0])
        steps = [cgutils.intp_t(context.get_abi_sizeof(element))]
        for size in reversed(sizes):
            steps.insert(0, builder.mul(steps[0], size))
        memory = context.nrt.meminfo_alloc_aligned(builder, steps[0], _LINE_BYTES)
        data = builder.bitcast(context.nrt.meminfo_data(builder, memory), element.as_pointer())
        result = context.make_array(array)(context, builder)
        layout = {"shape": sizes, "strides": steps[1:], "itemsize": steps[-1]}
        context.populate_array(result, data=data, meminfo=memory, **layout)
        return result._getvalue()

    return array(types.UniTuple(types.intp, len(shape)), dtype), lower


@intrinsic
def align_stack(_: Any) -> Any:
    """Call first in an entry point or a stage, or spilled values straddle cache lines."""

    def lower(context: Any, builder: Any, *_: Any) -> Any:
        # LLVM realigns a frame only for a slot that needs it. Empty assembly keeps this one alive.
        slot = cgutils.alloca_once(builder, _I32)
        slot.align = _LINE_BYTES
        builder.asm(ir.FunctionType(ir.VoidType(), [slot.type]), "", "r", [slot], True)
        return context.get_dummy_value()

    return types.none(), lower
