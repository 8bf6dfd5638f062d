"""The columns that tell a table's bands apart, and the frequencies that their values stand for."""

import re

from uav_corridor_env.files.tables.numerals import ungrouped
from uav_corridor_env.files.tables.problems import Cure
from uav_corridor_env.files.tables.table import Table
from uav_corridor_env.files.tables.vocabulary import fold

# From the finest to the coarsest. Cells of two technologies or operators share no channel either.
_KINDS = {
    "nrarfcn": "nrarfcn|ssbarfcn|arfcnssb",
    "earfcn": "earfcn|频点号?|頻點",
    "uarfcn": "uarfcn",
    "channel": "arfcn|channel|kanal|canal|канал",
    "frequency": "freq|frequency|frequenz|frequence|frecuencia|frequencia|frequenza|frekans|"
    "czestotliwosc|частота|频率|周波数|" + fold("주파수"),
    "band": "band|banda|bande|bant|pasmo|диапазон|бэнд|频段|频带|頻段|"
    + fold("バンド")
    + "|"
    + fold("대역"),
    "layer": "carrier|layer|fband|porteuse|portadora",
    "system": "technology|technologie|tecnologia|tech|rat|radio|system|standard|стандарт|"
    "технология|制式|operator|operateur|operador|operadora|оператор",
}
_AROUND = (
    "(?:cell|sector|dl|downlink|tx|lte|nr|eutra|ssb|carrier|cent(?:er|re|ral)|freq|frequency|"
    "frequenz|operating|band|channel|name|number|num|no|id|indicator|ind|type|de|[mgk]hz|мгц|"
    "下行|中心|工作|网络){0,4}"
)
# TS 36.101, table 5.7.3-1: each band's first and last downlink EARFCN, and its lowest MHz.
_LTE_BANDS = {
    1: (0, 599, 2110), 2: (600, 1199, 1930), 3: (1200, 1949, 1805), 4: (1950, 2399, 2110),
    5: (2400, 2649, 869), 7: (2750, 3449, 2620), 8: (3450, 3799, 925), 11: (4750, 4949, 1475.9),
    12: (5010, 5179, 729), 13: (5180, 5279, 746), 14: (5280, 5379, 758), 17: (5730, 5849, 734),
    18: (5850, 5999, 860), 19: (6000, 6149, 875), 20: (6150, 6449, 791), 21: (6450, 6599, 1495.9),
    25: (8040, 8689, 1930), 26: (8690, 9039, 859), 28: (9210, 9659, 758), 30: (9770, 9869, 2350),
    32: (9920, 10359, 1452), 34: (36200, 36349, 2010), 38: (37750, 38249, 2570),
    39: (38250, 38649, 1880), 40: (38650, 39649, 2300), 41: (39650, 41589, 2496),
    42: (41590, 43589, 3400), 43: (43590, 45589, 3600), 48: (55240, 56739, 3550),
    66: (66436, 67335, 2110), 71: (68586, 68935, 617),
}  # fmt: skip
_NAMED_BAND = re.compile(r"(?i)(?<![a-z])(?:band[ae]?|b|n)[ _-]?(\d+)(?![.\d])")
_NR_BANDS_MHZ = {77: 3750, 78: 3550, 79: 4700, 257: 28_000, 258: 25_875, 260: 38_500, 261: 27_925}
# Operators name a layer after its hundreds of MHz: L18 is LTE at 1,800 MHz, and not band 18.
_LAYER = re.compile(r"(?i)(?<![a-z\d])[lug][ _-]?(7|8|9|18|19|21|23|25|26|35)(?![.,]?\d)")
BANDWIDTH = re.compile("(cell|carrier)?(dl|downlink)?(ch|channel)?(bandwidth|bw)(dl)?([mk]hz)?")
# The MHz of so many resource blocks: LTE's (TS 36.101), and NR's at 30 kHz (TS 38.104).
_RESOURCE_BLOCKS = {6: 1.4, 15: 3, 25: 5, 50: 10, 75: 15, 100: 20}
_NR_BLOCKS = {65: 25, 78: 30, 106: 40, 133: 50, 162: 60, 189: 70, 217: 80, 245: 90, 273: 100}


def band_columns(headers: list[str]) -> list[tuple[str, str]]:
    """(header, kind) of each column that may tell bands apart, the finest first."""
    found: dict[str, str] = {}
    for kind, words in _KINDS.items():
        for header in headers:
            if kind == "frequency" and "band" in fold(header):
                continue  # under "Frequency band", 20 is a band's number and not GHz
            if re.fullmatch(f"{_AROUND}(?:{words}){_AROUND}", fold(header)[:50]):
                found.setdefault(header, kind)
    return list(found.items())


