"""Possible truths of the ground: samples of users, weighted for hot spots and by the counters.

Buildings stay in place, so a real cell serves a few dozen different spots. One truth is a few drops
of users. Counters reweight them by iterative proportional fitting (Deming and Stephan, 1940).
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from uav_corridor_agents.search.fixed_drops import FixedDrops
from uav_corridor_agents.search.kpis import PERCENTILES, has_area
from uav_corridor_agents.search.link_editor import Floats, LinkEditor
from uav_corridor_agents.search.plan_model import Array, Indices
from uav_corridor_agents.search.shortfall import EACH_USER
from uav_corridor_agents.twin_model.links import AERIAL_M, Links, ratio
from uav_corridor_agents.twin_model.radio import RadioTruths
from uav_corridor_env import Scenario, Uncertainty
from uav_corridor_env.scenario.observations import Observation
from uav_corridor_env.simulation.legal import settings_of
from uav_corridor_env.towns.traffic import draw_weight

# In a dense city, as traced: more shadowing, and paths that leave over the roofs and come round.
_CITY_SHADOWING_DB, _DETOUR_DEG, _OVER_ROOFS, _ROOFS_DEG = 9.0, 30.0, 0.7, (-5.0, 4.0)
_TOWN_ECHO_DB = -18.0  # below this, the streets are as 3GPP has them
# Today's settings fit the real streets, so a change brings less than the records say, and costs
# more. In (a town, a city): the range of what is left of a user's gain in dB, and of a loss; and
# the error that remains in a log rate, after a change of 1 dB a user. From the tuning networks.
_GAINS, _LOSSES = ((0.4, 1.0), (0.0, 0.6)), ((1.0, 1.35), (1.0, 1.3))
_LEFT_ERROR = (0.01, 0.04)
# In a city, the median and the 5% rate lose so much more in log for each changed cell that no
# counters have seen. Under a plan that they have seen, the truths differ more than they err.
_UNSEEN_LOSS, _SEEN_SPREAD = np.array([0.02, 0.035]), 0.7
_WHOLE_CHANGE = 6.0  # in degrees and dB
_DRIVEN_M = 75.0  # a drive test says nothing of users further away
_ROUNDS = 8
# P(SINR < θ) is a logistic curve of log θ, with this slope and shift. With fading, that is about
# a Rayleigh signal over a few Rayleigh interferers.
_FADING, _NO_FADING = (1.15, 0.1), (6.0, 0.0)


def built_up(echo_db: Any) -> Floats:
    """From 0 where the streets are as 3GPP has them, to 1 in a dense city."""
    return np.clip(1 - echo_db / _TOWN_ECHO_DB, 0, 1).astype(np.float32)


def roughen(editor: LinkEditor, mast: int, share: Floats, rng: np.random.Generator) -> None:
    """Give each user's links so much of what a dense city does to them."""
    bearing_deg, elevation_deg, loss_db = editor.path(mast)
    shadow, detour, roofs = rng.standard_normal((3, *loss_db.shape), np.float32)
    over_roofs = rng.random(loss_db.shape, np.float32) < _OVER_ROOFS * share
    elevation_deg = np.where(over_roofs, _ROOFS_DEG[0] + _ROOFS_DEG[1] * roofs, elevation_deg)
    bearing_deg += share * _DETOUR_DEG * detour
    loss_db += share * _CITY_SHADOWING_DB * shadow
    editor.set_path(mast, bearing_deg, elevation_deg, loss_db, echo=False)


