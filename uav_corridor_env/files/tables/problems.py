"""All that is wrong with a table, grouped by kind, with the lines of TOML that cure it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from uav_corridor_env.errors import InputError
from uav_corridor_env.files.toml_text import toml_line

Cure = tuple[str, str, Any]  # a section, a key and its value
SKIP: Cure = ("layout", "skip_bad_rows", True)
TO_FILL_IN = "?"


@dataclass
class Problem:
    """`text` describes the first of `rows`, or goes on from "row 5" if it starts with a space.

    Without rows, the problem is the whole table's.
    """

    text: str
    cures: Sequence[Cure] = ()
    rows: list[int] = field(default_factory=list)

    def describe(self, most_rows: int = 12) -> str:
        if not self.rows:
            return self.text
        first, *others = self.rows
        text = f"row {first}{'' if self.text[0] == ' ' else ': '}{self.text}"
        if others:
            text += f" Likewise row{'s' * (len(others) > 1)} {listed(others, most_rows)}."
        return text


class TableError(InputError):
    """Its `problems` let a program apply the cures."""

    problems: Sequence[Problem] = ()


def listed(entries: Sequence[object], most: int = 12) -> str:
    more = f" and {len(entries) - most:,} more" if len(entries) > most else ""
    return ", ".join(map(str, entries[:most])) + more


def toml_block(cures: Sequence[Cure]) -> str:
    sections: dict[str, dict[str, Any]] = {}
    for section, key, value in sorted(cures, key=lambda cure: cure[0]):
        sections.setdefault(section, {}).setdefault(key, value)
    return "\n".join(
        "\n".join([f"[{section}]", *(toml_line(*each) for each in keys.items())])
        for section, keys in sections.items()
    )


def in_words(*cures: Cure) -> str:
    """Cures as part of a warning's sentence."""
    return " and ".join(f"{toml_line(key, value)} under [{name}]" for name, key, value in cures)


class Problems:
    """Collects a table's problems. Only one that a scenario names is `curable` by TOML."""

    def __init__(self, curable: bool) -> None:
        self.bad_rows: set[int] = set()
        self.curable = curable
        self.of_table: dict[str, Problem] = {}
        self._of_rows: dict[str, Problem] = {}

    def add(self, text: str, *cures: Cure) -> None:
        self.of_table.setdefault(text, Problem(text, cures))

    def add_row(self, row: int, kind: str, text: str, cure: Cure = SKIP) -> None:
        rows = self._of_rows.setdefault(kind, Problem(text, [cure])).rows
        if row not in rows[-1:]:
            rows.append(row)
        self.bad_rows.add(row)

    @property
    def of_rows(self) -> list[Problem]:
        return sorted(self._of_rows.values(), key=lambda problem: problem.rows[0])

    def withdraw(self, cure: Cure) -> None:
        """Do not offer a cure that cannot work."""
        for problem in (*self.of_table.values(), *self.of_rows):
            problem.cures = [other for other in problem.cures if other != cure]

    def check(self, skip_bad_rows: bool = False) -> None:
        """Raise one error for all that was found."""
        found = [*self.of_table.values(), *([] if skip_bad_rows else self.of_rows)]
        if not found:
            return
        texts = [problem.describe() for problem in found]
        if len(found) > 1:
            texts = [f"({i} of {len(found)}) {text}" for i, text in enumerate(texts, 1)]
        if self.curable and (cures := [cure for each in found for cure in each.cures]):
            blanks = any(value == TO_FILL_IN for _, _, value in cures)
            how = f', with each "{TO_FILL_IN}" filled in ("" for no column)' if blanks else ""
            texts += [f"Correct the table, or put this in the scenario{how}:", toml_block(cures)]
        error = TableError("\n".join(texts))
        error.problems = found
        raise error
