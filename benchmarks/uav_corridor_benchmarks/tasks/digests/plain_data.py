"""Python objects as plain data that is the same in every process, for records and digests."""

import functools
import hashlib
import inspect
import json
import math
import os
import pickle
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from types import CodeType
from typing import Any

import numpy as np

_CONSTANTS = (bool, int, float, str, bytes, tuple, frozenset, type(None))


def digest_of(value: object) -> str:
    return hashlib.sha256(json.dumps(plain(value), sort_keys=True).encode()).hexdigest()[:16]


def plain(value: Any) -> Any:
    """`value` as JSON can hold it. Other objects become their name and a digest."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, set | frozenset):
        return sorted(map(plain, value), key=str)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return f"{name_of(value)}#{digest_of(_contents(value, set()))[:8]}"


def name_of(thing: Any) -> str:
    if isinstance(thing, functools.partial):
        return name_of(thing.func)
    return str(getattr(thing, "__name__", type(thing).__name__))


def _contents(thing: Any, seen: set[int]) -> Any:
    """What decides how `thing` behaves. It reads bytecode, since a notebook has no source file."""
    if isinstance(thing, _CONSTANTS):
        return plain(thing.hex() if isinstance(thing, bytes) else thing)
    if isinstance(thing, CodeType):
        constants = [_contents(each, seen) for each in thing.co_consts]
        return [thing.co_code.hex(), thing.co_names, constants]
    if id(thing) in seen:
        return name_of(thing)
    seen.add(id(thing))
    if isinstance(thing, functools.partial):
        return [_contents(thing.func, seen), plain(thing.args), plain(thing.keywords)]
    if inspect.isfunction(thing):
        used = variables_of(thing, names_in(thing.__code__))
        parts = _own_parts({**used, **vars(thing)}, thing.__module__, seen)
        defaults = plain([thing.__defaults__, thing.__kwdefaults__])
        return [_contents(thing.__code__, seen), parts, defaults]
    if inspect.isclass(thing):
        return [
            base.__name__
            if base.__module__.startswith(("uav_corridor_", "builtins", "abc", "typing"))
            else _own_parts(vars(base), base.__module__, seen)
            for base in thing.__mro__
        ]
    try:
        state = hashlib.sha256(pickle.dumps(thing, 4)).hexdigest()
    except Exception:
        state = ""
    return [_contents(type(thing), seen), state]


def _own_parts(parts: Mapping[str, Any], module: str, seen: set[int]) -> dict[str, Any]:
    """The constants among `parts`, and the functions and classes that `module` defines."""
    kept = {}
    for name, part in sorted(parts.items()):
        if isinstance(part, staticmethod | classmethod):
            part = part.__func__
        elif isinstance(part, property):
            part = part.fget
        if inspect.isfunction(part) or inspect.isclass(part):
            if part.__module__ == module:
                kept[name] = _contents(part, seen)
        elif isinstance(part, _CONSTANTS) and part is not None and not name.startswith("__"):
            kept[name] = _contents(part, seen)
    return kept


def variables_of(function: Any, names: Iterable[str]) -> dict[str, Any]:
    """The globals among `names`, and the closure."""
    used = {name: function.__globals__.get(name) for name in names}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # an empty cell
            used[name] = cell.cell_contents
    return used


def nested_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from nested_code(each)


def names_in(code: CodeType) -> set[str]:
    return {name for each in nested_code(code) for name in each.co_names}
