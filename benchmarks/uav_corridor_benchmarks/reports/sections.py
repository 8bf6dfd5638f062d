"""What a report says, and in which order."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from uav_corridor_benchmarks.reports import figures, suite_tables, task_tables
from uav_corridor_benchmarks.reports.across_tasks import Aggregate, Track, tracks
from uav_corridor_benchmarks.reports.comparison import Comparison
from uav_corridor_benchmarks.reports.document import (
    Block,
    Heading,
    Paragraph,
    Picture,
    Table,
    file_name,
)
from uav_corridor_benchmarks.reports.statistics import LEAST_FOR_INTERVAL
from uav_corridor_benchmarks.reports.styles import Style, agent_styles
from uav_corridor_benchmarks.reports.task_tables import number
from uav_corridor_benchmarks.tasks import description_of, names_in, short_name

_FEW_SEEDS = 10
_FEW_TASKS = 3  # with more, a terminal shows the suite alone, and operator tasks share a figure
_SWITCH_OFF = (
    "A rule with no evaluation (all BSs at -12° and 6 dBm, one at +5° and 46 dBm: the agent blind) "
    "nearly solves most of the classic mean-SINR tasks, so they rank agents by how soon they "
    "switch the network off."
)
_METHOD = (
    "A run's score is the objective of the configuration that its agent recommends, on held-out "
    "drops that no search meets. Higher is better. A black-box agent knows the bounds alone; an "
    "informed one also knows the sites, antennas and corridors; one of the kind counters is "
    "informed, and is also told each cell's users, SINR and rate at every evaluation; one of the "
    "kind flights also gets the log of a flight along the routes.",
    "An agent's score is the interquartile mean (IQM) over seeds: the mean without the lowest and "
    "highest quarter. SINR, rates, outage and active BSs are means of those same middle runs, and "
    "gains are over the baseline. Intervals and bands are 95% percentile bootstrap intervals, "
    "each for one estimate on its own. The probability of improvement pairs runs by seed, counts "
    "a tie as half, and has Wilson's interval.",
    "Across a suite, each task weighs the same. The bootstrap resamples the tasks, then the seeds "
    "of each, and its percentiles are widened for the number of tasks. All agents meet the same "
    "resamples, and two cannot be told apart if the interval of their difference holds 0. The "
    "probability of improvement counts each task as one trial. "
    "Outage, rates and harm are means over the tasks. An evaluation's harm is how far it fell "
    "below today's settings on the same drops, and 0 if it did not. A dash means that the runs do "
    "not hold the figure.",
    "A failed run ranks below every finished run, at every checkpoint, and reaches no target. An "
    "estimate that would have to average one in reads “failed”. Targets are tested at checkpoints "
    "only. Times are comparable only between runs on one machine.",
)


class Sections:
    """The blocks of a report on `comparisons`, which are in order of budget."""

    def __init__(
        self,
        comparisons: Sequence[Comparison],
        notes: Sequence[str],
        styles: Mapping[str, Style] | None = None,
    ) -> None:
        self._comparisons = comparisons
        self._notes = [Paragraph(note, warning=True) for note in notes]
        self._styles = styles or agent_styles(a for each in comparisons for a in each.entries)
        self._file_names: set[str] = set()
        self._table_names: set[str] = set()
        self._tracks = tracks(comparisons)

    def full(self) -> Iterator[Block]:
        rows = [row for each in self._comparisons for row in each.rows]
        failed = sum(not row.ok for row in rows)
        yield Paragraph(f"Runs: {len(rows):,}, of which {failed or 'none'} failed.", failed > 0)
        yield from self._notes
        for track in self._tracks:
            yield from self._lead(track)
        for track in self._tracks:
            yield from self._across_tasks(track)
        for track in self._tracks:
            drawn = {each.contest for each in _panels(track).comparisons}
            for comparison in (*track.comparisons, *track.superseded):
                yield from self._task(comparison, alone=comparison.contest not in drawn)
        yield Heading("Method")
        yield from map(Paragraph, _METHOD)
        methods = sorted(
            {(r.agent, r.agent_source, r.options, str(r.agent_revision)) for r in rows}
        )
        yield Table("The agents.", ["Agent", "Source", "Options", "Revision"], methods, 3)
        versions = sorted({version for row in rows for version in row.versions.split()})
        yield Paragraph(f"Software: {', '.join(versions).replace('=', ' ')}.")

    def brief(self) -> Iterator[Paragraph | Table]:
        """The main tables and every warning."""
        for track in self._tracks:
            for aggregate in track.aggregates:
                caption = f"{_scope(track, aggregate)}. Normalized scores."
                yield suite_tables.suite_table(aggregate, caption, brief=True)
                yield from _remarks(track, aggregate)
            yield from _warnings(track)
        legends = [suite_tables.BRIEF_LEGEND] * any(track.aggregates for track in self._tracks)
        shown = [
            comparison
            for track in self._tracks
            if not track.aggregates or len(track.comparisons) <= _FEW_TASKS
            for comparison in (*track.comparisons, *track.superseded)
        ]
        for comparison in shown:
            caption = f"{self._title(comparison)}. {_scale(comparison)}"
            yield task_tables.score_table(comparison, caption, brief=True)
        yield Paragraph("")
        yield from map(Paragraph, legends)
        if shown:
            yield Paragraph(
                "A task's score: interquartile mean over seeds. Ground, UAV: mean SINR (gain over "
                "the baseline). BSs: those that are active."
            )
        for comparison in self._comparisons:
            yield from _failures(comparison)
        yield from _caveats(self._comparisons)
        yield from self._notes

    def _version(self, comparison: Comparison) -> str:
        """The version, where the task's name alone would be ambiguous."""
        task, version, _ = comparison.contest
        versions = {c.contest.task_version for c in self._comparisons if c.contest.task == task}
        return f" (version {version})" if len(versions) > 1 else ""

    def _title(self, comparison: Comparison) -> str:
        task, _, budget = comparison.contest
        return f"{task}{self._version(comparison)}, {budget:,} evaluations"

    def _picture(self, name: str, files: figures.Files, caption: str) -> Picture:
        return Picture(f"figures/{file_name(name, self._file_names)}", files, caption)

    def _with_latex(self, name: str, table: Table) -> Table:
        return replace(table, path=f"tables/{file_name(name, self._table_names)}.tex")

    def _task(self, comparison: Comparison, alone: bool) -> Iterator[Block]:
        (task, version, budget), first = comparison.contest, comparison.rows[0]
        about = f": {text}" if (text := description_of(task, version)) else ""
        yield Heading(self._title(comparison))
        yield Paragraph(
            f"Task {task}, version {version}{about}. Objective: {first.objective}, with a UAV "
            f"weight of {first.uav_weight:g}. {_scale(comparison)}"
        )
        title, stem = self._title(comparison), f"{task[:40]}{self._version(comparison)}-{budget}"
        scores = task_tables.score_table(comparison, "Scores: the interquartile mean over seeds.")
        yield self._with_latex(f"scores-{stem}", scores) if alone else scores
        yield from _failures(comparison)
        yield from _caveats([comparison])
        if alone:
            yield self._picture(
                f"convergence-{stem}",
                figures.convergence(comparison, self._styles),
                f"{title}. The held-out score of each agent's recommendation: the IQM and its 95% "
                "interval. On the right, a tick is one run.",
            )
        if len(comparison.entries) > 1:
            yield task_tables.improvement_table([comparison], list(comparison.entries))
        if comparison.baseline is not None:
            yield task_tables.target_table(comparison, comparison.baseline)
        yield task_tables.cost_table(comparison)
        yield task_tables.rate_table(comparison)

    def _lead(self, track: Track) -> Iterator[Block]:
        """The table and the picture that say most."""
        if track.suite is None:
            return
        yield Heading(f"The {track.suite} suite, {track.budget:,} evaluations")
        yield from _warnings(track)
        if not track.aggregates:
            yield Paragraph("No agent ran all of its tasks here, so each task stands alone below.")
        for aggregate in track.aggregates:
            scope = _scope(track, aggregate)
            table = suite_tables.suite_table(aggregate, f"{scope}. {suite_tables.LEGEND}")
            yield self._with_latex(f"suite-{_stem(track, aggregate)}", table)
            yield from _remarks(track, aggregate)
            yield from _caveats(aggregate.comparisons)
            if len(aggregate.comparisons) > 1:  # else the task's own figure says the same
                dashes = " Reference agents have dashes and a *."
                yield self._picture(
                    f"normalized-{_stem(track, aggregate)}",
                    figures.progress(aggregate, self._styles),
                    f"{scope}. The normalized score of each agent's recommendation: the "
                    "interquartile mean across tasks, and its 95% interval."
                    + dashes
                    * any(map(aggregate.is_reference, aggregate.scores)),
                )

    def _across_tasks(self, track: Track) -> Iterator[Block]:
        tasks = track.comparisons
        if len(tasks) < 2:
            return
        yield Heading(f"Across {track.suite or 'other'} tasks, {track.budget:,} evaluations")
        if track.suite is None:
            yield from _without_a_scale(track)
            return
        ranked = [agent for aggregate in reversed(track.aggregates) for agent in aggregate.scores]
        agents = dict.fromkeys([*ranked, *(agent for each in tasks for agent in each.entries)])
        by_task = Table(
            "The normalized IQM on each task. A dash means that the agent was not run there.",
            ["Agent", *(short_name(each.contest.task) for each in tasks)],
            [[a, *(task_tables.normalized_score(each, a) for each in tasks)] for a in agents],
        )
        yield self._with_latex(f"tasks-{track.suite}-{track.budget}", by_task)
        if (panels := _panels(track)).comparisons:
            yield self._picture(
                f"tasks-{track.suite}-{track.budget}",
                figures.task_by_task(panels, self._styles),
                "The normalized score of each agent's recommendation: the IQM on each task.",
            )
        for aggregate in track.aggregates:
            yield self._picture(
                f"profiles-{_stem(track, aggregate)}",
                figures.profiles(aggregate, self._styles),
                f"{_scope(track, aggregate)}. Performance profiles, and the IQM across tasks with "
                "its 95% interval. On the right, a tick is one run.",
            )
            if len(aggregate.scores) > 1:
                yield task_tables.improvement_table(aggregate.comparisons, list(aggregate.scores))


