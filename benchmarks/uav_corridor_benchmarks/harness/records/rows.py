"""A run as a flat row: all that a report needs of it."""

import json
import math
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from uav_corridor_benchmarks.harness.records.run import Run
from uav_corridor_benchmarks.tasks.digests.fingerprints import Fingerprint, Fingerprints
from uav_corridor_benchmarks.tasks.scales import Scale, scales

_LONGEST_ERROR = 500
_OF_OTHER_PLANS = ("uav_outage", "gue_median_rate_mbps", "gue_p5_rate_mbps")
_GAINS = {
    "score_gain": "score",
    "gue_gain_db": "gue_mean_sinr_db",
    "uav_gain_db": "uav_mean_sinr_db",
}


def _short(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.7g}")


class Contest(NamedTuple):
    """Runs may be pooled or compared only if they share all three."""

    task: str
    task_version: str
    budget: int


@dataclass(frozen=True, kw_only=True)
class Row:
    """The fields, but for the last two, are the first columns of runs.csv in their order."""

    task: str
    agent: str
    seed: int
    budget: int
    evaluations: int
    status: str
    score: float | None = None
    gue_mean_sinr_db: float | None = None
    uav_mean_sinr_db: float | None = None
    score_gain: float | None = None
    gue_gain_db: float | None = None
    uav_gain_db: float | None = None
    active_bs: int | None = None
    gue_median_rate_mbps: float | None = None
    uav_median_rate_mbps: float | None = None
    gue_p5_rate_mbps: float | None = None
    uav_p5_rate_mbps: float | None = None
    gue_outage: float | None = None
    uav_outage: float | None = None
    search_mean: float | None = None
    bs_changes: int
    agent_time_s: float
    score_standard_error: float | None = None
    baseline_score: float | None = None
    unit: str
    objective: str
    uav_weight: float
    task_version: str
    kind: str
    agent_source: str
    agent_digest: str  # of the code of a user's agent
    options: str
    versions: str
    error: str
    agent_revision: int = 1
    clip: int = 0
    unmetered_drops: int | None = None
    agent_fingerprint: Fingerprint = field(default_factory=dict, hash=False)
    task_fingerprint: Fingerprint = field(default_factory=dict, hash=False)
    harm_mean: float | None = None
    harm_worst: float | None = None
    baseline_uav_outage: float | None = None
    baseline_gue_median_rate_mbps: float | None = None
    baseline_gue_p5_rate_mbps: float | None = None
    best_known_uav_outage: float | None = None
    best_known_gue_median_rate_mbps: float | None = None
    best_known_gue_p5_rate_mbps: float | None = None
    best_known_score: float | None = None
    checkpoints: tuple[tuple[int, float], ...] = ()
    published: bool = False

    @classmethod
    def of(cls, run: Run, agent_digest: str = "", prints: Fingerprints | None = None) -> "Row":
        """A column is the run's or its summary's attribute of that name, unless said here."""
        prints = prints or Fingerprints()
        cells: dict[str, Any] = {
            name: getattr(run, name, getattr(run.summary, name, None)) for name in COLUMNS
        }
        for gain, name in _GAINS.items():
            before, after = getattr(run.baseline, name, None), cells[name]
            cells[gain] = None if before is None or after is None else after - before
        for plan in ("baseline", "best_known"):
            for name in _OF_OTHER_PLANS:
                cells[f"{plan}_{name}"] = _short(getattr(getattr(run, plan), name, None))
        cells.update(
            harm_mean=_short(run.harm_mean),
            harm_worst=_short(run.harm_worst),
            agent_time_s=round(run.agent_time_s, 4),
            baseline_score=None if run.baseline is None else run.baseline.score,
            best_known_score=None if run.best_known is None else run.best_known.score,
            agent_digest=agent_digest,
            options=json.dumps(run.options, sort_keys=True, ensure_ascii=False, default=repr),
            versions=" ".join(f"{name}={number}" for name, number in sorted(run.versions.items())),
            error=(run.error or "").partition("\n")[0][:_LONGEST_ERROR],
            clip=int(run.clip),
            agent_fingerprint=prints.agent,
            task_fingerprint=prints.task,
            checkpoints=tuple((count, _short(score)) for count, score in run.checkpoints),
        )
        return cls(**cells)

    @property
    def ok(self) -> bool:
        return self.status == "ok"

    @property
    def scale(self) -> Scale | None:
        """The one that the task's version freezes, or else the run's own."""
        zero, one = self.baseline_score, self.best_known_score
        own = Scale(zero, one) if zero is not None and one is not None and one > zero else None
        return scales().get((self.task, self.task_version), own)

    @property
    def normalized_score(self) -> float | None:
        """Written to runs.csv, but never read from it: the task's scale is its one source."""
        if self.score is None or self.scale is None:
            return None
        return _short(self.scale.normalized(self.score))

    @property
    def contest(self) -> Contest:
        return Contest(self.task, self.task_version, self.budget)

    @property
    def key(self) -> tuple[Contest, str, int]:
        """No two rows of one table share it."""
        return self.contest, self.agent, self.seed

    @property
    def method(self) -> tuple[object, ...]:
        """What the agent's name stands for. The same code may lie at another path."""
        return self.agent_digest or self.agent_source, self.options, self.agent_revision, self.clip

    def repeats(self, other: "Row") -> bool:
        """Whether both are one run, whatever its name and time and a spreadsheet's rounding."""
        facts = ("contest", "seed", "method", "status", "evaluations", "bs_changes")
        return all(getattr(self, name) == getattr(other, name) for name in facts) and all(
            math.isclose(getattr(self, name) or 0, getattr(other, name) or 0, rel_tol=1e-6)
            for name in ("score", "search_mean", "gue_mean_sinr_db", "uav_mean_sinr_db")
        )


COLUMNS = {each.name: each.type for each in fields(Row)[:-2]}
# Tables without these are as good.
OPTIONAL_COLUMNS = tuple(COLUMNS)[tuple(COLUMNS).index("agent_revision") :]
