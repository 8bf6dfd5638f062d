"""A CSV of millions of rows and plain numbers, read one row at a time."""

import csv
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from uav_corridor_env.errors import InputError
from uav_corridor_env.files.tables.columns import Column, squash
from uav_corridor_env.files.text import _unicode_encoding, decode

_MAX_TITLE_ROWS = 50
_MAX_HEADER_LETTERS = 10_000
_FEWEST_COLUMNS = 4


@contextmanager
def open_long_table(path: Path, columns: Sequence[Column], example: str) -> Iterator["LongTable"]:
    try:
        with path.open("rb") as raw:
            encoding = _unicode_encoding(start := raw.read(400))
        if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
            raise InputError("is a workbook or an archive: save or unpack it as CSV.")
        with path.open(encoding=encoding, errors="surrogateescape") as file:
            yield LongTable(path, file, columns, example)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}): check the path.") from error
    except UnicodeError as error:
        raise InputError(f"is not valid {encoding} text: save it again, as UTF-8.") from error


class LongTable:
    """The rows below the first line that names several of `columns`."""

    def __init__(self, path: Path, file: TextIO, columns: Sequence[Column], example: str) -> None:
        self.path = path
        for self._header_line in range(1, _MAX_TITLE_ROWS + 1):
            line = self.text(file.readline(_MAX_HEADER_LETTERS))
            for separator in ",;\t| ":
                self._header = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                self._keys = [squash(text) for text in self._header]
                if sum(column in self for column in columns) >= _FEWEST_COLUMNS:
                    self._reader = csv.reader(file, delimiter=separator, skipinitialspace=True)
                    return
        raise InputError(f"has no header row: start with one such as {example}.")

    def __contains__(self, column: Column) -> bool:
        return any(key in column.headers for key in self._keys)

    def first(self, *choices: Column) -> Column:
        for column in choices:
            if column in self:
                return column
        raise InputError(
            f"the column {' or '.join(column.name for column in choices)} is missing: add it. "
            f"The headers are: {', '.join(self._header)}."
        )

    def place(self, column: Column) -> int:
        known = self.first(column).headers
        key = min((key for key in self._keys if key in known), key=known.__getitem__)
        if self._keys.count(key) > 1:
            raise InputError(
                f"two columns are headed {self._header[self._keys.index(key)]!r}: keep one."
            )
        return self._keys.index(key)

    def header(self, column: Column) -> str:
        return self._header[self.place(column)].strip()

    def text(self, value: str) -> str:
        """A value as it is meant, even in a file that is not in Unicode."""
        return decode(value.encode(errors="surrogateescape"), self.path).strip(" \n")

    def number_reader(self, column: Column) -> Callable[[str], float]:
        """From a value of `column` to a finite number of metres, degrees or dB."""
        header = self.header(column)
        convert = column.units.get(column.headers[squash(header)][1], float)
        comma = "," if self._reader.dialect.delimiter == "," else "."

        def read(value: str) -> float:
            try:
                number = float(value.replace(",", comma).replace("−", "-"))
            except ValueError:
                number = math.nan
            if not math.isfinite(number):
                raise InputError(f"{header} is {value[:40]!r}: give a plain number.")
            return convert(number)

        return read

    def for_each_row(self, take: Callable[[list[str]], None]) -> None:
        """Empty rows and remarks are passed over. Errors name their line."""
        width = len(self._header)
        try:
            for row in self._reader:
                if len(row) != width or not row[0]:
                    if not any(row) or row[0].startswith(("#", "\x1a")):
                        continue
                    if len(row) < width or any(row[width:]):
                        raise InputError(
                            f"has {len(row)} values under {width} headers: give one for each."
                        )
                take(row)
        except (InputError, csv.Error) as error:
            cure = "" if isinstance(error, InputError) else ": close any open quotation mark."
            line = self._header_line + self._reader.line_num
            raise InputError(f"line {line}: {error}{cure}") from error