def _panels(track: Track) -> Aggregate:
    """The tasks that share one figure, in place of one each."""
    many = track.suite not in (None, "classic") and len(track.comparisons) > _FEW_TASKS
    return Aggregate(track.comparisons if many else ())


def _scope(track: Track, aggregate: Aggregate) -> str:
    """Which tasks, so that a part of a suite never passes for the whole."""
    names = [short_name(each.contest.task) for each in aggregate.comparisons]
    size = len(names_in(track.suite or ""))
    whole = len(names) == size
    text = f"{'All' if whole else f'{len(names)} of the'} {size} {track.suite} tasks"
    return text + ("" if whole else f" ({', '.join(names)})") + f", {track.budget:,} evaluations"


def _stem(track: Track, aggregate: Aggregate) -> str:
    shared = len(aggregate.comparisons) < len(track.comparisons)
    return f"{track.suite}{'-shared' * shared}-{track.budget}"


def _remarks(track: Track, aggregate: Aggregate) -> Iterator[Paragraph]:
    yield from suite_tables.ties(aggregate)
    if len(aggregate.comparisons) < LEAST_FOR_INTERVAL:
        yield Paragraph(f"With fewer than {LEAST_FOR_INTERVAL} tasks, intervals cover seeds alone.")
    agents = {agent for each in track.comparisons for agent in each.entries}
    if absent := sorted(agents - aggregate.scores.keys()):
        yield Paragraph(f"Left out, for lack of a task: {', '.join(absent)}.")


