"""What `search`, `optimize` and `evaluate` print about a plan."""

from collections.abc import Sequence
from pathlib import Path

from uav_corridor_benchmarks.planner import output, wording
from uav_corridor_benchmarks.planner.alternatives import choice_table
from uav_corridor_benchmarks.planner.verdict import Verdict, verdict_on
from uav_corridor_benchmarks.planner.work_order import number_text, work_order
from uav_corridor_benchmarks.tasks import Summary, Task, scorer_for
from uav_corridor_env import Configuration

_MOST_LINES = 12


def plan_text(
    task: Task,
    plan: Configuration,
    summary: Summary,
    origin: str,
    alternatives: Sequence[Configuration] = (),
) -> str:
    """The verdict first, if there is one; then `origin`, and `summary` against the baseline's."""
    scorer, verdict = scorer_for(task), verdict_on(task, plan)
    parts = [wording.filled(verdict.headline), _breaches(verdict), _findings(verdict)]
    if verdict.findings and 0 < verdict.changed_cells <= _MOST_LINES:
        parts.append(_changes(task, plan))
    if choices := choice_table(task, plan, alternatives):
        parts.append(f"The best plans found with fewer visits:\n{wording.aligned(choices)}")
    parts.append(f"{wording.task_line(task)}\n{origin}")
    parts.append(wording.summary_text(summary, scorer.baseline, scorer.objective.unit))
    if warning := wording.limits_warning(task.scenario, plan):
        parts += [wording.filled(f"Warning: {warning}"), wording.LIMITS_BLOCK]
    return "\n\n".join(filter(None, parts))


def files_text(folder: Path, with_config: bool = True) -> str:
    lines = [f"Plan:    {folder / output.CONFIG}"] if with_config else []
    if output.has_own_changes(folder):
        lines.append(f"Changes: {folder / output.CHANGES}")
    return "\n".join([*lines, f"Report:  {folder / output.REPORT}"])


def _breaches(verdict: Verdict) -> str:
    lines = [wording.filled(each) for each in verdict.breaches[:_MOST_LINES]]
    if (more := len(verdict.breaches) - len(lines)) > 0:
        lines.append(f"And {more:,} more, which --json and the report list.")
    return "\n".join(["This plan breaks the limits:", *lines]) if lines else ""


def _findings(verdict: Verdict) -> str:
    rows = [(each.label, each.before, each.after, each.required) for each in verdict.findings]
    return wording.aligned([("", "today", "this plan", "required"), *rows]) if rows else ""


def _changes(task: Task, plan: Configuration) -> str:
    def shift(pair: tuple[float, float]) -> str:
        return " to ".join(dict.fromkeys(map(number_text, pair)))

    rows = [
        (
            f"{step}. {wording.cell_label(each.cell)}",
            shift(each.downtilt_deg),
            shift(each.power_dbm),
        )
        for step, each in enumerate(work_order(task, plan).changes, 1)
    ]
    return wording.aligned([("", "downtilt (°)", "power (dBm)"), *rows])
