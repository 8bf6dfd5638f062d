"""The columns of logs and counters, as our own tables and the usual tools head them."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from uav_corridor_env.errors import InputError, unknown_name
from uav_corridor_env.files.tables import columns as c
from uav_corridor_env.files.tables.columns import Column
from uav_corridor_env.files.tables.grid import read_grid
from uav_corridor_env.files.tables.table import Table
from uav_corridor_env.files.tables.vocabulary import fold

Named = Mapping[str, Sequence[str]]  # `Measurement.columns`: the file's headers for our names

_DB = dict.fromkeys(("dbm", "db"), float)
_COUNT = {"none": float}  # as Huawei writes that a counter has no unit

NAME = Column(
    "cell", "cell_name lncel_name lncel eutrancellfdd eutrancelltdd eutrancell nrcell cell name"
)
CELL_ID = Column("cell_id", f"{c.CELL_ID.spellings} localcell_id")
ENODEB_ID = Column("enodeb_id", f"{c.ENODEB_ID.spellings} node")
PCI = Column("pci", f"{c.PCI.spellings} psc_pci physical_cell_identity_lte_pcell unit")
TECHNOLOGY = Column("technology", "network_tech tech net_type rat")
IDENTITIES = (c.SITE, NAME, c.BS, ENODEB_ID, CELL_ID, PCI, c.EARFCN, TECHNOLOGY)

TIME = Column("time_s", "timestamp date_time sys_time measured_at time")
HEIGHT = Column("height_m", "height height_above_ground relative_altitude rel_alt", c.HEIGHT.units)
ALTITUDE = Column("altitude_m", "altitude alt gps_altitude altitude_msl elevation", c.HEIGHT.units)
RSRP = Column("rsrp_dbm", "rsrp ss_rsrp lte_rsrp rsrp_lte_pcell level signal rssi", _DB)
SINR = Column("sinr_db", "sinr ss_sinr rs_sinr rs_snr snr rssnr", _DB)
OF_LOGS = (*IDENTITIES, TIME, c.LAT, c.LON, c.X, c.Y, HEIGHT, ALTITUDE, RSRP, SINR)
# Squashed headers of G-NetTrack's and Nemo's neighbours, without their number.
NEIGHBOURS = {
    RSRP: ("nrxlev", "rsrpltedetected"),
    PCI: ("ncell", "physicalcellidentityltedetected"),
    c.EARFCN: ("narfcn", "channelnumberltedetected"),
    TECHNOLOGY: ("ntech",),
}

USERS = Column(
    "users", "users average_users avg_users mean_users connected_users l_traffic_user_avg", _COUNT
)
RATE = Column(
    "rate_mbps",
    "rate user_rate dl_user_throughput user_dl_throughput user_throughput_dl user_throughput",
    dict.fromkeys(("mbps", "mbits", "kbps", "kbits"), float),
)
USED_BLOCKS = Column("used_prbs", "l_chmeas_prb_dl_used_avg pm_prb_used_dl_dtch", _COUNT)
ALL_BLOCKS = Column("available_prbs", "l_chmeas_prb_dl_avail pm_prb_avail_dl", _COUNT)
OF_COUNTERS = (*IDENTITIES, USERS, c.LOAD, RATE, USED_BLOCKS, ALL_BLOCKS)

HOW_TO_NAME = "under [measurements.columns]"


def open_table(
    path: Path, columns: Sequence[Column], example: str, named: Named, shared: Collection[str] = ()
) -> Table:
    """With the first of each of the `named` headers in place. `shared` keys may be absent here."""
    known = dict.fromkeys(column.name for column in (*OF_LOGS, *OF_COUNTERS))
    for key in named.keys() - known:
        raise unknown_name(f"key {HOW_TO_NAME}", key, known)
    own = [header for headers in named.values() for header in headers]
    grid = read_grid(path, columns, example, own_headers=own or None, may_be_empty=lambda _: True)
    if not grid.rows:
        raise InputError("has no rows below its header: export it again.")
    table = Table(grid, [column for column in columns if column.name not in named])
    if len(table) < len(grid.rows) / 2:  # a few garbled rows are usual in a log
        table.problems.check()
    headers = {k: named[k.name][0] for k in columns if k.name in named}
    present = {k: h for k, h in headers.items() if k.name not in shared or has(table, h)}
    return table.with_headers(found(table, present))


def has(table: Table, header: str) -> bool:
    return fold(header) in map(fold, table.headers)


def found(table: Table, headers: Mapping[Column, str]) -> dict[Column, str]:
    """The `headers` as the table spells them. An empty one stands for no column."""
    spelt = {fold(header): header for header in table.headers}
    for column, header in headers.items():
        if header and not has(table, header):
            raise InputError(
                f"{column.name} {HOW_TO_NAME} names {header!r}, but no column is headed so. "
                + table.listing
            )
    return {k: h if h in table.headers else spelt[fold(h)] for k, h in headers.items() if h}


def missing(table: Table, what: str, *columns: Column) -> InputError:
    keys = " or ".join(column.name for column in columns)
    return InputError(
        f"no column gives {what}: head one {keys}, or name its header {HOW_TO_NAME}, as "
        f'{columns[0].name} = "…". {table.listing}'
    )
