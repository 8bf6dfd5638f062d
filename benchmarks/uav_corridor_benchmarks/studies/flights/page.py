"""The study's targets beside what was reached, for towns and cities apart."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from uav_corridor_benchmarks.reports.document import Heading, Paragraph, Table
from uav_corridor_benchmarks.reports.pages import Folder, finish
from uav_corridor_benchmarks.studies.flights.loop import (
    CONFIDENCE,
    EASED,
    FLIGHTS,
    REQUIRED,
    Row,
)
from uav_corridor_env import Requirements

TITLE, PICTURES = "Flights", ("chance", "outage")
_UNMEASURED = ("today", "on the model", "with confidence", "eased")
_BINS = np.array([0, 0.1, 0.3, 0.5, 0.8, 1.01])

Loop = Sequence[Row]


def write_page(folder: Folder, loops: dict[str, Loop], command: str) -> Table:
    """Gives the table of targets."""
    kinds = {
        "All": [*loops.values()],
        "Towns": [loop for name, loop in loops.items() if name.startswith("town")],
        "Cities": [loop for name, loop in loops.items() if not name.startswith("town")],
    }
    kinds = {kind: own for kind, own in kinds.items() if own}
    rows = [[label, target, *map(figure, kinds.values())] for label, target, figure in _FIGURES]
    table = Table("What the loop reached", ["", "Target", *kinds], rows)
    method = (
        f"From: {command}. The requirements are {_text(REQUIRED)}, with a confidence of "
        f"{CONFIDENCE:g}. The planner has the records and today's counters. "
        "It searches, the plan is flown on the truth, and the log and the counters are "
        f"added, until the verdict is confirmed or {FLIGHTS} flights are made. A plan holds if the "
        "truth meets the requirements. With no measurement, not even today's counters, a chance is "
        "given to today's settings, to a plan on the model alone, to one with the confidence, and "
        f"to one with the confidence for {_text(EASED)}. loops.csv has every step."
    )
    kinds.pop("All")
    chance = folder.picture(
        PICTURES[0],
        "Chances given with no measurement",
        "Each point is a group of plans.",
        _draw_chances,
        kinds,
    )
    outage = folder.picture(
        PICTURES[1],
        "Outage under a plan that was flown",
        "The band is 3 points wide each way.",
        _draw_outage,
        kinds,
    )
    folder.page("flights", TITLE, [Paragraph(method), table, Heading("Pictures"), chance, outage])
    folder.table("loops", [{"network": name, **row} for name, own in loops.items() for row in own])
    return table


def _text(most: Requirements) -> str:
    return f"{most.max_uav_outage:.0%} UAV outage and {most.max_ground_rate_loss:.0%} ground loss"


def _steps(loops: Sequence[Loop], *steps: str) -> list[Row]:
    return [row for loop in loops for row in loop if row["step"] in steps]


def _unmeasured(loops: Sequence[Loop]) -> list[Row]:
    """Today's settings count once, even where a search has kept them."""
    alone = "today", "eased"
    return [row for row in _steps(loops, *_UNMEASURED) if row["changes"] or row["step"] in alone]


def _needing(loops: Sequence[Loop]) -> list[Loop]:
    return [loop for loop in loops if not _steps([loop], "today")[0]["holds"]]


def _share(flags: Sequence[bool]) -> str:
    return f"{np.mean(flags):.0%} ({sum(flags)} of {len(flags)})" if flags else "none"


def _extra_changes(loops: Sequence[Loop]) -> str:
    extra = [loop[-1]["changes"] - _steps([loop], "on the truth")[0]["changes"] for loop in loops]
    return f"{np.mean(extra):.1f}" if extra else "none"


def _brier(loops: Sequence[Loop]) -> str:
    chance, held = np.array([(row["chance"], row["holds"]) for row in _unmeasured(loops)]).T
    return f"{np.mean((chance - held) ** 2):.3f} against {held.var():.3f}"


