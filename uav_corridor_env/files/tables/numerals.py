"""Numbers as they are typed: decimal commas, thousands separators, units, minutes and seconds."""

import re
import unicodedata

from uav_corridor_env.errors import InputError

_TIDY = str.maketrans(
    {"−": "-", "–": "-", "º": "°", "˚": "°", "′": "'", "’": "'", "″": '"', "”": '"'}
)
_QUANTITY = re.compile(r"([-+]?) ?([.,]?\d[\d.,' ]*?(?:e[-+]?\d+)?) ?(°|[a-z]*)")
_SEXAGESIMAL = re.compile(
    r"""(?P<sign>[-+nsew]?)\ ?(?P<deg>\d+(?:[.,]\d+)?)
    (?:(?:°\ ?|[:\ ])(?P<min>\d+(?:[.,]\d+)?)
    (?:(?:'\ ?|[:\ ])(?P<sec>\d+(?:[.,]\d+)?))?)?
    [°'"]*\ ?(?P<side>[nsew]?)""",
    re.VERBOSE,
)
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ]\d{3})+")
_OTHER = {".": ",", ",": "."}


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFKC", text.translate(_TIDY)).lower().strip().lstrip("'")


def split_quantity(text: str) -> tuple[int, str, str] | None:
    """The sign, digits and unit of a text such as "-1 250,5 m", or None if it is no number."""
    match = _QUANTITY.fullmatch(_tidy(text)) if len(text) < 100 else None
    if match is None:
        return None
    return -1 if match[1] == "-" else 1, match[2], match[3].replace("°", "deg")


def ungrouped(text: str) -> str:
    """A channel or a frequency without its thousands separators, and with a decimal point."""
    if re.fullmatch(r"(?i)\d([.,]\d+e\+?|e\+)0?\d", text):  # a spreadsheet's scientific format
        return f"{float(text.replace(',', '.')):.15g}"
    return re.sub(r"\D", "", text) if _GROUPED.fullmatch(text) else text.replace(",", ".")


def decimal_mark(digits: str, large: bool) -> str | None:
    """The decimal mark that `digits` prove, if any. Only a `large` quantity reaches thousands."""
    marks = re.findall("[.,]", digits)
    if not marks or (large and _EITHER_WAY.fullmatch(digits)):
        return None
    return _OTHER[marks[-1]] if marks.count(marks[-1]) > 1 else marks[-1]


def read_digits(digits: str, large: bool, table_mark: str | None) -> float | None:
    """The value of `digits`, or None. `table_mark` settles whether 1,250 is over a thousand."""
    if table_mark is None and large and _EITHER_WAY.fullmatch(digits):
        raise InputError(
            f"{digits} may have a decimal mark or a thousands separator: "
            'set layout.cells_decimal to "." or ",".'
        )
    mark = decimal_mark(digits, large) or table_mark or "."
    whole, _, fraction = digits.partition(mark)
    if _GROUPED.fullmatch(whole):
        whole = re.sub(r"\D", "", whole)
    try:
        return float(f"{whole}.{fraction}" if fraction else whole)
    except ValueError:
        return None


def read_sexagesimal(text: str, sides: str) -> float | None:
    """The degrees in 41°23'12.5"N or "W 2.17", or None. `sides` is "ns" or "ew"."""
    match = _SEXAGESIMAL.fullmatch(_tidy(text))
    if match is None or (match["sign"] and match["side"]):
        return None
    side = match["sign"] or match["side"] or "+"
    degrees, minutes, seconds = (
        float((match[part] or "0").replace(",", ".")) for part in ("deg", "min", "sec")
    )
    if side not in sides + "+-" or max(minutes, seconds) >= 60:
        return None
    return (-1 if side in "-sw" else 1) * (degrees + minutes / 60 + seconds / 3600)
