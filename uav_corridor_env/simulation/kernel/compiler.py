"""How the kernel's functions are compiled and cached."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

_INLINED = {
    "forceinline": True,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


@cache
def _digest(folder: Path) -> str:
    """Of all that compiled code in `folder` may use: what else it needs comes in its arguments."""
    paths = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:12]


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a piece of the kernel, which only other compiled code can call."""
    return numba.njit(**_INLINED)(function)


def inlined_hot(function: Callable[..., Any]) -> Any:
    """`inlined`, for a piece that only borrows arrays: it neither makes nor returns one.

    Numba would count references to them, by calls that spill every SIMD register in a hot loop.
    """
    return numba.njit(**_INLINED, _nrt=False)(function)


def apart(function: Callable[..., Any]) -> Any:
    """Like `inlined_hot`, for a long piece that gains nothing by inlining: it is really called."""
    return numba.njit(**{**_INLINED, "forceinline": False}, _nrt=False)(function)


def entry_point(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It is serial and releases the GIL.

    Numba's own thread pool would kill forked children, so callers bring their own threads.
    """
    # Numba's cache misses edits to callees in other files, but its file name follows this name.
    function.__qualname__ += f"_{_digest(Path(inspect.getfile(function)).parent)}"
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # no cache folder is writable: compile in each process
        return numba.njit(nogil=True, error_model="numpy")(function)
