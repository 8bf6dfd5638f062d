"""Checking what a user gives an agent: names, options, and the plans that it is told of."""

import difflib
import inspect
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from uav_corridor_env import Configuration, InputError
from uav_corridor_env.errors import unknown_name

_TYPES: dict[str, tuple[Any, str]] = {
    "bool": (bool | np.bool_, "true or false"),
    "int": (Integral, "a whole number"),
    "float": (Real, "a number"),
    "None": (type(None), "none"),
}


def unknown_class(kind: str, name: str, known: Iterable[str], where: str = "") -> InputError:
    """`unknown_name` for names with capitals. `where` stands in for a list too long to show."""
    spellings = {each.lower(): each for each in known}
    close = difflib.get_close_matches(name.lower(), spellings, n=1)
    hint = f" Did you mean {spellings[close[0]]!r}?" if close else ""
    choices = where or ", ".join(spellings.values())
    return InputError(f"unknown {kind} {name!r}.{hint} Choose from: {choices}.")


def check_choice(name: str, value: str, known: tuple[str, ...]) -> str:
    if value not in known:
        raise unknown_name(name, value, known)
    return value


def check_asked(agent: str, told: Configuration, asked: Configuration | None) -> None:
    """For an agent that cannot learn from a plan that is not its own."""
    if told != asked:
        raise InputError(
            f"{agent} was told a configuration that it did not ask for, and cannot learn from it: "
            "tell it the value of what `ask` last gave."
        )


def check_options(
    owner: str, parameters: Iterable[inspect.Parameter], options: Mapping[str, Any]
) -> None:
    """Refuse an option that `owner` lacks, or a value that a plain annotation rules out."""
    listed = list(parameters)
    known = {p.name: p for p in listed if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}
    for name, value in options.items():
        if name in known:
            _check_type(owner, known[name], value)
        elif not any(p.kind is p.VAR_KEYWORD for p in listed):
            if not known:
                raise InputError(f"{owner} takes no options: leave out {name!r}.")
            raise InputError(f"{owner}: {unknown_name('option', name, known)}")


def _check_type(owner: str, parameter: inspect.Parameter, value: object) -> None:
    annotation = parameter.annotation
    if annotation is parameter.empty and isinstance(parameter.default, bool):
        annotation = bool  # or a misspelt "false" would count as true
    text = annotation.__name__ if isinstance(annotation, type) else str(annotation)
    names = [name.strip() for name in text.split("|")]
    if value is parameter.default or not all(name in _TYPES for name in names):
        return
    if not any(isinstance(value, _TYPES[name][0]) for name in names):
        wanted = ", or ".join(_TYPES[name][1] for name in names)
        raise InputError(f"{owner}: {parameter.name} is {value!r}: give {wanted}.")
