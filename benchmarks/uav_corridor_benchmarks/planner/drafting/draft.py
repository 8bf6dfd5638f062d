"""A scenario file in the making: its keys, a comment on each, and what its user should check."""

import textwrap
from dataclasses import dataclass, field
from typing import Any

from uav_corridor_env.files.tables.problems import TO_FILL_IN
from uav_corridor_env.files.toml_text import toml_line

_SECTIONS = {
    "layout": "",
    "layout.columns": 'Our name = your header. "" says that there is no such column.',
    "layout.defaults": "For a missing column or an empty value.",
    "layout.where": "Only the rows with these values are kept.",
    "antenna": "",
    "radio": "",
    "limits": "No plan goes beyond these. A negative tilt points down.",
    "requirements": "What a plan has to achieve.",
}
_MEASUREMENTS = [
    "# Measurements narrow the doubt. Add a section for each, and search again.",
    "# [[measurements]]",
    '# flight = "flight-1.csv"  # a log along the routes',
    '# counters = "kpi-1.csv"  # the cells\' users, loads or rates; either file may be left out',
    '# config = "plan-1/config.csv"  # what was on the air; by default, the cell table',
]


@dataclass
class Section:
    values: dict[str, Any] = field(default_factory=dict)
    comments: dict[str, str] = field(default_factory=dict)
    hints: list[str] = field(default_factory=list)  # lines that are commented out

    def lines(self) -> list[str]:
        lines = []
        for key, value in self.values.items():
            line, comment = toml_line(key, value), _one_line(self.comments.get(key, ""))
            if comment and len(line + comment) < 96:
                lines.append(f"{line}  # {comment}")
            else:
                lines += [*_comment(comment), line]
        return lines + [f"# {_one_line(hint)}" for hint in self.hints]


class Draft:
    def __init__(self) -> None:
        self.sections = {name: Section() for name in _SECTIONS}
        self.corridors: list[Section] = []
        self.remarks: list[str] = []  # at the top of the file
        self.checks: dict[object, str] = {}

    def set(self, section: str, key: str, value: Any, comment: str = "") -> None:
        self.sections[section].values[key] = value
        self.sections[section].comments[key] = comment

    def assume(self, section: str, key: str, value: Any, why: str) -> None:
        """Set a key that the user should check."""
        self.set(section, key, value, f"CHECK: {why}")
        self.checks[section, key] = f"[{section}] {toml_line(key, value)}: {why}"

    def unset(self, section: str, key: str) -> None:
        self.sections[section].values.pop(key, None)
        self.checks.pop((section, key), None)

    def __getitem__(self, section: str) -> dict[str, Any]:
        return self.sections[section].values

    @property
    def blanks(self) -> list[str]:
        """The keys that are left to fill in."""
        sections = [*self.sections.values(), *self.corridors]
        return [key for s in sections for key, value in s.values.items() if value == TO_FILL_IN]

    def layout(self) -> dict[str, Any]:
        """[layout], as reading the file would give it."""
        inner = {key: dict(self[f"layout.{key}"]) for key in ("columns", "defaults", "where")}
        inner["columns"] = {k: v for k, v in inner["columns"].items() if v != TO_FILL_IN}
        return self["layout"] | inner

    def text(self) -> str:
        blocks = [[line for remark in self.remarks for line in _comment(remark)]]
        for name, purpose in _SECTIONS.items():
            if lines := self.sections[name].lines():
                blocks.append([f"[{name}]  # {purpose}" if purpose else f"[{name}]", *lines])
        blocks += [["[[corridors]]", *corridor.lines()] for corridor in self.corridors]
        return "\n\n".join(map("\n".join, [*blocks, _MEASUREMENTS])) + "\n"


def _one_line(text: str) -> str:
    """A header may hold a line break, which would end its comment."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(_one_line(text), 98, break_long_words=False)]
