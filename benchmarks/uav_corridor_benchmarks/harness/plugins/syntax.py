"""The text that names agents: `label=agent[option=value,...]`, separated by commas."""

import ast
import re
from typing import Any

from uav_corridor_env import InputError

_FORM = re.compile(r"(?:(?P<label>[^=\[\]]+)=)?(?P<agent>[^=\[\]]+)(?:\[(?P<options>.*)\])?", re.S)
_WORDS = {"true": True, "false": False, "none": None, "null": None}
_CLOSERS = {"[": "]", "(": ")", "{": "}"}


def split_list(text: str, in_brackets: bool = False) -> list[str]:
    """Cut at the commas that stand outside brackets and quotes."""
    parts, start, quote = [], 0, ""
    expected: list[str] = []
    for place, character in enumerate(text):
        if quote:
            quote = "" if character == quote else quote
        elif (expected or in_brackets) and character in "'\"":  # elsewhere, part of a path
            quote = character
        elif character in _CLOSERS:
            expected.append(_CLOSERS[character])
        elif expected and character == expected[-1]:
            expected.pop()
        elif character == "," and not expected:
            parts.append(text[start:place])
            start = place + 1
    if quote or expected:
        raise InputError(f"{text!r} lacks a closing {quote or expected[-1]}: add it.")
    return [part.strip() for part in [*parts, text[start:]] if part.strip()]


def parse_agent(text: str) -> tuple[str, dict[str, Any], str]:
    """(agent, options, label) of one entry. The label is empty if none is given."""
    entries = split_list(text)
    match = _FORM.fullmatch(entries[0]) if len(entries) == 1 else None
    if match is None:
        raise InputError(
            f"cannot read {text!r} as one agent: write AGENT, AGENT[option=value,...] "
            "or LABEL=AGENT[...]."
        )
    options: dict[str, Any] = {}
    for entry in split_list(match["options"] or "", in_brackets=True):
        key, equals, value = (part.strip() for part in entry.partition("="))
        if not (key.isidentifier() and equals and value):
            raise InputError(f"cannot read the option {entry!r} of {text!r}: write option=value.")
        if key in options:
            raise InputError(f"{text!r} sets {key} twice: keep one.")
        options[key] = _value(value)
    return match["agent"].strip(), options, (match["label"] or "").strip()


def _value(text: str) -> Any:
    """A Python literal, true, false or none; anything else is text."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError):
        return text
