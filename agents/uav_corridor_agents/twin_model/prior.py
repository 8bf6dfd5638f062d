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
# The mean and the standard deviation of a whole population's factor; and if log rate stands in.
_POPULATION, _STAND_IN_POPULATION = (1.0, 0.2), (0.3, 1.0)
_ECHO_SD_PER_DB = 0.08


@dataclass(frozen=True)
class PriorComponent:
    """One kind of error, as the linear map A from independent normals z to the weights.

    Either each of the weights `which` errs by itself, by its `sizes`; or they err together, along
    the rows of `sizes`.
    """

    which: NDArray[np.intp]
    sizes: Singles

    def loadings(self, features: Array) -> Singles:
        """Aᵀ φ: what each of the normals adds to the value of a plan with these features."""
        own = features[self.which].astype(np.float32)
        return self.sizes @ own if self.sizes.ndim == 2 else self.sizes * own

    def weights(self, normals: Singles) -> Singles:
        """A z"""
        return normals @ self.sizes if self.sizes.ndim == 2 else self.sizes * normals


@dataclass(frozen=True)
class WeightPrior:
    mean: Array  # m
    components: list[PriorComponent]
    unit: float  # the model's


def prior_of(model: CorrectedModel, users: bool = True, cells: bool = True) -> WeightPrior:
    """The switches are `TwinBO`'s."""
    in_air, n_bs, unit = model.users.in_air, model.today.shape[1], model.unit
    # Each weight's basis function, or -1 for a user's weight.
    basis = np.r_[np.full(len(in_air), -1), np.tile(np.arange(b.BASIS_SIZE), n_bs)]
    air = np.r_[in_air, np.zeros(n_bs * b.BASIS_SIZE, bool)]
    ground = (basis < 0) & ~air

    def by_basis(sizes: dict[int, float]) -> Array:
        return unit * np.sum([size * (basis == each) for each, size in sizes.items()], axis=0)

    factor, sd = _POPULATION if model.exact else _STAND_IN_POPULATION
    common = [sd * ground, sd * air, *(by_basis({i: _COMMON_SD}) for i in range(b.BUMPS))]
    # Whether the users of the truths with strong echoes count more, or those with weak ones.
    echoes = np.r_[model.echo_db - model.echo_db.mean(), np.zeros(n_bs * b.BASIS_SIZE)]
    common += [users * _ECHO_SD_PER_DB * echoes * each for each in (ground, air)]
    parts = [  # a user's weight has the variance (simulated users) / (real ones)
        _independent(users * each * np.sqrt(each.sum() / (count * n_bs)))
        for each, count in ((ground, _GROUND_USERS), (air, _AIR_USERS))
    ]
    parts += [_independent(cells * by_basis(sds)) for sds in _CELL_SDS]
    parts.append(PriorComponent(np.arange(len(basis)), np.array(common, np.float32)))
    mean = factor * (basis < 0)
    return WeightPrior(mean, [part for part in parts if len(part.which)], unit)


def _independent(sizes: Array) -> PriorComponent:
    which = np.flatnonzero(sizes)
    return PriorComponent(which, sizes[which].astype(np.float32))
