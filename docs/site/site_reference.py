"""The reference: every exported name from its docstring, and every command from its parser."""

import contextlib
import importlib
import inspect
import io
import os
import re
from pathlib import Path
from typing import Any

import gymnasium as gym
from numpy.typing import ArrayLike
from sphinx.application import Sphinx
from sphinx.util.typing import stringify_annotation

from uav_corridor_benchmarks import cli

PACKAGES = ("uav_corridor_env", "uav_corridor_agents", "uav_corridor_benchmarks")


def write_reference(folder: Path) -> None:
    folder.mkdir(parents=True)
    pages = {"commands": _commands(), "environments": _environments()}
    for name, text in (pages | {package: _package(package) for package in PACKAGES}).items():
        (folder / f"{name}.rst").write_text(text, encoding="utf-8")


def _heading(text: str, line: str) -> str:
    return f"{text}\n{line * len(text)}\n\n"


def _commands() -> str:
    os.environ.update(COLUMNS="84", NO_COLOR="1")
    page = _heading("Commands", "=") + _help() + f"{inspect.getdoc(cli.main)}\n\n"
    for name in cli._COMMANDS:
        page += _heading(f"uav-corridor {name}", "-") + _help(name)
    return page


def _help(*words: str) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
        cli.main([*words, "--help"])
    return "::\n\n" + "".join(f"   {line}\n" for line in printed.getvalue().splitlines()) + "\n"


def _environments() -> str:
    importlib.import_module("uav_corridor_env")
    page = _heading("Gymnasium ids", "=")
    for name, spec in gym.registry.items():
        if name.startswith("UAVCorridor"):
            page += _heading(name, "-")
            for entry_point in (spec.entry_point, spec.vector_entry_point):
                path = str(entry_point).replace(":", ".")
                page += f".. autoclass:: {path}\n   :no-index:\n\n"
    return page


def _package(name: str) -> str:
    package = importlib.import_module(name)
    page = _heading(name, "=") + f".. automodule:: {name}\n\n"
    for exported in package.__all__:
        thing = getattr(package, exported)
        if inspect.isclass(thing):
            page += f".. autoclass:: {exported}\n   :members:\n   :undoc-members:\n"
            if "__call__" in vars(thing):
                page += "   :special-members: __call__\n"
            home = importlib.import_module(thing.__module__.partition(".")[0])
            if home is not package and exported in home.__all__:  # it is indexed there
                page += "   :no-index:\n"
            # The signature has the fields already.
            if fields := getattr(thing, "__dataclass_fields__", ()):
                page += f"   :exclude-members: {', '.join(fields)}\n"
        else:
            page += f".. autofunction:: {exported}\n"
        page += "\n"
    return page


def _plain_text(
    app: Sphinx, what: str, name: str, obj: Any, options: Any, lines: list[str]
) -> None:
    """Our docstrings are plain text: keep an indented block's layout, and a bar as a bar."""

    def escaped(line: re.Match[str]) -> str:
        text = re.sub(r"(?<!`)\|(?=\w)", r"\|", line[0])
        return re.sub(r"(`[^`]+`)(\w?)", lambda m: m[1] + (m[2] and f"\\ {m[2]}"), text)

    text = re.sub(r"(?m)^\S.*", escaped, "\n".join(lines))
    lines[:] = re.sub(r"(?m)^(\S.*)\n\n?(?= +\S)", r"\1\n\n::\n\n", text).split("\n")


def _short_types(app: Sphinx, *described: Any) -> tuple[str, ...]:
    """A signature and its return type, with NumPy's aliases as they are in the source."""

    def shorten(text: str) -> str:
        for mode in ("smart", "fully-qualified-except-typing"):
            text = text.replace(stringify_annotation(ArrayLike, mode), "ArrayLike")
        text = re.sub(r"~?numpy\.ndarray\[[^]]*\], ~?numpy\.dtype\[(.*?)\]\]", r"NDArray[\1]", text)
        text = re.sub(r", _\w+: [^=]*= None", "", text)  # private fields
        text = re.sub(r"= (\w+)\((?:[^()]|\([^()]*\))*\)", r"= \1()", text)
        return re.sub(r"<function .*?>>? at \w+>|<function <lambda>>|<factory>", "...", text)

    return tuple(text and shorten(text) for text in described[-2:])


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", _plain_text)
    app.connect("autodoc-process-signature", _short_types)
