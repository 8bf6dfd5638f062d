"""TOML as people type it, which is not always TOML."""

import re
import tomllib
from pathlib import Path
from typing import Any

from uav_corridor_env.errors import InputError, warn
from uav_corridor_env.files.text import decode, read_bytes

_FILE_KEYS = "cells|geojson|route|patterns?|maps"
_FILE_NAME = re.compile(
    rf"""(?im)^([ \t]*(?:\w+\.)?(?:{_FILE_KEYS})[ \t]*=[ \t]*)("[^"\n]*"|["'“].*?["'”])"""
)
_END = r"(?=[ \t]*(?:#|$))"
# Only this key takes both a number and a list.
_TWO_HEIGHTS = re.compile(r"(?im)^[ \t]*height[-_]m[ \t]*=[ \t]*(\d+),(\d\d?)\b")
# Each has one possible meaning. "1,500" has two, and stays an error.
_REPAIRS: list[tuple[str, Any]] = [
    (r"(?m)^([^\"'\n]*)[“„‘](.*)[”“’]", r'\1"\2"'),
    (r"−(?=\d)", "-"),
    (rf"(?im)=[ \t]*(true|false){_END}", lambda match: match[0].lower()),
    (rf"(?m)(=[ \t]*-?\d+),(\d\d?|\d{{4,}}){_END}", r"\1.\2"),
    (r"\[[-\d., \t]+;[-\d.,; \t]+\]", lambda match: _semicolon_list(match[0])),
]


def _semicolon_list(text: str) -> str:
    return re.sub(r",(?!\d{3}\b)(?=\d)", ".", text).replace(",", "?").replace(";", ",")


def read_toml(path: Path) -> dict[str, Any]:
    """The file's tables, with their keys in lower case, but for the headers in layout.where."""
    typed = decode(read_bytes(path), path)
    # In "data\new.csv", TOML would see a line break.
    text = _FILE_NAME.sub(
        lambda match: match[1] + re.sub(r"\\\\?(?!u[\da-f]{4})", "/", match[2]), typed
    )
    try:
        try:
            data = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            for low, high in _TWO_HEIGHTS.findall(text):
                warn(
                    f"{path}: height_m = {low},{high} is read as {low}.{high}: write that, or "
                    f"[{low}, {high}] for two heights."
                )
            for pattern, repair in _REPAIRS:
                text = re.sub(pattern, repair, text)
            data = tomllib.loads(text)
        return dict(_lower_keys(data))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        line = typed.split("\n")[int(place[1]) - 1].strip() if place else ""
        raise InputError(
            f"is not TOML: {error}{f', in {line[:80]!r}' if line else ''}. Write each key once, "
            "as key = value, with text in quotes and numbers without units or separators."
        ) from error


def _lower_keys(value: Any) -> Any:
    if isinstance(value, list):
        return [_lower_keys(entry) for entry in value]
    if not isinstance(value, dict):
        return value
    lowered = {}
    for key, entry in value.items():
        plain = re.sub("[- ]", "_", key.strip().lower())
        if plain in lowered:
            raise InputError(f"{plain} is given twice, once as {key}: keep one spelling.")
        lowered[plain] = entry if plain == "where" else _lower_keys(entry)
    return lowered


def toml_line(key: str, value: object) -> str:
    return f"{key if re.fullmatch('[A-Za-z0-9_-]+', key) else _toml(key)} = {_toml(value)}"


def _toml(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if not isinstance(value, str):
        return str(value).lower().removesuffix(".0")
    # By number, since `read_toml` takes any other backslash in a file name for Windows'.
    return '"' + re.sub(r'["\\\x00-\x1f\x7f]', lambda m: f"\\u{ord(m[0]):04x}", value) + '"'
