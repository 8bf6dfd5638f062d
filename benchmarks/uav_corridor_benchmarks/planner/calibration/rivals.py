"""Simpler predictions of unseen readings, which the model has to beat. Each returns dBm."""

from itertools import product

import numpy as np
from scipy.spatial import KDTree

from uav_corridor_agents.search.plan_model import Array
from uav_corridor_agents.twin_model.links import Links
from uav_corridor_benchmarks.planner.calibration.squares import FOLDS, Squares, folds_of
from uav_corridor_env import Scenario

_NEIGHBOURS, _TUNING_SQUARES, _AT_ONCE = 24, 600, 4000
# Tried in every combination: how many metres across a metre up counts for, the correlation's
# length, and the noise's share of the field's variance.
_STRETCHES, _LENGTHS_M, _NUGGETS = (1, 2, 4), (50, 200, 800), (0.03, 0.15, 0.6)


def constant(seen: Squares, unseen: Squares) -> Array:
    """Each cell's mean, moved by any change of power. A cell that was not heard has that of all."""
    level_db = seen.rsrp_dbm - seen.power_dbm
    cells = max(seen.bs.max(), unseen.bs.max()) + 1
    counts, sums_db = np.bincount(seen.bs, None, cells), np.bincount(seen.bs, level_db, cells)
    means_db = np.where(counts, sums_db / counts.clip(1), level_db.mean())
    return np.asarray(means_db[unseen.bs] + unseen.power_dbm)


def uncalibrated(scenario: Scenario, seen: Squares, unseen: Squares) -> Array:
    """3GPP's mean on the records, or their gain maps, with one fitted offset."""
    seen_dbm, unseen_dbm = (
        Links(scenario, each.bs, each.places_m).recorded_db(each.tilt_deg) + each.power_dbm
        for each in (seen, unseen)
    )
    return np.asarray(unseen_dbm + (seen.rsrp_dbm - seen_dbm).mean())


def kriging(seen: Squares, unseen: Squares) -> Array:
    """Around `constant`, with the kernel that best predicts a held-out part of `seen`.

    That part is whole logs if the unseen ones are new and there are several, or else blocks.
    """
    log = np.unique(seen.log, return_inverse=True)[1]
    by_log = log.any() and not np.isin(unseen.log, seen.log).any()
    held = log % FOLDS == 1 if by_log else folds_of(*seen.places_m.T[:2]) == 1
    if not held.any():  # all lies in one block
        held = np.arange(len(log)) >= len(log) // 2
    rest, trial = seen.only(~held), seen.only(held)
    trial = trial.only(slice(None, None, 1 + len(trial.bs) // _TUNING_SQUARES))
    kernels = [*product(_LENGTHS_M, _NUGGETS)]
    errors_db = np.array([_kriged(rest, trial, s, kernels) - trial.rsrp_dbm for s in _STRETCHES])
    stretch, kernel = divmod(int((errors_db**2).mean(axis=2).argmin()), len(kernels))
    return np.asarray(_kriged(seen, unseen, _STRETCHES[stretch], [kernels[kernel]])[0])


def _kriged(
    seen: Squares, unseen: Squares, stretch: float, kernels: list[tuple[int, float]]
) -> Array:
    """[kernel, square]. A cell is kriged from its readings under the same tilt, if it has any."""
    predicted_dbm = np.tile(constant(seen, unseen), (len(kernels), 1))
    residual_db, scale = seen.rsrp_dbm - constant(seen, seen), np.array([1, 1, stretch])
    for bs, tilt_deg in np.unique(np.c_[unseen.bs, unseen.tilt_deg], axis=0):
        if not (own := seen.bs == bs).any():
            continue
        same_tilt = own & (seen.tilt_deg == tilt_deg)
        own = same_tilt if same_tilt.any() else own
        tree, count = KDTree(seen.places_m[own] * scale), min(own.sum(), _NEIGHBOURS)
        wanted = np.flatnonzero((unseen.bs == bs) & (unseen.tilt_deg == tilt_deg))
        for some in np.array_split(wanted, 1 + len(wanted) // _AT_ONCE):
            away_m, near = tree.query(unseen.places_m[some] * scale, [*range(1, count + 1)])
            between_m = np.linalg.norm(tree.data[near, None] - tree.data[near[:, None]], axis=3)
            for row, (length_m, nugget) in zip(predicted_dbm, kernels, strict=True):
                gram = np.exp(-between_m / length_m) + nugget * np.eye(count)
                weights = np.linalg.solve(gram, np.exp(-away_m / length_m)[..., None])[..., 0]
                row[some] += (weights * residual_db[own][near]).sum(axis=1)
    return predicted_dbm
