"""What stands beside the verdict, in plain words: a plan's weak points, and what it assumes."""

from typing import NamedTuple

import numpy as np

from uav_corridor_agents.twin_model.truths import truths_of
from uav_corridor_benchmarks.planner.failure import worst_failure
from uav_corridor_benchmarks.planner.verdict import (
    confidence_of,
    kpis_of,
    span_text,
    worst_cell,
    worst_stretch,
)
from uav_corridor_benchmarks.planner.wording import cell_and_site, rate_text
from uav_corridor_benchmarks.planner.work_order import changes_between, on_air
from uav_corridor_benchmarks.tasks import Task
from uav_corridor_env import Configuration, Scenario, Uncertainty
from uav_corridor_env.simulation.legal import outage_threshold_db


class Statement(NamedTuple):
    topic: str
    text: str


def weak_points(task: Task, plan: Configuration) -> list[Statement]:
    """Those that apply, whether or not a requirement limits them."""
    topics = {
        "Worst stretch": _stretch,
        "Who loses most": _loser,
        "If one changed cell fails": _failure,
    }
    return [Statement(topic, text) for topic, say in topics.items() if (text := say(task, plan))]


def assumptions(scenario: Scenario) -> list[Statement]:
    threshold = f"A UAV is in outage below {outage_threshold_db(scenario):g} dB SINR, downlink."
    said = [
        Statement("Antenna", _antenna(scenario)),
        Statement("Load", _load(scenario)),
        Statement("Channel", _channel(scenario)),
        Statement("Threshold", threshold),
    ]
    if scenario.requirements:
        said.append(Statement("Uncertainty", _uncertainty(scenario)))
    return said


def order_note(scenario: Scenario, plan: Configuration) -> str | None:
    """Where the work order starts, if measurements say what is on the air."""
    if not scenario.measurements:
        return None
    start, last = on_air(scenario), f"measurement {len(scenario.measurements)}"
    if not changes_between(scenario, start, plan):
        return f"The work order is empty: this plan was on the air in {last}, and is kept."
    if start == scenario.baseline:
        return None
    return (
        f"The work order starts from the settings of {last}. The verdict's changes, visits and "
        "losses count from today's, which are the cell table's."
    )


def model_note(scenario: Scenario) -> str | None:
    """Which figures are whose, where the verdict's are not the model's."""
    if confidence_of(scenario) is None:
        return None
    return (
        "UAV outage and the ground's rates are as expected on the real network. The other figures "
        "are of the model alone, without its uncertainty or any measurement."
    )


def tilt_warning(scenario: Scenario, plan: Configuration) -> str | None:
    """For a plan that has yet to move a bracket, where the simulation does not rotate the panel."""
    from_today, from_now = (
        {each.bs for each in changes_between(scenario, start, plan) if each.needs_visit == "yes"}
        for start in (scenario.baseline, on_air(scenario))
    )
    if _rotates(scenario) or not (visits := len(from_today & from_now)):
        return None
    needed = f"this plan needs a visit to {visits:,} cell{'s' * (visits > 1)}"
    if scenario._brackets:
        return (
            f"{needed}, but the gain maps were made without rotated panels, so only the limits "
            "apply: all tilt was simulated as electrical, and the outage may differ. "
            "`uav-corridor trace` makes maps with the rotation."
        )
    return (
        f"{needed}, but its tilt was simulated as electrical. A bracket rotates the panel, so "
        "the outage may differ: set limits.remote_downtilt_deg, and plan again."
    )


def _rotates(scenario: Scenario) -> bool:
    channel = scenario.channel
    return bool(scenario._brackets and (channel is None or channel.gain_maps.rotated_panels))


def _stretch(task: Task, plan: Configuration) -> str | None:
    scenario, kpis = task.scenario, kpis_of(task, plan)
    if (worst := worst_stretch(kpis)) is None:
        return None
    span, outage = worst
    text = f"UAV outage on {span_text(scenario, span)} is {outage:.1%}"
    if plan == scenario.baseline:
        return f"{text}."
    today = kpis_of(task, scenario.baseline).span_outage[kpis.airspace.spans.index(span)]
    return f"{text} (there today: {today:.1%})."


