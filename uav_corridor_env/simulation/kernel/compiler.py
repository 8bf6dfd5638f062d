"""How the kernel's functions are compiled and cached."""

import gc
import hashlib
import inspect
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import intrinsic, is_jitted

_NO_WRAPPERS = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_STAGES: dict[str, Any] = {}


class _PieceLibrary(JITCodeLibrary):
    """Numba would optimize each piece with all that it calls, and make machine code for nobody."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps a copy, for the callers
        for function in self._final_module.functions:  # leave only the variables to be emitted
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_final_module()


class _PieceCompiler(Compiler):
    def define_pipelines(self) -> Any:
        state = self.state
        state.library = _PieceLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().define_pipelines()


class _WholeCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        """Without the garbage collector, which would scan the growing syntax trees many times."""
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(func)
        finally:
            if collecting:
                gc.enable()


@cache
def _digest(folder: Path) -> str:
    """Of all that compiled code in `folder` may use: what else it needs comes in its arguments."""
    paths = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:12]


def _cached(function: Callable[..., Any], **options: Any) -> Any:
    # Numba's cache misses edits to callees in other files, but its file name follows this name.
    function.__qualname__ += f"_{_digest(Path(inspect.getfile(function)).parent)}"
    try:
        return numba.njit(cache=True, pipeline_class=_WholeCompiler, **options)(function)
    except RuntimeError:  # no cache folder is writable: compile in each process
        return numba.njit(pipeline_class=_WholeCompiler, **options)(function)


def inlined(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a piece of the kernel, which only other compiled code can call."""
    options |= {"forceinline": True, "pipeline_class": _PieceCompiler}
    piece = numba.njit(**_NO_WRAPPERS, **options)(function)
    # Numba would compile it anew for each integer constant that it is called with.
    template = piece.get_call_template
    piece.get_call_template = lambda args, named: template([*map(types.unliteral, args)], named)
    return piece


def inlined_hot(function: Callable[..., Any]) -> Any:
    """`inlined`, for a piece that only borrows arrays: it neither makes nor returns one.

    Numba would count references to them, by calls that spill every SIMD register in a hot loop.
    """
    return inlined(function, _nrt=False)


def entry_point(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It is serial and releases the GIL.

    Numba's own thread pool would kill forked children, so callers bring their own threads.
    """
    return _cached(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True)


def stage(function: Callable[..., Any]) -> Any:
    """A long piece that is compiled when it is first reached, and then serves all its callers.

    So nobody waits for what their scenario does not use. It returns nothing, and only borrows
    arrays, unless it is an `entry_point`.
    """
    compiled: Any = (
        function if is_jitted(function) else _cached(function, **_NO_WRAPPERS, _nrt=False)
    )
    name = f"{compiled.py_func.__module__}.{compiled.py_func.__name__}"
    _STAGES[name] = compiled

    def define(_: Any, *given: Any) -> Any:
        kinds = tuple(map(types.unliteral, given))

        def lower(context: Any, builder: Any, _: Any, args: Any) -> Any:
            convention, values = context.call_conv, cgutils.unpack_tuple(builder, args[0])
            pointer = convention.get_function_type(types.none, kinds).as_pointer()
            callee = builder.inttoptr(_linked(context, builder, name, kinds), pointer)
            status, _ = convention.call_function(builder, callee, types.none, kinds, values)
            with cgutils.if_unlikely(builder, status.is_error):
                convention.return_status_propagate(builder, status)
            return context.get_dummy_value()

        return types.none(types.StarArgTuple.from_types(kinds)), lower

    return intrinsic(define)


def _linked(context: Any, builder: Any, name: str, kinds: Any) -> Any:
    """Code for a stage's address. Only the first time does it take the GIL, to ask `_address`."""
    module = builder.module
    slot = cgutils.add_global_variable(module, cgutils.intp_t, module.get_unique_name(name))
    slot.linkage, slot.initializer = "internal", ir.Constant(cgutils.intp_t, 0)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(slot))):
        python = context.get_python_api(builder)
        gil = python.gil_ensure()
        ask = python.unserialize(python.serialize_object(partial(_address, name, kinds)))
        with builder.if_then(cgutils.is_not_null(builder, ask)):
            answer = python.call_function_objargs(ask, ())
            with builder.if_then(cgutils.is_not_null(builder, answer)):
                builder.store(python.number_as_ssize_t(answer), slot)
            python.decref(answer)
        python.decref(ask)
        python.gil_release(gil)
        with builder.if_then(cgutils.is_null(builder, builder.load(slot))):
            context.call_conv.return_exc(builder)  # such as Ctrl-C while it compiled
    return builder.load(slot)


def _address(name: str, kinds: Any) -> int:
    """Compile a stage, or load it from the cache."""
    _STAGES[name].compile(kinds)
    result = _STAGES[name].overloads[kinds]
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))