class GroundTruths:
    """`count` truths, each of `each` among `drops` drops. One alone stands for their mean.

    `users` has the drops, without fading. Move it to a plan before asking for its rates.
    """

    def __init__(
        self,
        scenario: Scenario,
        radio: RadioTruths,
        observations: Sequence[Observation],
        seed: int,
        drops: int,
        each: int,
        count: int,
    ) -> None:
        self._scenario, rng = scenario, np.random.default_rng(seed)
        self._uncertainty = scenario.uncertainty or Uncertainty()
        unfaded = replace(scenario, radio=replace(scenario.radio, fading=False))
        self.users = FixedDrops(unfaded, EACH_USER, seed, drops)
        city = self._vary_links(radio, rng)
        # Neighbouring drops have like echoes, and so make a town or a city between them.
        middles = np.linspace(0, drops - 1, count)[:, None] + rng.normal(
            0, drops / 6, (count, drops)
        )
        self._drops = np.argsort(np.abs(np.arange(drops) - middles))[:, :each]
        self._on_ground = np.tile(np.arange(scenario.n_users) < scenario.n_gues, each)
        self._first_cells = scenario.n_bs * np.arange(count)[:, None]
        self._weights = np.ones((count, len(self._on_ground))) / each
        if count > 1:
            self._add_hot_spots(rng)
        self._draw_discrepancies(city[self._drops].mean(axis=1), rng)

        (self._today_db,), (cells,) = self._unscaled(*self.users.no_change())
        counted = [each for each in observations if each.counters]
        self._fit(counted)
        plans = [scenario.baseline, *(each.configuration for each in counted)]
        self._seen = np.array([settings_of(plan) for plan in plans])
        self._today_counted = scenario.baseline in plans[1:]
        self.users.move_to(settings_of(scenario.baseline))
        self._areas = cells[:, self._on_ground]
        self._ground_weights = self._weights[:, self._on_ground].astype(np.float32)
        self._area_users = self._sums(self._areas, self._ground_weights)
        self._counted = np.r_[
            True, True, has_area(self._area_users.reshape(count, -1).mean(axis=0))
        ]
        self._log_today = np.zeros((count, 2 + scenario.n_bs))
        self._log_today = self._log_rates(self._today_db, cells, True, steps=12)
        self.today_mbps = np.where(self._counted, np.exp(self._log_today), np.nan)

    def rates_mbps(self, bs: int, trials: Array, areas: bool, steps: int = 4) -> Array:
        """[trial, truth, rate], as in `Kpis.rates_mbps`. Without `areas`, those stay today's."""
        logs = []
        for sinr_db, cells in zip(*self._served(bs, trials), strict=True):
            logs.append(self._log_rates(sinr_db, cells, areas, steps))
            logs[-1][:, :2] += self._left_error * np.abs(sinr_db - self._today_db).mean() ** 0.5
        changes = np.array(logs) - self._log_today
        unseen = self._unseen(bs, trials)[:, None, None]
        changes[..., :2] -= unseen * self._unseen_loss
        mean = changes.mean(axis=1, keepdims=True)
        changes -= (changes - mean) * (1 - _SEEN_SPREAD) * np.exp(-unseen) * self._today_counted
        return np.where(self._counted, np.exp(self._log_today + changes), np.nan)

    def _unseen(self, bs: int, trials: Array) -> Array:
        """[trial]: how many cells differ from today, or from the nearest plan with counters."""
        settings = np.tile(self.users.settings, (len(trials), 1, 1, 1))
        settings[:, 0, :, bs] = trials
        apart = np.abs(settings - self._seen).sum(axis=2) / _WHOLE_CHANGE
        return np.asarray(apart.clip(max=1).sum(axis=2).min(axis=1))

    def _vary_links(self, radio: RadioTruths, rng: np.random.Generator) -> Floats:
        """Gives how built up each drop is."""
        scenario, editor, drops = self._scenario, LinkEditor(self.users), self.users.drops
        by_echo = np.argsort(radio.draws["echo_db"][:, 0], kind="stable")
        truths = by_echo[((np.arange(drops) + 0.5) * radio.count / drops).astype(int)]
        city = built_up(radio.draws["echo_db"][truths]) * editor.has_paths
        radio.misaim(editor, truths)
        places_m, on_ground = self.users.places_m(), np.arange(scenario.n_users) < scenario.n_gues
        driven_m = np.concatenate([np.zeros((0, 3)), *(log.places_m for log in radio.logs)])
        streets = KDTree(driven_m[driven_m[:, 2] <= AERIAL_M, :2])
        near = streets.query(places_m[..., :2], distance_upper_bound=_DRIVEN_M)[0] < np.inf
        near &= on_ground
        own = truths[np.nonzero(near)[0]], 0, np.arange(near.sum())
        bases = radio.bases(places_m[near])
        for mast, cells in enumerate(editor.masts if editor.has_paths else ()):
            roughen(editor, mast, city * (on_ground & ~near), rng)
            if near.any():
                bearing_deg, elevation_deg, loss_db = editor.path(mast)
                errors = radio.errors(cells[:1], places_m[near], bases)
                direct_db, *_ = Links(radio.scenario, cells[:1], places_m[near]).paths_db(errors)
                loss_db[near] = -direct_db[own]
                editor.set_path(mast, bearing_deg, elevation_deg, loss_db, echo=False)
        return np.asarray(city[:, 0])

    def _add_hot_spots(self, rng: np.random.Generator) -> None:
        xy_m, share = self.users.places_m()[..., :2], self._uncertainty.hot_spot_share
        random, ground = np.random.RandomState(rng.integers(2**32)), self._on_ground
        for weights, drops in zip(self._weights, self._drops, strict=True):
            own_m = xy_m[drops].reshape(-1, 2)
            weights[ground] *= draw_weight(random, own_m, ground, self._scenario.n_bs, share)[
                ground
            ]

    def _draw_discrepancies(self, city: Floats, rng: np.random.Generator) -> None:
        count, mix = len(city), np.c_[1 - city, city]
        ranges = np.array([mix @ _GAINS, mix @ _LOSSES])
        shares = rng.random((2, count)) if count > 1 else 0.5
        factors = ranges[..., 0] + shares * (ranges[..., 1] - ranges[..., 0])
        # Gain maps know the streets.
        tuned = self._uncertainty.tuned_for_the_ground and self._scenario.channel is None
        self._factors = np.where(tuned, factors, 1).astype(np.float32)[..., None]
        self._unseen_loss = tuned * city[:, None] * _UNSEEN_LOSS
        self._left_error = (mix @ _LEFT_ERROR)[:, None] * rng.normal(size=(count, 1)) * (count > 1)

    def _unscaled(self, bs: int, trials: Array) -> tuple[Floats, Indices]:
        """[trial, truth, user]: the SINR in dB, and the cell, numbered on from truth to truth."""
        sinr_db, _, cells = self.users._each_user(bs, trials)[:, :, self._drops].swapaxes(0, 1)
        shape = len(trials), *self._weights.shape
        return sinr_db.reshape(shape), cells.reshape(shape).astype(np.int64) + self._first_cells

    def _served(self, bs: int, trials: Array) -> tuple[Floats, Indices]:
        sinr_db, cells = self._unscaled(bs, trials)
        change_db = sinr_db - self._today_db
        scaled_db = self._today_db + change_db * np.where(change_db > 0, *self._factors)
        return np.where(self._on_ground, scaled_db, sinr_db), cells

    def _sums(self, cells: Indices, values: Any) -> Any:
        size = self._first_cells.size * self._scenario.n_bs
        return np.bincount(cells.ravel(), values.ravel(), size)

    def _means(self, cells: Indices, values: Any) -> Any:
        return self._sums(cells, self._weights * values) / self._sums(cells, self._weights).clip(
            1e-9
        )

    def _fit(self, observations: Sequence[Observation]) -> None:
        """Match each cell's share of the users, and its spectral efficiency up to one factor."""
        count, weights, scenario, cases = len(self._weights), self._weights, self._scenario, []
        for configuration, _, counters in observations:
            assert counters is not None
            self.users.move_to(settings_of(configuration))
            (sinr_db,), (cells,) = self._served(*self.users.no_change())
            # Without a count of users, the load says where they are.
            users = counters.users if np.isfinite(counters.users).any() else _varied(counters.load)
            efficiency = counters.rate_mbps * (counters.users + 1)
            bits = np.log2(1 + ratio(sinr_db))
            cases.append((cells, bits, np.tile(users, count), np.tile(efficiency, count)))
        for _ in range(_ROUNDS if cases else 0):
            ours = np.concatenate([self._means(cells, bits) for cells, bits, *_ in cases])
            theirs = np.concatenate([case[3] for case in cases])
            known = (theirs > 0) & (ours > 0)
            scale = ours[known].sum() / max(theirs[known].sum(), 1e-9)
            for cells, bits, users, efficiency in cases:
                mean = self._means(cells, bits)
                apart = bits - mean[cells]
                tilt = np.nan_to_num(scale * efficiency - mean) / (self._means(cells, apart**2) + 1)
                weights *= np.exp((tilt[cells] * apart).clip(-0.5, 0.5))
                have, told = self._sums(cells, weights), np.isfinite(users)
                if users[told].sum() > 0:
                    wanted = np.where(told, users * have[told].sum() / users[told].sum(), have)
                    weights *= ((wanted + 0.1) / (have + 0.1)).clip(0.5, 2)[cells]
                ground_sums = weights @ self._on_ground
                air_sums = (weights.sum(axis=1) - ground_sums).clip(1e-9)
                shares = scenario.n_gues / ground_sums[:, None], scenario.n_uavs / air_sums[:, None]
                weights *= np.where(self._on_ground, *shares)

    def _log_rates(self, sinr_db: Floats, cells: Indices, areas: bool, steps: int) -> Array:
        """The quantiles over users and their fading, by Newton's method from today's."""
        radio, weights, found = self._scenario.radio, self._ground_weights, self._log_today.copy()
        slope, shift = _FADING if radio.fading else _NO_FADING
        sharing = (1 + self._sums(cells, self._weights)).astype(np.float32)
        nats_per_mbps = sharing[cells[:, self._on_ground]] * (0.6931 / radio.bandwidth_mhz)
        log_sinr = sinr_db[:, self._on_ground] * np.float32(np.log(10) / 10) + shift

        def below(log_rates: Array) -> tuple[Floats, Floats]:
            """Each user's weight times its chance of less, and that product's slope."""
            nats = (np.exp(log_rates, dtype=np.float32) * nats_per_mbps).clip(1e-9, 30)
            needed = np.expm1(nats)
            chance = 1 / (1 + np.exp((slope * (log_sinr - np.log(needed))).clip(max=50)))
            weighted = weights * chance
            return weighted, weighted * slope * (1 - chance) * nats * (1 + 1 / needed)

        for _ in range(steps):
            for i, percent in enumerate(PERCENTILES):
                share, rise = (each.sum(axis=1) for each in below(found[:, i, None]))
                found[:, i] += _newton(share, rise, self._scenario.n_gues * percent / 100)
            if areas:
                parts = below(found[:, 2:].ravel()[self._areas])
                share, rise = (self._sums(self._areas, each) for each in parts)
                found[:, 2:] += _newton(share, rise, self._area_users / 2).reshape(len(found), -1)
        return found


def _newton(users: Any, slope: Any, wanted: Any) -> Array:
    """The step in log rate that brings log `users` to log `wanted`."""
    users = users + 1e-9
    return np.asarray((np.log((wanted + 1e-9) / users) * users / (slope + 1e-9)).clip(-0.7, 0.7))


def _varied(load: Array) -> Array:
    """`load`, unless all cells have the same: that is a setting, and no measure of traffic."""
    return load if len(np.unique(load[np.isfinite(load)])) > 1 else np.full_like(load, np.nan)
