"""The files that a measurement names."""

import os
from pathlib import Path
from typing import Any

from uav_corridor_env.files.flights.columns import IDENTITIES
from uav_corridor_env.files.flights.counters import read_counters
from uav_corridor_env.files.flights.logs import read_log
from uav_corridor_env.scenario import Scenario
from uav_corridor_env.scenario.measurements import Measurement
from uav_corridor_env.scenario.observations import CellCounters, Flight


def find_measurements(data: dict[str, Any], folder: Path) -> None:
    """Make the paths in a scenario file's [[measurements]] count from its `folder`."""
    if isinstance(entries := data.get("measurements"), dict):
        entries = data["measurements"] = [entries]
    for entry in entries if isinstance(entries, list) else ():
        for key in ("flight", "counters", "config") if isinstance(entry, dict) else ():
            if isinstance(name := entry.get(key), str) and name:
                entry[key] = folder / name


def read_files(
    measurement: Measurement, scenario: Scenario
) -> tuple[Flight | None, CellCounters | None, tuple[str, ...]]:
    """Its flight and its counters, and a note for each that came from a file."""
    flight, counters, notes = measurement.flight, measurement.counters, []
    # A header for the cells may be that of either file.
    shared = [column.name for column in IDENTITIES] if flight and counters else []
    if isinstance(flight, str | os.PathLike):
        flight, note = read_log(
            flight,
            scenario,
            height_m=measurement.height_m,
            ground_altitude_m=measurement.ground_altitude_m,
            columns=measurement.columns,
            shared=shared,
        )
        notes.append(note)
    if isinstance(counters, str | os.PathLike):
        counters, note = read_counters(
            counters, scenario, columns=measurement.columns, shared=shared
        )
        notes.append(note)
    return flight, counters, tuple(notes)
