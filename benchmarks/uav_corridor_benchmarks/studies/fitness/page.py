"""The conditions of fitness, and the figures behind them."""

from collections.abc import Sequence

import numpy as np

from uav_corridor_agents.blind import FAMILY
from uav_corridor_benchmarks.reports.document import Paragraph, Table
from uav_corridor_benchmarks.studies.fitness.measuring import RULE_DRAWS, Fitness

_RULES_SHOWN = 8


def conditions(tasks: Sequence[Fitness]) -> Table:
    rules = np.array([each.rules for each in tasks])
    leads = [each.lead[0] / each.noise for each in tasks if each.lead]
    measured = (
        ("Best blind rule, mean over the tasks", rules.mean(axis=0).max(), 0.35),
        ("Best blind rule on any task", rules.max(), 0.5),
        ("twin, mean over the tasks", np.mean([each.twin for each in tasks]), 0.8),
        ("Share of today's UAV outage left, at worst", max(t.outage_left for t in tasks), 0.5),
        ("Ground's median rate lost, at worst", -min(t.ground_rate_change for t in tasks), 0.1),
        ("Best run's lead, in standard errors", max(leads, default=None), 2),
    )
    rows = [
        (what, "no runs", f"{most:g}", "")
        if value is None
        else (what, f"{value:.2f}", f"{most:g}", "yes" if value <= most else "NO")
        for what, value, most in measured
    ]
    caption = "Scores are normalized. The last three conditions are on the best-known plans."
    return Table(caption, ("Condition", "Measured", "At most", "Met"), rows)


def details(tasks: Sequence[Fitness], seeds: int) -> list[Paragraph | Table]:
    rules = np.array([each.rules for each in tasks])
    by_task = Table(
        f"By task: its own best blind rule, the mean of {seeds} runs of twin, the best run "
        "against the best-known plan, and what that plan does for the users.",
        (
            *("Task", "Cells", "Blind", "twin", "Best run's lead", "Standard error"),
            *("UAV outage today", "with the plan", "Ground's median rate"),
        ),
        [
            (
                *(each.task, str(each.cells), f"{each.rules.max():.2f}", f"{each.twin:.2f}"),
                "{:+.2f} ({})".format(*each.lead) if each.lead else "",
                f"{each.noise:.3f}",
                *(f"{summary.uav_outage:.1%}" for summary in (each.today, each.best)),
                f"{each.ground_rate_change:+.1%}",
            )
            for each in tasks
        ],
    )
    by_rule = Table(
        f"The best of the {len(FAMILY)} blind rules, each over {RULE_DRAWS} draws of its cells.",
        ("Rule", "Mean", "Best task"),
        [
            (str(FAMILY[i]), f"{rules[:, i].mean():.2f}", f"{rules[:, i].max():.2f}")
            for i in np.argsort(-rules.mean(axis=0))[:_RULES_SHOWN]
        ],
    )
    return [by_task, by_rule]
