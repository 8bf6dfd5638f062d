"""How the truth may differ from the records: the prior w = m + Σₖ Aₖ zₖ, with normal zₖ.

Its numbers are set by hand, and none is a measured quantity. The sizes are only a start, since
each run refits the variance of each zₖ.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uav_corridor_agents.search.plan_model import Array
from uav_corridor_agents.twin_model import basis as b
from uav_corridor_agents.twin_model.model import CorrectedModel

Singles = NDArray[np.float32]

# Buildings and hot spots stay in place, so the truth is like a sample of this many users a cell.
_GROUND_USERS, _AIR_USERS = 20.0, 2.5
# Standard deviations of a cell's weights, in the model's unit. Each group has one variance to fit.
_CELL_SDS = (
    {b.NUDGED: 0.045, b.POWER_MOVED: 0.03, b.TILT: 0.045, b.POWER: 0.03},
    {b.TURNED: 0.28},
    dict.fromkeys(range(b.POWER_UP, b.BASIS_SIZE), 0.11),
)
_COMMON_SD = 0.06  # of a weight that all cells have in common, in the same unit
# Today's settings fit the real streets, so leaving them costs more than the records can know.
_TUNED_MEANS = {b.NUDGED: -0.25, b.TURNED: 0.05, b.POWER_MOVED: -0.12}  # in the same unit
# The mean and the standard deviation of a whole population's factor; and if log rate stands in.
_POPULATION, _STAND_IN_POPULATION = (1.0, 0.2), (0.3, 1.0)
_FALSE_SLOPE, _FALSE_SLOPE_SD = 0.8, 0.3  # the share of the ground's slopes that is thought false
_ECHO_SD_PER_DB = 0.08
_SLOPE_STEP = 2.0  # in degrees and dB
_SLOPE_NOISE = 0.03  # of their mean variance: settings come in steps, so no slope is quite zero
_MOST_SLOPE_CELLS = 500  # the slopes' memory grows with the square


@dataclass(frozen=True)
class PriorComponent:
    """One kind of error, as the linear map A from independent normals z to the weights.

    Either each of the weights `which` errs by itself, by its `sizes`, except along the orthogonal
    rows of `known`; or they err together, along the rows of `sizes`.
    """

    which: NDArray[np.intp]
    sizes: Singles
    known: Singles | None = None

    def loadings(self, features: Array) -> Singles:
        """Aᵀ φ: what each of the normals adds to the value of a plan with these features."""
        own = features[self.which].astype(np.float32)
        return self.sizes @ own if self.sizes.ndim == 2 else self._unknown(self.sizes * own)

    def weights(self, normals: Singles) -> Singles:
        """A z"""
        return normals @ self.sizes if self.sizes.ndim == 2 else self.sizes * self._unknown(normals)

    def _unknown(self, vector: Singles) -> Singles:
        return vector if self.known is None else vector - (self.known @ vector) @ self.known


@dataclass(frozen=True)
class WeightPrior:
    mean: Array  # m
    components: list[PriorComponent]
    unit: float  # the model's


def prior_of(model: CorrectedModel, *, users: bool, cells: bool, tuned: bool) -> WeightPrior:
    """The switches are `TwinBO`'s."""
    in_air, n_bs, unit = model.users.in_air, model.today.shape[1], model.unit
    # Each weight's basis function, or -1 for a user's weight.
    basis = np.r_[np.full(len(in_air), -1), np.tile(np.arange(b.BASIS_SIZE), n_bs)]
    air = np.r_[in_air, np.zeros(n_bs * b.BASIS_SIZE, bool)]
    ground = (basis < 0) & ~air

    def by_basis(sizes: dict[int, float]) -> Array:
        return unit * np.sum([size * (basis == each) for each, size in sizes.items()], axis=0)

    factor, sd = _POPULATION if model.exact else _STAND_IN_POPULATION
    mean = factor * ((basis < 0) + tuned * by_basis(_TUNED_MEANS))
    common = [sd * ground, sd * air, *(by_basis({i: _COMMON_SD}) for i in range(b.BUMPS))]
    # Whether the users of the truths with strong echoes count more, or those with weak ones.
    echoes = np.r_[model.echo_db - model.echo_db.mean(), np.zeros(n_bs * b.BASIS_SIZE)]
    common += [users * _ECHO_SD_PER_DB * echoes * each for each in (ground, air)]
    parts = [  # a user's weight has the variance (simulated users) / (real ones)
        _independent(users * each * np.sqrt(each.sum() / (count * n_bs)))
        for each, count in ((ground, _GROUND_USERS), (air, _AIR_USERS))
    ]
    if tuned and len(model.trials.movable) <= _MOST_SLOPE_CELLS and len(parts[0].which):
        parts[0], shift = _given_zero_slopes(model, parts[0], ground)
        mean = mean + factor * _FALSE_SLOPE * shift
        common.append(_FALSE_SLOPE_SD * shift)
    parts += [_independent(cells * by_basis(sds)) for sds in _CELL_SDS]
    parts.append(PriorComponent(np.arange(len(mean)), np.array(common, np.float32)))
    return WeightPrior(mean, [part for part in parts if len(part.which)], unit)


def _independent(sizes: Array) -> PriorComponent:
    which = np.flatnonzero(sizes)
    return PriorComponent(which, sizes[which].astype(np.float32))


def _given_zero_slopes(
    model: CorrectedModel, part: PriorComponent, ground: NDArray[np.bool_]
) -> tuple[PriorComponent, Array]:
    """If today's settings are the best for the ground, its true slopes there are zero.

    Gives the ground's `part` conditioned on that, and the shift of its mean. If the records' slopes
    are g, and the true ones g + S z, the shift is -A Sᵀ (S Sᵀ + noise I)⁻¹ g.
    """
    trials, rows, slopes = model.trials, [], []
    for bs in trials.movable.tolist():
        for kind, allowed in enumerate(trials.legal.ranges(bs)):
            step = np.eye(2)[kind] * max(_SLOPE_STEP, allowed.step)
            ends = trials.snapped(bs, model.today[:, bs] + np.array([step, -step]))
            moved = ends[:, kind] != model.today[kind, bs]
            change = np.zeros(len(ground))
            for sign, end in zip((1, -1), ends[moved], strict=False):
                settings = model.today.copy()
                settings[kind, bs] = end[kind]
                change += sign * model.features(settings)
            slope = change[ground].sum()
            if moved.all() or slope > 0:  # at a limit, the only way out may well lead down
                rows.append(part.loadings(change))
                slopes.append(slope)
    shift, loadings = np.zeros(len(ground)), np.array(rows, np.float32)
    if not loadings.any():
        return part, shift
    variances, axes = np.linalg.eigh((loadings @ loadings.T).astype(np.float64))
    whitened = (axes / np.sqrt(variances + _SLOPE_NOISE * variances.mean())).T
    known = whitened.astype(np.float32) @ loadings
    shift[part.which] = -part.weights((whitened @ slopes).astype(np.float32) @ known)
    return PriorComponent(part.which, part.sizes, known), shift
