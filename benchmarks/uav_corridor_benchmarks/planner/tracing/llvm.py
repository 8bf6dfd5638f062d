"""Start Sionna RT on an LLVM that works. With an old one, it would abort the process."""

import ctypes.util
import glob
import importlib
import os
import re
import subprocess
import sys
from functools import cache
from importlib import metadata

from uav_corridor_env import InputError

SIONNA_VERSION = "2.2.0"  # rays.py overrides private methods of its solver
MIN_LLVM = 19

_VARIABLE = "DRJIT_LIBLLVM_PATH"
_PLACES = (
    "/usr/lib*/libLLVM*.so*",
    "/usr/lib/*-linux-gnu/libLLVM*.so*",
    "/usr/lib*/llvm*/lib*/libLLVM*.so*",
    "/usr/local/lib/libLLVM*.so*",
    f"{glob.escape(sys.base_prefix)}/lib/libLLVM*",
    "/opt/homebrew/opt/llvm*/lib/libLLVM.dylib",
    "/usr/local/opt/llvm*/lib/libLLVM.dylib",
    "C:/Program Files/LLVM/bin/LLVM-C.dll",
)
_INSTALL = (
    f"install LLVM {MIN_LLVM} (Debian and Ubuntu: apt install libllvm{MIN_LLVM}; macOS: brew "
    f"install llvm@{MIN_LLVM}), and if it is in an unusual place, name its library in {_VARIABLE}."
)
# In a process of its own, since two LLVMs in one process can crash it.
_ASK_VERSION = """
import ctypes, sys
parts = [ctypes.c_uint() for _ in range(3)]
ctypes.CDLL(sys.argv[1]).LLVMGetVersion(*map(ctypes.byref, parts))
print(parts[0].value)
"""


def start_sionna() -> None:
    """Import Sionna RT for the processor, or raise an `InputError` that says what to install."""
    try:
        version = metadata.version("sionna-rt")
    except metadata.PackageNotFoundError:
        version = None
    if version != SIONNA_VERSION:
        raise InputError(
            f"tracing needs Sionna RT {SIONNA_VERSION}, and {version or 'none'} is installed: "
            "pip install 'uav-corridor[trace]'."
        )
    os.environ[_VARIABLE] = find_llvm()
    import mitsuba

    if mitsuba.variant() is None:
        mitsuba.set_variant("llvm_ad_mono_polarized")
    importlib.import_module("sionna.rt")


def find_llvm() -> str:
    """The library that DRJIT_LIBLLVM_PATH names or, without it, the oldest that is new enough."""
    if named := os.environ.get(_VARIABLE):
        if _major_version(named) < MIN_LLVM:
            raise InputError(
                f"{_VARIABLE} is {named}, which is no library of LLVM {MIN_LLVM} or newer: "
                f"unset it, or {_INSTALL}"
            )
        return named
    for path in sorted(_candidates(), key=_version_in_name):
        if _version_in_name(path) >= MIN_LLVM and _major_version(path) >= MIN_LLVM:
            return path
    raise InputError(f"tracing needs LLVM {MIN_LLVM} or newer, and none was found: {_INSTALL}")


def _candidates() -> list[str]:
    found = {os.path.realpath(path) for pattern in _PLACES for path in glob.glob(pattern)}
    return sorted(found) + list(filter(None, [ctypes.util.find_library("LLVM")]))


def _version_in_name(path: str) -> int:
    """A library without a number in its name is tried last."""
    match = re.search(r"\d+", os.path.basename(path))
    return int(match[0]) if match else sys.maxsize


@cache
def _major_version(path: str) -> int:
    """0 for what cannot be loaded, or is too old to tell its version."""
    command = [sys.executable, "-I", "-S", "-c", _ASK_VERSION, path]
    answer = subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()
    return int(answer) if answer.isdigit() else 0
