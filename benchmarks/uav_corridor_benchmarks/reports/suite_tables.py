"""The table that a report leads with: each agent across the tasks of a suite."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress

import numpy as np

from uav_corridor_benchmarks.reports.across_tasks import Aggregate
from uav_corridor_benchmarks.reports.comparison import Comparison, mean_of
from uav_corridor_benchmarks.reports.document import Paragraph, Table
from uav_corridor_benchmarks.reports.task_tables import NONE, interval, marks, number, with_interval
from uav_corridor_benchmarks.tasks import GROUPS

_RATES = ("gue_median_rate_mbps", "gue_p5_rate_mbps")
_HARMS = ("harm_mean", "harm_worst")
# The rows that are no agent: their columns' prefix in runs.csv, their score and their harm.
_ANCHORS = {"best known": ("best_known_", 1.0, None), "today": ("baseline_", 0.0, 0.0)}
_BRIEF = {  # a terminal has no room for those without a short name
    "Normalized score": "Score",
    "95% interval": "95%",
    "Lead over the next": "",
    "Worst run": "Min",
    "Towns": "Town",
    "Cities": "City",
    **dict.fromkeys(GROUPS[2:], ""),
    "UAV outage, %": "Out",
    "Ground median rate, % change": "Med",
    "Ground 5% rate, % change": "P5",
    "Mean harm": "Harm",
    "Worst harm": "",
}
LEGEND = (
    "Scores are interquartile means across tasks, from today's settings (0) to the best known (1). "
    "A lead is the difference from the next agent's score, with its paired 95% interval. "
    "Ground rates are changes from today's. Harm is how far below today the evaluated plans were, "
    "on the score's scale: on average, and at a run's worst."
)
BRIEF_LEGEND = (
    "Normalized: today's settings 0, best known 1. Min: the worst run. Out: UAV outage, %. Med, "
    "P5: change of the ground's median and 5th-percentile rate, %. Harm: how far below today the "
    "evaluated plans were, on average."
)


def suite_table(aggregate: Aggregate, caption: str, brief: bool = False) -> Table:
    """Today's settings and the best known stand in the ranking. It is `brief` for a terminal."""
    tasks, groups = aggregate.comparisons, aggregate.groups
    ranked = []
    for name, (prefix, level, harm) in _ANCHORS.items():
        figures = [[each.anchor(prefix + c) for each in tasks] for c in ("uav_outage", *_RATES)]
        cells = [name, "", number(level), "", "", "", *[number(level)] * len(groups)]
        ranked.append((level, [*cells, *_service(tasks, figures), *[number(harm)] * 2]))
    leads = {agent: with_interval(lead) for (agent, _), lead in aggregate.leads.items()}
    for agent, score in aggregate.scores.items():
        entries = [each.entries[agent] for each in tasks]
        figures = [[mean_of(e.middle, c) for e in entries] for c in ("uav_outage", *_RATES)]
        signs, ends = marks(entries), interval(score)
        if brief:
            signs, ends = signs.replace(" ", ""), ends.replace(" ", "")
        cells = [agent + signs, entries[0].kind, number(score.value), ends]
        cells += [leads.get(agent, ""), number(aggregate.runs[agent].min())]
        cells += [number(group.iqm(agent)) for group in groups.values()]
        cells += _service(tasks, figures)
        cells += [number(_mean(each.harm(agent, column) for each in tasks)) for column in _HARMS]
        ranked.append((score.value, cells))
    names = [name for name in _BRIEF if name in groups or name not in GROUPS]
    header = ["Agent", "Kind", *(_BRIEF[name] if brief else name for name in names)]
    rows = [cells for _, cells in sorted(ranked, key=lambda row: -row[0])]
    header, *rows = (list(compress(row, header)) for row in (header, *rows))
    return Table(caption, header, rows, 2)


def ties(aggregate: Aggregate) -> Iterator[Paragraph]:
    """Which neighbours in the ranking the runs do not separate."""
    ends = {pair: lead.interval for pair, lead in aggregate.leads.items() if lead.interval}
    if pairs := [" and ".join(pair) for pair, (low, _) in ends.items() if low <= 0]:
        yield Paragraph(f"Neighbours that cannot be told apart: {'; '.join(pairs)}.")


def _service(tasks: Sequence[Comparison], figures: Sequence[Sequence[float | None]]) -> list[str]:
    """From the UAV outage and the two ground rates on each task, their three cells."""
    outages, *rates = figures
    outage = _mean(outages)
    cells = [NONE if outage is None else number(100 * outage, 1)]
    for column, values in zip(_RATES, rates, strict=True):
        todays = [each.anchor(f"baseline_{column}") for each in tasks]
        change = _mean(
            100 * (value / today - 1) if value is not None and today else None
            for value, today in zip(values, todays, strict=True)
        )
        cells.append(number(change, 0, "+"))
    return cells


def _mean(values: Iterable[float | None]) -> float | None:
    """None if a task lacks the figure, since a mean of the rest would not be comparable."""
    mean = np.array(list(values), np.float64).mean()
    return None if np.isnan(mean) else float(mean)
