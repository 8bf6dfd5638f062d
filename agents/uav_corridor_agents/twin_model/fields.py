"""Standard Gaussian fields over places, one for each site or each cell, its *owner*.

The correlation is a mix of two exponentials. At the measured places it has the sparse precision of
Vecchia (1988). Elsewhere a field is a draw of random Fourier features, plus the kriging of that
draw's error at the nearest measured places (Matheron's rule).
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import KDTree
from scipy.special import ndtri

from uav_corridor_agents.search.compiled import accept_steps
from uav_corridor_agents.search.link_editor import Floats
from uav_corridor_agents.search.plan_model import Array, Indices

STRETCH = np.array([1, 1, 2])  # a metre up changes as much as two across
_SHORT_M, _LONG_M = 50.0, 250.0  # TR 38.901's for shadowing, and that of traced echoes
_NUGGET = 0.01
_FIT_NEIGHBOURS, _KRIGING_NEIGHBOURS, _FEATURES = 6, 8, 96
_APART_M = 1e7  # in a fourth coordinate, so that one tree keeps the owners apart


def _correlation(distance_m: Array, long_share: float) -> Array:
    short, long = np.exp(-distance_m / _SHORT_M), np.exp(-distance_m / _LONG_M)
    return (1 - _NUGGET) * (short + long_share * (long - short))


def _kriging(at: Array, near: Array, known: NDArray[np.bool_], share: float) -> Any:
    """The weights [point, neighbour] of those of `near` that are `known`, and the variance left."""
    offsets = near - at[:, None]
    products = offsets @ offsets.swapaxes(1, 2)
    squares = np.einsum("pnn->pn", products)
    between_m = np.sqrt((squares[:, None] + squares[..., None] - 2 * products).clip(0))
    cross = _correlation(np.sqrt(squares), share) * known
    gram = _correlation(between_m, share) * (known[:, None] & known[..., None])
    np.einsum("pnn->pn", gram)[:] = 1
    weights = np.linalg.solve(gram, cross[..., None])[..., 0]
    return weights, 1 - (weights * cross).sum(axis=1)


def features(places_m: Array, long_share: float) -> Floats:
    """[place, feature], whose products are about the correlation: Rahimi and Recht (2007)."""
    random, quantiles = np.random.default_rng(1), (np.arange(_FEATURES) + 0.5) / _FEATURES
    lengths_m = np.where(random.permutation(quantiles) < long_share, _LONG_M, _SHORT_M)
    # An exponential's spectrum is Cauchy's distribution: a normal over another's magnitude.
    waves = random.standard_normal((3, _FEATURES)) / (ndtri(0.5 + quantiles / 2) * lengths_m)
    phases = ((places_m * STRETCH) @ waves).astype(np.float32)
    return np.hstack([np.cos(phases), np.sin(phases)]) / np.float32(_FEATURES**0.5)


class Field:
    """Its *nodes* are the pairs of owner and place that rows have. `node` [row] is each row's."""

    def __init__(self, owner: Indices, place: Indices, places_m: Array, long_share: float) -> None:
        pairs, self.node = np.unique(owner * len(places_m) + place, return_inverse=True)
        self._owner, own_place = np.divmod(pairs, max(len(places_m), 1))
        self._places_m, self.long_share, self.size = places_m[own_place], long_share, len(pairs)
        self.precision = self._vecchia()
        self._diagonal = self.precision.diagonal()
        self.row_sums = self.precision @ np.ones(self.size, np.float32)

    def _vecchia(self) -> Any:
        """In a random order, each node depends on the nearest few of those before it."""
        count, most = self.size, _FIT_NEIGHBOURS
        order = np.random.default_rng(0).permutation(count)
        points = np.c_[self._places_m * STRETCH, self._owner * _APART_M][order]
        rows, scales, first = [np.zeros((0, most + 1), np.int64)], [np.zeros((0, most + 1))], 0
        while first < count:
            own = np.arange(first, min(count, first + np.clip(first, 16, 20_000)))
            tree = KDTree(points[: own[-1] + 1])
            near = tree.query(points[own], 3 * most, distance_upper_bound=_APART_M / 2)[1]
            earlier = np.argsort(near >= own[:, None], axis=1, kind="stable")[:, :most]
            near = np.take_along_axis(near, earlier, axis=1)
            known = near < own[:, None]
            near = np.where(known, near, own[:, None])
            weights, variances = _kriging(points[own], points[near], known, self.long_share)
            rows.append(order[np.c_[own, near]])
            scales.append(np.c_[np.ones(len(own)), -weights] / np.sqrt(variances)[:, None])
            first += len(own)
        starts = np.arange(count + 1) * (most + 1)
        entries = np.concatenate(scales).ravel(), np.concatenate(rows).ravel(), starts
        factor = sparse.csr_array(entries, (count, count))
        precision = (factor.T @ factor).tocsr().astype(np.float32)
        precision.indptr, precision.indices = (
            np.int32(precision.indptr),
            np.int32(precision.indices),
        )
        return precision

    def propose(self, rng: np.random.Generator, size: float) -> Floats:
        """A step for each node, `size` times its spread when the others are held."""
        return np.asarray(
            size * rng.standard_normal(self.size, np.float32) / np.sqrt(self._diagonal)
        )

    def accept(
        self, rng: np.random.Generator, values: Floats, steps: Floats, gains: Floats
    ) -> None:
        """Metropolis by node, where `gains` [row] are in log likelihood. Refused steps become 0."""
        margins = np.bincount(self.node, gains) + rng.standard_exponential(self.size)
        q = self.precision
        accept_steps(q.indptr, q.indices, q.data, self._diagonal, values, steps, margins)

    def draws(
        self, owner: int, places_m: Array, basis: Floats, at_nodes: list[Floats], seeds: list[Any]
    ) -> list[Floats]:
        """[truth, place] for each of `at_nodes` [truth, node]. `basis` is the places' features."""
        own = slice(*self._owner.searchsorted([owner, owner + 1]))
        shape = len(at_nodes[0]), basis.shape[1]
        mixes = [np.random.default_rng(seed).standard_normal(shape, np.float32) for seed in seeds]
        draws = [mix @ basis.T for mix in mixes]
        if count := own.stop - own.start:
            nodes, points = self._places_m[own] * STRETCH, places_m * STRETCH
            near = KDTree(nodes).query(points, [*range(1, min(count, _KRIGING_NEIGHBOURS) + 1)])[1]
            weights, _ = _kriging(points, nodes[near], np.ones(near.shape, bool), self.long_share)
            starts = np.arange(len(points) + 1) * near.shape[1]
            entries = np.float32(weights.ravel()), near.ravel(), starts
            kriging = sparse.csr_array(entries, (len(points), count))
            node_basis = features(self._places_m[own], self.long_share)
            for draw, mix, values in zip(draws, mixes, at_nodes, strict=True):
                draw += (kriging @ (values[:, own].T - node_basis @ mix.T)).T
        return draws
