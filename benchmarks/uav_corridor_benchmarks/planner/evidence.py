"""What a verdict's chance rests on, which doubt weighs most, and what to measure next."""

import numpy as np
from scipy.stats import spearmanr

from uav_corridor_agents.twin_model.chance_search import NEAR_THE_BEST
from uav_corridor_agents.twin_model.truths import Outcomes, PossibleTruths, truths_of
from uav_corridor_benchmarks.planner.statements import Statement
from uav_corridor_benchmarks.planner.verdict import CONFIDENCE, Verdict, confidence_of, outcomes_of
from uav_corridor_benchmarks.planner.wording import chance_text
from uav_corridor_benchmarks.planner.work_order import changes_between

_NEAREST = (
    "This is the nearest plan that was found: widen the limits, ease the requirements, "
    "or search with more effort."
)
_LEAST_EXPLAINED = 0.25  # of the spread over the truths, for one cause to be named
_MOST_NOTED = 3  # measurements, the latest


def evidence(verdict: Verdict) -> list[Statement]:
    """Empty for a verdict without a chance."""
    scenario = verdict.task.scenario
    if not verdict.findings or not (found := outcomes_of(verdict.task, verdict.configuration)):
        return []
    count = len(scenario.measurements)
    measurements = f"{count:,} measurement{'s' * (count > 1)}"
    basis = {
        "model": "The model alone: nothing has been measured.",
        "measurements": f"{measurements}, but no flight along all routes under this plan.",
        "flight": f"A flight under this plan, and {measurements} in all.",
    }
    said = [Statement("Rests on", basis[verdict.rests_on])]
    for number, each in [*enumerate(scenario.measurements, 1)][-_MOST_NOTED:]:
        if each.notes:
            said.append(Statement(f"Measurement {number}", " ".join(each.notes)))
    if doubt := _doubt(truths_of(scenario), found):
        said.append(Statement("Most doubt", doubt))
    if count and confidence_of(scenario) is None:
        hint = (
            f"Only the chance uses the measurements. Add confidence = {CONFIDENCE} to "
            "[requirements], so that the figures and `search` do too."
        )
        said.append(Statement("Hint", hint))
    return said


def advice(verdict: Verdict) -> str:
    """What to do with the plan of a search. Empty if there is nothing to add."""
    if confidence_of(verdict.task.scenario) is None or not verdict.findings:
        return _NEAREST if verdict.requirements_met is False else ""
    if verdict.requirements_met:
        if verdict.confirmed or not verdict.task.scenario.corridors:
            return ""
        return (
            "To confirm this plan, fly the routes under it, add the log and its config.csv as "
            "[[measurements]], and search again."
        )
    said = _NEAREST
    if (verdict.chance or 0) > NEAR_THE_BEST:
        said = "No plan was found that reaches the confidence. This is the smallest one near the "
        said += "best chance."
    if wanted := _unmeasured(verdict):
        return f"{said} To narrow the doubt, add as [[measurements]]: {'; '.join(wanted)}."
    return f"{said} It has been measured, so the limits or the requirements may have to give."


def _unmeasured(verdict: Verdict) -> list[str]:
    """The cheapest first."""
    scenario, plan, wanted = verdict.task.scenario, verdict.configuration, []
    required, observations = scenario.requirements, scenario._observations
    assert required is not None
    counted = [each.configuration for each in observations if each.counters is not None]
    if not counted:
        why = "narrow the ground most and need" if required._of_the_ground else "need"
        wanted.append(f"today's counters, which {why} no flight")
    if required._of_uavs and verdict.rests_on != "flight":
        has_log = any(each.flight is not None for each in observations)
        wanted.append("a flight along the routes" + " under this plan" * has_log)
    is_new = all(changes_between(scenario, each, plan) for each in (*counted, scenario.baseline))
    if required._of_the_ground and is_new:
        wanted.append("counters under this plan")
    return wanted


def _doubt(truths: PossibleTruths, found: Outcomes) -> str | None:
    """None if the requirements hold in every truth."""
    if found.chance == 1:
        return None
    air, ground = chance_text(found.air), chance_text(found.ground)
    if found.ground < found.air:
        beside = f", the air's {air}" * (found.air < 1)
        return (
            f"The ground (its chance is {ground}{beside}): where its users are, and what they hear."
        )
    beside = f", the ground's {ground}" * (found.ground < 1)
    return f"The air (its chance is {air}{beside}): above all, {_cause(truths, found)}."


def _cause(truths: PossibleTruths, found: Outcomes) -> str:
    """What explains most of how the worst excess of outage differs among the truths."""
    limits = truths.airspace.limits
    excess = (found.span_outage - limits)[:, limits < 1].max(axis=1)
    echoes = "how strong the echoes from buildings are"
    causes = [
        (echoes, truths.radio.draws["echo_db"][:, 0]),
        (echoes, truths.sky_errors_db.mean(axis=1)),
        ("the cells' load", truths.load_db),
    ]
    explained = {"shadowing and the antennas' aim": _LEAST_EXPLAINED}
    for name, draws in causes:
        if np.ptp(judged := draws[truths.judging]) > 0 and np.ptp(excess) > 0:
            explained[name] = explained.get(name, 0) + spearmanr(judged, excess).statistic ** 2
    return max(explained, key=explained.__getitem__)
