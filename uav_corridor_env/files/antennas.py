"""Vendors' pattern files: one for every cell, or a folder from which each cell names its own."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from uav_corridor_env.errors import InputError, located, warn
from uav_corridor_env.files.msi import read_msi
from uav_corridor_env.scenario import Antenna, Cell, Pattern
from uav_corridor_env.scenario.antenna import pattern_names
from uav_corridor_env.scenario.fields import text

_FAR_RATIO = 1.25  # between frequencies
_IDEALIZED_KEYS = ("max_gain_dbi", "horizontal_hpbw_deg", "vertical_hpbw_deg", "elements")


def load_pattern(path: str | os.PathLike[str], *, carrier_ghz: float | None = None) -> Pattern:
    """Read an MSI (Planet) file. With `carrier_ghz`, warn if it was measured in another band."""
    path = Path(path)
    with located(path):
        file = read_msi(path)
        pattern = Pattern(
            name=path.name,
            max_gain_dbi=file.gain_dbi,
            frequency_mhz=sum(file.band_mhz) / 2 if file.band_mhz else None,
            horizontal_db=tuple(file.horizontal_db),
            vertical_db=tuple(file.vertical_db),
        )
    if file.band_mhz and carrier_ghz:
        low, high = file.band_mhz
        if not low / _FAR_RATIO <= 1000 * carrier_ghz <= high * _FAR_RATIO:
            warn(
                f"{path}: the pattern is for {pattern.frequency_mhz:g} MHz, and the carrier is at "
                f"{1000 * carrier_ghz:g} MHz: use that band's file, or correct radio.carrier_ghz."
            )
    if pattern.tilt_deg > 0 and (file.downtilt_deg or 0) > 0:
        warn(
            f"{path}: the header says {file.downtilt_deg:g}° down, but the main lobe points "
            f"{pattern.tilt_deg:g}° up, so upper and lower side lobes may be swapped: check that "
            "vertical angles grow downward."
        )
    return pattern


def take_pattern_paths(section: object) -> dict[str, str]:
    """Remove the keys that name a file or a folder from [antenna], and return them."""
    if not isinstance(section, dict):
        return {}
    with located("antenna"):
        paths = {
            key: text(key, section.pop(key))
            for key in ("pattern", "patterns")
            if key in section and not isinstance(section[key], dict | list)
        }
        if len(paths) > 1:
            raise InputError("both pattern and patterns are set: delete one.")
        for key, path in paths.items():
            if not path:
                raise InputError(f"{key} is empty: give a path, or delete it.")
    return paths


def with_patterns(
    antenna: Antenna, paths: dict[str, str], folder: Path, cells: Sequence[Cell], carrier_ghz: float
) -> Antenna:
    """`antenna` with the patterns that `paths` lead to from `folder`."""
    ((key, name),) = paths.items()
    path = folder / name
    for unused in _IDEALIZED_KEYS:
        if getattr(antenna, unused) != getattr(Antenna(), unused):
            warn(f"antenna.{unused} has no effect beside antenna.{key}: delete it.")
    if key == "pattern":
        if os.path.isdir(path):  # Path.is_dir raises for some names
            raise InputError(f"{path} is a folder: name a file, or set antenna.patterns instead.")
        return replace(antenna, pattern=load_pattern(path, carrier_ghz=carrier_ghz))
    with located(path):
        # A cell's name only picks from the folder's listing, so it can lead nowhere else.
        names = sorted(set(pattern_names(cells, _file_names(path))))
    patterns = tuple(load_pattern(path / name, carrier_ghz=carrier_ghz) for name in names)
    return replace(antenna, patterns=patterns)


def _file_names(folder: Path) -> list[str]:
    try:
        names = [path.name for path in folder.iterdir() if path.is_file()]
    except (OSError, ValueError) as error:
        raise InputError(
            "is no folder that can be read: check the path, or set antenna.pattern for one file."
        ) from error
    if not names:
        raise InputError("holds no files: put the antennas' MSI files straight into it.")
    return names
