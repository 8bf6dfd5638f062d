"""One step on several threads, which meet at a *board* of atomic counts and not at the GIL."""

import platform
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from uav_corridor_env.simulation.kernel.compiler import entry_point
from uav_corridor_env.simulation.kernel.control import step

# Shares that nobody has taken, shares that are finished, and helpers that have gone to sleep.
LEFT, DONE, RETIRED = range(3)
_PAUSES = platform.machine().lower() in ("x86_64", "amd64")
# Idle looks at the board, about 0.4 to 1 ms: longer than the last share and the Python after it.
_PATIENCE = 20_000 if _PAUSES else 800_000


def _atomic(operation: str) -> Any:
    def define(_: Any, board: Any, index: Any, value: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            data = context.make_array(board)(context, builder, args[0]).data
            return builder.atomic_rmw(operation, builder.gep(data, [args[1]]), args[2], "seq_cst")

        return types.int64(board, types.intp, types.int64), lower

    return intrinsic(define)


_add, _swap = _atomic("add"), _atomic("xchg")  # both give the earlier value


@intrinsic
def _look(_: Any, board: Any, index: Any) -> Any:
    """Read a count, after a pause that leaves the core to its other hardware thread."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if _PAUSES:
            kind = ir.FunctionType(ir.VoidType(), [])
            pause = cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.sse2.pause")
            builder.call(pause, [])
        data = context.make_array(board)(context, builder, args[0]).data
        return builder.load_atomic(builder.gep(data, [args[1]]), "acquire", 8)

    return types.int64(board, types.intp), lower


@entry_point
def finished(board: Any, shares: int) -> bool:
    """Whether all shares are done, after a short wait at most."""
    looks = 0
    while _look(board, DONE) < shares and looks < _PATIENCE:
        looks += 1
    return looks < _PATIENCE


@entry_point
def take_shares(leads: bool, board: Any, edges: Any, rules: Any, state: Any) -> None:
    """`step(*rules, *state)` on finite actions, in shares that lie between `edges`.

    The leader opens the step, and returns when no share is left. A helper stays for later steps,
    until it has been idle for too long.
    """
    actions, seeds, steps, settings, means, values, counters, observations = state
    if leads:
        _swap(board, DONE, 0)
        _swap(board, LEFT, len(edges) - 1)
    idle = 0
    while idle < (1 if leads else _PATIENCE):
        left = _add(board, LEFT, -1) if _look(board, LEFT) > 0 else 0
        if left <= 0:
            idle += 1
            continue
        own = slice(edges[-left - 1], edges[-left])
        episodes = seeds[own], steps[own], settings[own], means[own], values[own], counters[own]
        step(*(rules + (actions[own],) + episodes + (observations[own],)))  # noqa: RUF005
        _add(board, DONE, 1)
        idle = 0
    if not leads:
        _add(board, RETIRED, 1)
