"""What `search`, `optimize` and `evaluate` print about a plan."""

from collections.abc import Sequence
from pathlib import Path

from uav_corridor_benchmarks.planner import output, wording
from uav_corridor_benchmarks.planner.alternatives import choice_table
from uav_corridor_benchmarks.planner.evidence import evidence
from uav_corridor_benchmarks.planner.held_out import as_reported, held_out
from uav_corridor_benchmarks.planner.statements import (
    model_note,
    order_note,
    tilt_warning,
    weak_points,
)
from uav_corridor_benchmarks.planner.verdict import Verdict, verdict_on
from uav_corridor_benchmarks.planner.work_order import (
    Change,
    changes_between,
    changes_in_order,
    number_text,
    on_air,
)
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
    scenario, verdict = task.scenario, verdict_on(task, plan)
    parts = [wording.filled(verdict.headline), _breaches(verdict), _findings(verdict)]
    if verdict.findings:
        for points in evidence(verdict), weak_points(task, plan):
            parts.append("\n".join(wording.filled(f"{topic}: {text}") for topic, text in points))
    parts.append(wording.filled(order_note(scenario, plan) or ""))
    if 0 < len(changes_between(scenario, on_air(scenario), plan)) <= _MOST_LINES:
        parts.append(_changes(changes_in_order(task, plan)))
    if warning := tilt_warning(scenario, plan):
        parts.append(wording.filled(f"Warning: {warning}"))
    if choices := choice_table(task, plan, alternatives):
        parts.append(f"The best plans found, by the visits they take:\n{wording.aligned(choices)}")
    parts.append(f"{wording.task_line(task)}\n{origin}")
    today = as_reported(task, scenario.baseline, held_out(task, scenario.baseline).summary)
    unit = scorer_for(task).objective.unit
    parts.append(wording.summary_text(as_reported(task, plan, summary), today, unit))
    parts.append(wording.filled(model_note(scenario) or ""))
    if warning := wording.limits_warning(task.scenario, plan):
        parts += [wording.filled(f"Warning: {warning}"), wording.LIMITS_BLOCK]
    return "\n\n".join(filter(None, parts))


def files_text(folder: Path, with_config: bool = True) -> str:
    lines = [f"Plan:    {folder / output.CONFIG}"] if with_config else []
    for label, name in (("Changes:", output.CHANGES), ("Map:", output.MAP_LAYER)):
        if output.is_own(folder / name):
            lines.append(f"{label:9}{folder / name}")
    return "\n".join([*lines, f"Report:  {folder / output.REPORT}"])


def _breaches(verdict: Verdict) -> str:
    lines = [wording.filled(each) for each in verdict.breaches[:_MOST_LINES]]
    if (more := len(verdict.breaches) - len(lines)) > 0:
        lines.append(f"And {more:,} more, which --json and the report list.")
    return "\n".join(["This plan breaks the limits:", *lines]) if lines else ""


def _findings(verdict: Verdict) -> str:
    rows = [(each.label, each.before, each.after, each.required) for each in verdict.findings]
    return wording.aligned([("", "today", "this plan", "required"), *rows]) if rows else ""


def _changes(changes: Sequence[Change]) -> str:
    def shift(pair: tuple[float, float] | None) -> str:
        return " to ".join(dict.fromkeys(map(number_text, pair or ())))

    two_kinds = changes[0].bracket_deg is not None
    tilts = ["bracket (°)", "electrical (°)"] if two_kinds else ["downtilt (°)"]
    rows, digits = [["", *tilts, "power (dBm)", "visit"]], len(str(len(changes)))
    for step, each in enumerate(changes, 1):
        name = f"{step:{digits}}. {wording.cell_and_site(each.cell)}"
        pairs = (
            [each.bracket_deg, each.electrical_downtilt_deg] if two_kinds else [each.downtilt_deg]
        )
        rows.append([name, *map(shift, pairs), shift(each.power_dbm), each.needs_visit])
    return wording.aligned(rows)
