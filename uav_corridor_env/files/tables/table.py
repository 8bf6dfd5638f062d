"""A table: which column is which, and their values as text, flags or numbers."""

import copy
import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np

from uav_corridor_env.errors import InputError, warn
from uav_corridor_env.files.tables import columns as c
from uav_corridor_env.files.tables import numerals, vocabulary
from uav_corridor_env.files.tables.columns import LAT, LON, Column, X, Y, squash
from uav_corridor_env.files.tables.grid import Grid
from uav_corridor_env.files.tables.problems import SKIP, TO_FILL_IN, Cure, Problems, listed
from uav_corridor_env.files.tables.sheets import Value

# With the words that Excel writes for TRUE and FALSE in some other languages.
_YES = re.compile("yes|y|true|t|1([.,]0+)?|x|✓|fixed|wahr|vrai|verdadero|vero|ja|oui|s[ií]")
_NO = re.compile("|no|n|false|f|0([.,]0+)?|-|falsch|faux|falso|nein|non")
_TOTAL = re.compile(r"(?i)\W*((grand |sub)?total|sum|count|gesamt|итого|всего|合计|总计|合計|합계)")
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]{1,20})?")
_HEMISPHERES = {LAT: "ns", LON: "ew"}


@dataclass(frozen=True)
class Choices:
    """What a scenario says of its cell table. Defaults are in metres, degrees and dBm."""

    columns: Mapping[Column, tuple[str, str]] = field(default_factory=dict)  # header and unit
    defaults: Mapping[Column, Value] = field(default_factory=dict)
    where: Mapping[str, Sequence[Value]] = field(default_factory=dict)
    unread: Sequence[str] = ()  # headers that are known not to matter
    decimal: str | None = None
    always_guess: bool = False


def column_cure(key: str, header: str) -> Cure:
    return "layout.columns", key, header


def _text(value: Value) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _label(value: Value) -> Value:
    """Equal for values that a spreadsheet's filter would take for one."""
    text = numerals.ungrouped(str(value).strip().casefold())
    return float(text) if _PLAIN_NUMBER.fullmatch(text) else text


