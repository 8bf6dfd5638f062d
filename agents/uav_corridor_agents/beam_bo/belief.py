"""What `beam-bo` has seen, and the footprint model and Gaussian process fitted to it."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from uav_corridor_agents.beam_bo.footprint import (
    STATISTICS,
    Footprints,
    Goal,
    Shape,
    fit_shape,
    regress,
)
from uav_corridor_agents.beam_bo.geometry import Array, Array32, Geometry
from uav_corridor_agents.beam_bo.surrogate import Bumps, ResidualGP
from uav_corridor_agents.problem import Problem
from uav_corridor_env.simulation.objectives import OUTAGE_THRESHOLD_DB


class Belief:
    """After `update`, the objective is believed to be `model` times `weights`, plus `heights`."""

    def __init__(
        self, problem: Problem, rng: np.random.Generator, *, footprints: bool, learn: bool
    ) -> None:
        knowledge, n_bs = problem.knowledge, len(problem.start)
        self._rng, self._learns = rng, learn and footprints
        name, _, threshold = knowledge.objective.partition(":")
        self._named = name in STATISTICS
        goal = Goal(
            name if self._named else STATISTICS[0],
            float(threshold) if self._named and threshold else OUTAGE_THRESHOLD_DB,
            problem.power_bounds_dbm[1],
        )
        weight = knowledge.uav_weight if self._named else 0.5
        self._used = footprints * np.array([weight < 1, weight > 0 and bool(knowledge.corridors)])
        geometry = Geometry(knowledge)
        probes = geometry.probes(min(max(12 * n_bs, 500), 2000), min(max(3 * n_bs, 150), 400), rng)
        self.model = Footprints(probes, Shape(np.zeros(Shape.SIZE)), goal)
        self.bumps = Bumps(problem, probes.beamwidth_deg)
        self.values: list[float] = []
        self._settings: list[Array32] = []
        self._rows: list[sparse.csr_array] = []
        self._features = np.empty((0, 2))
        self._refit_at = 0
        self._means = self._deviations = np.empty(0)

    @property
    def count(self) -> int:
        return len(self.values)

    def add(self, settings: Array32, value: float) -> None:
        self._settings.append(settings)
        self.values.append(value)
        self._rows.append(sparse.csr_array(self.bumps(*settings).reshape(1, -1)))

    def update(self) -> None:
        """Take in the new observations. Shape and variances are refitted when these double."""
        values, refits = np.array(self.values), self.count >= self._refit_at
        if refits:
            self._refit_at = 2 * self.count
            self._refit_model(values)
        new = self.model.features(np.array(self._settings[len(self._features) :]))
        self._features = np.concatenate([self._features, new * self._used])
        weights, residuals = regress(self._features, values)
        rows = sparse.vstack(self._rows, format="csr")
        self._surrogate = surrogate = ResidualGP(self.bumps, rows, self._features, residuals)
        if refits:
            self._variances = surrogate.learn()
        surrogate.condition(self._variances)
        noise, self._deviations = surrogate.noise_left()
        self._means = values - noise
        self.weights = np.maximum(weights + surrogate.weight_changes(), 0)
        self.heights = surrogate.heights()

    def _refit_model(self, values: Array) -> None:
        probes, shape, goal = self.model.probes, self.model.shape, self.model.goal
        most = min(max(4_000_000 // probes.log_distance.size, 40), 100)  # bounds the fit's time
        chosen = np.unique(np.linspace(0, self.count - 1, most).round().astype(int))
        settings, values = np.array([self._settings[i] for i in chosen]), values[chosen]
        if not self._named:  # a user's own function: take the statistic that explains it best
            models = (Footprints(probes, shape, replace(goal, statistic=s)) for s in STATISTICS)
            goal = min(models, key=lambda m: regress(m.features(settings), values)[1].var()).goal
        if self._learns:
            shape = fit_shape(probes, goal, shape, self._used, settings, values)
        self.model, self._features = Footprints(probes, shape, goal), np.empty((0, 2))

    def drawn_heights(self) -> Array:
        return self._surrogate.heights(self._rng)

    def promising(self) -> Array32:
        """An evaluated plan that may be the best: the winner of one draw from each's posterior."""
        return self._settings[int(self._rng.normal(self._means, self._deviations).argmax())]

    def best(self) -> Array32 | None:
        """The plan that is most surely good, as of the last update; None before the first."""
        if not len(self._means):
            return None
        return self._settings[int((self._means - self._deviations).argmax())]
