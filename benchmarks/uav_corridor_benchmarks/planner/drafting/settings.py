"""What a cell table does not say: usual equipment, and modest limits and requirements."""

import math
import statistics
from collections.abc import Sequence
from contextlib import suppress

from uav_corridor_benchmarks.planner.drafting.draft import Draft, Section
from uav_corridor_benchmarks.planner.verdict import CONFIDENCE
from uav_corridor_env import Area, Cell, InputError, Radio, Route
from uav_corridor_env.files.cells.tilt_and_power import ROUNDING
from uav_corridor_env.files.tables.columns import ANTENNA, LOAD
from uav_corridor_env.files.tables.table import Table
from uav_corridor_env.scenario.limits import check_height_margin

USUAL_MHZ = 20
_POWER_CUT_DB = 3
_LOWEST_USUAL_DBM = 30
_USUAL_LOAD = 0.5
_USUAL_REACH_DEG = (0, 10)
_HEIGHT_MARGIN_M = 10


def sky(draft: Draft) -> Section:
    why = "no --route was given, so UAVs fly over the whole network."
    draft.checks["sky"] = f"[[corridors]] whole_sky = true: {why}"
    values = {"whole_sky": True, "height_m": [60, 120]}
    return Section(values, {"whole_sky": f"CHECK: {why}"}, ['or instead: route = "mission.plan"'])


def add_radio(draft: Draft, cells: Sequence[Cell], bandwidth: tuple[float, str] | None) -> None:
    if "carrier_ghz" not in draft["radio"]:
        draft.assume("radio", "carrier_ghz", Radio.carrier_ghz, "the table gives no frequency.")
    if bandwidth:
        draft.set("radio", "bandwidth_mhz", bandwidth[0], f"from {bandwidth[1]}")
    else:
        why = "a usual width. It sets the noise and the rates."
        draft.assume("radio", "bandwidth_mhz", USUAL_MHZ, why)
    powers_dbm = [cell.power_dbm for cell in cells if cell.power_dbm is not None]
    free_dbm = [c.power_dbm for c in cells if c.power_dbm is not None and not c.fixed]
    if free_dbm:
        low = max(math.floor(min(free_dbm)) - _POWER_CUT_DB, -30)
        high = max(math.ceil(max(free_dbm) - ROUNDING), low + 1)
        draft.set("radio", "min_power_dbm", low, "this range holds today's powers")
        draft.set("radio", "max_power_dbm", high)
    if powers_dbm and max(powers_dbm) < _LOWEST_USUAL_DBM:
        draft.checks["power"] = (
            f"No power is above {max(powers_dbm):.3g} dBm. It must be a cell's total: not that of "
            "its reference signal, and not watts without a unit."
        )


def add_load(draft: Draft, cells: Sequence[Cell], table: Table) -> None:
    """The load moves the outage more than anything else that is assumed."""
    if loads := [cell.load for cell in cells if cell.load is not None]:
        why = (
            f"the column {table.header(LOAD)!r} gives loads of {min(loads):.0%} to "
            f"{max(loads):.0%}, and a cell without one gets this. Are they the busy hour's?"
        )
        draft.assume("radio", "load", round(statistics.median(loads), 2), why)
    else:
        why = (
            "a guess that decides the outage. Give the share of downlink resource blocks in use "
            "in the busy hour (1 is the worst case), or add a column headed load to the table."
        )
        draft.assume("radio", "load", _USUAL_LOAD, why)


def add_antenna(draft: Draft, table: Table) -> None:
    draft.assume("antenna", "max_gain_dbi", 17, "an idealized panel, without upper side lobes.")
    draft.set("antenna", "horizontal_hpbw_deg", 65)
    draft.set("antenna", "vertical_hpbw_deg", 10)
    column = repr(table.header(ANTENNA)) if ANTENNA in table else "a column headed antenna"
    draft.sections["antenna"].hints += [
        "Side lobes decide what a UAV hears. Replace the three keys by one of these:",
        'pattern = "panel.msi"  # the vendor\'s MSI file, for every cell',
        f'patterns = "antennas"  # a folder, with a file for each name in {column}',
    ]


def add_limits(draft: Draft, cells: Sequence[Cell]) -> None:
    free = sum(not cell.fixed for cell in cells)
    why = "pointing up saves changes, but takes a visit to the mast."
    draft.assume("limits", "tilt_deg", [-15, 20], why)
    draft.set("limits", "tilt_change_deg", [-4, 30], "from today's")
    draft.set("limits", "tilt_step_deg", 1)
    draft.set("limits", "power_change_db", [-_POWER_CUT_DB, 0])
    draft.set("limits", "power_step_db", 1)
    why = "search changes as few as it can"
    draft.set("limits", "max_changed_cells", max(10, math.ceil(free / 3)), why)
    why = "the reach of your antennas' electrical tilt. Beyond it, a rigger moves the bracket."
    draft.assume("limits", "remote_downtilt_deg", _reach_deg(cells), why)
    hint = "max_visits = 2  # the most cells whose bracket may move; 0 allows remote changes only"
    draft.sections["limits"].hints.append(hint)


def _reach_deg(cells: Sequence[Cell]) -> list[int]:
    """The usual one, widened to the electrical tilts that the table has today."""
    electrical_deg = [
        round(-cell.tilt_deg - cell.mechanical_downtilt_deg, 6)
        for cell in cells
        if cell.mechanical_downtilt_deg is not None
    ]
    credible_deg = [*_USUAL_REACH_DEG, *(each for each in electrical_deg if -10 <= each <= 20)]
    return [math.floor(min(credible_deg)), math.ceil(max(credible_deg))]


def add_requirements(draft: Draft, routes: Sequence[Area | Route]) -> None:
    draft.assume("requirements", "max_uav_outage", 0.05, "the share of each route without service.")
    draft.set("requirements", "max_stretch_outage", 0.2, "on any 100 m of a route, climbs included")
    with suppress(InputError):  # at the model's lowest or highest, there is no room for a margin
        check_height_margin(_HEIGHT_MARGIN_M, routes)
        why = "both also hold this far above and below"
        draft.set("requirements", "height_margin_m", _HEIGHT_MARGIN_M, why)
    draft.set("requirements", "max_ground_rate_loss", 0.1, "of the median and the 5th percentile")
    why = "of the median, in the area that any one cell serves today"
    draft.set("requirements", "max_cell_rate_loss", 0.3, why)
    why = "the chance that all of these hold on the real network"
    draft.set("requirements", "confidence", CONFIDENCE, why)
