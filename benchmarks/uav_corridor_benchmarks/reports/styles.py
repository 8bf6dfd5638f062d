"""How each agent is drawn: in the same colour in every figure, and told apart by shape as well."""

import re
import zlib
from collections import Counter
from collections.abc import Iterable
from typing import Any

# Mostly Okabe and Ito's palette and Paul Tol's, which are made for colour-blind readers.
_BUILT_IN = {
    "3gpp": ("#777777", "X"),
    "random": ("#E69F00", "v"),
    "tpe": ("#56B4E9", "^"),
    "cma": ("#009E73", "s"),
    "paper-bo": ("#0072B2", "D"),
    "turbo": ("#CC79A7", "P"),
    "beam-bo": ("#D55E00", "o"),
    "ppo": ("#332288", "p"),
    "blind": ("#8C613C", "x"),
    "coordinate": ("#EE3377", "+"),
    "twin": ("#117733", "H"),
    "vanilla-bo": ("#7F66D9", "8"),
    "sparse-bo": ("#4D7C8A", "d"),
    "twin-bo": ("#CC0000", "*"),
    "policy": ("#66CC00", "<"),
    "uptilts": ("#B8860B", "1"),
    "flip": ("#00A8B5", "2"),
    "ridge": ("#5E2750", ">"),
    "calibrated": ("#1F3BFF", "h"),
}
_COLOURS = ("#000000", "#882255", "#999933", "#AA4499")
_MARKERS = ("*", "<", ">", "h", "d")  # one more than colours, so that pairs do not repeat
_LINES = ("-", "--", "-.", ":")

Style = dict[str, Any]  # keywords of Matplotlib's `plot`


def agent_styles(agents: Iterable[str]) -> dict[str, Style]:
    """Runs that were kept apart, as "cma (published)", have their agent's colour and a dash."""
    looks, taken, styles = dict(_BUILT_IN), set[int](), {}
    variants = Counter[str]()
    for agent in sorted(set(agents)):
        base = re.sub(r" \(.*\)$", "", agent)
        if base not in looks:
            # The name picks the colour, so that it lasts from report to report unless it is taken.
            slot = zlib.crc32(base.encode(errors="replace")) % len(_COLOURS)
            lap = len(taken) // len(_COLOURS) * len(_COLOURS)
            while lap + slot in taken:
                slot = (slot + 1) % len(_COLOURS)
            taken.add(lap + slot)
            looks[base] = (_COLOURS[slot], _MARKERS[(lap + slot) % len(_MARKERS)])
        colour, marker = looks[base]
        variants[base] += agent != base
        styles[agent] = {
            "color": colour,
            "marker": marker,
            "linestyle": _LINES[variants[base] % len(_LINES)],
            "markerfacecolor": colour if agent == base else "white",
        }
    return styles
