"""What configurations and work orders share: rows that each stand for a BS of a scenario."""

from uav_corridor_env.errors import InputError, check_integer, located
from uav_corridor_env.files.cells.tilt_and_power import ROUNDING, allowed_power_dbm
from uav_corridor_env.files.tables.columns import Column
from uav_corridor_env.files.tables.table import Table
from uav_corridor_env.scenario import Scenario
from uav_corridor_env.scenario.bounds import MAX_CELLS


def numbered(table: Table, column: Column, scenario: Scenario | None) -> list[int]:
    numbers = table.numbers(column)
    table.problems.check()
    count = len(numbers) if scenario is None else scenario.n_bs
    if sorted(numbers) == list(range(1, count + 1)):
        raise InputError(
            f"BS 0 is missing, and {table.header(column)} runs from 1 to {count}: "
            "BSs count from 0, so subtract 1 from each, or add the missing row."
        )
    last = MAX_CELLS - 1 if scenario is None else count - 1
    indices = []
    for row, number in zip(table.row_numbers, numbers, strict=True):
        with located(f"row {row}"):
            whole = int(number) if number % 1 == 0 else number
            indices.append(check_integer(table.header(column), whole, 0, last))
    return indices


def label(name: str) -> str:
    """What is left of a name after `inert` and a spreadsheet, which turns 007 into 7."""
    plain = " ".join(name.replace("'", "").split()).casefold()
    try:
        return repr(float(plain))
    except ValueError:
        return plain


def check_no_repeats(table: Table, indices: list[int]) -> None:
    rows: dict[int, int] = {}
    for row, bs in zip(table.row_numbers, indices, strict=True):
        if rows.setdefault(bs, row) != row:
            raise InputError(f"row {row} repeats BS {bs}, from row {rows[bs]}: keep one row a BS.")


def allowed(scenario: Scenario, bs: int, tilt_deg: float, power_dbm: float) -> tuple[float, float]:
    if scenario.cells[bs].fixed:
        today = scenario.baseline.tilt_deg[bs], scenario.baseline.power_dbm[bs]
        if max(abs(tilt_deg - today[0]), abs(power_dbm - today[1])) > ROUNDING:
            raise InputError(
                f"the cell is fixed at a tilt of {today[0]:g}° and {today[1]:g} dBm: "
                "give those values, or free it in the cell table."
            )
        return today
    return tilt_deg, allowed_power_dbm(power_dbm, scenario.power_bounds_dbm)
