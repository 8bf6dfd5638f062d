"""The columns of cell tables and configurations, and the ways in which people head them."""

import difflib
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

Units = Mapping[str, Callable[[float], float]]


def _watts_to_dbm(watts: float) -> float:
    return 10 * math.log10(watts) + 30 if watts > 0 else -math.inf


_LENGTH: Units = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), float),
    **dict.fromkeys(("ft", "feet"), lambda feet: feet * 0.3048),
    "km": lambda km: km * 1000,
}
_ANGLE: Units = dict.fromkeys(("deg", "degs", "degree", "degrees"), float)
_POWER: Units = {
    "dbm": float,
    "dbw": lambda dbw: dbw + 30,
    **dict.fromkeys(("w", "watt", "watts"), _watts_to_dbm),
}
TENTHS = "tenths"
_FILLERS = {"agl", "wgs84", "decimal", "dd", "in"}


def squash(header: object) -> str:
    """Lower-case letters and digits alone: "Height AGL (m)" becomes "heightm"."""
    plain = unicodedata.normalize("NFKD", str(header).replace("º", "")).lower()
    return "".join(word for word in re.findall("[a-z0-9]+", plain) if word not in _FILLERS)


@dataclass(frozen=True, eq=False)
class Column:
    """`spellings` go from the most to the least specific, and each may end in one of `units`.

    Stored scenarios depend on them, so they never change: new words go into `vocabulary`.
    """

    name: str
    spellings: str
    units: Units = field(default_factory=dict)

    @cached_property
    def headers(self) -> dict[str, tuple[int, str]]:
        """The rank and unit of each squashed header. Where several are present, the lowest wins."""
        forms = [(stem, unit) for stem in self.spellings.split() for unit in [*self.units, ""]]
        known = {squash(stem) + unit: (rank, unit) for rank, (stem, unit) in enumerate(forms)}
        return known | {squash(self.name): (-1, next(iter(self.units), ""))}

    def takes(self, unit: str) -> bool:
        return unit in self.units or (unit == "mw" and "w" in self.units)

    def convert(self, number: float, unit: str) -> float:
        """`number` in metres, degrees or dBm."""
        return _watts_to_dbm(number / 1000) if unit == "mw" else self.units.get(unit, float)(number)

    def lookalike(self, headers: Iterable[str]) -> str | None:
        """The first of `headers` that seems to be this column, mistyped."""
        for header in headers:
            typed = squash(header)
            rivals = [known for known in self.headers if known[0] == typed[:1] and len(known) > 3]
            swapped = any(sorted(typed) == sorted(known) for known in rivals)
            if swapped or difflib.get_close_matches(typed, rivals, cutoff=0.84):
                return header
        return None


def _tilt_part(*words: str) -> str:
    return " ".join(f"{word}_downtilt {word}_tilt downtilt_{word} tilt_{word}" for word in words)


