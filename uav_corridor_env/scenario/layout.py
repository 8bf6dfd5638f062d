"""Where the cells stand: on a hexagonal grid, or as a table lists them."""

from dataclasses import dataclass

from uav_corridor_env.errors import check_flag
from uav_corridor_env.scenario import hex_grid
from uav_corridor_env.scenario.bounds import BASELINE_TILT_DEG, MAX_CELLS, TILT_BOUNDS_DEG
from uav_corridor_env.scenario.corridors import coordinate
from uav_corridor_env.scenario.fields import (
    Checked,
    checked,
    instance,
    integer,
    number,
    row,
    sequence,
    text,
)
from uav_corridor_env.scenario.radio import load_share, power

_bs_height = number(10, 150, "the BS heights that the urban macro model covers")
_azimuth = number(-360, 360, "a compass bearing, clockwise from north")


@dataclass(frozen=True, kw_only=True)
class Cell(Checked):
    """One base station (BS). `tilt_deg` and `power_dbm` are today's; None is full power.

    `min_tilt_deg` and `max_tilt_deg` narrow a scenario's limits, and count only if it has any.
    `mechanical_downtilt_deg` is the part of the tilt that is set at the mast, if that is known.
    It counts only with `Limits.remote_downtilt_deg`. `antenna` names one of the scenario's
    patterns. A `load` of None is the radio's. `cell_id` (the table's own, as written),
    `enodeb_id`, `pci` and `earfcn` only name the cell.
    """

    site: str = checked(text)
    x_m: float = checked(coordinate)
    y_m: float = checked(coordinate)
    height_m: float = checked(_bs_height)
    azimuth_deg: float = checked(_azimuth)
    tilt_deg: float = checked(number(*TILT_BOUNDS_DEG), BASELINE_TILT_DEG)
    power_dbm: float | None = checked(power, None)
    fixed: bool = checked(check_flag, False)
    name: str = checked(text, "")
    min_tilt_deg: float | None = checked(number(*TILT_BOUNDS_DEG), None)
    max_tilt_deg: float | None = checked(number(*TILT_BOUNDS_DEG), None)
    antenna: str | None = checked(text, None)
    mechanical_downtilt_deg: float | None = checked(number(-180, 180), None, remark=True)
    cell_id: str | None = checked(text, None, remark=True)
    enodeb_id: int | None = checked(integer(0, 2**32 - 1), None, remark=True)  # or a gNodeB's
    pci: int | None = checked(integer(0, 1007), None, remark=True)
    earfcn: int | None = checked(integer(0, 3_279_165), None, remark=True)  # or an NR-ARFCN
    load: float | None = checked(load_share, None)


def check_field(name: str, value: float) -> float:
    """Raise `InputError` unless a `Cell` may have this `value`."""
    return float(Cell.__dataclass_fields__[name].metadata["check"](name, value))


def describe(bs: int, cell: Cell) -> str:
    """A BS as a message names it."""
    return f"BS {bs} (site {cell.site}" + (f", cell {cell.name})" if cell.name else ")")


@dataclass(frozen=True, kw_only=True)
class Layout(Checked):
    """A wrapped hexagonal grid or, if `cells` is given, those cells without wrap-around.

    With `cells`, ground users reach `margin_m` beyond the outermost sites (by default half the
    usual site spacing), and `origin_deg` is the (latitude, longitude) of x = y = 0, if known.
    """

    isd_m: float = checked(number(100, 10_000), 500.0)
    rings: int = checked(integer(0, 57), 2)
    bs_height_m: float = checked(_bs_height, 25.0)
    azimuths_deg: tuple[float, ...] = checked(sequence(_azimuth, 1, 36), (60.0, 180.0, 300.0))
    cells: tuple[Cell, ...] | None = checked(sequence(instance(Cell), 1, MAX_CELLS), None)
    margin_m: float | None = checked(number(50, 5000), None)
    origin_deg: tuple[float, float] | None = checked(
        row(latitude=number(-90, 90), longitude=number(-180, 180)), None
    )


def cells_of(layout: Layout) -> tuple[Cell, ...]:
    """Every BS, in the order of a configuration's entries."""
    return layout.cells or tuple(
        Cell(site=str(site), x_m=x, y_m=y, height_m=layout.bs_height_m, azimuth_deg=azimuth)
        for site, (x, y) in enumerate(hex_grid.sites_m(layout.rings, layout.isd_m))
        for azimuth in layout.azimuths_deg
    )
