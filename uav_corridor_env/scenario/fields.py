"""Dataclass fields that check and normalize their own values."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from uav_corridor_env.errors import InputError, check_integer, check_number

Check = Callable[[str, Any], Any]


class Checked:
    """Base of the frozen dataclasses whose fields come from `checked`."""

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):  # type: ignore[arg-type]
            value = getattr(self, field.name)
            if value is not None or field.default is not None:
                object.__setattr__(self, field.name, field.metadata["check"](field.name, value))


def checked(check: Check, default: Any = dataclasses.MISSING, *, remark: bool = False) -> Any:
    """Declare a field. One whose default is None is optional.

    A `remark` changes no result, so equality, `to_dict` and digests leave it out.
    """
    return dataclasses.field(default=default, compare=not remark, metadata={"check": check})


def number(low: float, high: float, why: str = "") -> Check:
    return partial(check_number, low=low, high=high, why=why)


def integer(low: int, high: int) -> Check:
    return partial(check_integer, low=low, high=high)


def text(name: str, value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"{name} is {value!r}: give text, in quotes.")
    return str(value)


def instance(*kinds: type) -> Check:
    def check(name: str, value: object) -> object:
        if not isinstance(value, kinds):
            wanted = " or ".join(f"{kind.__name__}(...)" for kind in kinds)
            raise InputError(f"{name} is {value!r}: give {wanted}.")
        return value

    return check


def _as_tuple(name: str, value: object) -> tuple[Any, ...]:
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        raise InputError(f"{name} is {value!r}: give a list, in square brackets.")
    return tuple(value)


def sequence(item: Check, fewest: int, most: int) -> Check:
    def check(name: str, value: object) -> tuple[Any, ...]:
        items = _as_tuple(name, value)
        if not fewest <= len(items) <= most:
            raise InputError(f"{name} has {len(items):,} entries: give {fewest} to {most:,}.")
        return tuple(item(f"{name}[{i}]", entry) for i, entry in enumerate(items))

    return check


def row(**columns: Check) -> Check:
    """A short list whose entries each have their own meaning, such as [x_m, y_m, height_m]."""

    def check(name: str, value: object) -> tuple[Any, ...]:
        items = _as_tuple(name, value)
        if len(items) != len(columns):
            raise InputError(f"{name} is {list(items)}: give [{', '.join(columns)}].")
        pairs = zip(columns.items(), items, strict=True)
        return tuple(item(f"{name} ({column})", entry) for (column, item), entry in pairs)

    return check


def interval(low: float, high: float) -> Check:
    ends = row(lowest=number(low, high), highest=number(low, high))

    def check(name: str, value: object) -> tuple[Any, ...]:
        first, second = ends(name, value)
        if first > second:
            raise InputError(f"{name} is [{first:g}, {second:g}]: give the lower end first.")
        return first, second

    return check
