"""`uav-corridor init`."""

import argparse
import math
import shlex
from itertools import pairwise
from pathlib import Path

from uav_corridor_benchmarks.planner.drafting import draft_scenario
from uav_corridor_env import InputError, Scenario
from uav_corridor_env.files.tables.problems import TO_FILL_IN
from uav_corridor_env.files.tables.sheets import keeping_workbooks
from uav_corridor_env.files.writing import check_writable, in_the_way, write_atomically
from uav_corridor_env.scenario import Area, Corridor, Route, Sky
from uav_corridor_env.scenario.corridors import polygon_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cells", metavar="CELLS", type=Path, help="a cell table: CSV or .xlsx")
    parser.add_argument(
        "--route",
        metavar="FILE",
        type=Path,
        action="append",
        default=[],
        help="a flight plan, track or map; repeat it for several (default: the whole sky)",
    )
    parser.add_argument("--sheet", metavar="NAME", help="if a workbook has several cell tables")
    parser.add_argument(
        "--out", metavar="FILE.toml", type=Path, required=True, help="the scenario, a new file"
    )
    parser.epilog = (
        "A bare tilt that is positive is taken for a downtilt. Tilts count tenths of a degree if "
        "all are whole and the median of those that are not 0 is 20 or more; a second tilt column "
        "then does too if it has multiples of 5, and one reaches 10. A power without a unit is in "
        "watts if one is above 55, or if all are multiples of 10, or of 5 with one below 30. A "
        "reference signal's power is taken if there is no other. A map's grid is taken for the "
        "route's UTM zone, if that puts the cells near it. The band with most cells near the "
        "routes is kept. A large network is cut at 1 km from them, or further to reach three "
        "sites. What cannot be guessed is written as '?'. Then, and whenever the draft does not "
        "load yet, the exit status is 2."
    )


@keeping_workbooks()  # the table is read to draft the scenario, and again to load it
def run(arguments: argparse.Namespace) -> int:
    out: Path = arguments.out
    _check_free(out)
    if out.suffix.lower() != ".toml":
        raise InputError(f"--out is {out}: a scenario is a TOML file, so end its name in .toml.")
    draft = draft_scenario(arguments.cells, arguments.route, out.parent, arguments.sheet)
    check_writable(out.parent)
    _check_free(out)  # a large table takes a while
    write_atomically(out, draft.text().encode(errors="replace"))
    print(f"Wrote {out}.", *draft.remarks[1:], "\nCheck these:", sep="\n")
    print(*(f"- {check}" for check in draft.checks.values()), sep="\n", flush=True)
    if draft.blanks:
        raise InputError(
            f"{out} is not complete: the files do not show {', '.join(draft.blanks)}. "
            f'Fill in each "{TO_FILL_IN}" in it.'
        )
    try:
        scenario = Scenario.load(out)
    except InputError as error:
        raise InputError(f"the scenario is written, but does not load yet. {error}") from error
    sites = len({cell.site for cell in scenario.cells})
    print("\nUAVs fly in:")
    for number, corridor in enumerate(scenario.corridors, 1):
        print(f"{number}. {corridor.name or 'No name'}: {_describe(corridor)}")
    print(
        f"\nIt loads, with {scenario.n_bs:,} cells on {sites:,} site{'s' * (sites > 1)}. "
        f"{len(scenario.tunable_bs):,} of them may change. Next:\n"
        f"  {shlex.join(['uav-corridor', 'search', '--scenario', str(out)])}"
    )
    return 0


def _describe(corridor: Area | Corridor | Route | Sky) -> str:
    if isinstance(corridor, Sky):
        shape, heights_m = "the sky over the whole network", list(corridor.height_m)
    else:
        heights_m = [height_m for _, _, height_m in corridor.waypoints_m]
        length_m = sum(math.dist(*leg) for leg in pairwise(corridor.waypoints_m))
        if isinstance(corridor, Area):
            shape = f"an area of {polygon_of(corridor).area:,.0f} m²"
        else:
            shape = f"a route {length_m:,.0f} m long and {corridor.width_m:g} m wide"
    ends = dict.fromkeys(f"{end(heights_m):.0f}" for end in (min, max))
    return f"{shape}, at {' to '.join(ends)} m"


def _check_free(out: Path) -> None:
    if out.exists() or out.is_symlink():
        raise in_the_way(out, "exists")
