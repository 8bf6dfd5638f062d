"""runs.csv and checkpoints.csv: the two tables from which a whole report can be made."""

import csv
import json
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from uav_corridor_benchmarks.harness.records import store
from uav_corridor_benchmarks.harness.records.archive import DamagedRecordError, read_header
from uav_corridor_benchmarks.harness.records.merging import Pool
from uav_corridor_benchmarks.harness.records.rows import COLUMNS, OPTIONAL_COLUMNS, Contest, Row
from uav_corridor_benchmarks.harness.records.run import Run
from uav_corridor_benchmarks.tasks.digests.fingerprints import Fingerprint
from uav_corridor_env import InputError
from uav_corridor_env.files.writing import csv_bytes, write_atomically

FORMAT_VERSION = 1
RUNS, CHECKPOINTS = "runs.csv", "checkpoints.csv"

_CHECKPOINT_COLUMNS = {
    name: COLUMNS[name] for name in ("task", "task_version", "budget", "agent", "seed")
} | {"evaluations": int, "score": float}
# An apostrophe keeps a spreadsheet from running a formula. Some start a cell at each semicolon.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
_FORMULA = re.compile(_CELL_START + r"""(?=[\s"]*[-=+@]|')""")
_APOSTROPHE = re.compile(_CELL_START + "'")
_CURE = "Restore the table, or move it away if the folder also has the runs' records."


def write_tables(runs: Iterable[Run], out: store.Folder) -> None:
    """Write both tables to the folder `out`. Other runs that its tables hold stay in them.

    If other commands may be writing there, hold `store.locked(out)`.
    """
    write_rows(pool_of(runs, Path(out)).rows, Path(out))


def row_of(run: Run, folder: Path) -> Row:
    """With the digest and the fingerprints, if the run's record is in `folder`."""
    with suppress(FileNotFoundError, NotADirectoryError, DamagedRecordError):
        header = read_header(store.record_path(folder, run))
        return Row.of(run, header.agent_digest or "", header.fingerprints)
    return Row.of(run)


def pool_of(runs: Iterable[Run], folder: Path) -> Pool:
    """`runs`, and whatever else the tables in `folder` hold."""
    pool, origin = Pool(), folder.resolve().name
    pool.add([row_of(run, folder) for run in runs], origin)
    conflicts = len(pool.notes)
    pool.add(read_rows(folder, skip=lambda row: pool.supersedes(row, origin)), "earlier")
    if len(pool.notes) > conflicts:
        pool.notes[-1] += f" Only {RUNS} still has them: to drop them, delete their rows there."
    return pool


def write_rows(rows: Sequence[Row], out: Path) -> None:
    """Replace both tables with `rows`."""
    if (out / CHECKPOINTS).exists():  # refuse a file of that name that is someone else's
        next(_read(out / CHECKPOINTS, _CHECKPOINT_COLUMNS), None)
    rows = sorted(rows, key=lambda row: row.key)
    points = ([*row.contest, row.agent, row.seed, *at] for row in rows for at in row.checkpoints)
    # Checkpoints first: if cut off in between, those without a run do no harm.
    write_atomically(out / CHECKPOINTS, _csv([_CHECKPOINT_COLUMNS, *points]))
    write_atomically(out / RUNS, runs_csv(rows))


def runs_csv(rows: Sequence[Row], *first_columns: str) -> bytes:
    names = [*first_columns, *COLUMNS, "normalized_score"]
    runs = ([*(_as_cell(getattr(row, name)) for name in names), FORMAT_VERSION] for row in rows)
    return _csv([[*names, "format_version"], *runs])


def _as_cell(value: object) -> object:
    if isinstance(value, dict):
        return json.dumps(value) if value else ""
    return int(value) if isinstance(value, bool) else value


def read_rows(folder: Path, skip: Callable[[Row], bool] = lambda _: False) -> list[Row]:
    """The runs in the tables of `folder`, if it has any."""
    if not (folder / RUNS).exists():
        return []
    rows = [Row(**cells) for cells in _read(folder / RUNS, COLUMNS)]
    rows = [row for row in rows if not skip(row)]
    points: dict[object, dict[int, float]] = defaultdict(dict)
    if rows and (folder / CHECKPOINTS).exists():
        for cells in _read(folder / CHECKPOINTS, _CHECKPOINT_COLUMNS):
            *contest, agent, seed, evaluations, score = cells.values()
            points[Contest(*contest), agent, seed][evaluations] = score
    first: dict[object, Row] = {}
    for row in rows:
        run = f"the run of {row.agent} on {row.task} with seed {row.seed}"
        if row.status not in ("ok", "failed") or row.ok == (row.score is None):
            raise InputError(f"{folder / RUNS}: the status and score of {run} disagree. {_CURE}")
        if not first.setdefault(row.key, row).repeats(row):
            raise InputError(
                f"{folder / RUNS} holds {run} twice, with other results. Keep each table in "
                "a folder of its own, and merge them with `uav-corridor report DIR DIR`."
            )
        if row.ok and row.budget not in points[row.key]:
            raise InputError(
                f"{folder / CHECKPOINTS} lacks {run}. Put the {CHECKPOINTS} that was written "
                f"with {RUNS} beside it."
            )
    return [replace(row, checkpoints=tuple(sorted(points[row.key].items()))) for row in rows]


def _csv(lines: Iterable[Iterable[object]]) -> bytes:
    rows = ([_FORMULA.sub("'", c) if isinstance(c, str) else c for c in line] for line in lines)
    return csv_bytes(rows)


def _read(path: Path, columns: dict[str, Any]) -> Iterator[dict[str, Any]]:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            reader = csv.DictReader(file)
            if reader.fieldnames and "task" not in reader.fieldnames:
                raise InputError(f"{path} is no table of uav-corridor's, with commas. {_CURE}")
            for line in reader:
                where = f"{path}, line {reader.line_num}"
                version = line.get("format_version") or ""
                if version.isdecimal() and int(version) > FORMAT_VERSION:
                    raise InputError(
                        f"{path} has format version {version}, and this release reads up to "
                        f"{FORMAT_VERSION}: upgrade uav-corridor."
                    )
                if cut := [name for name, text in line.items() if text is None]:
                    raise InputError(f"{where}: the column {cut[0]} is missing. {_CURE}")
                given = (name for name in columns if name not in OPTIONAL_COLUMNS or line.get(name))
                yield {name: _cell(line, name, columns[name], where) for name in given}
    except (UnicodeDecodeError, csv.Error) as error:
        raise InputError(f"{path} is no CSV file in UTF-8 ({error}). {_CURE}") from error


def _cell(line: dict[str, str | None], name: str, kind: Any, where: str) -> object:
    text = line.get(name)
    if text is None:
        raise InputError(f"{where}: the column {name} is missing. {_CURE}")
    if kind is str:
        return _APOSTROPHE.sub("", text)
    if kind == Fingerprint:
        with suppress(ValueError, AttributeError):
            return {key: str(digest) for key, digest in json.loads(text).items()}
        raise InputError(f"{where}: {name} is {text!r}, not a JSON object. {_CURE}")
    optional = get_args(kind)
    if optional and not text:
        return None
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    whole = int in (kind, *optional)
    if not math.isfinite(number) or (whole and not number.is_integer()):
        wanted = "a whole number" if whole else "a number"
        raise InputError(f"{where}: {name} is {text!r}, not {wanted}. {_CURE}")
    if whole:
        return int(text) if text.isdecimal() else int(number)  # a seed may exceed a float's digits
    return number
