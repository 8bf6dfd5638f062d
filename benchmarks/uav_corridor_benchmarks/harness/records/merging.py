"""Putting together runs that were made apart: repeats count once, and conflicts stay apart."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count

from uav_corridor_benchmarks.harness.records.rows import Contest, Row
from uav_corridor_benchmarks.tasks.digests.fingerprints import Fingerprint, differences
from uav_corridor_benchmarks.tasks.digests.plain_data import digest_of


class Pool:
    """Rows in which an agent's name stands for one method, and for one run a contest and seed."""

    def __init__(self) -> None:
        self._rows: dict[tuple[Contest, str, int], Row] = {}
        self._methods: dict[str, Row] = {}  # the row that shows what a name stands for
        self._objectives: dict[tuple[str, str], Fingerprint] = {}
        self.notes: list[str] = []

    @property
    def rows(self) -> list[Row]:
        return list(self._rows.values())

    def add(self, rows: Iterable[Row], origin: str) -> None:
        """If one of an agent's rows conflicts, all of them take a name like "agent (origin)"."""
        for batch in _batches([self._with_own_version(row) for row in rows]):
            agent = batch[0].agent
            names = _names(batch[0], self._methods.get(agent), origin)
            name = next(name for name in names if not self._conflict(batch, name))
            if name != agent:
                self.notes.append(
                    f"The runs of {agent} from “{origin}” have {self._conflict(batch, agent)} than "
                    f"those already under that name. They are kept apart as {name}."
                )
            if name not in self._methods or not self._methods[name].agent_fingerprint:
                self._methods[name] = _representative(batch)
            for row in batch:
                self._rows.setdefault((row.contest, name, row.seed), replace(row, agent=name))

    def supersedes(self, row: Row, origin: str) -> bool:
        """Whether `row`, from older tables of `origin`, is here or is a failure that was redone."""
        suffixes = ["", *(f" ({each})" for each in (origin, *_traits(row)))]
        names = {row.agent.removesuffix(old) + new for old in suffixes for new in suffixes}
        contest = self._with_own_version(row).contest
        found = (self._rows.get((contest, name, row.seed)) for name in names)
        return any(known and (not row.ok or known.repeats(row)) for known in found)

    def _with_own_version(self, row: Row) -> Row:
        """An objective that read other data makes another version of its task."""
        if not (row.task_fingerprint and row.ok):
            return row
        known = self._objectives.setdefault((row.task, row.task_version), row.task_fingerprint)
        if not (names := differences(known, row.task_fingerprint)):
            return row
        data = [row.task_fingerprint.get(name) for name in names]
        version = f"{row.task_version}-{digest_of(data)[:6]}"
        note = (
            f"The objective of {row.task} read another {', '.join(names)} in some runs. "
            f"They are kept apart as version {version}."
        )
        self.notes += [note] * (note not in self.notes)
        return replace(row, task_version=version)

    def _conflict(self, batch: list[Row], name: str) -> str:
        new = _representative(batch)
        known = self._methods.get(name, new)
        if known.method[:2] != new.method[:2]:
            return "other options or another source"
        if known.agent_revision != new.agent_revision:
            return "another revision"
        if known.clip != new.clip:
            return "another setting of --clip"
        if names := differences(known.agent_fingerprint, new.agent_fingerprint):
            return f"other code or data ({', '.join(names)})"
        if not all(
            self._rows.get((row.contest, name, row.seed), row).repeats(row) for row in batch
        ):
            return "other results for the same seed"
        return ""


def _batches(rows: Iterable[Row]) -> list[list[Row]]:
    """Groups of one name and one method, none of which has two rows for one key."""
    groups: dict[object, dict[object, Row]] = defaultdict(dict)
    prints: dict[object, Fingerprint] = {}
    for row in rows:
        for layer in count():
            key = row.agent, row.method, layer
            if differences(prints.get(key, {}), row.agent_fingerprint):
                continue
            if groups[key].setdefault(row.key, row).repeats(row):
                prints[key] = prints.get(key) or row.agent_fingerprint
                break
    batches = [list(group.values()) for group in groups.values()]
    # What only ever failed, such as an agent before it was mended, is last to claim the name.
    return sorted(batches, key=lambda rows: (not any(r.ok for r in rows), -rows[0].agent_revision))


def _representative(batch: list[Row]) -> Row:
    return next((row for row in batch if row.agent_fingerprint), batch[0])


def _traits(row: Row) -> tuple[str, str]:
    return f"revision {row.agent_revision}", "clipped" if row.clip else "unclipped"


def _names(row: Row, rival: Row | None, origin: str) -> Iterator[str]:
    agent = row.agent
    yield agent
    if rival is not None:
        yield from (f"{agent} ({each})" for each in _traits(row) if each not in _traits(rival))
    yield f"{agent} ({origin})"
    yield from (f"{agent} ({origin} {number})" for number in count(2))
