"""The corridors in pieces, and the spans of them whose outage is limited."""

import math
import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from uav_corridor_agents.search.plan_model import Array
from uav_corridor_env import Area, Corridor, InputWarning, Route, Scenario, Sky
from uav_corridor_env.scenario.bounds import UAV_HEIGHTS_M
from uav_corridor_env.scenario.stretches import cut, flown_m

STRETCH_M = 100.0
_PIECE_M = 20.0  # a stretch may start at any piece
_MOST_PIECES = 6000  # longer routes get longer pieces

_Piece = Area | Corridor | Route | Sky


class Span(NamedTuple):
    """A whole corridor or a stretch of it, flown `rise_m` higher than planned."""

    corridor: int
    rise_m: float
    pieces: range
    stretch_m: tuple[float, float] | None = None  # from and to, in the distance flown


class Airspace:
    """`spans` begin with each corridor as planned. `limits` [span] are their most outage, or 1.

    Routes are cut only if the requirements need it, or with `stretches`.
    """

    def __init__(
        self, scenario: Scenario, stretches: bool = False, most_pieces: int = _MOST_PIECES
    ) -> None:
        self._scenario, required = scenario, scenario.requirements
        margin_m = (required and required.height_margin_m) or 0.0
        most_whole, most_stretch = (
            (required.max_uav_outage, required.max_stretch_outage) if required else (None, None)
        )
        rises_m = (0.0, -margin_m, margin_m) if margin_m else (0.0,)
        routes = [each for each in scenario.corridors if isinstance(each, Corridor | Route)]
        length_m = len(rises_m) * sum(flown_m(route)[-1] for route in routes)
        stretches |= most_stretch is not None
        piece_m = (
            max(_PIECE_M, length_m / min(most_pieces, _MOST_PIECES))
            if stretches or margin_m
            else None
        )

        cuts = [_cut(corridor, piece_m) for corridor in scenario.corridors]
        self.pieces: list[_Piece] = []
        self._wholes, parts = list[Span](), list[Span]()
        for rise_m in rises_m:
            for corridor, (edges_m, pieces) in enumerate(cuts):
                own = range(len(self.pieces), len(self.pieces) + len(pieces))
                self.pieces += [_raised(piece, rise_m) for piece in pieces]
                self._wholes.append(Span(corridor, rise_m, own))
                if stretches and edges_m is not None:
                    parts += _stretches(self._wholes[-1], edges_m)
        self.spans = [*self._wholes, *parts]
        self.is_stretch = np.arange(len(self.spans)) >= len(self._wholes)
        self.limits = np.where(
            self.is_stretch, *(1.0 if most is None else most for most in (most_stretch, most_whole))
        )
        sizes = np.array([len(span.pieces) for span in self.spans], np.int64)
        members = np.array([piece for span in self.spans for piece in span.pieces], np.int64)
        self._means = sparse.csr_array(
            (np.repeat(1 / sizes, sizes), members, np.r_[0, sizes.cumsum()]),
            (len(self.spans), len(self.pieces)),
        )

    def uavs(self, a_corridor: int, a_piece: int = 1) -> NDArray[np.int64]:
        """[piece]: so many in each corridor at each height, and in each piece at least so many."""
        sizes = np.array([len(span.pieces) for span in self._wholes], np.int64)
        return np.repeat(np.maximum(-(-a_corridor // sizes), a_piece), sizes)

    def sky(self, uavs: NDArray[np.int64]) -> Scenario:
        """`uavs` on each piece and nobody else: a UAV's SINR does not depend on other users."""
        scenario = self._scenario
        ground = replace(scenario.ground, users_per_sector=0)
        corridors = [replace(p, uavs=n) for p, n in zip(self.pieces, uavs.tolist(), strict=True)]
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # said of the whole
            return replace(scenario, ground=ground, corridors=tuple(corridors), requirements=None)

    def by_piece(self, values: NDArray[np.generic], uavs: NDArray[np.int64]) -> Array:
        """[..., piece]: the means of `values` [..., UAV]."""
        return np.add.reduceat(values, uavs.cumsum() - uavs, axis=-1, dtype=np.float64) / uavs

    def by_span(self, by_piece: NDArray[np.floating]) -> Array:
        """[..., span]: the means of [..., piece]."""
        rows = by_piece.reshape(-1, by_piece.shape[-1])
        return np.asarray(self._means @ rows.T).T.reshape(*by_piece.shape[:-1], -1)

    def standard_errors(self, uavs: NDArray[np.int64]) -> Array:
        """[span]: of an outage that is at its limit."""
        counts = np.array([uavs[span.pieces].sum() for span in self.spans])
        return np.asarray(np.sqrt(self.limits * (1 - self.limits) / counts))


def _cut(corridor: _Piece, piece_m: float | None) -> tuple[Array | None, tuple[_Piece, ...]]:
    if piece_m is None or isinstance(corridor, Area | Sky):
        return None, (corridor,)
    return cut(corridor, math.ceil(flown_m(corridor)[-1] / piece_m))


def _stretches(whole: Span, edges_m: Array) -> list[Span]:
    size = int(np.clip(round(STRETCH_M / edges_m[1]), 1, len(whole.pieces)))
    return [
        whole._replace(pieces=whole.pieces[i : i + size], stretch_m=(edges_m[i], edges_m[i + size]))
        for i in range(len(whole.pieces) - size + 1)
    ]


def _raised(piece: _Piece, rise_m: float) -> _Piece:
    """By `rise_m`, or as far as the model's heights allow."""
    if not rise_m:
        return piece
    low_m, high_m = UAV_HEIGHTS_M
    if isinstance(piece, Route):
        points_m = np.array(piece.waypoints_m)
        rise_m = np.clip(rise_m, low_m - points_m[:, 2].min(), high_m - points_m[:, 2].max())
        points_m[:, 2] = (points_m[:, 2] + rise_m).clip(low_m, high_m)
        return replace(piece, waypoints_m=tuple(map(tuple, points_m.tolist())))
    return replace(piece, height_m=np.clip(np.add(piece.height_m, rise_m), low_m, high_m).tolist())
