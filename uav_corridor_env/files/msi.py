"""Antenna patterns in the MSI format, also called Planet: keyword lines, then two cuts."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from uav_corridor_env.errors import InputError, check_number, located, warn
from uav_corridor_env.files.text import decode, read_bytes
from uav_corridor_env.scenario.antenna import ATTENUATION_BOUNDS_DB, FREQUENCY_BOUNDS_MHZ, MAX_ROWS

_GRIDS = (360, 720, 1440, 1800, MAX_ROWS)

_DIPOLE_DBI = 2.15
_WIDEST_STEP_DEG = 45.0
_MAX_LINES, _MAX_LINE = 100_000, 500
_CUTS = ("HORIZONTAL", "VERTICAL")
_DIGITS = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)"
_NUMBER = rf"[-+]?{_DIGITS}(?:[eE][-+]?\d{{1,2}})?"
_ROW = re.compile(rf"({_NUMBER})(?:[\s;]+|,\s+)({_NUMBER})[\s;,]*")
_COMMA_ROW = re.compile(r"([-+]?\d+(?:\.\d*)?),([-+]?\d+(?:\.\d*)?)")
_KEYWORD = re.compile(r"([^\W\d]\w*)[\s:=;,]*(.*)")


class Msi(NamedTuple):
    """The cuts are attenuations at even steps from 0°, with the file's sense of the angles."""

    gain_dbi: float
    band_mhz: tuple[float, float] | None
    downtilt_deg: float | None  # what the header claims, if anything
    horizontal_db: list[float]
    vertical_db: list[float]


def read_msi(path: Path) -> Msi:
    header, cuts = _sections(decode(read_bytes(path), path))
    for name in _CUTS:
        if name not in cuts:
            raise InputError(
                f"has no line {name}: give a pattern in the MSI (Planet) format, with both cuts."
            )
    cuts_db = []
    for name in _CUTS:
        with located(name):
            cuts_db.append(_even_cut(cuts[name], header[name]))
    return Msi(_gain_dbi(header, path), _band_mhz(header), _downtilt_deg(header), *cuts_db)


def _number(digits: str) -> float:
    return float(digits.replace(",", "."))


def _sections(text: str) -> tuple[dict[str, str], dict[str, list[tuple[float, float]]]]:
    """What follows each keyword, and each cut's (angle, attenuation) rows."""
    if text.count("\n") > _MAX_LINES:
        raise InputError(f"has more than {_MAX_LINES:,} lines: give one antenna's MSI file.")
    header: dict[str, str] = {}
    cuts: dict[str, list[tuple[float, float]]] = {}
    rows = None
    for number, whole in enumerate(text.replace("−", "-").split("\n"), 1):
        line = whole.strip()[:_MAX_LINE]
        if keyword := _KEYWORD.fullmatch(line):
            key = keyword[1].upper()
            if key in cuts:
                raise InputError(f"line {number} starts a second {key}: keep one pattern a file.")
            if key in _CUTS and not keyword[2][:1].isalpha():
                rows = cuts[key] = []
                header[key] = keyword[2]
            elif key == "COMMENT":
                header[key] = f"{header.get(key, '')[:_MAX_LINE]} {keyword[2]}"
            else:
                header.setdefault(key, keyword[2])
        elif rows is not None and line and not line.startswith(("#", "//")):
            if not (row := _ROW.fullmatch(line) or _COMMA_ROW.fullmatch(line)):
                raise InputError(
                    f"line {number} is {line[:40]!r}: give an angle and an attenuation in dB."
                )
            rows.append((_number(row[1]), _number(row[2])))
    return header, cuts


