"""The footprint model: how far the strongest beam at each probe stands out from the rest.

It knows no propagation formula. A beam's footprint fades with some power of distance, and that
power, like every other number of `Shape`, is fitted to the run's own observations.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, nnls

from uav_corridor_agents.beam_bo.geometry import Array, Array32, Probes

_PER_DB = math.log(10) / 10
STATISTICS = ("mean-sinr", "mean-rss", "p5-sinr", "coverage", "capacity", "log-rate")


class Shape:
    """The unknowns, from standard normal `z`. Pairs are (ground, air), with one wide prior."""

    SIZE = 8

    def __init__(self, z: Array) -> None:
        self.z = z
        self.decay = 3.0 * np.exp(0.3 * z[0:2])  # the power of distance
        self.contrast = np.exp(0.3 * z[2:4])  # how much a dB of power or beam counts
        self.background_db = -30 + 15 * z[4:6]  # against a full beam at one site spacing
        self.floor_db = 25 + 10 * float(z[6])  # the most that pointing away can attenuate
        self.air_load = math.exp(z[7])  # the users behind an air probe, per ground probe's


@dataclass(frozen=True)
class Goal:
    """Which statistic of the probes resembles the objective."""

    statistic: str
    threshold_db: float
    max_power_dbm: float

    @property
    def counts_load(self) -> bool:
        return self.statistic in ("capacity", "log-rate")


class Footprints:
    """The model on one set of probes. Settings are arrays [..., (tilt_deg, power_dbm), BS]."""

    def __init__(self, probes: Probes, shape: Shape, goal: Goal) -> None:
        self.probes, self.shape, self.goal = probes, shape, goal
        in_air = (np.arange(probes.log_distance.shape[1]) >= probes.n_ground).astype(int)
        self._contrast = (_PER_DB * shape.contrast[in_air]).astype(np.float32)
        self._fade = shape.decay[in_air].astype(np.float32) * probes.log_distance
        self._background = np.exp(_PER_DB * shape.background_db[in_air]).astype(np.float32)
        self.users = np.where(in_air, shape.air_load, 1).astype(np.float32)
        # A cell that wins a sliver of the map is mostly empty, and must not count as a full one.
        self._least_load = np.float32(0.05 * self.users.sum() / len(probes.log_distance))
        members = np.eye(2)[in_air]
        self._averager = (members / np.maximum(members.sum(axis=0), 1)).astype(np.float32)

    def strength(self, bs: int | slice, tilt_deg: Array32, power_dbm: Array32) -> Array32:
        """[..., probe] of one BS at several settings, or of all BSs."""
        lobe_db, array_db = self.probes.roll_off_db(bs, tilt_deg)
        level = (power_dbm[..., None] - self.goal.max_power_dbm) - array_db
        level = level - np.minimum(lobe_db, self.shape.floor_db)
        level *= self._contrast
        level -= self._fade[bs]
        return np.exp(level, out=level)

    def statistics(self, strongest: Array32, rest: Array32, load: Array32 | None) -> Array32:
        """[..., (ground, air)] from arrays [..., probe]; `load` is the users of the probe's BS."""
        statistic = self.goal.statistic
        if statistic == "mean-rss":
            return np.log(strongest) @ self._averager
        ratio = strongest / (rest + self._background)
        if statistic == "mean-sinr":
            return np.log(ratio) @ self._averager
        if statistic == "p5-sinr":  # a smooth mean that the weakest probes rule
            return -np.log((ratio + 1e-6) ** -2 @ self._averager + 1e-12)
        if statistic == "coverage":
            return (ratio / (ratio + math.exp(_PER_DB * self.goal.threshold_db))) @ self._averager
        assert load is not None
        rate = np.log1p(ratio) / (load + self._least_load)
        return (rate if statistic == "capacity" else np.log(rate)) @ self._averager

    def features(self, settings: Array32) -> Array:
        """`statistics` [configuration, (ground, air)] of whole networks."""
        rows: list[Array | Array32] = [np.empty((0, 2))]
        for tilt_deg, power_dbm in settings:
            strength = self.strength(slice(None), tilt_deg, power_dbm)
            strongest, load = strength.max(axis=0), None
            if self.goal.counts_load:
                serving = strength.argmax(axis=0)
                load = np.bincount(serving, self.users).astype(np.float32)[serving]
            rest = np.maximum(strength.sum(axis=0) - strongest, 0)
            rows.append(self.statistics(strongest, rest, load)[None])
        return np.concatenate(rows)


def regress(features: Array, values: Array) -> tuple[Array, Array]:
    """(non-negative weights, residuals) of a straight line through the observations."""
    x, y = features - features.mean(axis=0), values - values.mean()
    weights = nnls(x, y)[0]
    return weights, y - x @ weights


def fit_shape(
    probes: Probes, goal: Goal, start: Shape, used: Array, settings: Array32, values: Array
) -> Shape:
    """The most probable shape, by a few Gauss-Newton steps. `used` masks the two populations."""

    def misfit(z: Array) -> Array:
        return regress(Footprints(probes, Shape(z), goal).features(settings) * used, values)[1]

    def with_prior(z: Array) -> Array:
        if (key := z.tobytes()) not in seen:
            seen[key] = misfit(z)
        return np.r_[seen[key] / noise, z]

    def jacobian(z: Array) -> Array:
        moves = np.eye(Shape.SIZE) * 0.02  # coarse, to stay clear of float32 rounding
        matters = np.r_[used, used, used, 1, goal.counts_load]
        here = with_prior(z)
        return np.column_stack(
            [
                (with_prior(z + move) - here) / 0.02 if needed else np.r_[0 * values, move / 0.02]
                for move, needed in zip(moves, matters, strict=True)
            ]
        )

    seen = {start.z.tobytes(): misfit(start.z)}
    # The noise is unknown too: take it as half of what the starting shape leaves unexplained.
    noise = 0.5 * float(seen[start.z.tobytes()].std()) + 1e-12
    return Shape(least_squares(with_prior, start.z, jacobian, (-4, 4), max_nfev=5).x)
