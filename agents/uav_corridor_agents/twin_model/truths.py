"""Possible truths of a whole network, and what a plan does in each."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from uav_corridor_agents.search.airspace import Airspace
from uav_corridor_agents.search.fixed_drops import FixedDrops, bytes_per_user
from uav_corridor_agents.search.kpis import Kpis, loss_limits
from uav_corridor_agents.search.link_editor import LinkEditor
from uav_corridor_agents.search.plan_model import Array
from uav_corridor_agents.search.shortfall import EACH_USER
from uav_corridor_agents.search.sizing import FIRST_WHITE_BOX_SEED, drops_for, fit_to_memory
from uav_corridor_agents.twin_model.fields import features
from uav_corridor_agents.twin_model.flown import Flown
from uav_corridor_agents.twin_model.ground import GroundTruths, built_up
from uav_corridor_agents.twin_model.radio import RadioTruths
from uav_corridor_env import Configuration, Corridor, InputWarning, Route, Scenario, Uncertainty
from uav_corridor_env.scenario.observations import Observation
from uav_corridor_env.simulation.legal import outage_threshold_db, settings_of
from uav_corridor_env.simulation.objectives import Objective

TRUTHS, _FEWEST_TRUTHS = 100, 24
_SEARCHED_SHARE = 0.16  # so many more are drawn for a search, which must not see those that judge
_SKY_BYTES, _ECHO_BYTES = 240_000_000, 2.3  # and how much more a user's links take with echoes
_UAVS_A_CORRIDOR, _UAVS_A_PIECE = 200, 2
MEMORY_SHARE = 0.25  # of a search's, for the ground
_USERS_PER_CELL = (700, 70, 160)  # on the ground: in all truths, in one, and for a search
_SEED = FIRST_WHITE_BOX_SEED - 8
_MEASURED_LOAD_ERROR = 0.05
_CITY_ERROR_DB = 1.5  # of the SINR in the air, beyond all that the links allow: the tuning cities'
# Flown: a sample lies this near to a route's edge, or to a place in an area.
_FLOWN_M, _FLOWN_AREA_M, _FLOWN_SHARE = 25.0, 150.0, 0.9


@dataclass(frozen=True)
class Outcomes:
    """A plan in each possible truth. Air and ground are drawn apart, and any two make a truth."""

    kpis: Kpis  # as expected
    span_outage: Array  # [truth, span]
    losses: Array  # [truth, rate]
    air: float  # the chance that the UAVs' requirements hold
    ground: float

    @property
    def chance(self) -> float:
        return self.air * self.ground


class PossibleTruths:
    """Around `records`, narrowed by `observations`. `scenario` has the loads that were measured."""

    def __init__(self, records: Scenario, observations: Sequence[Observation]) -> None:
        self.observations, self.read = observations, lru_cache(maxsize=16)(self._read)
        self.scenario, load_error = _with_measured_loads(records, observations)
        scenario = self.scenario
        users = int(_SKY_BYTES / _ECHO_BYTES) // bytes_per_user(scenario)
        self.airspace = air = Airspace(scenario, True, max(users // _FEWEST_TRUTHS, 1))
        self.uavs = air.uavs(_UAVS_A_CORRIDOR, _UAVS_A_PIECE)
        if self.uavs.sum() * TRUTHS > 2 * users:
            self.uavs = air.uavs(_UAVS_A_CORRIDOR // 8)
        self.count = int(np.clip(users // max(self.uavs.sum(), 1), _FEWEST_TRUTHS, TRUTHS))
        searched = max(round(_SEARCHED_SHARE * self.count), _FEWEST_TRUTHS // 2)
        self.radio = RadioTruths(scenario, observations, self.count + searched)
        order = np.argsort(self.radio.draws["echo_db"][:, 0], kind="stable")
        apart = ((np.arange(searched) + 0.5) * len(order) / searched).astype(int)
        self.judging, self.searched = np.delete(order, apart), order[apart]
        load = scenario._loads.mean()
        drawn = load * np.exp(
            np.random.default_rng(0).normal(0, load_error * (load < 1), len(order))
        )
        # Where interference outweighs noise, a load that is higher everywhere raises the threshold.
        self.load_db = 10 * np.log10((drawn.clip(max=1) + 1e-9) / (load + 1e-9))

    @cached_property
    def _skies(self) -> list[FixedDrops]:
        sky, groups = self.airspace.sky(self.uavs), (self.judging, self.searched)
        skies = [FixedDrops(sky, EACH_USER, _SEED, len(truths)) for truths in groups]
        editors = [LinkEditor(each) for each in skies]
        for editor in editors:
            editor.repeat_first_drop()
        self.radio.fill([*zip(editors, groups, strict=True)], skies[0].places_m()[0])
        return skies

    @cached_property
    def sky_errors_db(self) -> Array:
        """[truth, place]: what the model's form gets wrong, which no fit takes away."""
        basis = features(self._skies[0].places_m()[0], long_share=1)
        mixes = np.random.default_rng(1).standard_normal((self.radio.count, basis.shape[1]), "f")
        return np.asarray(_CITY_ERROR_DB * built_up(self.radio.draws["echo_db"]) * mixes @ basis.T)

    @property
    def searched_sky(self) -> FixedDrops:
        return self._skies[1]

    def ground_for_a_search(self, seed: int) -> GroundTruths:
        """The mean of the possible truths."""
        return self._ground_of(seed, _USERS_PER_CELL[2], _USERS_PER_CELL[2], 1)

    @cached_property
    def _ground(self) -> GroundTruths:
        return self._ground_of(_SEED + 1, *_USERS_PER_CELL[:2], self.count)

    def _ground_of(self, seed: int, in_all: int, in_one: int, count: int) -> GroundTruths:
        thinned, most = fit_to_memory(self.scenario, Objective("log-rate"), MEMORY_SHARE)
        drops, each = (drops_for(n * thinned.n_bs, thinned, most) for n in (in_all, in_one))
        each = each if count == 1 else min(each, max(1, drops // 3))
        return GroundTruths(thinned, self.radio, self.observations, seed, drops, each, count)

    def _read(self, plan: Configuration) -> Outcomes:
        scenario, air, settings = self.scenario, self.airspace, settings_of(plan)
        pieces = spans = np.zeros((1, 0))
        if scenario.corridors:
            (sky := self._skies[0]).move_to(settings)
            sinr_db = sky.sinr_db(*sky.no_change())[0] + self.sky_errors_db[self.judging]
            sinr_db = Flown(scenario, self.observations, plan).corrected(sinr_db, sky.places_m()[0])
            sinr_db -= self.load_db[self.judging, None]
            pieces = air.by_piece(sinr_db < outage_threshold_db(scenario), self.uavs)
            spans = air.by_span(pieces).clip(max=1)
        losses = rates_mbps = np.zeros((1, 0))
        if scenario.n_gues:
            (ground := self._ground).users.move_to(settings)
            today_mbps = ground.today_mbps
            rates_mbps = ground.rates_mbps(*ground.users.no_change(), areas=True)[0]
            losses = np.nan_to_num(1 - rates_mbps / today_mbps) * (plan != scenario.baseline)
            rates_mbps = today_mbps.mean(axis=0) * (1 - losses)
        outage = spans.mean(axis=0).round(9)  # or a fifth may be just over a limit of 20%
        expected = (
            pieces.mean(axis=0),
            outage,
            outage[: len(scenario.corridors)],
            rates_mbps.mean(axis=0),
        )
        held = spans <= air.limits + 1e-9, losses <= loss_limits(scenario)[: losses.shape[1]]
        chances = (float(each.all(axis=1).mean()) for each in held)
        return Outcomes(Kpis(air, *expected, rates_mbps), spans, losses, *chances)

    def flown(self, plan: Configuration) -> bool:
        """Whether logs under this very plan cover nine tenths of every corridor."""
        if not self.scenario.corridors:
            return False
        flown, starts = Flown(self.scenario, self.observations, plan), np.r_[0, self.uavs.cumsum()]
        places_m = self._skies[0].places_m()[0]
        for corridor, span in zip(self.scenario.corridors, self.airspace.spans, strict=False):
            is_route = isinstance(corridor, Corridor | Route)
            reach_m = getattr(corridor, "width_m", 0) / 2 + (
                _FLOWN_M if is_route else _FLOWN_AREA_M
            )
            own_m = places_m[starts[span.pieces.start] : starts[span.pieces.stop]]
            if flown.within(own_m, reach_m).mean() < _FLOWN_SHARE:
                return False
        return True


@lru_cache(maxsize=1)
def truths_of(scenario: Scenario) -> PossibleTruths:
    """From the scenario's own measurements."""
    return PossibleTruths(scenario, scenario._observations)


def _with_measured_loads(
    records: Scenario, observations: Sequence[Observation]
) -> tuple[Scenario, float]:
    """With each cell's latest measured load, and the error that is left in the loads."""
    loads, error = records._loads.copy(), (records.uncertainty or Uncertainty()).load_error
    for counters in filter(None, (each.counters for each in observations)):
        loads = np.where(np.isnan(counters.load), loads, counters.load)
        if np.isfinite(counters.load).mean() > 0.5:
            error = min(error, _MEASURED_LOAD_ERROR)
    layout, changed = records.layout, dict[str, Any]()
    if (loads != records._loads).any() and layout.cells:
        cells = zip(layout.cells, loads.tolist(), strict=True)
        changed = {"layout": replace(layout, cells=tuple(replace(c, load=own) for c, own in cells))}
    else:
        changed = {"radio": replace(records.radio, load=loads.mean())} if not layout.cells else {}
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # said when it loaded
        return replace(records, measurements=(), **changed), error
