"""Columns that are not read, though they could change the result, are shown with their values."""

import re
from collections.abc import Sequence

import numpy as np

from uav_corridor_env.errors import warn
from uav_corridor_env.files.cells.bands import BANDWIDTH, band_columns
from uav_corridor_env.files.tables import columns as c
from uav_corridor_env.files.tables.problems import Cure, in_words
from uav_corridor_env.files.tables.table import Table
from uav_corridor_env.files.tables.vocabulary import fold, guess, mentions

_FEW = 6
_USUAL_RANGES = {c.HEIGHT: (10, 150), c.DOWNTILT: (-20, 20), c.POWER: (10, 55)}
_OTHER_QUANTITY = re.compile("width|(?<!d)bw|eirp")  # as in "Half-power beamwidth"


def unread(table: Table) -> list[str]:
    """The headers that nothing reads, but for those that the scenario knows of."""
    known = {*dict(band_columns(table.headers)), *table.choices.where, *table.choices.unread}
    return [h for h in table.ignored if h not in known and not BANDWIDTH.fullmatch(fold(h))]


def _is_unknown(header: str) -> bool:
    return not (guess(header) or mentions(header, c.DOWNTILT) or mentions(header, c.POWER))


def categories(table: Table) -> list[str]:
    """Unread columns of a few distinct values, which may mark cells as indoors or off the air."""
    most = min(_FEW, (len(table) + 1) // 2)
    return [h for h in filter(_is_unknown, unread(table)) if 1 < len(table.counts(h)) <= most]


def suspects(table: Table, topic: c.Column) -> list[str]:
    """Unread columns that may hold `topic`: by a word in the header, or else by their values."""
    headers = [header for header in unread(table) if not _OTHER_QUANTITY.search(fold(header))]
    headers = [header for header in headers if not topic.units or table.holds_numbers(header)]
    if (named := [header for header in headers if mentions(header, topic)]) or not topic.units:
        return named
    low, high = _USUAL_RANGES[topic]

    def fits(values: np.ndarray) -> bool:
        values = values[np.isfinite(values)]
        in_tens = not (values % 10).any() and ((values > 0) & (values <= 200)).all()  # W, or 0.1°
        return bool((abs(values) >= 2).any() and (in_tens or low <= np.median(values) <= high))

    return [header for header in filter(_is_unknown, headers) if fits(table.peek(topic, header))]


def missed(table: Table, topic: c.Column, *choices: c.Column) -> list[str]:
    """The suspects to warn of, before the first of `choices` gets its default."""
    settled = choices[0] in table.choices.columns or table.report_mistyped(*choices)
    return [] if settled or table.problems.of_table else suspects(table, topic)


def warn_unread(table: Table, header: str, assumed: str, cures: Sequence[Cure]) -> None:
    how = f"write {in_words(*cures)}; if not, list it in unread_columns under [layout]"
    warn(
        f"{table.path}: {assumed}, and the column {header!r} is ignored ({table.shown(header)}). "
        f"If it says otherwise, {how if table.problems.curable else f'head it {cures[0][1]}'}."
    )