BS = Column("bs", "bs bs_index bs_id bs_no bs_number base_station")
SITE = Column(
    "site",
    "site site_id site_name site_code site_no site_number "
    "enodeb enodeb_id enodeb_name enb enb_id gnodeb gnodeb_id gnb gnb_id station tower mast",
)
NAME = Column("cell", "cell_name cell cell_id sector_name sector sector_id transmitter name")
X = Column("x_m", "x easting east pos_x x_pos x_coord utm_x utm_easting", _LENGTH)
Y = Column("y_m", "y northing north pos_y y_pos y_coord utm_y utm_northing", _LENGTH)
LAT = Column("lat", "lat latitude site_lat site_latitude", {**_ANGLE, "n": float, "degn": float})
LON = Column(
    "lon",
    "lon longitude long lng site_lon site_long site_longitude",
    {**_ANGLE, "e": float, "dege": float},
)
HEIGHT = Column("height_m", "antenna_height ant_height bs_height height hgt h", _LENGTH)
AZIMUTH = Column(
    "azimuth_deg",
    "azimuth antenna_azimuth ant_azimuth azimut azim azi az bearing direction orientation",
    _ANGLE,
)
TILT = Column("tilt_deg", "total_tilt tilt antenna_tilt", _ANGLE)
DOWNTILT = Column("downtilt_deg", "total_downtilt downtilt antenna_downtilt", _ANGLE)
UPTILT = Column("uptilt_deg", "uptilt", _ANGLE)
MECHANICAL = Column(
    "mechanical_downtilt_deg", _tilt_part("mechanical", "mech", "m") + " mdt", _ANGLE
)
ELECTRICAL = Column(
    "electrical_downtilt_deg",
    _tilt_part("electrical", "electric", "elec", "el", "e") + " edt ret",
    _ANGLE,
)
POWER = Column(
    "power_dbm",
    "tx_power transmit_power power tx_pwr pwr ptx output_power total_power max_tx_power max_power",
    _POWER,
)
FIXED = Column("fixed", "fixed is_fixed locked frozen")
ANTENNA = Column("antenna", "antenna_pattern pattern antenna_model antenna_type antenna")
MIN_TILT = Column("min_tilt_deg", "min_tilt tilt_min minimum_tilt", _ANGLE)
MAX_TILT = Column("max_tilt_deg", "max_tilt tilt_max maximum_tilt", _ANGLE)
MIN_DOWNTILT = Column("min_downtilt_deg", "min_downtilt downtilt_min minimum_downtilt", _ANGLE)
MAX_DOWNTILT = Column("max_downtilt_deg", "max_downtilt downtilt_max maximum_downtilt", _ANGLE)
CELL_ID = Column(
    "cell_id",
    "cell_id cell_identity cid ci local_cell_id lcr_id eci nci ecgi ncgi cgi sector_id cell_code",
)
ENODEB_ID = Column(
    "enodeb_id", "enodeb_id enb_id gnodeb_id gnb_id lnbts_id node_id enodeb enb gnodeb gnb"
)
PCI = Column(
    "pci",
    "pci physical_cell_id physical_cell_identity physical_layer_cell_id phys_cell_id phy_cell_id "
    "nr_pci lte_pci psc",
)
EARFCN = Column(
    "earfcn",
    "dl_earfcn earfcn_dl downlink_earfcn earfcn ssb_arfcn arfcn_ssb nr_arfcn nr_arfcn_dl "
    "dl_nr_arfcn dl_arfcn arfcn_dl arfcn",
)
_LOADS = (
    "load cell_load traffic_load prb_load busy_hour_load load_factor "
    "prb_utilization prb_utilisation prb_util prb_usage"
)
LOAD = Column(
    "load",
    " ".join(
        form.format(stem)
        for stem in _LOADS.split()
        for form in ("dl_{}", "{}_dl", "downlink_{}", "{}")
    ),
    dict.fromkeys(("percent", "pct"), float),
)

# These take no part in finding the header row or the other columns, and may share one of theirs.
EXTRAS = (CELL_ID, ENODEB_ID, PCI, EARFCN, LOAD)
TILT_LIMITS = (MIN_TILT, MAX_TILT, MIN_DOWNTILT, MAX_DOWNTILT)
TOTALS, PARTS = (TILT, DOWNTILT, UPTILT), (MECHANICAL, ELECTRICAL)
TILTS = (*TOTALS, *PARTS)
# The keys and values of layout.defaults that are proposed: a usual macro cell's.
USUAL = {
    HEIGHT: (HEIGHT.name, 30),
    POWER: (POWER.name, 46),
    **dict.fromkeys(TILTS, (DOWNTILT.name, 6)),
}


def tenths_key(tilt: Column) -> str:
    """Our name for a column of `TILTS` that counts tenths of a degree."""
    return tilt.name.removesuffix("deg") + TENTHS


def _spelt_in(headers: Iterable[object]) -> set[Column]:
    squashed = set(map(squash, headers))
    columns = (SITE, X, Y, LAT, LON, HEIGHT, AZIMUTH, POWER, *TILTS)
    return {column for column in columns if not squashed.isdisjoint(column.headers)}


def names_a_cell_table(headers: Iterable[object]) -> bool:
    """Whether every column that a cell needs is among `headers`, in a known spelling."""
    spelt = _spelt_in(headers)
    return spelt >= {SITE, HEIGHT, AZIMUTH} and (spelt >= {X, Y} or spelt >= {LAT, LON})


def needs_no_guess(headers: list[str]) -> bool:
    """Whether they name a cell table, and none is nearly the tilt or the power that it lacks."""
    spelt = _spelt_in(headers)
    lacking = {POWER}
    if not spelt.intersection(TILTS):
        lacking |= {TILT, DOWNTILT}
    elif not spelt & {DOWNTILT, UPTILT} and spelt & {MECHANICAL, ELECTRICAL}:
        lacking |= {MECHANICAL, ELECTRICAL} if "tiltdeg" not in map(squash, headers) else set()
    unknown = [header for header in headers if not _spelt_in([header])]
    return names_a_cell_table(headers) and not any(k.lookalike(unknown) for k in lacking - spelt)
