"""The rows of a text table or an Excel workbook, before anything is known of their meaning."""

import copy
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from itertools import tee
from pathlib import Path
from typing import Any

from uav_corridor_env.errors import InputError, unknown_name
from uav_corridor_env.files.text import MAX_FILE_MB, decode, tidy

Value = str | float
Row = tuple[int, list[Value]]  # its number as a spreadsheet shows it, and its values

_SEPARATORS = ",;\t| "
_MAX_UNPACKED_MB = 4 * MAX_FILE_MB
_MAX_WITH_EMPTY_ROWS_MB = 40 * MAX_FILE_MB


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, or a text file split at one `separator`. Empty rows are left out."""

    rows: Iterator[Row]
    title: str = ""
    separator: str = ""


_KEPT: ContextVar[dict[object, list[Sheet]] | None] = ContextVar("workbooks", default=None)


@contextmanager
def keeping_workbooks() -> Iterator[None]:
    """Within this, a workbook is parsed once however often it is read: a large one is slow."""
    token = _KEPT.set({})
    try:
        yield
    finally:
        _KEPT.reset(token)


@contextmanager
def open_sheets(
    path: Path, data: bytes, title: str | None, encoding: str | None
) -> Iterator[list[Sheet]]:
    """Every way to read the file. Rows are read on demand, so a wrong way costs little."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old (.xls) or encrypted workbook: save it as plain .xlsx or CSV.")
    if not data.startswith(b"PK\x03\x04"):
        text = decode(data, path, encoding)
        yield [Sheet(_text_rows(text, each), separator=each) for each in _SEPARATORS]
        return
    with warnings.catch_warnings():
        # openpyxl remarks on styles and extensions, of which we read none.
        warnings.filterwarnings("ignore", module="openpyxl")
        if (kept := _KEPT.get()) is None:
            yield _workbook_sheets(data, title)
            return
        if (data, title) not in kept:
            sheets = _workbook_sheets(data, title)
            kept[data, title] = [replace(sheet, rows=tee(sheet.rows, 1)[0]) for sheet in sheets]
        yield [replace(sheet, rows=copy.copy(sheet.rows)) for sheet in kept[data, title]]


def _workbook_sheets(data: bytes, title: str | None) -> list[Sheet]:
    sheets = _worksheets(data)
    if title is None:
        sheets = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    elif title in (titles := [sheet.title for sheet in sheets]):
        sheets = [sheets[titles.index(title)]]
    else:
        raise unknown_name("sheet", title, titles)
    return [Sheet(_workbook_rows(sheet), title=sheet.title) for sheet in sheets]


def _text_rows(text: str, separator: str) -> Iterator[Row]:
    lines = (line[0] for line in re.finditer(r".*\n|.+", text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        yield from _filled(reader)
    except csv.Error as error:
        raise InputError(
            f"line {reader.line_num} is not CSV ({error}): close any open quotation mark."
        ) from error


@contextmanager
def _workbook_errors() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error class for a damaged file
        raise InputError("is no readable workbook: save it again, as .xlsx or CSV.") from error


def _worksheets(data: bytes) -> list[Any]:
    import openpyxl

    with _workbook_errors():
        workbook = openpyxl.load_workbook(_without_empty_ends(data), read_only=True, data_only=True)
        return list(workbook.worksheets)


def _without_empty_ends(data: bytes) -> io.BytesIO:
    """The workbook less the rows after each sheet's last value, which are slow to parse."""
    trimmed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(trimmed, "w") as shorter:
        parts = {part.filename: part for part in archive.infolist()}.values()
        _check_size(sum(part.file_size for part in parts), _MAX_WITH_EMPTY_ROWS_MB)
        ends = {part: _end_of_values(archive, part) for part in parts}
        _check_size(sum(end or part.file_size for part, end in ends.items()), _MAX_UNPACKED_MB)
        for part, end in ends.items():
            with archive.open(part) as file:
                content = file.read(end or part.file_size)
            if end:
                # openpyxl parses a whole sheet once more in search of a size that is not stated.
                content = content.replace(b"<sheetData>", b'<dimension ref="A1"/><sheetData>', 1)
                content += b"</c></row></sheetData></worksheet>"
            shorter.writestr(part.filename, content)
    return trimmed


def _check_size(size: int, limit_mb: int) -> None:
    if size > limit_mb * 10**6:
        raise InputError(
            f"unpacks to more than the limit of {limit_mb:,} MB: "
            "copy the table to a workbook of its own."
        )


def _end_of_values(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> int:
    """Where the last value of a large sheet ends; 0 for any other part."""
    end, read, tail = 0, 0, b""
    if part.file_size > 10**5 and re.fullmatch(r"xl/worksheets/[^/]+\.xml", part.filename):
        with archive.open(part) as file:
            while chunk := file.read(2**20):
                read, text = read + len(chunk), tail + chunk
                for tag in (b"</v>", b"</is>"):
                    if (at := text.rfind(tag)) >= 0:
                        end = max(end, read - len(text) + at + len(tag))
                tail = text[-4:]
    return end


def _workbook_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some exporters record a wrong size, which would cut the table short
    with _workbook_errors():
        yield from _filled(sheet.iter_rows(values_only=True))


def _filled(rows: Iterable[Sequence[object]]) -> Iterator[Row]:
    for number, row in enumerate(rows, 1):
        if row.count("") + row.count(None) == len(row):
            continue  # Excel may save a million of these
        values = ["" if entry == "" else _value(entry) for entry in row]
        if values.count("") < len(values):
            yield number, values


def _value(entry: object) -> Value:
    if isinstance(entry, (int, float)) and not isinstance(entry, bool):
        return entry
    text = "" if entry is None else tidy(str(entry)).strip()
    # Exporters write ="007" to keep Excel from dropping the zeros.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text
