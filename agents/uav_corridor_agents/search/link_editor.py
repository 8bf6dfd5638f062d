"""Changing the links that fixed drops have kept, so that each drop is another possible truth."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_corridor_agents.search import compiled
from uav_corridor_agents.search.fixed_drops import FixedDrops, _aligned
from uav_corridor_env.simulation.kernel import links
from uav_corridor_env.simulation.kernel import tables as t

Floats = NDArray[np.float32]

diffuse_share = compiled.diffuse_share


class LinkEditor:
    """Arrays are [drop, user] unless they say otherwise. Edit before the drops give any value.

    On gain maps a mast has no paths: only the cells' errors, factors and diffuse echoes apply.
    """

    def __init__(self, drops: FixedDrops) -> None:
        self._drops, self._users = drops, slice(drops.scenario.n_users)
        self.has_paths = drops.scenario.channel is None
        mast = drops._kept.cells[:, t.MAST].astype(np.int64)
        self.masts = [np.flatnonzero(mast == each) for each in range(mast.max() + 1)]

    def repeat_first_drop(self) -> None:
        """Put every drop's users where the first one's are."""
        for kept in (self._drops._kept.links, self._drops._kept.points):
            kept[1:] = kept[:1]

    def set_cell_errors(self, azimuth_deg: Floats, tilt_deg: Floats, gain_db: Floats) -> None:
        """Each is [drop, cell]."""
        errors = np.stack([azimuth_deg / 360, tilt_deg, gain_db], axis=-1).astype(np.float32)
        self._drops._kept = self._drops._kept._replace(cell_errors=np.ascontiguousarray(errors))

    def path(self, mast: int) -> tuple[Floats, Floats, Floats]:
        """(bearing_deg, elevation_deg, loss_db) of the direct paths."""
        kept = self._drops._kept
        rows = kept.links[:, mast, :, self._users].swapaxes(0, 1)
        elevation_deg = rows[links.SCALED_ELEVATION] * (360 / kept.constants[t.VERTICAL_SCALE])
        return 360 * rows[links.BEARING], elevation_deg, rows[links.LOSS] / np.float32(t.PER_DB)

    def set_path(
        self, mast: int, bearing_deg: Floats, elevation_deg: Floats, loss_db: Floats, echo: bool
    ) -> None:
        kept = self._drops._kept
        rows = (kept.echoes if echo else kept.links)[:, mast, :, self._users].swapaxes(0, 1)
        elevation = np.radians(elevation_deg)
        rows[links.BEARING], rows[links.LOSS] = bearing_deg / 360, loss_db * t.PER_DB
        rows[links.SCALED_ELEVATION] = elevation_deg * (kept.constants[t.VERTICAL_SCALE] / 360)
        rows[links.HALF_SINE_ELEVATION] = np.sin(elevation) / 2
        if len(rows) > links.NORTH:
            rows[links.EAST] = np.sin(np.radians(bearing_deg)) * np.cos(elevation)
            rows[links.NORTH] = np.cos(np.radians(bearing_deg)) * np.cos(elevation)

    def add_echoes(self, drops: int) -> None:
        """Make room for echoes in the last so many drops. Each mast must then be given its own."""
        kept = self._drops._kept
        _, cells, stride = kept.fading.shape
        self._drops._kept = kept._replace(
            echoes=_aligned(drops, *kept.links.shape[1:]),
            factors=_aligned(drops, cells, 2, stride),
            background=_aligned(drops, stride),
        )
        self._drops._kept.factors[:, :, 0] = 1

    def set_factors(self, cells: NDArray[np.int64], paths: Floats, diffuse: Floats) -> None:
        """[drop, cell, user]: what multiplies both paths, and the gain of the diffuse echoes."""
        factors = self._drops._kept.factors[..., self._users]
        factors[:, cells, 0], factors[:, cells, 1] = paths, diffuse

    def set_background(self, interference_mw: ArrayLike) -> None:
        """From cells that the scenario lacks."""
        self._drops._kept.background[:, self._users] = interference_mw
