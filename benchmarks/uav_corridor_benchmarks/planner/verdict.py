"""Whether a plan keeps to a scenario's limits and meets its requirements, on held-out drops."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from uav_corridor_agents.search import KpiEstimator, Kpis
from uav_corridor_benchmarks.planner.wording import rate_text
from uav_corridor_benchmarks.tasks import HELD_OUT_SEED, Task, scorer_for
from uav_corridor_benchmarks.tasks.summary import PERCENTILE_USERS
from uav_corridor_env import Configuration, Scenario
from uav_corridor_env.simulation.legal import LegalPlans, settings_of

_RATES = ("the ground's median rate", "the ground's 5th-percentile rate")


class Finding(NamedTuple):
    """One requirement, in words. `excess` is the share by which it is missed, if over 0."""

    label: str
    required: str
    before: str
    after: str
    excess: float
    miss: str

    @property
    def met(self) -> bool:
        return self.excess <= 0


@dataclass(frozen=True)
class Verdict:
    changed_cells: int
    cells: int
    breaches: list[str]
    findings: list[Finding]  # none without requirements

    @property
    def requirements_met(self) -> bool | None:
        return all(each.met for each in self.findings) if self.findings else None

    @property
    def headline(self) -> str:
        """What is missed, the worst first; or that nothing is. Empty without requirements."""
        missed = sorted((f for f in self.findings if not f.met), key=lambda f: -f.excess)
        if missed:
            return "Requirements missed: " + "; ".join(each.miss for each in missed) + "."
        if not self.findings:
            return ""
        if not self.changed_cells:
            return "Requirements met by today's settings: no cell needs to change."
        return f"Requirements met by changing {self.changed_cells:,} of {self.cells:,} cells."


def gauge_for(task: Task, share: float = 1) -> KpiEstimator:
    """On the task's held-out drops, or a `share` of them."""
    drops = min(scorer_for(task).drops, math.ceil(PERCENTILE_USERS / task.scenario.n_users))
    return KpiEstimator(task.scenario, HELD_OUT_SEED, max(1, round(drops * share)), share)


@lru_cache(maxsize=32)
def reading_of(task: Task, configuration: Configuration) -> Kpis:
    return gauge_for(task).read(configuration)


def verdict_on(task: Task, configuration: Configuration) -> Verdict:
    scenario, legal = task.scenario, LegalPlans(task.scenario)
    findings = []
    if scenario.requirements is not None:
        today, plan = (reading_of(task, each) for each in (scenario.baseline, configuration))
        if (most := scenario.requirements.max_uav_outage) is not None:
            findings.append(_outage(scenario, today, plan, most))
        if (most := scenario.requirements.max_ground_rate_loss) is not None:
            findings += [_rate(kind, today, plan, most) for kind in range(len(_RATES))]
    changed = int(legal.changed(settings_of(configuration)).sum())
    return Verdict(changed, scenario.n_bs, legal.breaches(configuration), findings)


def _outage(scenario: Scenario, today: Kpis, plan: Kpis, most: float) -> Finding:
    worst = int(plan.outage.argmax())
    outage, name = float(plan.outage[worst]), " ".join(scenario.corridors[worst].name.split())
    others = int((plan.outage > most).sum()) - 1
    miss = (
        f"UAV outage on corridor {worst + 1}{f' ({name})' if name else ''} is "
        f"{_beyond(outage, most)}" + (f", and too high on {others:,} more" if others > 0 else "")
    )
    label, required = "UAV outage on the worst corridor", f"at most {100 * most:g}%"
    return Finding(
        label, required, f"{today.outage.max():.1%}", f"{outage:.1%}", outage - most, miss
    )


def _rate(kind: int, today: Kpis, plan: Kpis, most: float) -> Finding:
    loss = float(plan.loss(today)[kind])
    return Finding(
        _RATES[kind].replace("the ground's", "ground") + " (Mbit/s)",
        f"at most {100 * most:g}% lower",
        rate_text(today.ground_mbps[kind]),
        f"{rate_text(plan.ground_mbps[kind])} ({-loss:+z.1%})",
        loss - most,
        f"{_RATES[kind]} falls by {_beyond(loss, most)}",
    )


def _beyond(share: float, most: float) -> str:
    points = 100 * (share - most)
    decimals = 1 if points >= 0.1 or points <= 0 else 1 - math.floor(math.log10(points))
    return (
        f"{share:.{decimals}%}, {points:.{decimals}f} points more than the {100 * most:g}% allowed"
    )
