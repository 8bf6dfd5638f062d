"""Whether a plan keeps to a scenario's limits and meets its requirements, and with what chance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_corridor_agents.search import Kpis, check_size
from uav_corridor_agents.search.airspace import Span
from uav_corridor_agents.twin_model.truths import MEMORY_SHARE, Outcomes, truths_of
from uav_corridor_benchmarks.planner.shared_drops.estimator import SharedEstimator
from uav_corridor_benchmarks.planner.wording import cell_label, chance_text, rate_text
from uav_corridor_benchmarks.tasks import HELD_OUT_SEED, Task, scorer_for
from uav_corridor_benchmarks.tasks.summary import PERCENTILE_USERS
from uav_corridor_env import Configuration, InputError, Scenario
from uav_corridor_env.simulation.legal import LegalPlans, settings_of

CONFIDENCE = 0.8  # what "confirmed" asks for where the scenario does not say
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
    """On `configuration`. All that needs the possible truths is worked out when it is asked for."""

    task: Task = field(repr=False)
    configuration: Configuration = field(repr=False)
    changed_cells: int
    visits: int | None  # None without the two kinds of tilt
    cells: int
    breaches: list[str]
    findings: list[Finding]  # none without requirements

    @property
    def requirements_met(self) -> bool | None:
        """Whether `chance` reaches the confidence; without one, whether the model meets them."""
        if not self.findings:
            return None
        if (confidence := confidence_of(self.task.scenario)) is not None:
            return (self.chance or 0) >= confidence
        return all(each.met for each in self.findings)

    @property
    def chance(self) -> float | None:
        """That all requirements hold on the real network. None without any."""
        found = outcomes_of(self.task, self.configuration) if self.findings else None
        return None if found is None else found.chance

    @property
    def confirmed(self) -> bool:
        """Flown under this very plan, and the chance still reaches the confidence."""
        scenario = self.task.scenario
        needed = confidence_of(scenario) or CONFIDENCE
        return self.rests_on == "flight" and (self.chance or 0) >= needed

    @property
    def uav_outage(self) -> float | None:
        """As expected on the real network, on the worst corridor. None without one."""
        found = outcomes_of(self.task, self.configuration) if self.task.scenario.n_uavs else None
        return None if found is None else float(found.kpis.outage.max())

    @property
    def rests_on(self) -> Literal["model", "measurements", "flight"]:
        """What the chance is drawn from. A "flight" was under this plan, and along every route."""
        scenario = self.task.scenario
        if not scenario.measurements or outcomes_of(self.task, self.configuration) is None:
            return "model"
        return "flight" if truths_of(scenario).flown(self.configuration) else "measurements"

    @property
    def headline(self) -> str:
        """Met or missed, and the chance. Empty without requirements."""
        if not self.findings:
            return ""
        missed = sorted((f for f in self.findings if not f.met), key=lambda f: -f.excess)
        misses = "; ".join(each.miss for each in missed)
        chance, proof = self.chance, ", confirmed by flight" * self.confirmed
        if (confidence := confidence_of(self.task.scenario)) is None:
            said = f"Requirements missed: {misses}." if missed else self._met_by()
            if chance is None:
                return f"{said} That is in the model: the network is too large for a chance."
            return (
                f"{said} That is in the model: on the real network, the chance that they hold is "
                f"{chance_text(chance)}{proof}."
            )
        odds = f"chance that they hold is {chance_text(chance or 0)} ({100 * confidence:g}% needed)"
        if self.requirements_met:
            return f"{self._met_by()} The {odds}{proof}."
        why = f"On average, {misses}" if missed else "The expected figures leave too little margin"
        return f"Requirements missed: the {odds}. {why}."

    def _met_by(self) -> str:
        if not self.changed_cells:
            return "Requirements met by today's settings: no cell needs to change."
        visits = {None: "", 0: ", all remotely", 1: ", with 1 visit to a mast"}.get(
            self.visits, f", with {self.visits} visits to masts"
        )
        changes = f"{self.changed_cells:,} of {self.cells:,} cells"
        return f"Requirements met by changing {changes}{visits}."


@lru_cache(maxsize=2)
def estimator_for(task: Task, share: float = 1) -> SharedEstimator:
    """On the task's held-out drops, or a `share` of them."""
    drops = min(scorer_for(task).drops, math.ceil(PERCENTILE_USERS / task.scenario.n_users))
    drops = max(1, round(drops * share))
    return SharedEstimator(task.scenario, HELD_OUT_SEED, drops, share, stretches=True)


def kpis_of(task: Task, configuration: Configuration) -> Kpis:
    return kpis_of_all(task, [configuration])[0]


def kpis_of_all(task: Task, plans: Sequence[Configuration]) -> list[Kpis]:
    """With a confidence, as expected over the possible truths; else on the model."""
    if confidence_of(task.scenario) is None:
        return estimator_for(task).read_all(plans)
    return [found.kpis for plan in plans if (found := outcomes_of(task, plan))]