def carrier_mhz(kind: str, value: str) -> float | None:
    """The downlink frequency that `value` stands for in a column of this `kind`, if it is clear."""
    numbers = [float(each) for each in re.findall(r"\d+(?:\.\d+)?", ungrouped(value))]
    if not numbers or kind == "system":
        return None
    number = max(numbers)
    if kind == "channel":  # of any technology: GSM's end at 1,023
        return carrier_mhz("earfcn", value) if number > 1023 else None
    if kind == "uarfcn":
        return number / 5 if 10_562 <= number <= 10_838 else None
    if kind == "nrarfcn" or (kind == "earfcn" and number > 100_000):
        if number < 600_000:  # TS 38.104, table 5.4.2.1-1
            return number * 0.005
        if number < 2_016_667:
            return 3000 + (number - 600_000) * 0.015
        return 24_250.08 + (number - 2_016_667) * 0.06
    if kind == "earfcn":
        bands = _LTE_BANDS.values()
        return next((mhz + (number - a) / 10 for a, b, mhz in bands if a <= number <= b), None)
    if 400 <= number <= 100_000:
        return number
    # A band's name may hold other numbers: "4G B3", or "Band 7 - 20MHz".
    if kind != "layer" and "ghz" not in value.lower() and (named := _NAMED_BAND.search(value)):
        kind, number = "band", float(named[1])
    elif layer := _LAYER.search(value):
        return 100 * float(layer[1])
    if "ghz" in value.lower() or (number < 100 and (number % 1 or kind == "frequency")):
        return number * 1000
    if kind == "frequency" and number > 100_000:
        return number / (1e6 if number > 1e8 else 1e3)
    if kind == "band" and number in _LTE_BANDS:
        first, last, lowest_mhz = _LTE_BANDS[int(number)]
        return lowest_mhz + (last + 1 - first) / 20
    return _NR_BANDS_MHZ.get(int(number)) if kind == "band" else None


def mixed_bands(table: Table) -> tuple[Cure, str] | None:
    """If the rows differ in band: how to keep the most common, and the values that show it."""
    found = band_columns(table.headers)
    # LTE and NR rows may each leave the other's channel empty.
    empty_counts = sum(kind.endswith("arfcn") for _, kind in found) > 1
    for header, _ in found:
        counts = table.counts(header)
        if len(counts) - ("" in counts and not empty_counts) > 1:
            value = next(filter(None, counts))
            whole = value.isascii() and value.isdigit() and len(value) < 16
            cure = "layout.where", header, [int(value) if whole else value]
            return cure, f"{header!r} shows {len(counts)} bands: {table.shown(header, 12)}"
    return None


def carrier_of(table: Table) -> tuple[float, str, bool] | None:
    """In GHz, by the finest band column's most common value; that value; and if it is exact."""
    for header, kind in band_columns(table.headers):
        for value in list(table.counts(header))[:1]:
            if (mhz := carrier_mhz(kind, value)) is not None and 300 <= mhz <= 100_000:
                return round(mhz / 1000, 3), f"{header} {value}", kind.endswith("arfcn")
    return None


def subcarriers(bandwidth_mhz: float) -> int:
    """Those of the nearest standard channel."""
    widths_mhz = _RESOURCE_BLOCKS | _NR_BLOCKS
    return 12 * min(widths_mhz, key=lambda blocks: abs(widths_mhz[blocks] - bandwidth_mhz))


def bandwidth_of(table: Table) -> tuple[float, str] | None:
    """In MHz, by the most common value of a column that is clear about it; and that header."""
    for header in table.ignored:
        if match := BANDWIDTH.fullmatch(fold(header)):
            value = next(filter(None, table.counts(header)), "").lower().replace(",", ".")
            # A bare "BW" may be a beamwidth.
            clear = match[0] != "bw" or "hz" in value
            if clear and (mhz := _mhz(value, in_mhz=match[6] == "mhz")):
                return mhz, header
    return None


def _mhz(value: str, in_mhz: bool) -> float | None:
    if not (match := re.fullmatch(r"(\D*)(\d+(?:\.\d+)?)(\D*)", value)):
        return None
    number = float(match[2])
    if match[1].endswith("bw_n") or "rb" in match[3]:
        return _RESOURCE_BLOCKS.get(int(number))
    if 1400 <= number <= 400_000:
        return number / 1000
    # Without a unit, a larger number may count resource blocks.
    return number if 1.4 <= number <= (400 if in_mhz or "m" in match[3] else 20) else None
