"""Measured against predicted along a flight."""

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from uav_corridor_benchmarks.planner.calibration.checking import Calibration
from uav_corridor_benchmarks.planner.calibration.suspicions import label
from uav_corridor_env import Scenario

_CELLS = 6
_JUMP_M = 100.0  # a longer step is a gap in the log, or the way to another route
_BLUE, _ORANGE = "#0072B2", "#D55E00"


def along_flight(scenario: Scenario, calibration: Calibration, log: int, title: str) -> Figure:
    """A panel for each of the cells that the log heard most."""
    flight, unseen = calibration.logs[log].flight, calibration.unseen
    assert flight is not None
    first = np.unique(flight.sample, return_index=True)[1]
    track_m = np.c_[flight.x_m, flight.y_m, flight.height_m][first]
    steps_m = np.linalg.norm(np.diff(track_m, axis=0), axis=1).clip(max=_JUMP_M)
    flown_km = np.r_[0, steps_m.cumsum()][KDTree(track_m).query(unseen.places_m)[1]] / 1000
    counts = np.bincount(unseen.bs[unseen.log == log])
    cells = np.argsort(-counts, kind="stable")[: min(_CELLS, np.count_nonzero(counts))]

    figure = Figure(figsize=(10, 1.3 + 1.6 * len(cells)), layout="constrained")
    panels = figure.subplots(len(cells), sharex=True, sharey=True, squeeze=False)[:, 0]
    for axes, bs in zip(panels, cells.tolist(), strict=True):
        own = (unseen.log == log) & (unseen.bs == bs)
        at_km, (mean_dbm, low_dbm, high_dbm) = flown_km[own], calibration.model_dbm[:, own]
        axes.vlines(at_km, low_dbm, high_dbm, color="#C6DDF0", label="90% interval", zorder=1)
        axes.plot(at_km, mean_dbm, ".", color=_BLUE, markersize=3, label="predicted")
        axes.plot(at_km, unseen.rsrp_dbm[own], "x", color=_ORANGE, markersize=3, label="measured")
        rmse_db = np.sqrt(((mean_dbm - unseen.rsrp_dbm[own]) ** 2).mean())
        heading = f"{label(scenario, bs)}: {rmse_db:.1f} dB RMSE"
        axes.set_title(heading, loc="left", fontsize=10, parse_math=False)
        axes.set_ylabel("RSRP (dBm)")
    panels[-1].set_xlabel("Distance flown (km)")
    figure.suptitle(f"{title}: readings that the model had not seen", parse_math=False)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
