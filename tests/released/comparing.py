"""The release's values, and what it means to have kept them."""

import json
import sys

import pytest

from tests.released.observations import (
    STORED,
    arguments,
    command,
    flags,
    imported,
    interface,
)

INTERFACE = json.loads((STORED / "interface.json").read_text())
NUMBERS = json.loads((STORED / "numbers.json").read_text())

EXACT = {"rel": 0, "abs": 0}
TIGHT = {"rel": 1e-7, "abs": 1e-6}
FIVE_DIGITS = {"rel": 1e-5, "abs": 1e-5}

same_bytecode = pytest.mark.skipif(
    sys.version_info[:2] != (3, 11), reason="an object's digest depends on Python's bytecode"
)


def assert_kept(now, released, tolerance=EXACT, where="value"):
    """`now` equals `released`, but that its dicts may have gained keys."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in now, f"{where} has lost {key!r}"
            is_rate = tolerance is TIGHT and key.endswith("_mbps")
            assert_kept(now[key], value, FIVE_DIGITS if is_rate else tolerance, f"{where}.{key}")
    elif isinstance(released, list):
        assert len(now) == len(released), where
        for index, pair in enumerate(zip(now, released, strict=True)):
            assert_kept(*pair, tolerance, f"{where}[{index}]")
    elif isinstance(released, float):
        assert now == pytest.approx(released, nan_ok=True, **tolerance), where
    else:
        assert now == released, where


def assert_same_calls_work(path, released):
    """The name at `path` keeps its arguments and members, and any new argument is optional."""
    now = interface(imported(path))
    assert_kept(now, released, where=path)
    assert required(now) <= required(released), path
    for name, member in released.get("members", {}).items():
        assert required(now["members"][name]) <= required(member), (path, name)


def assert_flags_and_options_stay(released):
    for name, each in released["flags"].items():
        assert set(each) <= set(flags(name)), name
    for path, options in released["agent_options"].items():
        assert set(options) <= set(arguments(imported(f"uav_corridor_agents.{path}"))), path
    assert set(released["listed"]) <= set(command("list").split())


def required(described):
    return {name for name, each in described.get("arguments", {}).items() if "default" not in each}
