"""The columns that a cell table can do without: the network's names for a cell, and its load."""

import re
import statistics
from contextlib import suppress
from typing import Any

from uav_corridor_env.errors import InputError, warn
from uav_corridor_env.files.tables import columns as c
from uav_corridor_env.files.tables.numerals import read_digits, split_quantity, ungrouped
from uav_corridor_env.files.tables.table import Table, column_cure
from uav_corridor_env.scenario.layout import check_field

_WHOLE_NUMBER = re.compile(r"([0-9]{1,15})(\.0*)?")
_PERCENT = re.compile("(?i)[%％]|percent|pct")
_UNKNOWN = re.compile("(?i)|-+|#?n/?a|nan|nil|null|none")


def read_identities(table: Table) -> dict[str, list[Any]]:
    """By field of `Cell`. They change no result, so a value that makes no sense is just None."""
    return {
        c.CELL_ID.name: [text or None for text in table.texts(c.CELL_ID)],
        **{
            column.name: [_whole_number(column.name, text) for text in table.texts(column)]
            for column in (c.ENODEB_ID, c.PCI, c.EARFCN)
        },
    }


def _whole_number(field: str, text: str) -> int | None:
    if match := _WHOLE_NUMBER.fullmatch(ungrouped(text)):
        with suppress(InputError):
            return int(check_field(field, int(match[1])))
    return None


def read_loads(table: Table) -> list[float | None]:
    """Each cell's own load as a share, or None."""
    header, texts = table.header(c.LOAD), table.texts(c.LOAD)
    numbers = [_number(_PERCENT.sub("", text)) for text in texts]
    bare = [n for n, text in zip(numbers, texts, strict=True) if n and not _PERCENT.search(text)]
    in_percent = _are_percentages(table, bare)
    loads: list[float | None] = []
    for row, text, number in zip(table.row_numbers, texts, numbers, strict=True):
        whole = 100 if in_percent or _PERCENT.search(text) else 1
        loads.append(number / whole if number is not None and 0 <= number <= whole else None)
        if loads[-1] is None and not _UNKNOWN.fullmatch(text):
            problem = f"{header} is {text!r}: give shares from 0 to 1, or 0% to 100%."
            table.problems.add_row(row, "load", problem, column_cure(c.LOAD.name, ""))
    return loads


def _number(text: str) -> float | None:
    quantity = split_quantity(text)
    size = read_digits(quantity[1], False, None) if quantity and not quantity[2] else None
    return quantity[0] * size if quantity and size is not None else None


def _are_percentages(table: Table, bare: list[float]) -> bool:
    """By most of the numbers, so that one slip among shares does not shrink all the others."""
    if not bare:
        return False
    if not _PERCENT.search(header := table.header(c.LOAD)):
        return statistics.median_high(bare) > 1
    if max(bare) <= 1:
        warn(
            f"{table.path}: no value under {header!r} is above 1, so they are read as shares, "
            "which is how a workbook keeps percentages. If 1 is 1%, write % after each."
        )
    return max(bare) > 1


def warn_of_unread_load(table: Table) -> None:
    if c.LOAD in table and (header := table.header(c.LOAD)) not in table.choices.unread:
        warn(
            f"{table.path}: the column {header!r} is not read ({table.shown(header)}), and every "
            "cell is taken to be fully loaded. To read it, write load = 1 under [radio], for the "
            "cells that have no value; if not, list it in unread_columns under [layout]."
        )
