"""The normalized score, on a scale that a task's version freezes."""

import json
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple


class Scale(NamedTuple):
    """The held-out scores that count as 0 and as 1."""

    today: float
    best_known: float

    def normalized(self, scores: Any) -> Any:
        """Of a number or an array."""
        return (scores - self.today) / (self.best_known - self.today)


@cache
def scales() -> dict[tuple[str, str], Scale]:
    """By name and version, the held-out scores of today's settings and of the best-known plan.

    They are those of the day when the version was made: a better plan does not move them.
    """
    rows = json.loads(Path(__file__).with_name("scales.json").read_text(encoding="utf-8"))
    return {
        (row["task"], row["task_version"]): Scale(row["today"], row["best_known"]) for row in rows
    }


def normalized_score(task_name: str, task_version: str, score: float) -> float | None:
    """0 at today's settings and 1 at the best known; None unless the task's scale is frozen."""
    scale = scales().get((task_name, task_version))
    return None if scale is None else float(scale.normalized(score))
