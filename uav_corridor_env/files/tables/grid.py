"""Find a table in a file: its sheet or separator, its header row, and the rows below."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

from uav_corridor_env.errors import InputError, warn
from uav_corridor_env.files.tables import numerals, vocabulary
from uav_corridor_env.files.tables.columns import Column, names_a_cell_table, squash
from uav_corridor_env.files.tables.sheets import Row, Sheet, Value, open_sheets
from uav_corridor_env.files.text import is_code_page, read_bytes

_MAX_TITLE_ROWS = 50


@dataclass(frozen=True)
class Grid:
    """Rows are at least as long as the header. `likely_encoding` is one that it suggests."""

    path: Path
    header: list[str]
    rows: list[Row]
    separator: str
    likely_encoding: str | None = None


def read_grid(
    path: Path,
    columns: Sequence[Column],
    example: str,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    own_headers: Collection[str] | None = None,
    may_be_empty: Callable[[list[str]], bool] = lambda header: False,
) -> Grid:
    """Read the table below the row that names the most of `columns`.

    A cell table has `own_headers`, those that its scenario names, and may need guesses.
    """
    grid = _decoded(path, columns, example, sheet, encoding, own_headers)
    if not grid.rows and not may_be_empty(grid.header):
        raise InputError("has no rows below its header: add one for each cell.")
    return grid


def _decoded(
    path: Path,
    columns: Sequence[Column],
    example: str,
    sheet: str | None,
    encoding: str | None,
    own_headers: Collection[str] | None,
) -> Grid:
    data = read_bytes(path)
    may_guess = own_headers is not None and encoding is None and is_code_page(data)
    if may_guess and (likely := vocabulary.likely_code_page(data)):
        cure = f'set cells_encoding = "{likely}" under [layout]'
        with suppress(UnicodeError):
            grid = _read(
                path, data.decode(likely).encode(), columns, example, None, None, own_headers
            )
            if not names_a_cell_table(grid.header):
                warn(f"{path}: read as {likely}, which its headers suggest: to confirm it, {cure}.")
                return replace(grid, likely_encoding=likely)
        warn(f"{path}: its headers suggest another code page: {cure}.")
        grid = _read(path, data, columns, example, None, None, own_headers)
        return replace(grid, likely_encoding=likely)
    return _read(path, data, columns, example, sheet, encoding, own_headers)


def _read(
    path: Path,
    data: bytes,
    columns: Sequence[Column],
    example: str,
    title: str | None,
    encoding: str | None,
    own_headers: Collection[str] | None,
) -> Grid:
    own = {vocabulary.fold(header) for header in own_headers or ()} - {""}

    def spelt(values: list[Value]) -> int:
        squashed = {squash(value) for value in values}
        return sum(not squashed.isdisjoint(column.headers) for column in columns)

    def guessed(values: list[Value]) -> int:
        texts = [value for value in values if isinstance(value, str)]
        meant = {found[0] for text in texts if (found := vocabulary.guess(text))}
        named = len(own.intersection(map(vocabulary.fold, texts)))
        return max(spelt(values), len(meant)) + named if _is_text(values, 0.5) else 0

    with open_sheets(path, data, title, encoding) as sheets:
        tops = [(sheet, _top(sheet)) for sheet in sheets]
        best = _likeliest(tops, spelt)
        if own_headers is not None and not (best and names_a_cell_table(best[0][1][0][1])):
            best = _likeliest(tops, guessed) or best or _likeliest(tops, _width)[:1]
        if not best:
            raise InputError(
                f"has no header row with known names: start with one such as {example}."
            )
        sheet, ((_, values), *below) = best[0]
        if sheet.title and len(best) > 1:
            raise InputError(
                f"sheets {sheet.title!r} and {best[1][0].title!r} both hold such a table: keep "
                f'one or, for a cell table, name it: cells_sheet = "{sheet.title}" under [layout].'
            )
        header = [str(value) for value in values]
        rows = list(_data_rows(header, chain(below, sheet.rows), sheet.separator))
    return Grid(path, header, rows, sheet.separator)


def _top(sheet: Sheet) -> list[Row]:
    try:
        return list(islice(sheet.rows, _MAX_TITLE_ROWS))
    except InputError:
        if sheet.separator in ("", ","):
            raise
        return []  # quotation marks pair up differently at the wrong separator


def _likeliest(
    tops: list[tuple[Sheet, list[Row]]], count: Callable[[list[Value]], int]
) -> list[tuple[Sheet, list[Row]]]:
    """The sheets that have a row with the highest `count`, if 2 or more, from that row on."""
    found: list[tuple[int, Sheet, list[Row]]] = []
    for sheet, top in tops:
        # Split at spaces, even a title can name columns: that is the last resort.
        if top and (sheet.separator != " " or not found):
            counts = [0 if _is_split_wrongly(sheet, row) else count(row) for _, row in top]
            if max(counts) >= 2:
                found.append((max(counts), sheet, top[counts.index(max(counts)) :]))
    most = max((each[0] for each in found), default=0)
    return [(sheet, rows) for each, sheet, rows in found if each == most]


def _is_split_wrongly(sheet: Sheet, values: list[Value]) -> bool:
    """Whether a row that is split at spaces has the quotation marks of a CSV left in it."""
    return sheet.separator == " " and any('"' in str(value) for value in values)


def _is_text(values: list[Value], share: float) -> bool:
    filled = [str(value) for value in values if value != ""]
    return sum(not numerals.split_quantity(text) for text in filled) >= share * len(filled)


def _width(values: list[Value]) -> int:
    """Where no header is known, the widest row without a number is taken for the header."""
    width = len(values) - values.count("")
    return width if width > 2 and _is_text(values, 1) else 0


def _data_rows(header: list[str], rows: Iterator[Row], separator: str) -> Iterator[Row]:
    previous = math.inf
    for number, values in rows:
        filled = [str(value) for value in values if value != ""]
        for text in filled:
            if "\n" in text and separator and text.count(separator) >= len(header) - 1:
                raise InputError(f"row {number}: a quotation mark is never closed: close it.")
        remark = filled[0].startswith("#") and not any(map(numerals.split_quantity, filled[1:]))
        footnote = len(filled) == 1 and number > previous + 1 and " " in filled[0]
        if not (remark or footnote or values == header):
            previous = number
            yield number, values + [""] * (len(header) - len(values))
