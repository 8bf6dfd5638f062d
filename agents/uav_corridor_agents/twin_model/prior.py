"""How the truth may differ from the records: a Gaussian prior on the model's weights."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uav_corridor_agents.search.fixed_drops import Array
from uav_corridor_agents.twin_model import shapes as s
from uav_corridor_agents.twin_model.model import Model

Singles = NDArray[np.float32]

# Buildings and hot spots stay in place, so the truth is like a sample of this many users a cell.
_GROUND_USERS, _AIR_USERS = 20.0, 2.5
# Standard deviations of a cell's weights, in the model's unit. Each group is sized as one.
_OWN = (
    {s.NUDGED: 0.045, s.POWER_MOVED: 0.03, s.TILT: 0.045, s.POWER: 0.03},
    {s.TURNED: 0.28},
    dict.fromkeys(range(s.POWER_UP, s.SHAPES), 0.11),
)
_SHARED = 0.06  # of a weight that all cells have in common
# Today's settings fit the real streets, so leaving them costs more than the records can know.
_LEAVING = {s.NUDGED: -0.25, s.TURNED: 0.05, s.POWER_MOVED: -0.12}
_LEVELLED, _LEVELLED_SPREAD = 0.8, 0.3  # how much of the ground's slopes is thought false
_SLOPE_STEP = 2.0  # in degrees and dB
_MOST_SLOPE_CELLS = 500  # the slopes' memory grows with the square


@dataclass(frozen=True)
class Doubt:
    """One kind of error, as a linear map from independent standard normals to the weights.

    Either each of the weights `which` errs by itself, by its `sizes`, except along the orthogonal
    rows of `known`; or they err together, along the rows of `sizes`.
    """

    which: NDArray[np.intp]
    sizes: Singles
    known: Singles | None = None

    def loadings(self, features: Array) -> Singles:
        """What each of the normals adds to the value of a plan with these features."""
        own = features[self.which].astype(np.float32)
        return self.sizes @ own if self.sizes.ndim == 2 else self._unknown(self.sizes * own)

    def weights(self, normals: Singles) -> Singles:
        return normals @ self.sizes if self.sizes.ndim == 2 else self.sizes * self._unknown(normals)

    def _unknown(self, vector: Singles) -> Singles:
        return vector if self.known is None else vector - (self.known @ vector) @ self.known


@dataclass(frozen=True)
class Prior:
    mean: Array
    doubts: list[Doubt]
    unit: float  # the model's


def prior_of(model: Model, *, users: bool, cells: bool, tuned: bool) -> Prior:
    """The switches are `TwinBO`'s."""
    in_air, n_bs, unit = model.crowd.in_air, model.today.shape[1], model.unit
    shape = np.r_[np.full(len(in_air), -1), np.tile(np.arange(s.SHAPES), n_bs)]
    air = np.r_[in_air, np.zeros(n_bs * s.SHAPES, bool)]
    ground = (shape < 0) & ~air

    def by_shape(sizes: dict[int, float]) -> Array:
        return unit * np.sum([size * (shape == each) for each, size in sizes.items()], axis=0)

    trust, spread = (1.0, 0.2) if model.exact else (0.3, 1.0)
    mean = trust * ((shape < 0) + tuned * by_shape(_LEAVING))
    trends = [spread * ground, spread * air, *(by_shape({i: _SHARED}) for i in range(s.BUMPS))]
    doubts = [
        _apart(users * each * np.sqrt(each.sum() / (count * n_bs)))
        for each, count in ((ground, _GROUND_USERS), (air, _AIR_USERS))
    ]
    if tuned and len(model.menu.movable) <= _MOST_SLOPE_CELLS and len(doubts[0].which):
        doubts[0], levelling = _levelled(model, doubts[0], ground)
        mean = mean + trust * _LEVELLED * levelling
        trends.append(_LEVELLED_SPREAD * levelling)
    doubts += [_apart(cells * by_shape(sizes)) for sizes in _OWN]
    doubts.append(Doubt(np.arange(len(mean)), np.array(trends, np.float32)))
    return Prior(mean, [doubt for doubt in doubts if len(doubt.which)], unit)


def _apart(sizes: Array) -> Doubt:
    which = np.flatnonzero(sizes)
    return Doubt(which, sizes[which].astype(np.float32))


def _levelled(model: Model, doubt: Doubt, ground: NDArray[np.bool_]) -> tuple[Doubt, Array]:
    """If today's settings are the best for the ground, its true slopes there are level.

    Gives the ground's `doubt` once that is known, and the change of weights that levels them.
    """
    menu, rows, slopes = model.menu, [], []
    for bs in menu.movable.tolist():
        for kind, allowed in enumerate(menu.legal.ranges(bs)):
            step = np.eye(2)[kind] * max(_SLOPE_STEP, allowed.step)
            ends = menu.snapped(bs, model.today[:, bs] + np.array([step, -step]))
            moved = ends[:, kind] != model.today[kind, bs]
            change = np.zeros(len(ground))
            for sign, end in zip((1, -1), ends[moved], strict=False):
                settings = model.today.copy()
                settings[kind, bs] = end[kind]
                change += sign * model.features(settings)
            slope = change[ground].sum()
            if moved.all() or slope > 0:  # at a limit, the only way out may well lead down
                rows.append(doubt.loadings(change))
                slopes.append(slope)
    levelling, loadings = np.zeros(len(ground)), np.array(rows, np.float32)
    if not loadings.any():
        return doubt, levelling
    variances, axes = np.linalg.eigh((loadings @ loadings.T).astype(np.float64))
    slack = 0.03 * variances.mean()  # settings come in steps, so no slope is quite level
    whitened = (axes / np.sqrt(variances + slack)).T
    known = whitened.astype(np.float32) @ loadings
    levelling[doubt.which] = -doubt.weights((whitened @ slopes).astype(np.float32) @ known)
    return Doubt(doubt.which, doubt.sizes, known), levelling