@lru_cache(maxsize=32)
def outcomes_of(task: Task, configuration: Configuration) -> Outcomes | None:
    """None for a network that is too large for its possible truths, unless it needs them."""
    if confidence_of(task.scenario) is None:
        try:
            check_size(task.scenario, MEMORY_SHARE)
        except InputError:
            return None
    return truths_of(task.scenario).read(configuration)


def confidence_of(scenario: Scenario) -> float | None:
    return scenario.requirements.confidence if scenario.requirements else None


def verdict_on(task: Task, configuration: Configuration) -> Verdict:
    scenario, legal, findings = task.scenario, LegalPlans(task.scenario), []
    if (required := scenario.requirements) is not None:
        today, plan = kpis_of_all(task, [scenario.baseline, configuration])
        if (most := required.max_uav_outage) is not None:
            findings.append(_outage(scenario, today, plan, most, False, False))
            if required.height_margin_m:
                findings.append(_outage(scenario, today, plan, most, False, True))
        if (most := required.max_stretch_outage) is not None and worst_stretch(plan):
            findings.append(_outage(scenario, today, plan, most, True, None))
        if (most := required.max_ground_rate_loss) is not None:
            findings += [_rate(i, name, today, plan, most) for i, name in enumerate(_RATES)]
        if (most := required.max_cell_rate_loss) is not None:
            bs, _ = worst_cell(today, plan)
            name = f"the median rate around {cell_label(scenario.cells[bs])}"
            label = "median rate in the worst-hit cell's area (Mbit/s)"
            findings.append(_rate(2 + bs, name, today, plan, most)._replace(label=label))
    settings = settings_of(configuration)
    changed, visits = (int(count(settings).sum()) for count in (legal.changed, legal.visited))
    breaches = legal.breaches(configuration)
    return Verdict(
        task,
        configuration,
        changed,
        visits if legal.brackets else None,
        scenario.n_bs,
        breaches,
        findings,
    )


def worst_stretch(kpis: Kpis) -> tuple[Span, float] | None:
    """The 100 m with the most outage, at any of the required heights. None without a route."""
    if not (spans := _among(kpis, True, None)).any():
        return None
    worst = int(np.where(spans, kpis.span_outage, -1).argmax())
    return kpis.airspace.spans[worst], float(kpis.span_outage[worst])


def worst_cell(today: Kpis, plan: Kpis) -> tuple[int, float]:
    """The BS in whose area of today the median rate falls most, and by which share."""
    losses = np.where(np.isnan(today.rates_mbps), -np.inf, plan.loss(today))[2:]
    return int(losses.argmax()), float(losses.max())


def span_text(scenario: Scenario, span: Span) -> str:
    name = " ".join(scenario.corridors[span.corridor].name.split())
    text = f"corridor {span.corridor + 1}" + (f" ({name})" if name else "")
    if span.stretch_m:
        text += " from {:,.0f} to {:,.0f} m".format(*span.stretch_m)
    if span.rise_m:
        text += f", flown {abs(span.rise_m):g} m {'higher' if span.rise_m > 0 else 'lower'},"
    return text


def _among(kpis: Kpis, stretches: bool, raised: bool | None) -> NDArray[np.bool_]:
    """[span]: the stretches or the whole corridors; off their planned height, at it, or both."""
    off = np.array([bool(span.rise_m) for span in kpis.airspace.spans], bool)
    return np.asarray((kpis.airspace.is_stretch == stretches) & (raised is None or off == raised))


def _outage(
    scenario: Scenario, today: Kpis, plan: Kpis, most: float, stretches: bool, raised: bool | None
) -> Finding:
    spans = _among(plan, stretches, raised)
    before, after = (np.where(spans, each.span_outage, -1) for each in (today, plan))
    worst, outage = plan.airspace.spans[after.argmax()], float(after.max())
    others = len({plan.airspace.spans[i].corridor for i in np.flatnonzero(after > most)}) - 1
    miss = f"UAV outage on {span_text(scenario, worst)} is {_beyond(outage, most)}"
    miss += f", and too high on {others:,} more" if others > 0 else ""
    label = "UAV outage on the worst " + ("100 m" if stretches else "corridor")
    if raised:
        label = f"the same, {abs(worst.rise_m):g} m higher or lower"
    required = f"at most {100 * most:g}%"
    return Finding(label, required, f"{before.max():.1%}", f"{outage:.1%}", outage - most, miss)


def _rate(index: int, name: str, today: Kpis, plan: Kpis, most: float) -> Finding:
    loss = float(plan.loss(today)[index])
    return Finding(
        name.replace("the ground's", "ground") + " (Mbit/s)",
        f"at most {100 * most:g}% lower",
        rate_text(today.rates_mbps[index]),
        f"{rate_text(plan.rates_mbps[index])} ({-loss:+z.1%})",
        loss - most,
        f"{name} falls by {_beyond(loss, most)}",
    )


def _beyond(share: float, most: float) -> str:
    points = 100 * (share - most)
    decimals = 1 if points >= 0.1 or points <= 0 else 1 - math.floor(math.log10(points))
    return (
        f"{share:.{decimals}%}, {points:.{decimals}f} points more than the {100 * most:g}% allowed"
    )
