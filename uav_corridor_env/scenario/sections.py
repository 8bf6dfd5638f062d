"""A scenario's sections to and from nested plain values: the form in files and records."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from uav_corridor_env.errors import InputError, check_flag, located, unknown_name
from uav_corridor_env.scenario.antenna import Antenna, Pattern
from uav_corridor_env.scenario.channel import Channel
from uav_corridor_env.scenario.corridors import Area, Corridor, Route, Sky
from uav_corridor_env.scenario.layout import Cell, Layout
from uav_corridor_env.scenario.limits import Limits, Requirements
from uav_corridor_env.scenario.measurements import Measurement, arguments_from_plain
from uav_corridor_env.scenario.radio import Ground, Radio
from uav_corridor_env.scenario.uncertainty import Uncertainty

SECTIONS = {
    "layout": Layout,
    "antenna": Antenna,
    "radio": Radio,
    "ground": Ground,
    "channel": Channel,
    "limits": Limits,
    "requirements": Requirements,
    "uncertainty": Uncertainty,
}


def keys_of(kind: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(kind) if field.compare]


def check_keys(values: Mapping[str, Any], known: list[str], kind: str = "key") -> None:
    for key in values:
        if key not in known:
            for section, fields in SECTIONS.items():
                if key in keys_of(fields):
                    raise InputError(f"{key} is misplaced: put it below the line [{section}].")
            raise unknown_name(kind, key, known)


def _as_table(values: object) -> Mapping[str, Any]:
    if not isinstance(values, Mapping):
        raise InputError(f"found {values!r}: give a table of keys and values.")
    return values


def _build(kind: Any, values: Mapping[str, Any]) -> Any:
    remarks = [field.name for field in dataclasses.fields(Cell) if not field.compare]
    check_keys(values, keys_of(kind) + remarks * (kind is Cell))
    for field in dataclasses.fields(kind):
        if field.default is dataclasses.MISSING and field.name not in values:
            raise InputError(f"{field.name} is missing: add it.")
    return kind(**values)


def _build_each(build: Callable[[Mapping[str, Any]], Any], name: str, tables: Any) -> list[Any]:
    if not isinstance(tables, list | tuple):
        raise InputError(f"{name} is {tables!r}: give a list of tables.")
    built = []
    for i, values in enumerate(tables):
        is_numbered = name in ("corridors", "measurements")  # from 1, as everywhere else
        with located(f"{name[:-1]} {i + 1}" if is_numbered else f"{name}[{i}]"):
            built.append(build(_as_table(values)))
    return built


def build_corridor(values: Mapping[str, Any]) -> Any:
    rest = {key: value for key, value in values.items() if key != "whole_sky"}
    if check_flag("whole_sky", values.get("whole_sky", False)):
        return _build(Sky, rest)
    if "outline_m" in rest:
        return _build(Area, rest)
    return _build(Route if "waypoints_m" in rest else Corridor, rest)


def _build_measurement(values: Mapping[str, Any]) -> Any:
    return _build(Measurement, arguments_from_plain(values))


def build_sections(data: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `Scenario`."""
    check_keys(_as_table(data), [*SECTIONS, "corridors", "measurements"], "section")
    parts: dict[str, Any] = {}
    for name, values in data.items():
        if name == "corridors":
            parts[name] = _build_each(build_corridor, name, values)
            continue
        if name == "measurements":
            parts[name] = _build_each(_build_measurement, name, values)
            continue
        with located(name):
            values = dict(_as_table(values))
            if name == "layout" and isinstance(values.get("cells"), list):
                values["cells"] = _build_each(partial(_build, Cell), "cells", values["cells"])
            if name == "antenna" and isinstance(values.get("pattern"), Mapping):
                values["pattern"] = _build(Pattern, values["pattern"])
            if name == "antenna" and isinstance(given := values.get("patterns"), list):
                values["patterns"] = _build_each(partial(_build, Pattern), "patterns", given)
            parts[name] = _build(SECTIONS[name], values)
    return parts


def to_plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [to_plain(entry) for entry in value]
    if isinstance(value, Pattern | Channel):
        return value.to_plain()
    if not dataclasses.is_dataclass(value):
        return value
    given = {key: getattr(value, key) for key in keys_of(value)}
    plain = {key: to_plain(entry) for key, entry in given.items() if entry is not None}
    if isinstance(value, Radio) and value.load == 1:  # as in the digests of older records
        del plain["load"]
    return {"whole_sky": True, **plain} if isinstance(value, Sky) else plain
