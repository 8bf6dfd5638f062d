"""What a configuration does for its users, beyond the one number that was optimized."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env import Configuration, Sample, Scenario
from uav_corridor_env.simulation.legal import outage_threshold_db
from uav_corridor_env.simulation.objectives import Objective

PERCENTILE_USERS = 5_000_000  # more would cost memory and move no printed digit
_SMALL_SHARE = 0.1
_DOWN_DB = 20


@dataclass(frozen=True, kw_only=True)
class Summary:
    """A configuration on held-out drops. The figures of a population that is absent are None.

    Outage is the share of users below -5 dB SINR, or below the threshold of the scenario's
    requirements. `roles` holds "ground", "uav" or "idle" per BS.
    """

    score: float
    score_standard_error: float
    drops: int
    gue_mean_sinr_db: float | None
    uav_mean_sinr_db: float | None
    gue_median_rate_mbps: float | None
    uav_median_rate_mbps: float | None
    gue_p5_rate_mbps: float | None
    uav_p5_rate_mbps: float | None
    gue_outage: float | None
    uav_outage: float | None
    active_bs: int
    roles: tuple[str, ...]


def summarize(
    samples: Iterable[Sample],
    scenario: Scenario,
    configuration: Configuration,
    objective: Objective,
) -> Summary:
    """Reduce `samples` of `configuration`, one at a time."""
    scores: list[float] = []
    served, sinr_sum_db, outages = np.zeros((2, scenario.n_bs)), np.zeros(2), np.zeros(2)
    rates_mbps: tuple[list[NDArray[np.float64]], ...] = ([], [])
    for sample in samples:
        keep_rates = len(scores) * scenario.n_users < PERCENTILE_USERS
        scores.extend(objective.per_drop(sample))
        for group, members in enumerate((~sample.is_uav, sample.is_uav)):
            sinr_db = sample.sinr_db[members]
            served[group] += np.bincount(sample.serving_bs[members], minlength=scenario.n_bs)
            sinr_sum_db[group] += sinr_db.sum()
            outages[group] += np.count_nonzero(sinr_db < outage_threshold_db(scenario))
            if keep_rates:
                rates_mbps[group].append(sample.rate_mbps[members])

    figures: dict[str, float | None] = {}
    for group, name in enumerate(("gue", "uav")):
        keys = ("mean_sinr_db", "outage", "median_rate_mbps", "p5_rate_mbps")
        values: list[float | None] = [None] * len(keys)
        if users := served[group].sum():
            percentiles = np.percentile(np.concatenate(rates_mbps[group]), [50, 5])
            means = (sinr_sum_db[group] / users, outages[group] / users)
            values = [float(value) for value in (*means, *percentiles)]
        figures |= {f"{name}_{key}": value for key, value in zip(keys, values, strict=True)}
    roles = _roles(served, configuration, scenario)
    return Summary(
        score=float(np.mean(scores)),
        score_standard_error=float(np.std(scores, ddof=1) / math.sqrt(len(scores))),
        drops=len(scores),
        active_bs=len(roles) - roles.count("idle"),
        roles=roles,
        **figures,
    )


def _roles(
    served: NDArray[np.float64], configuration: Configuration, scenario: Scenario
) -> tuple[str, ...]:
    """There is no off switch, so a BS is idle if it serves next to nobody or is turned right down.

    `served` is [(GUE, UAV), BS]. Shares, not heads, tell the other roles: GUEs far outnumber UAVs.
    """
    load, power_dbm = served.sum(axis=0), configuration.power_dbm
    turned_down = power_dbm <= min(scenario.radio.min_power_dbm, power_dbm.max() - _DOWN_DB) + 1e-3
    idle = turned_down | (load < _SMALL_SHARE * load.mean())
    gue_share, uav_share = served / np.maximum(served.sum(axis=1, keepdims=True), 1)
    skyward = (configuration.tilt_deg > 0) | (served[0] < _SMALL_SHARE * load)
    for_uavs = skyward & (uav_share > gue_share)
    return tuple(np.where(idle, "idle", np.where(for_uavs, "uav", "ground")).tolist())
