"""What the possible truths expect of readings that they have not seen."""

import numpy as np
from scipy.special import expit

from uav_corridor_agents.search.plan_model import Array, Indices
from uav_corridor_agents.twin_model.radio import RadioTruths
from uav_corridor_agents.twin_model.readings import in_boxes
from uav_corridor_agents.twin_model.sampler import NOISE_FREEDOM
from uav_corridor_benchmarks.planner.calibration.squares import Squares

_FLOOR_WIDTH_DB = 2.5  # a log's floor is known only from the places that were seen
_LEAST_HEARD = 1e-3
_AT_ONCE = 5000


def predicted_dbm(radio: RadioTruths, seen: Squares, unseen: Squares) -> Array:
    """[(mean, 5%, 95%), square], given that the cell is heard there. No level of `unseen` is read.

    `unseen.log` counts through the observations that `radio` was given, and then through new logs.
    """
    rng, found = np.random.default_rng(0), np.zeros((3, len(unseen.bs)))
    logs, log = np.unique(unseen.log, return_inverse=True)
    offsets_db = np.column_stack([radio.log_offset_db(each, rng) for each in logs.tolist()])
    floor_dbm = radio.near_logs(unseen.places_m, [each.floor_dbm for each in radio.logs])
    scale_db = np.hypot(np.exp(radio.draws["log_noise"]), _scatter_db(seen, radio.box_m))
    for bs, tilt_deg, power_dbm, some in _groups(unseen):
        read_dbm = radio.levels_dbm(bs, unseen.places_m[some], tilt_deg, power_dbm)
        noise_db = scale_db * rng.standard_t(NOISE_FREEDOM, read_dbm.shape)
        read_dbm = read_dbm + offsets_db[:, log[some]] + noise_db
        # A log lists only the strongest cells, so a reading favours truths in which it is strong.
        above_db = read_dbm - offsets_db[:, log[some]] - floor_dbm[some]
        heard = expit(above_db / _FLOOR_WIDTH_DB) + _LEAST_HEARD
        found[0, some] = np.average(read_dbm, 0, heard)
        found[1:, some] = np.quantile(
            read_dbm, [0.05, 0.95], axis=0, weights=heard, method="inverted_cdf"
        )
    return found


def _scatter_db(seen: Squares, box_m: float) -> float:
    """Of squares about the mean of their box, which is all that the fit knows of them."""
    keys = np.c_[seen.log, seen.bs, in_boxes(seen.places_m, box_m)[0]]
    box = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    return float(np.std(seen.rsrp_dbm - (np.bincount(box, seen.rsrp_dbm) / np.bincount(box))[box]))


def _groups(squares: Squares) -> list[tuple[int, float, float, Indices]]:
    """(bs, tilt_deg, power_dbm, the squares that have them)"""
    settings = np.c_[squares.bs, squares.tilt_deg, squares.power_dbm]
    kinds, kind = np.unique(settings, axis=0, return_inverse=True)
    return [
        (int(bs), tilt_deg, power_dbm, some)
        for i, (bs, tilt_deg, power_dbm) in enumerate(kinds.tolist())
        for own in [np.flatnonzero(kind == i)]
        for some in np.array_split(own, 1 + len(own) // _AT_ONCE)
    ]