def _warnings(track: Track) -> Iterator[Paragraph]:
    firsts = (each.rows[0] for each in track.comparisons)
    if track.suite == "classic" and any(
        r.objective == "mean-sinr" and r.uav_weight for r in firsts
    ):
        yield Paragraph(_SWITCH_OFF, warning=True)
    for task, version, _ in (each.contest for each in track.superseded if track.suite):
        yield Paragraph(f"{task}, version {version}, is left out: versions are never pooled.", True)


def _without_a_scale(track: Track) -> Iterator[Block]:
    tasks = track.comparisons
    names = ", ".join(each.contest.task for each in tasks)
    yield Paragraph(
        f"Scores are pooled only within a suite. On {names}, the agents that ran them "
        "all are compared by how often they win, which needs no scale."
    )
    agents = [agent for agent in tasks[0].entries if all(agent in each.entries for each in tasks)]
    if len(agents) > 1:
        yield task_tables.improvement_table(tasks, agents)


def _scale(comparison: Comparison) -> str:
    decimals, unit = task_tables.decimals_of(comparison), f" {comparison.unit}".rstrip()
    if comparison.baseline is None:
        return ""
    text = f"Baseline {number(comparison.baseline, decimals)}{unit}"
    if comparison.best is None:
        return f"{text}; nothing is known above it."
    text += f", {comparison.best_name} {number(comparison.best, decimals)}{unit}"
    return text + ("." if comparison.best_is_known else " (the task has no best known).")


