"""Which of a scenario's cells a row of a log or of counters speaks of."""

import re
from collections import defaultdict
from typing import NamedTuple

from uav_corridor_env.errors import InputError
from uav_corridor_env.files.cells.bs_rows import label
from uav_corridor_env.files.flights import columns as f
from uav_corridor_env.files.tables import columns as c
from uav_corridor_env.files.tables.numerals import ungrouped
from uav_corridor_env.files.tables.problems import listed
from uav_corridor_env.files.tables.table import Table
from uav_corridor_env.scenario import Scenario

_NO_VALUE = re.compile(r"(?i)|-+|#?n/?a|nan|nil|null|none|/0|-1|2147483647")
_OLDER_TECHNOLOGY = re.compile("(?i)[23]g|gsm|gprs|edge|umts|cdma|hs[du]?pa")
_CELLS_PER_ENODEB = 256


class Identity(NamedTuple):
    """All that a row says of its cell."""

    site: str
    name: str
    bs: int | None
    eci: int | None
    pci: int | None
    earfcn: int | None
    older_technology: bool

    def __str__(self) -> str:
        """Empty if it names no cell."""
        numbers = {"PCI": self.pci, "cell ID": self.eci, "BS": self.bs}
        name = self.name if self.name.isprintable() else repr(self.name)
        return name or next((f"{k} {n}" for k, n in numbers.items() if n is not None), "")


def is_missing(text: str) -> bool:
    return bool(_NO_VALUE.fullmatch(text))


def _whole(text: str) -> int | None:
    match = None if is_missing(text) else re.fullmatch(r"([0-9]{1,15})(\.0*)?", ungrouped(text))
    return int(match[1]) if match else None


def _eci(enodeb_id: int | None, cell_id: str) -> int | None:
    """Of an eNodeB and its cell, of "eNodeB-cell", or of the ECI itself."""
    if match := re.fullmatch(r"(?:\d+[-_:/])*(\d{1,15})[-_:/](\d{1,3})", cell_id):
        enodeb_id, cell_id = int(match[1]), match[2]
    number = _whole(cell_id)
    if enodeb_id and number is not None and number < _CELLS_PER_ENODEB:
        return _CELLS_PER_ENODEB * enodeb_id + number
    return number


def identities_of(table: Table) -> list[Identity]:
    """One for each row."""

    def identity(*texts: str) -> Identity:
        site, name, bs, enodeb_id, cell_id, pci, earfcn, technology = texts
        eci = _eci(_whole(enodeb_id), cell_id)
        name = next((text for text in (name, cell_id * (eci is None)) if not is_missing(text)), "")
        older = bool(_OLDER_TECHNOLOGY.search(technology))
        return Identity(site, name, _whole(bs), eci, _whole(pci), _whole(earfcn) or None, older)

    if not any(column in table for column in (f.NAME, c.BS, f.PCI, f.CELL_ID)):
        raise f.missing(table, "the cell", f.NAME, c.BS, f.PCI, f.CELL_ID)
    rows = list(zip(*map(table.texts, f.IDENTITIES), strict=True))
    distinct = {row: identity(*row) for row in set(rows)}
    return [distinct[row] for row in rows]


class Directory:
    """A scenario's cells, by each way to name them."""

    def __init__(self, scenario: Scenario) -> None:
        self._cells = scenario.cells
        self._by: dict[tuple[object, ...], list[int]] = defaultdict(list)
        for bs, cell in enumerate(self._cells):
            eci = _eci(cell.enodeb_id, cell.cell_id or "")
            keys: list[tuple[object, ...]] = [("bs", bs), ("eci", eci), ("pci", cell.pci)]
            for name in {label(cell.name), label(cell.cell_id or "")}:
                keys += [("name", name), ("site", label(cell.site), name)]
            for key in keys:
                if key[-1] not in (None, ""):
                    self._by[key].append(bs)

    def candidates(self, identity: Identity) -> list[int]:
        """The one BS that it names, or else those that have its PCI on its channel."""
        name = label(identity.name)
        for key in (
            ("site", label(identity.site), name),
            ("name", name),
            ("bs", identity.bs),
            ("eci", identity.eci),
            ("eci", _eci(None, identity.name)),
        ):
            if len(matches := self._by.get(key, [])) == 1:
                return matches
        sharing = self._by.get(("pci", identity.pci), [])
        channel = identity.earfcn
        return [bs for bs in sharing if not channel or self._cells[bs].earfcn in (None, channel)]

    def none_known(self, identities: list[Identity]) -> InputError:
        theirs = listed(list(dict.fromkeys(filter(None, map(str, identities)))), 5)
        if any(each.pci is not None for each in identities):
            ours = [f"PCI {cell.pci}" for cell in self._cells if cell.pci is not None]
        else:
            ours = [cell.name for cell in self._cells if cell.name]
        cure = f"and the scenario has {listed(ours, 5)}: give a file of this network"
        if not ours:
            cure = "which the cell table does not give: add that column to it"
        return InputError(
            f"none of its cells is in the scenario. It names {theirs or 'no cell'}, {cure}, or "
            f"name a column that both have {f.HOW_TO_NAME}, as cell, pci or cell_id."
        )