class Table:
    """One row per BS, numbered as in a spreadsheet. A cell table has `choices`.

    What cannot be read is noted in `problems`, and is NaN as a number.
    """

    def __init__(
        self, grid: Grid, columns: Sequence[Column], choices: Choices | None = None
    ) -> None:
        self.path, self.headers = grid.path, grid.header
        self.choices = choices or Choices()
        self.problems = Problems(curable=choices is not None)
        self.guessed: set[Column] = set()
        self._separator, self._rows = grid.separator, grid.rows
        self._units_row = self._take_units_row() if choices else {}
        self._drop_long_rows()
        self.n_garbled_rows = len(self.problems.bad_rows)
        for header, wanted in self.choices.where.items():
            self._keep_where(header, wanted)
        self._places: dict[Column, int] = {}
        self._place_columns(columns, may_guess=choices is not None)
        self._drop_totals()
        for column in c.EXTRAS if choices else ():
            self._add_extra(column)

    @property
    def row_numbers(self) -> list[int]:
        return [number for number, _ in self._rows]

    def __len__(self) -> int:
        return len(self._rows)

    def keep(self, flags: Iterable[object]) -> None:
        self._rows = list(compress(self._rows, flags))

    def _take_units_row(self) -> dict[int, str]:
        values = self._rows[0][1]
        units = {at: unit for at, v in enumerate(values) if (unit := vocabulary.unit_named(str(v)))}
        if not units or len(self._rows) < 2 or any(numerals.split_quantity(str(v)) for v in values):
            return {}
        self._rows = self._rows[1:]
        return units

    def _drop_long_rows(self) -> None:
        width = len(self.headers)
        for number, values in self._rows if self._separator else ():
            if len(values) > width and any(values[width:]):
                self.problems.add_row(
                    number,
                    "long",
                    f" has {len(values)} values under {width} headers: head every column, "
                    f"and put quotation marks around a value that contains {self._separator!r}.",
                )
        self.keep(number not in self.problems.bad_rows for number in self.row_numbers)

    def _drop_totals(self) -> None:
        places = [self._places[column] for column in (X, Y, LAT, LON) if column in self._places]
        totals = set()
        for row, values in self._rows:
            if places and all(values[at] == "" for at in places):
                label = next(str(value) for value in values if value != "")
                if match := _TOTAL.match(label):
                    totals.add(row)
                if match and any(map(str.isalpha, label[match.end() :])):
                    warn(
                        f"{self.path}: row {row} ({label!r}) has no position, and is left out as "
                        "a row of totals: give its position, or delete it."
                    )
        self.keep(row not in totals for row in self.row_numbers)

    def _find(self, header: str, key: str) -> int | None:
        """The place of a header that the scenario names under `key`."""
        for form in (str, vocabulary.fold):
            forms = [form(text) for text in self.headers]
            if form(header) and form(header) in forms:
                return forms.index(form(header))
        self.problems.add(f"{key} names {header!r}, but no column is headed so. {self.listing}")
        return None

    @property
    def listing(self) -> str:
        return f"The headers are: {listed(list(filter(None, self.headers)), 200)}."

    def _keep_where(self, header: str, wanted: Sequence[Value]) -> None:
        if (at := self._find(header, "layout.where")) is None:
            return
        labels = {value: _label(value) for value in set(self._values(at))}
        absent = [repr(value) for value in wanted if _label(value) not in labels.values()]
        has = self.shown(self.headers[at], 12)
        message = f"no row has {' or '.join(absent)} under {header!r}: in layout.where, give {has}."
        if len(absent) == len(wanted):
            self.problems.add(message)
            return
        if absent:
            warn(f"{self.path}: {message}")
        kept = set(map(_label, wanted))
        self.keep(labels[value] in kept for value in self._values(at))

    def _place_columns(self, columns: Sequence[Column], may_guess: bool) -> None:
        """The scenario's word goes first, then the known spellings, then guesses."""
        named = self.choices.columns
        for column, (header, _) in named.items():
            key = f"layout.columns.{column.name}"
            if header and column in columns and (at := self._find(header, key)) is not None:
                self._places[column] = at
        self._free = [
            at
            for at, text in enumerate(self.headers)
            if text and at not in self._places.values() and any(v[at] != "" for _, v in self._rows)
        ]
        filled = [self.headers[at] for at in (*self._places.values(), *self._free)]
        spelt = {column: self._spelt(column) for column in columns}
        self._free = [at for at in self._free if not any(at in each for each in spelt.values())]
        self._others = {k: places for k, places in spelt.items() if k not in named}
        if any(column in self for column in c.TOTALS):
            self._others |= {column: [] for column in c.TOTALS}
        for column, places in self._others.items():
            if places:
                self._places[column] = places[0]
        # A table that can be read without guesses is: a new word must not change its scenario.
        guessing = may_guess and (self.choices.always_guess or not c.needs_no_guess(filled))
        for column in sorted(columns, key=lambda column: column is c.TILT):
            if column not in named and (guessing or (may_guess and column is c.ANTENNA)):
                self._guess(column)

    def _spelt(self, column: Column) -> list[int]:
        keys = {at: squash(self.headers[at]) for at in self._free}
        ranked = sorted((column.headers[k][0], at) for at, k in keys.items() if k in column.headers)
        for rank, at in ranked[1:] if column not in self.choices.columns else ():
            if rank == ranked[0][0] and self._values(at) != self._values(ranked[0][1]):
                self.problems.add(
                    f"two different columns are headed {self.headers[at]!r}: keep one.",
                    column_cure(column.name, self.headers[ranked[0][1]]),
                )
        return [at for _, at in ranked]

    def _guess(self, column: Column) -> None:
        guesses = [(vocabulary.guess(self.headers[at]), at) for at in self._free]
        places = [at for _, at in sorted((g[1], at) for g, at in guesses if g and g[0] is column)]
        if column in (X, Y) and LAT in self and LON in self:
            return
        if column in c.TOTALS and any(total in self for total in c.TOTALS):
            return
        if column.units and column not in _HEMISPHERES:
            places = [at for at in places if self.holds_numbers(self.headers[at])]
        if places and column not in self._places:
            self._places[column] = places[0]
            self._free.remove(places[0])
            self.guessed.add(column)
        self._others[column] += places

    def _add_extra(self, column: Column) -> None:
        """Find one of `EXTRAS`. It may be read twice: "Cell ID" can be a cell's name as well."""
        if column in self.choices.columns:
            header = self.choices.columns[column][0]
            at = self._find(header, f"layout.columns.{column.name}") if header else None
        else:
            ranked = [
                (column.headers[key][0], at)
                for at, key in enumerate(map(squash, self.headers))
                if key in column.headers and any(value != "" for value in self._values(at))
            ]
            at = min(ranked)[1] if ranked else None
        if at is not None:
            self._places[column] = at
            self._free = [other for other in self._free if other != at]

    def prefer_distinct(self, column: Column, within: Column) -> None:
        """Of several headers for `column`, take the first that tells the rows `within` apart."""
        groups = self.texts(within)
        for at in self._others.get(column, ()):
            named = [pair for pair in zip(groups, self._values(at), strict=True) if pair[1] != ""]
            if len(set(named)) == len(named) or squash(self.headers[at]) == "name":
                self._places[column] = at
                return

    def _values(self, at: int) -> list[Value]:
        return [values[at] for _, values in self._rows]

    def counts(self, header: str) -> dict[str, int]:
        """How many rows have each value under `header`, the most common first."""
        spellings: dict[Value, str] = {}
        counts: Counter[str] = Counter()
        for value, n in Counter(self._values(self.headers.index(header))).items():
            counts[spellings.setdefault(_label(value), _text(value))] += n
        return dict(counts.most_common())

    def shown(self, header: str, most: int = 6) -> str:
        """The most common values under `header`, each with its number of rows."""
        return listed([f"{text[:40]!r} ({n:,})" for text, n in self.counts(header).items()], most)

    def __contains__(self, column: Column) -> bool:
        return column in self._places

    def gives(self, column: Column) -> bool:
        """Whether `column` has values, in the table or by default."""
        return column in self or column in self.choices.defaults

    def header(self, column: Column) -> str:
        return self.headers[self._places[column]] if column in self else column.name

    @property
    def ignored(self) -> list[str]:
        return [self.headers[at] for at in self._free]

    def unit(self, column: Column) -> str:
        """By the header, else by the row of units, else by the key in layout.columns."""
        header, below = self.header(column), self._units_row.get(self._places.get(column, -1), "")
        by_key = self.choices.columns.get(column, ("", ""))[1]
        spelt = column.headers.get(squash(header), (0, ""))[1]
        return spelt or vocabulary.unit_in(header, column) or below * column.takes(below) or by_key

    def in_tenths(self, column: Column) -> bool:
        by_key = self.choices.columns.get(column, ("", ""))[1]
        return by_key == c.TENTHS or vocabulary.in_tenths(self.header(column))

    def report_missing(self, *columns: Column, how: str = "", cures: Sequence[Cure] = ()) -> None:
        """Note the problem that the table lacks `columns`, or has them mistyped."""
        absent = [k for k in columns if not self.choices.columns.get(k, ("",))[0]]
        if absent := [column for column in absent if not self.report_mistyped(column)]:
            names = ", ".join(column.name for column in absent)
            what = f"the columns {names} are" if len(absent) > 1 else f"the column {names} is"
            blanks = [k.name for k in absent if all(k.name != key for _, key, _ in cures)]
            self.problems.add(
                f"{what} missing or empty{f': {how}' * bool(how)}. {self.listing}",
                *(column_cure(key, TO_FILL_IN) for key in blanks),
                *cures,
            )

    def report_mistyped(self, *choices: Column) -> bool:
        for column in choices:
            if typed := column.lookalike(self.ignored):
                text = f"unknown column {typed!r}. Did you mean {column.name!r}?"
                self.problems.add(text, column_cure(choices[0].name, typed))
                return True
        return False

    def holds_numbers(self, header: str) -> bool:
        filled = [str(value) for value in self._values(self.headers.index(header)) if value != ""]
        sample = filled[:: len(filled) // 200 + 1]
        return sum(bool(numerals.split_quantity(text)) for text in sample) >= len(sample) / 2 > 0

    def texts(self, column: Column) -> list[str]:
        default = _text(self.choices.defaults.get(column, "")) if not column.units else ""
        if column not in self:
            return [default] * len(self)
        return [_text(value) or default for value in self._values(self._places[column])]

    def flags(self, column: Column) -> list[bool]:
        flags, header = [], self.header(column)
        for row, text in zip(self.row_numbers, self.texts(column), strict=True):
            flags.append(bool(_YES.fullmatch(text.lower())))
            if not flags[-1] and not _NO.fullmatch(text.lower()):
                problem = f"{header} is {text!r}: give yes or no."
                self.problems.add_row(row, header, problem, column_cure(column.name, ""))
        return flags

    def numbers(self, column: Column, empty: float | None = None) -> list[float]:
        """The column in metres, degrees or dBm. Empty values take its default, else `empty`."""
        default = self.choices.defaults.get(column, empty)
        if column not in self:
            return [math.nan if default is None else float(default)] * len(self)
        numbers, unit = [], self.unit(column)
        parts = 10 if self.in_tenths(column) else 1
        undecided = []
        for row, value in zip(self.row_numbers, self._values(self._places[column]), strict=True):
            try:
                number = default if value == "" else self._number(column, value, unit, parts)
            except InputError as error:
                number = math.nan
                undecided.append(f"row {row}: {error}")
            else:
                if number is None or not math.isfinite(float(number)):
                    number = math.nan
                    self.report_value(row, column, value)
            numbers.append(float(number))
        if undecided:
            self.problems.add(undecided[0])
        return numbers

    def with_headers(self, headers: Mapping[Column, str]) -> "Table":
        """A copy, with no problems yet, in which columns have these headers, or none for ""."""
        other = copy.copy(self)
        other.problems = Problems(curable=False)
        other._places = {k: at for k, at in self._places.items() if k not in headers}
        other._places |= {k: self.headers.index(text) for k, text in headers.items() if text}
        return other

    def peek(
        self, column: Column, header: str = "", unit: str = "", empty: float | None = None
    ) -> np.ndarray:
        """`numbers`, without noting a problem; or what they would be, if `header` were `column`."""
        trial = self.with_headers({column: header} if header else {})
        if header:
            trial.choices = replace(self.choices, columns={column: (header, unit)}, defaults={})
        return np.array(trial.numbers(column, empty))

    def report_value(self, row: int, column: Column, value: Value, header: str = "") -> None:
        header, cure = header or self.header(column), SKIP
        if value == "" and (usual := c.USUAL.get(column)):
            cure = ("layout.defaults", *usual)
        text = f"{header} is {'empty' if value == '' else repr(value)}: give a finite number."
        self.problems.add_row(row, f"{header}, {value == ''}", text, cure)

    def _number(self, column: Column, value: Value, unit: str, parts: int) -> float | None:
        large = column in (X, Y)
        if not isinstance(value, str) or (
            _PLAIN_NUMBER.fullmatch(value) and not (large and value[-4:-3] == ".")
        ):
            return column.convert(float(value) / parts, unit)
        number = None
        if quantity := numerals.split_quantity(value):
            sign, digits, own_unit = quantity
            if not own_unit or column.takes(own_unit):
                mark = self._decimal_mark if large else None
                if (size := numerals.read_digits(digits, large, mark)) is not None:
                    number = column.convert(sign * size / parts, own_unit or unit)
        if number is None and column in _HEMISPHERES:
            return numerals.read_sexagesimal(value, _HEMISPHERES[column])
        return number

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that the table's other numbers prove or, failing that, its separator implies."""
        if self.choices.decimal is not None:
            return self.choices.decimal
        written = [
            (quantity[1], column in (X, Y))
            for column in self._places
            if column.units
            for value in set(self._values(self._places[column]))
            if isinstance(value, str) and (quantity := numerals.split_quantity(value))
        ]
        if proven := {numerals.decimal_mark(*each) for each in written} - {None}:
            return proven.pop() if len(proven) == 1 else None
        usual, unusual = ",." if self._separator == ";" else ".,"
        return None if any(unusual in digits for digits, _ in written) else usual
