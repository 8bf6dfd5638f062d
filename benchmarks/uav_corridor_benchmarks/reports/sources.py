"""Where a report's runs come from: folders of records or of tables, and the published results."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from uav_corridor_benchmarks.harness.plugins.syntax import split_list
from uav_corridor_benchmarks.harness.records import Row, store, tables
from uav_corridor_benchmarks.harness.records.merging import Pool
from uav_corridor_env import InputError
from uav_corridor_env.errors import unknown_name

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the published tables; a checkout has them in results/.
PUBLISHED_ROOTS = (_PACKAGE / "published", _PACKAGE.parents[1] / "results")
_TRACKS = ("operator", "leaderboard", "long-budget", "fresh")


def read_folders(folders: Sequence[Path]) -> Pool:
    """Every run in `folders`. In a conflict, the earlier folder keeps the agent's name."""
    if not folders:
        raise InputError("there is nothing to report on: name a folder of runs.")
    merged = Pool()
    for folder in dict.fromkeys(folders):
        pool = tables.pool_of(store.load_runs(folder), folder)
        if not pool.rows:
            inner = {path.parent for path in folder.glob(f"*/{tables.RUNS}")}
            hint = f", such as {min(inner)}" if inner else ""
            raise InputError(
                f"{folder} holds no records and no {tables.RUNS} with a run: give the --out "
                f"folder of `uav-corridor bench`{hint}."
            )
        merged.notes += pool.notes
        merged.add(pool.rows, folder.resolve().name)
    return merged


def check_nothing_is_lost(rows: Sequence[Row], out: Path) -> None:
    """Refuse to replace tables in `out` that hold a run which `rows` lack."""
    by_seed = defaultdict(list)
    for row in rows:
        by_seed[row.contest, row.seed].append(row)

    def kept(old: Row) -> bool:
        # A failure may give way to the run that redid it, whatever it was renamed to.
        heirs = () if old.ok else (old.agent, old.agent.rpartition(" (")[0])
        return any(new.repeats(old) or new.agent in heirs for new in by_seed[old.contest, old.seed])

    if lost := tables.read_rows(out, skip=kept):
        raise InputError(
            f"{out / tables.RUNS} holds runs that the folders given do not ({len(lost)}, such as "
            f"{lost[0].agent} on {lost[0].task} with seed {lost[0].seed}). Name {out} as well to "
            "merge them, choose another --out, or delete that file to replace them."
        )


def add_published(pool: Pool) -> None:
    """Add the published runs of those tasks, versions and budgets that `pool` has."""
    root = next((root for root in PUBLISHED_ROOTS if root.is_dir()), PUBLISHED_ROOTS[0])
    published = [row for track in _TRACKS for row in tables.read_rows(root / track)]
    ours, theirs = {row.contest for row in pool.rows}, {row.contest for row in published}
    lacking = defaultdict(list)
    for task, version, budget in sorted(ours - theirs):
        near = tuple(
            f"version {each.task_version} with --budget {each.budget}"
            for each in sorted(theirs)
            if each.task == task
        )
        lacking[version, budget, near].append(task)
    for (version, budget, near), tasks in lacking.items():
        pool.notes.append(
            f"There are no published results for {', '.join(tasks)}, version {version}, at "
            f"{budget:,} evaluations." + (f" There are for {' and '.join(near)}." if near else "")
        )
    pool.add(
        [replace(row, published=True) for row in published if row.contest in ours], "published"
    )


def labels_of(agents: str | Sequence[str], known: Collection[str]) -> dict[str, str]:
    """The label of each agent that is chosen, from entries such as `name` and `name=Label`."""
    labels: dict[str, str] = {}
    for entry in split_list(agents) if isinstance(agents, str) else agents:
        # A name may hold "=" itself, as in cma[sigma=0.1].
        names = [name for name in known if re.match(rf"{re.escape(name)}\s*(=|$)", entry, re.I)]
        if not names:
            error = unknown_name("agent", entry, sorted(known))
            raise InputError(f"{error} Rename one with NAME=LABEL; --published adds others.")
        name = max(names, key=lambda name: (len(name), entry.startswith(name)))
        _, renamed, label = entry[len(name) :].partition("=")
        label = label.strip() if renamed else name
        if not label:
            raise InputError(f"{entry!r} has no label: write NAME=LABEL, or NAME alone.")
        if name in labels:
            raise InputError(f"--agents names {name} twice: keep one.")
        if label in labels.values():
            raise InputError(f"--agents calls two agents {label!r}: give each a label of its own.")
        labels[name] = label
    if not labels:
        raise InputError("--agents names no agent: give at least one, or leave it out for all.")
    return labels