def _time_ratio(loops: Sequence[Loop]) -> str:
    pairs = [[_steps([loop], step)[0] for step in _UNMEASURED[1:3]] for loop in loops]
    both = [(plain["seconds"], sure["seconds"]) for plain, sure in pairs if plain["changes"]]
    return f"{np.divide(*np.sum(both, axis=0)[::-1]):.1f}" if both else "none"


_FIGURES: list[tuple[str, str, Callable[[Sequence[Loop]], str]]] = [
    (
        "Last plans that hold, where a change is needed",
        "90%",
        lambda loops: _share([loop[-1]["holds"] for loop in _needing(loops)]),
    ),
    (
        "The same, for plans made on the model alone",
        "",
        lambda loops: _share([row["holds"] for row in _steps(_needing(loops), "on the model")]),
    ),
    (
        "The same, for plans made on the truth",
        "",
        lambda loops: _share([row["holds"] for row in _steps(_needing(loops), "on the truth")]),
    ),
    (
        "Loops that end confirmed",
        "",
        lambda loops: _share([each[-1]["confirmed"] for each in loops]),
    ),
    ("Flights", "", lambda loops: f"{np.mean([loop[-1]['flights'] for loop in loops]):.1f}"),
    (
        "Confirmed plans that do not hold",
        "at most 5%",
        lambda loops: _share([not loop[-1]["holds"] for loop in loops if loop[-1]["confirmed"]]),
    ),
    ("Changes beyond those of a search on the truth", "at most 2", _extra_changes),
    (
        "Expected outage within 3 points of the true one, once flown",
        "90%",
        lambda loops: _share(
            [abs(r["expected_outage"] - r["true_outage"]) <= 0.03 for r in _steps(loops, "flown")]
        ),
    ),
    (
        f"With no measurement: plans given {CONFIDENCE:g} or more that hold",
        "80%",
        lambda loops: _share([r["holds"] for r in _unmeasured(loops) if r["chance"] >= CONFIDENCE]),
    ),
    ("With no measurement: Brier score, against the base rate's", "lower", _brier),
    ("Processor time of a search with confidence, over a plain one's", "at most 3", _time_ratio),
]


def _draw_chances(axes: Axes, kinds: dict[str, Sequence[Loop]]) -> None:
    axes.plot([0, 1], [0, 1], color="grey", lw=1, label="perfect")
    for (kind, loops), marker in zip(kinds.items(), "os", strict=False):
        chance, held = np.array([(row["chance"], row["holds"]) for row in _unmeasured(loops)]).T
        groups = [np.digitize(chance, _BINS) == i for i in np.unique(np.digitize(chance, _BINS))]
        points = [(chance[group].mean(), held[group].mean()) for group in groups]
        (line,) = axes.plot(*np.transpose(points), marker=marker, label=kind.lower())
        for point, group in zip(points, groups, strict=True):
            axes.annotate(
                f"{group.sum()}",
                point,
                (5, -11),
                textcoords="offset points",
                color=line.get_color(),
            )
    axes.set(
        xlabel="chance given (beside each point, its number of plans)", ylabel="share that holds"
    )
    finish(axes, 3)


def _draw_outage(axes: Axes, kinds: dict[str, Sequence[Loop]]) -> None:
    for (kind, loops), marker in zip(kinds.items(), "os", strict=False):
        pairs = [(row["true_outage"], row["expected_outage"]) for row in _steps(loops, "flown")]
        axes.plot(*100 * np.transpose(pairs), marker, ms=4, label=kind.lower())
    ends = np.array([0, max(axes.get_xlim()[1], axes.get_ylim()[1])])
    axes.fill_between(ends, ends - 3, ends + 3, color="#e6e6e6", zorder=0)
    axes.set(xlabel="true outage on the worst corridor (%)", ylabel="expected (%)", ylim=ends - 0.5)
    finish(axes, 2)
