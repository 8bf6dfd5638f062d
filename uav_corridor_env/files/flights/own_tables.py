"""A flight and counters as our own two tables, which read back as the same arrays."""

import math

import numpy as np

from uav_corridor_env.files.cells.configuration_file import inert
from uav_corridor_env.files.geography import Projection
from uav_corridor_env.files.writing import csv_bytes
from uav_corridor_env.scenario import Scenario
from uav_corridor_env.scenario.observations import CellCounters, Flight

_DEGREE_DECIMALS = 9  # 0.1 mm, and positions are read to 1 mm


def flight_csv(flight: Flight, scenario: Scenario) -> bytes:
    """For a flight with a sample a second, which heard only the scenario's cells."""
    position = {"x_m": flight.x_m, "y_m": flight.y_m}
    if (origin_deg := scenario.layout.origin_deg) is not None:
        lat, lon = Projection(origin_deg).all_to_degrees(np.c_[flight.x_m, flight.y_m]).T
        position = {"lat": lat.round(_DEGREE_DECIMALS), "lon": lon.round(_DEGREE_DECIMALS)}
    return _csv(
        {"time_s": flight.sample, **position, "height_m": flight.height_m}
        | _cells(flight.bs, scenario)
        | {"rsrp_dbm": flight.rsrp_dbm, "sinr_db": flight.sinr_db}
    )


def counters_csv(counters: CellCounters, scenario: Scenario) -> bytes:
    values = {"users": counters.users, "load": counters.load, "rate_mbps": counters.rate_mbps}
    return _csv(_cells(np.arange(scenario.n_bs), scenario) | values)


def _cells(bs: np.ndarray, scenario: Scenario) -> dict[str, np.ndarray]:
    names = np.array([inert(cell.name) for cell in scenario.cells])
    return {"bs": bs, "cell": names[bs]} if any(names) else {"bs": bs}


def _csv(columns: dict[str, np.ndarray]) -> bytes:
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    filled = (["" if isinstance(v, float) and math.isnan(v) else v for v in row] for row in rows)
    return csv_bytes([list(columns), *filled], for_excel=True)