def _loser(task: Task, plan: Configuration) -> str | None:
    scenario = task.scenario
    if plan == scenario.baseline or not scenario.n_gues:
        return None
    readings = kpis_of(task, scenario.baseline), kpis_of(task, plan)
    bs, loss = worst_cell(*readings)
    if loss <= 0:
        return "The ground's median rate falls in no cell's area."
    before, after = (rate_text(each.rates_mbps[2 + bs]) for each in readings)
    return (
        f"The ground users that {cell_and_site(scenario.cells[bs])} serves today: their median "
        f"rate goes from {before} to {after} Mbit/s ({-loss:+z.1%})."
    )


def _failure(task: Task, plan: Configuration) -> str | None:
    if (worst := worst_failure(task, plan)) is None:
        return None
    (bs, outage), scenario = worst, task.scenario
    text = (
        f"At worst, {cell_and_site(scenario.cells[bs])} goes off the air. UAV outage on the worst "
        f"corridor is then {outage:.1%} instead of {kpis_of(task, plan).outage.max():.1%}"
    )
    if (most := getattr(scenario.requirements, "max_uav_outage", None)) is not None:
        text += f", {'more than' if outage > most else 'within'} the {100 * most:g}% allowed"
    return f"{text}."


def _antenna(scenario: Scenario) -> str:
    antenna, patterns = scenario.antenna, scenario.antenna.measured
    if scenario.channel:
        kind = "The one that the gain maps were made with"
    elif len(patterns) > 1:
        kind = f"{len(patterns):,} measured patterns, as the cell table assigns them"
    elif patterns:
        name = " ".join(["The measured pattern", *patterns[0].name.split()])
        kind = f"{name} ({patterns[0].max_gain_dbi:.1f} dBi) on every cell"
    else:
        upright = f"{antenna.vertical_hpbw_deg:g}° high"
        kind = (
            f"3GPP's idealized panel, not a vendor's pattern: {antenna.max_gain_dbi:g} dBi, "
            f"{antenna.horizontal_hpbw_deg:g}° wide, "
            + (f"in a column of {antenna.elements} elements" if antenna.elements > 1 else upright)
        )
    if not (scenario.limits and (reach_deg := scenario.limits.remote_downtilt_deg)):
        return f"{kind}. All tilt is simulated as electrical."
    beyond = "a bracket rotates the panel"
    if not _rotates(scenario):
        beyond = "the maps have no rotated panels, so only the limits apply"
    return f"{kind}. Remote downtilt reaches from {reach_deg[0]:g}° to {reach_deg[1]:g}°; {beyond}."


def _uncertainty(scenario: Scenario) -> str:
    doubt = scenario.uncertainty or Uncertainty()
    return (
        f"Before measurements, tilts err by {doubt.tilt_error_deg:g}°, azimuths by "
        f"{doubt.azimuth_error_deg:g}°, gains by {doubt.gain_error_db:g} dB and the load by "
        f"{doubt.load_error:.0%} of itself (standard deviations). Echoes lie between "
        f"{doubt.echo_db[0]:g} and {doubt.echo_db[1]:g} dB of a dense city's, and hot spots may "
        f"hold {doubt.hot_spot_share:.0%} of the ground's users."
    )


def _load(scenario: Scenario) -> str:
    loads = [each.counters.load for each in scenario._observations if each.counters is not None]
    if not (measured := int(np.isfinite(loads).any(axis=0).sum()) if loads else 0):
        return _loads(scenario)
    source = f"the counters' loads, for {measured:,} of {scenario.n_bs:,} cells"
    if confidence_of(scenario) is None:
        return f"{_loads(scenario)} Only the chance takes {source}."
    return f"{_loads(truths_of(scenario).scenario)} These are {source}."


def _loads(scenario: Scenario) -> str:
    low, high = (f"{100 * load:.3g}%" for load in (scenario._loads.min(), scenario._loads.max()))
    if low != high:
        return f"Each cell interferes at its own load, from {low} to {high}."
    if scenario._loads.min() == 1:
        return "Every cell is fully loaded at all times, which is the worst case for interference."
    return f"Every cell interferes at {low} load. At busier times, the outage is higher."


def _channel(scenario: Scenario) -> str:
    if scenario.channel:
        return f"The gain maps {scenario.channel.name}: a prediction, so check it in the field."
    return (
        "3GPP's statistical model of a city, without terrain or buildings: a prediction, so check "
        "it in the field."
    )
