"""Possible truths that agree with the logs, by Markov chain Monte Carlo.

A heard row is its level in `links.py`, plus the log's offset and Student's noise. An absent row
lies below the weakest cell that was listed, unless the modem missed it. The chain takes turns at
Metropolis steps of each field and each parameter. Moves that trade a parameter against its field
keep it from creeping (Yu and Meng, 2011).
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from uav_corridor_agents.search.link_editor import Floats
from uav_corridor_agents.twin_model.fields import Field
from uav_corridor_agents.twin_model.links import DIFFUSE_SPREAD_DB, MIRROR_SPREAD_DB, Errors, Links
from uav_corridor_agents.twin_model.readings import Rows
from uav_corridor_env import Scenario, Uncertainty

State = dict[str, Any]  # of float32 arrays

NOISE_FREEDOM = 6.0  # of Student's distribution
_SWEEPS, _HEAT = 200, 3.0  # half are kept; the first quarter cools from so many times the noise
# Until the fields have grown from zero, they would say that there is nothing for them to explain.
_HELD_WHILE_HOT = ("log_noise", "log_missed", "offset_db", "log_residual")
_FAULTY = 0.01  # the share of cells that are swapped, off the air or far off their records
_OFF_THE_AIR_DB = -40.0
_FAULTS = (
    *(("gain_db", gain_db) for gain_db in (_OFF_THE_AIR_DB, -12)),
    *(("tilt_deg", tilt_deg) for tilt_deg in (-8, 8, 16)),
    *(("azimuth_deg", turn_deg) for turn_deg in range(-180, 180, 20) if abs(turn_deg) > 20),
)


class Prior(NamedTuple):
    """Normal, but flat within `flat` of its mean. A faulty cell's has the deviation `faulty`."""

    mean: float
    deviation: float
    step: float  # of the first proposals
    flat: float = 0.0
    faulty: float = 0.0

    def log_density(self, value: Any, suspect: Any = False) -> Any:
        """Only a `suspect` cell may be faulty, or sound ones would drift off to explain echoes."""
        beyond = np.maximum(np.abs(value - self.mean) - self.flat, 0)
        usual = -((beyond / max(self.deviation, 1e-3)) ** 2) / 2
        if self.faulty <= self.deviation:
            return usual
        odds = np.log(_FAULTY * max(self.deviation, 1e-3) / self.faulty)
        either = np.logaddexp(usual, odds - (beyond / self.faulty) ** 2 / 2)
        return np.where(suspect, either, usual)

    def draw(self, rng: np.random.Generator, *shape: int) -> Floats:
        """Over the first axis, the flat part is covered evenly."""
        even = rng.permutation(np.linspace(-1, 1, shape[0]))[:, None]
        spread = even * self.flat if self.flat else rng.normal(0, self.deviation, shape)
        return np.asarray(self.mean + spread, np.float32)


def priors_of(uncertainty: Uncertainty) -> dict[str, Prior]:
    low_db, high_db = uncertainty.echo_db
    return {
        "echo_db": Prior((low_db + high_db) / 2, 3, 0.2, flat=max((high_db - low_db) / 2, 1e-3)),
        "mirror_db": Prior(0, 3, 0.3),
        "log_shadowing": Prior(np.log(2.0), 0.4, 0.03),
        "log_residual": Prior(np.log(0.7), 0.8, 0.05),
        "blockage": Prior(0, 0.3, 0.1),
        # Of each cell.
        "gain_db": Prior(0, uncertainty.gain_error_db, 0.4, faulty=30),
        "azimuth_deg": Prior(0, uncertainty.azimuth_error_deg, 2, faulty=100),
        "tilt_deg": Prior(0, uncertainty.tilt_error_deg, 0.3, faulty=6),
        # Of the logs. All cells share them, so they change no SINR.
        "offset_db": Prior(-30, 50, 0.1),
        "log_offset_db": Prior(0, 3, 0.1),  # of each log: another day, modem or airframe
        "db_per_100_m": Prior(0, 8, 0.5),  # of height
        "log_noise": Prior(np.log(1.5), 0.4, 0.03),
        "log_missed": Prior(np.log(0.03), 1, 0.3),
    }