def _even_cut(rows: list[tuple[float, float]], count: str) -> list[float]:
    """The rows on the coarsest grid that holds all their angles."""
    if not rows:
        raise InputError("has no rows: give an angle and an attenuation in dB on each line.")
    angles_deg, cut_db = np.array(rows).T
    if not (np.abs(angles_deg) <= 360).all():
        raise InputError("an angle lies beyond 360°: give the angle first on each line.")
    if cut_db.max() <= 1 and cut_db.min() < -1:  # some writers give gains below the peak
        cut_db = -cut_db
    low_db, high_db = ATTENUATION_BOUNDS_DB
    if cut_db.min() < low_db or cut_db.min() > 30 or not np.isfinite(cut_db).all():
        raise InputError(
            f"its values run from {cut_db.min():g} to {cut_db.max():g}: "
            "give attenuations in dB, with 0 at the peak."
        )
    angles_deg, first = np.unique(angles_deg.round(6) % 360, return_index=True)
    if len(rows) > len(first) + 1:  # 0° may return as 360°
        raise InputError("several angles come twice: keep one row for each.")
    steps_deg = np.diff(angles_deg, append=angles_deg[0] + 360)
    widest = steps_deg.argmax()
    # Some files say 360 whatever their step, so only a gap proves that rows were lost.
    short = count.isdecimal() and len(rows) < int(count)
    if steps_deg[widest] > min(_WIDEST_STEP_DEG, 2.5 * np.median(steps_deg) if short else 360):
        raise InputError(
            f"has no rows for {steps_deg[widest]:g}° after {angles_deg[widest]:g}°: "
            "give the whole circle. Was the file cut short?"
        )
    turns = angles_deg / 360
    size = next((n for n in _GRIDS if np.allclose(turns * n, np.rint(turns * n), 0)), MAX_ROWS)
    even_db = np.interp(np.arange(size) / size, turns, cut_db[first].clip(max=high_db), period=1)
    return (even_db.round(3) + 0.0).tolist()


def _gain_dbi(header: dict[str, str], path: Path) -> float:
    given = header.get("GAIN", "").lower()
    value = re.fullmatch(rf"(?:\(?db[id]\)?[\s:=]*)?({_NUMBER})[\s;,(\[]*(?:db[idc]*\b.*)?", given)
    if not value:
        found = f"GAIN is {given[:40]!r}" if given else "has no GAIN"
        raise InputError(f"{found}: give the peak gain in a line such as GAIN 17.5 dBi.")
    gain = check_number("GAIN", _number(value[1]), -30, 55)
    if unit := re.search("db[id]", given):
        return round(gain + _DIPOLE_DBI * (unit[0] == "dbd"), 6)
    warn(
        f"{path}: GAIN names no unit, so {gain:g} is read as dBd, the format's default, which is "
        f"{gain + _DIPOLE_DBI:g} dBi: add dBd or dBi to that line."
    )
    return round(gain + _DIPOLE_DBI, 6)


def _band_mhz(header: dict[str, str]) -> tuple[float, float] | None:
    given = header.get("FREQUENCY", "").lower()
    values = [_number(digits) for digits in re.findall(_DIGITS, given)]
    if not values:
        return None
    in_ghz = "ghz" in given or ("mhz" not in given and max(values) < 30)
    low, high = (value * (1000 if in_ghz else 1) for value in (min(values), max(values)))
    return (
        (low, high) if FREQUENCY_BOUNDS_MHZ[0] <= low <= high <= FREQUENCY_BOUNDS_MHZ[1] else None
    )


def _downtilt_deg(header: dict[str, str]) -> float | None:
    for key in ("ELECTRICAL_TILT", "TILT"):
        if value := re.search(_NUMBER, header.get(key, "")):
            return _number(value[0])
    # Else as in "04T", "T4" or "4 degree downtilt".
    words = f"{header.get('NAME', '')} {header.get('COMMENT', '')}".lower().replace("_", " ")
    hint = re.search(r"\b(\d\d?)d?t\b|\bt(\d\d?)\b|\b(\d\d?) ?(?:°|deg[a-z]*)? ?down", words)
    return float(hint[1] or hint[2] or hint[3]) if hint else None