def _failures(comparison: Comparison) -> Iterator[Paragraph]:
    seeds = defaultdict(list)
    for row in comparison.rows:
        if not row.ok:
            seeds[row.agent, row.error].append(str(row.seed))
    for (agent, error), its in seeds.items():
        which = f"seed{'s' * (len(its) > 1)} {', '.join(its)}"
        yield Paragraph(f"Failed: {agent} on {comparison.contest.task}, {which}: {error}", True)


def _caveats(comparisons: Sequence[Comparison]) -> Iterator[Paragraph]:
    entries = [entry for each in comparisons for entry in each.entries.values()]
    if any(entry.is_reference for entry in entries):
        yield Paragraph("* A reference agent, which a new method should beat.")
    if any(row.published for entry in entries for row in entry.rows):
        yield Paragraph("† Has runs from the published results.")
    for each in comparisons:
        for entry in each.entries.values():
            if entry.unmetered_drops:
                yield Paragraph(
                    f"‡ {entry.agent} simulated {each.contest.task} outside the budget (most drops "
                    f"in a run: {entry.unmetered_drops:,}), so its score is not comparable. "
                    "Take the environment from objective.env(), not from gym.make. An informed "
                    "agent may simulate only the records, problem.knowledge.scenario.",
                    warning=True,
                )
    if clipped := sorted({row.agent for entry in entries for row in entry.rows if row.clip}):
        yield Paragraph(
            f"Run with --clip, which clips proposals to the bounds: {', '.join(clipped)}."
        )
    if any(len(entry.finished) < len(entry.rows) for entry in entries):
        yield Paragraph("Runs are finished/all. A failed run ranks below every finished one.")
    if any(len(entry.rows) < LEAST_FOR_INTERVAL for entry in entries):
        yield Paragraph(
            f"A task's score has no interval with fewer than {LEAST_FOR_INTERVAL} seeds."
        )
    if any(LEAST_FOR_INTERVAL <= len(entry.rows) < _FEW_SEEDS for entry in entries):
        yield Paragraph(
            f"With fewer than {_FEW_SEEDS} seeds, a task's intervals tend to be too narrow."
        )
