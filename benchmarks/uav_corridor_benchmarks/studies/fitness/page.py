"""The conditions of fitness, and the figures behind them."""

from collections.abc import Sequence

import numpy as np

from uav_corridor_agents.blind import FAMILY
from uav_corridor_benchmarks.reports.document import Paragraph, Table
from uav_corridor_benchmarks.studies.fitness.measuring import INFORMED_RULES, RULE_DRAWS, Fitness

_RULES_SHOWN = 8


def conditions(tasks: Sequence[Fitness]) -> Table:
    rules = np.array([each.rules for each in tasks])
    leads = [each.lead[0] / each.noise for each in tasks if each.lead]
    informed = {name: np.mean([each.informed[name] for each in tasks]) for name in INFORMED_RULES}
    measured = [
        ("Best blind rule, mean over the tasks", rules.mean(axis=0).max(), 0.35),
        ("Best blind rule on any task", rules.max(), 0.5),
        ("Best rule with the records, mean over the tasks", max(informed.values()), 0.5),
    ]
    if remote := [each for each in tasks if each.max_visits == 0]:
        evaluation = np.mean([each.evaluation_noise for each in remote])
        measured += [
            ("Remote only: a score's standard error, at worst", max(t.noise for t in remote), 0.1),
            ("Remote only: an evaluation's noise, mean over the tasks", evaluation, 0.33),
        ]
    if left := [each.outage_left for each in tasks if each.max_visits is None]:
        measured.append(("Share of today's UAV outage left, at worst", max(left), 0.5))
    measured += [
        ("Ground's median rate lost, at worst", -min(t.ground_rate_change for t in tasks), 0.1),
        ("Best run's lead, in standard errors", max(leads, default=None), 2),
    ]
    rows = [
        (what, "no runs", f"{most:g}", "")
        if value is None
        else (what, f"{value:.2f}", f"{most:g}", "yes" if value <= most else "NO")
        for what, value, most in measured
    ]
    caption = (
        "Scores are normalized. Outage, rate and lead are those of the best-known plans, "
        "and the outage counts only where visits are not limited."
    )
    return Table(caption, ("Condition", "Measured", "At most", "Met"), rows)


def details(tasks: Sequence[Fitness], seeds: int) -> list[Paragraph | Table]:
    rules = np.array([each.rules for each in tasks])
    by_task = Table(
        f"By task: its own best blind rule, the mean of {seeds} runs of each rule with the "
        "records, the best run against the best-known plan, and what that plan does for the users.",
        (
            *("Task", "Cells", "Visits", "Blind", *INFORMED_RULES, "Best run's lead"),
            *("Standard error", "An evaluation's noise"),
            *("UAV outage today", "with the plan", "Ground's median rate"),
        ),
        [
            (
                *(
                    each.task,
                    str(each.cells),
                    "any" if each.max_visits is None else str(each.max_visits),
                ),
                *(f"{score:.2f}" for score in (each.rules.max(), *each.informed.values())),
                "{:+.2f} ({})".format(*each.lead) if each.lead else "",
                *(f"{each.noise:.3f}", f"{each.evaluation_noise:.2f}"),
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