PER_CELL = ("gain_db", "azimuth_deg", "tilt_deg")
FIELDS = Errors._fields[:4]


def errors_of(state: State, fields: dict[str, Any], gain_db: Any) -> Errors:
    return Errors(
        **{name: fields[name] for name in FIELDS},
        **{name: state[name] for name in ("echo_db", "mirror_db", "blockage")},
        shadowing_db=np.exp(state["log_shadowing"]),
        residual_db=np.exp(state["log_residual"]),
        gain_db=gain_db,
    )


class Sampler:
    """`state` has each parameter, and each of `fields` at its nodes."""

    def __init__(
        self, scenario: Scenario, rows: Rows, fields: dict[str, Field], priors: dict[str, Prior]
    ) -> None:
        self._rows, self._fields, self._priors = rows, fields, priors
        self._rng, self._heat = np.random.default_rng(0), 1.0
        self._links = Links(scenario, rows.bs, rows.places_m)
        self.height_m = float(rows.places_m[:, 2].mean())
        self._hectometres = np.float32(rows.places_m[:, 2] - self.height_m) / 100
        self._owners = dict.fromkeys(PER_CELL, rows.bs) | {"log_offset_db": rows.measurement}
        sizes = dict.fromkeys(PER_CELL, scenario.n_bs) | {
            "log_offset_db": rows.measurement.max() + 1
        }
        self.state: State = {name: np.zeros(each.size, np.float32) for name, each in fields.items()}
        self.state |= {k: np.full(sizes.get(k, 1), p.mean, np.float32) for k, p in priors.items()}
        self._steps = {k: np.full(sizes.get(k, 1), p.step, np.float32) for k, p in priors.items()}
        self._at_rows: State = {name: np.zeros(len(rows.bs), np.float32) for name in fields}
        self._antennas = self._aimed(self.state)
        self._start()

    def run(self, count: int) -> State:
        """[truth, ...] of each part of the state."""
        kept, draws = np.linspace(_SWEEPS // 2, _SWEEPS - 1, count).astype(int), []
        for sweep in range(_SWEEPS):
            self._heat = max(1.0, _HEAT ** (1 - 4 * sweep / _SWEEPS))
            self._fit = self._likelihood(self.state, self._at_rows)
            for name in self._fields:
                self._move_field(name, 2.4 if sweep % 2 else 0.8)
            held = _HELD_WHILE_HOT if self._heat > 1 else ()
            # A third of the parameters a sweep: they mix faster than the fields do.
            for name in [*self._priors][sweep % 3 :: 3]:
                if name not in held:
                    self._move_parameter(name, adapt=sweep < _SWEEPS // 2)
            self._trade(held)
            draws += [{k: each.copy() for k, each in self.state.items()}] * (kept == sweep).sum()
        return {name: np.array([each[name] for each in draws]) for name in self.state}

    def _aimed(self, state: State) -> Floats:
        bs = self._rows.bs
        tilt_deg = self._rows.tilt_deg + state["tilt_deg"][bs]
        return self._links.antennas(tilt_deg, state["azimuth_deg"][bs])

    def _errors(self, state: State, at_rows: State) -> Errors:
        offset_db = (state["offset_db"] + state["log_offset_db"])[self._rows.measurement]
        offset_db += state["db_per_100_m"] * self._hectometres
        return errors_of(state, at_rows, offset_db + state["gain_db"][self._rows.bs])

    def _likelihood(self, state: State, at_rows: State, antennas: Floats | None = None) -> Floats:
        """[row], as a logarithm."""
        antennas = self._antennas if antennas is None else antennas
        level_db = self._links.level_db(self._errors(state, at_rows), antennas)
        missed = np.exp(state["log_missed"]).clip(max=0.9)
        return self._compare(level_db, self._heat * np.exp(state["log_noise"]), missed)

    def _compare(self, level_db: Floats, noise_db: Any, missed: Any) -> Floats:
        rows = self._rows
        misfit = np.log1p(((rows.level_db - level_db) / noise_db) ** 2 / NOISE_FREEDOM)
        heard = np.log((1 - missed) / noise_db) - (NOISE_FREEDOM + 1) / 2 * misfit
        # A logistic curve of 1.6 times the argument is close to the normal distribution's.
        louder = np.exp(((level_db - rows.floor_db) * (1.6 / noise_db)).clip(max=50))
        absent = rows.trust * np.log(missed + (1 - missed) / (1 + louder))
        return np.asarray(absent + rows.heard * (heard - absent))

    def _start(self) -> None:
        """Fit the offset, the echoes and any faulty cell, with the fields counted as noise."""
        state, rows, priors = self.state, self._rows, self._priors
        spreads_db = np.array([2.5, MIRROR_SPREAD_DB, DIFFUSE_SPREAD_DB], np.float32)
        clear = self._at_rows | {"shadow": np.float32(9)}

        def fit(trial: State, antennas: Floats) -> Any:
            e = self._errors(trial, clear)._replace(shadowing_db=np.float32(0))
            powers = np.array(self._links.powers(e, antennas)) + 1e-30
            total = powers.sum(axis=0)
            noise_db = np.sqrt(2 + spreads_db**2 @ (powers / total) ** 2)
            # Neighbouring rows err alike, so eight count as one.
            return self._compare(10 * np.log10(total) + e.gain_db, noise_db, np.float32(0.05)) / 8

        def cost(values: Any) -> float:
            trial = state | {"offset_db": np.float32(values[:1]), "echo_db": np.float32(values[1:])}
            return -float(
                fit(trial, self._antennas).sum() + priors["echo_db"].log_density(values[1])
            )

        level_db = self._links.level_db(self._errors(state, self._at_rows), self._antennas)
        offset_db = np.median((rows.level_db - level_db + state["offset_db"])[rows.heard > 0])
        starts = np.array([(offset_db + 2, -15), (offset_db - 4, 0)])[:, None] + [
            (0, 0),
            (2, 0),
            (0, 4),
        ]
        options = [{"xatol": 0.2, "fatol": 0.2, "initial_simplex": each} for each in starts]
        ends = [
            minimize(cost, starts[0, 0], method="Nelder-Mead", options=each) for each in options
        ]
        state["offset_db"][:], state["echo_db"][:] = min(ends, key=lambda end: end.fun).x

        cells = len(state["gain_db"])

        def score(name: str, value: float) -> Any:
            trial = state | {name: np.full(cells, value, np.float32)}
            own = np.bincount(rows.bs, fit(trial, self._aimed(trial)), cells)
            return own + priors[name].log_density(value, suspect=True)

        usual = [(name, k * priors[name].deviation) for name in PER_CELL for k in (-2, 2)]
        sound = np.max([score(*each) for each in [("gain_db", 0), *usual]], axis=0)
        odds = np.array([score(*each) for each in _FAULTS]) - sound
        self._suspect = odds.max(axis=0) > 0
        silent = np.bincount(rows.bs, rows.heard, cells) == 0  # any turn away explains that too
        for bs in np.flatnonzero(self._suspect):
            name, value = _FAULTS[0 if silent[bs] else odds[:, bs].argmax()]
            state[name][bs] = value
        self._antennas = self._aimed(state)

        level_db = self._links.level_db(
            self._errors(state, clear)._replace(shadowing_db=0), self._antennas
        )
        misfit_db = np.median(np.abs(rows.level_db - level_db)[rows.heard > 0])
        state["log_residual"][:] = np.log(max(misfit_db, 0.5))

    def _move_field(self, name: str, size: float) -> None:
        field, steps = self._fields[name], self._fields[name].propose(self._rng, size)
        moved = self._at_rows[name] + steps[field.node]
        fit = self._likelihood(self.state, self._at_rows | {name: moved})
        field.accept(self._rng, self.state[name], steps, fit - self._fit)
        self._at_rows[name] = self.state[name][field.node]
        self._fit = np.where(steps[field.node] != 0, fit, self._fit)

    def _move_parameter(self, name: str, adapt: bool) -> None:
        """Each cell's or log's by itself, since no row has two."""
        old, owner = self.state[name], self._owners.get(name)
        density = partial(self._priors[name].log_density, suspect=self._suspect)
        new = old + self._steps[name] * self._rng.standard_normal(len(old), np.float32)
        trial, turns = self.state | {name: new}, name in ("azimuth_deg", "tilt_deg")
        antennas = self._aimed(trial) if turns else self._antennas
        fit = self._likelihood(trial, self._at_rows, antennas)
        gain = (
            (fit - self._fit).sum()
            if owner is None
            else np.bincount(owner, fit - self._fit, len(old))
        )
        taken = gain + density(new) - density(old) + self._rng.standard_exponential(len(old)) > 0
        self.state[name], rows = np.where(taken, new, old), taken if owner is None else taken[owner]
        self._fit = np.where(rows, fit, self._fit)
        if turns:
            self._antennas = np.where(rows, antennas, self._antennas)
        if adapt:
            self._steps[name] *= np.where(taken, 1.4, 0.8)

    def _trade(self, held: tuple[str, ...]) -> None:
        """Change a field's mean or its size, and its parameters so that the levels stay."""
        state, rng = self.state, self._rng
        for size, name in (("log_shadowing", "shadow"), ("log_residual", "residual")):
            if size in held:
                continue
            field, values = self._fields[name], state[name]
            # Drawn as the field's own prior would have it, which so drops out of the test.
            grown = np.sqrt(values @ (field.precision @ values) / rng.chisquare(field.size)) + 1e-6
            self._try({size: state[size] + np.log(grown), name: values / grown})
        size_db = np.exp(state["log_shadowing"][0])
        for parameters, fields in (
            ({"offset_db": size_db, "echo_db": -size_db}, {"shadow": 1}),
            ({"echo_db": 1}, {"mirror": 1 / MIRROR_SPREAD_DB, "diffuse": 1 / DIFFUSE_SPREAD_DB}),
            ({"mirror_db": 1}, {"mirror": 1 / MIRROR_SPREAD_DB}),
        ):
            sums = {name: share * self._fields[name].row_sums for name, share in fields.items()}
            curvature = sum(fields[name] * each.sum() for name, each in sums.items())
            slope = sum(each @ state[name] for name, each in sums.items())
            shift = slope / curvature + rng.normal() / np.sqrt(curvature)  # likewise
            change = {name: state[name] + shift * share for name, share in parameters.items()}
            change |= {name: state[name] - shift * share for name, share in fields.items()}
            self._try(change)

    def _try(self, change: dict[str, Any]) -> None:
        trial = self.state | {name: each.astype(np.float32) for name, each in change.items()}
        at_rows = self._at_rows | {k: trial[k][self._fields[k].node] for k in change if k in FIELDS}
        # Only the shadowing's trades move any level: its field also says which paths are blocked.
        fit = self._likelihood(trial, at_rows) if "shadow" in change else self._fit
        gain = (fit - self._fit).sum()
        for name in sorted(change.keys() & self._priors.keys()):
            density = self._priors[name].log_density
            gain += (density(trial[name]) - density(self.state[name])).sum()
        if gain + self._rng.standard_exponential() > 0:
            self.state.update(trial)
            self._at_rows, self._fit = at_rows, fit
