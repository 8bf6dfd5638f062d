"""All that a user's code can read: its globals, closures, defaults and class attributes."""

import dataclasses
import dis
import functools
import hashlib
import inspect
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from uav_corridor_benchmarks.tasks.digests.fingerprints import ATTRIBUTES, OWN_STATE, Fingerprint
from uav_corridor_benchmarks.tasks.digests.plain_data import (
    digest_of,
    name_of,
    names_in,
    nested_code,
    variables_of,
)

OUR_PACKAGES = ("uav_corridor_env", "uav_corridor_agents", "uav_corridor_benchmarks")
_SCALARS = {bool, int, float, complex, str, bytes, type(None)}
_STORES = {"STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR", "STORE_SUBSCR", "STORE_SLICE"}
_MUTATORS = {"add", "append", "clear", "extend", "insert", "pop", "remove", "setdefault", "update"}


def fingerprint_of(code: Any, options: Any = None) -> Fingerprint:
    """A digest for each name that `code`, or code among its `options`, can reach.

    The user's modules are followed, and so is the package of `code`; other libraries are not.
    """
    home = getattr(getattr(code, "func", code), "__module__", None) or ""
    walk = _Walk(home.partition(".")[0])
    whole = walk.digest([code, options])
    if callable(code) and (options or not (inspect.isclass(code) or inspect.isfunction(code))):
        walk.parts[ATTRIBUTES].add(whole)
    while walk.waiting:
        walk.visit(walk.waiting.pop())
    return {
        name: OWN_STATE * (name.rpartition(".")[2] in walk.written) + digest_of(digests)[:8]
        for name, digests in sorted(walk.parts.items())
    }


def is_library_file(path: str) -> bool:
    return not {*OUR_PACKAGES, "site-packages", "dist-packages"}.isdisjoint(Path(path).parts)


class _Walk:
    def __init__(self, home: str) -> None:
        self.parts: dict[str, set[str]] = defaultdict(set)
        self.written: set[str] = set()
        self.waiting: list[Any] = []
        self._home = home
        self._known: dict[int, tuple[object, str]] = {}  # holding an object keeps its id its own

    def visit(self, code: Any) -> None:
        """Add the parts of a class or function of the user's."""
        if inspect.isclass(code):
            self.digest(code.__bases__)
            for name, part in list(vars(code).items()):
                is_pythons = name.startswith(("__", "_abc_")) and not inspect.isfunction(part)
                if not is_pythons:
                    self._add(f"{code.__name__}.{name}", part)
            return
        body = code.__code__
        self._add(f"{code.__name__}()", [body, code.__defaults__, code.__kwdefaults__])
        self.written |= set(_written_names(body))
        # `self.rng` does not read the global `rng`.
        instructions = (each for inner in nested_code(body) for each in dis.get_instructions(inner))
        read = {each.argval for each in instructions if each.opname.endswith(("_GLOBAL", "_NAME"))}
        for name, part in variables_of(code, read).items():
            self._add_through_modules(name, part, names_in(body))
        for name, part in vars(code).items():
            if not name.startswith("__"):
                self._add(f"{code.__name__}.{name}", part)

    def _add(self, name: str, part: object) -> None:
        self.parts[name].add(self.digest(part))

    def _add_through_modules(self, name: str, part: object, attributes: set[str]) -> None:
        self._add(name, part)
        if isinstance(part, ModuleType) and self._is_users(part.__name__):
            for each in attributes & vars(part).keys():
                self._add_through_modules(f"{name}.{each}", vars(part)[each], attributes - {each})

    def _is_users(self, module: str) -> bool:
        top = module.partition(".")[0]
        if top in OUR_PACKAGES or top in sys.stdlib_module_names:
            return False
        file = getattr(sys.modules.get(top), "__file__", None) or ""
        return top in (self._home, "__main__") or not is_library_file(file)

    def digest(self, thing: Any) -> str:
        if type(thing) in _SCALARS:
            return repr(thing)
        if id(thing) not in self._known:
            self._known[id(thing)] = thing, type(thing).__name__  # what a circle leads back to
            with suppress(Exception):  # a lock or a file, say, is known by its type alone
                text = repr([self.digest(each) for each in self._pieces(thing)])
                self._known[id(thing)] = thing, hashlib.sha256(text.encode()).hexdigest()
        return self._known[id(thing)][1]

    def _pieces(self, thing: Any) -> list[Any]:
        """Not its pickle, which differs between processes for sets, tensors and shared parts."""
        if inspect.isclass(thing):
            self.waiting += [thing] * self._is_users(thing.__module__)
            return [thing.__name__]
        if isinstance(thing, FunctionType):  # a decorator's wrapper has a borrowed `__module__`
            self.waiting += [thing] * self._is_users(thing.__globals__.get("__name__", ""))
            return [thing.__name__, vars(thing).get("__wrapped__")]
        if isinstance(thing, CodeType):
            return [thing.co_code, thing.co_names, thing.co_consts]
        if isinstance(thing, property):
            return [thing.fget, thing.fset]
        if isinstance(thing, functools.cached_property):
            return [thing.func]
        if inspect.ismethod(thing):
            return [thing.__func__, thing.__self__]
        if isinstance(thing, ModuleType) or inspect.isbuiltin(thing):
            return [name_of(thing)]
        if (wrapped := inspect.getattr_static(thing, "__wrapped__", None)) is not None:
            return [getattr(thing, "__wrapped__", wrapped)]  # static, cached or compiled
        if isinstance(thing, Mapping):
            return [each for item in thing.items() for each in item]
        if isinstance(thing, list | tuple):
            return list(thing)
        if isinstance(thing, set | frozenset):
            return sorted(map(self.digest, thing))
        if hasattr(type(thing), "__array__") and hasattr(thing, "dtype"):
            array = np.asarray(thing.detach().cpu() if hasattr(thing, "detach") else thing)
            data = array.tolist() if array.dtype.hasobject else _hash(array)
            return [str(array.dtype), array.shape, data]
        if dataclasses.is_dataclass(thing):  # without what its properties have cached
            return [type(thing), *(getattr(thing, f.name) for f in dataclasses.fields(thing))]
        self.digest(type(thing))  # its code counts, even if its state cannot be had
        reduced = thing.__reduce_ex__(4)
        items = [list(each) if isinstance(each, Iterator) else each for each in reduced[3:]]
        return [reduced[:3], items]


def _hash(array: np.ndarray) -> str:
    return hashlib.sha256(array.tobytes()).hexdigest()


def _written_names(body: CodeType) -> Iterator[str]:
    """The names in `x = ...`, `x.y[k] = ...` and `x.append(...)`, whose steps start in one place.

    Watching a run is not enough: a cache that is already full does not change.
    """
    for code in nested_code(body):
        expressions = defaultdict(list)
        for each in dis.get_instructions(code):
            if each.positions is not None and each.positions.col_offset is not None:
                expressions[each.positions.lineno, each.positions.col_offset].append(each)
        for steps in expressions.values():
            names = [each.argval for each in steps if each.opcode in dis.hasname + dis.hasfree]
            names = [name for name in names if isinstance(name, str)]
            if len(names) == 1 and any(each.argval == "self" for each in steps):
                continue  # `self.x = ...` hides the class's x, and leaves it as it is
            mutates = _MUTATORS.intersection(names[1:])
            if mutates or any(each.opname in _STORES for each in steps):
                yield from names
