"""The columns that a cell table can do without: the network's names for a cell, and its load."""

import re
from contextlib import suppress
from typing import Any

from uav_corridor_env.errors import InputError
from uav_corridor_env.files.tables import columns as c
from uav_corridor_env.files.tables.numerals import ungrouped
from uav_corridor_env.files.tables.table import Table
from uav_corridor_env.scenario.layout import check_field

_WHOLE_NUMBER = re.compile(r"([0-9]{1,15})(\.0*)?")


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
