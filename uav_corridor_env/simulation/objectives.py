"""Objectives: a number for each drop, higher being better, that weighs UAVs by λ."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.errors import InputError, check_number, unknown_name
from uav_corridor_env.scenario import Scenario
from uav_corridor_env.scenario.bounds import OUTAGE_THRESHOLD_DB
from uav_corridor_env.simulation.sample import Sample

ObjectiveSpec = str | Callable[[Sample], float]
_Array = NDArray[np.float64]


def _mean(values: _Array) -> _Array:
    return values.mean(axis=1)


@dataclass(frozen=True)
class Metric:
    """How one population is scored in one drop."""

    description: str
    unit: str
    scale: float  # a typical size, by which the observation is squashed
    per_user: Callable[[Sample, float], _Array]  # also gets the coverage threshold in dB
    over_users: Callable[[_Array], _Array] = _mean  # [drop, user] -> [drop]


METRICS = {
    "mean-sinr": Metric("mean SINR, the paper's objective", "dB", 10, lambda s, _: s.sinr_db),
    "mean-rss": Metric("mean received signal strength", "dBm", 70, lambda s, _: s.rss_dbm),
    "p5-sinr": Metric(
        "5th-percentile SINR",
        "dB",
        10,
        lambda s, _: s.sinr_db,
        lambda values: np.percentile(values, 5, axis=1),
    ),
    "coverage": Metric(
        "share of users above -5 dB SINR; coverage:-3 sets another threshold",
        "share",
        1,
        lambda s, threshold_db: (s.sinr_db > threshold_db).astype(np.float64),
    ),
    "capacity": Metric(
        "sum of user rates per area",
        "Mbit/s/km²",
        100,
        lambda s, _: s.rate_mbps / s.area_km2,
        lambda values: values.sum(axis=1),
    ),
    "log-rate": Metric(
        "mean natural log of the user rate (proportional fairness)",
        "ln(Mbit/s)",
        1,
        lambda s, _: np.log(s.rate_mbps),
    ),
}


class Objective:
    """A named metric weighted by `uav_weight`, or a function of a one-drop `Sample`, as it is."""

    def __init__(self, spec: ObjectiveSpec = "mean-sinr", uav_weight: float = 0.5) -> None:
        self.uav_weight = check_number("uav_weight", uav_weight, 0, 1)
        self.function = spec if callable(spec) else None
        self.threshold_db = OUTAGE_THRESHOLD_DB
        self.metric_name = None if callable(spec) else self._parse(spec)
        metric = METRICS.get(self.metric_name or "")
        self.unit, self.scale = (metric.unit, float(metric.scale)) if metric else ("", 10.0)

    def _parse(self, spec: object) -> str:
        name, colon, threshold = str(spec).strip().lower().replace("_", "-").partition(":")
        if name not in METRICS:
            raise unknown_name("objective", spec, METRICS)
        if colon:
            if name != "coverage":
                raise InputError(f"the objective {name} takes no threshold: drop ':{threshold}'.")
            try:
                self.threshold_db = check_number("the threshold", float(threshold), -100, 100)
            except ValueError as error:
                raise InputError(
                    f"the threshold in {spec!r} is no SINR in dB: write it as in coverage:-3."
                ) from error
        return name

    @property
    def name(self) -> str:
        if self.metric_name is None:
            return "custom:" + getattr(self.function, "__qualname__", type(self.function).__name__)
        if self.threshold_db != OUTAGE_THRESHOLD_DB:
            return f"{self.metric_name}:{self.threshold_db:.10g}"
        return self.metric_name

    def check(self, scenario: Scenario) -> None:
        """Raise `InputError` if a population that has weight is missing from `scenario`."""
        if self.function is None and not scenario.n_uavs and self.uav_weight > 0:
            raise InputError("the scenario has no UAVs: add a corridor, or set uav_weight to 0.")
        if self.function is None and not scenario.n_gues and self.uav_weight < 1:
            raise InputError("the scenario has no ground users: add some, or set uav_weight to 1.")

    def __call__(self, sample: Sample) -> float:
        return float(self.per_drop(sample).mean())

    def per_drop(self, sample: Sample) -> _Array:
        if self.function is not None:
            return np.array([self._finite(self.function(drop)) for drop in sample.each_drop()])
        self.check(sample.scenario)
        metric = METRICS[self.metric_name or ""]
        values = metric.per_user(sample, self.threshold_db).reshape(sample.drops, -1)
        n_gues = sample.scenario.n_gues
        total = np.zeros(sample.drops)
        if self.uav_weight < 1:
            total += (1 - self.uav_weight) * metric.over_users(values[:, :n_gues])
        if self.uav_weight > 0:
            total += self.uav_weight * metric.over_users(values[:, n_gues:])
        return total

    def _finite(self, value: object) -> float:
        if not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"the objective {self.name} gave {value!r}: return a finite number.")
        return float(value)
