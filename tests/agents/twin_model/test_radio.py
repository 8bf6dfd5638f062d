from dataclasses import replace

import numpy as np
import pytest

from tests.env.made_up_maps import on_maps
from tests.made_up_flights import RECORDS, flown, with_cells
from uav_corridor_agents.search.fixed_drops import FixedDrops
from uav_corridor_agents.search.link_editor import LinkEditor
from uav_corridor_agents.search.shortfall import EACH_USER
from uav_corridor_agents.twin_model.fields import Field, features
from uav_corridor_agents.twin_model.links import Links
from uav_corridor_agents.twin_model.radio import RadioTruths
from uav_corridor_agents.twin_model.readings import rows_of
from uav_corridor_env import Configuration, Ground, Layout, Limits, Scenario
from uav_corridor_env.scenario.observations import Flight, Observation
from uav_corridor_env.simulation import reference
from uav_corridor_env.simulation.legal import settings_of

NO_GROUND = Ground(users_per_sector=0)
BRACKETS = replace(
    with_cells(RECORDS, A0={"mechanical_downtilt_deg": 8}, B1={"mechanical_downtilt_deg": 4}),
    limits=Limits(remote_downtilt_deg=(0, 10)),
)


def places_of(flight):
    return np.c_[flight.x_m, flight.y_m, flight.height_m]


def edited(observation, kept=slice(None), **arrays):
    arrays = vars(observation.flight) | arrays
    return observation._replace(flight=Flight(**{k: each[kept] for k, each in arrays.items()}))


def errors_db(radio, observation):
    plan, flight, _ = observation
    errors = []
    for bs in np.unique(flight.bs):
        own = flight.bs == bs
        levels = radio.levels_dbm(bs, places_of(flight)[own], plan.tilt_deg[bs], plan.power_dbm[bs])
        errors += [*(levels.mean(axis=0) - flight.rsrp_dbm[own])]
    return np.array(errors)


def compiled_sinr_db(radio, plan):
    """([truth, UAV], the UAVs' places)"""
    drops = FixedDrops(radio.scenario, EACH_USER, 5, radio.count)
    editor = LinkEditor(drops)
    editor.repeat_first_drop()
    places_m = drops.places_m()[0]
    radio.fill([(editor, np.arange(radio.count))], places_m)
    drops.move_to(settings_of(plan))
    return drops.sinr_db(*drops.no_change())[0], places_m


@pytest.mark.parametrize(
    "scenario",
    [RECORDS, BRACKETS, Scenario(layout=Layout(rings=1), ground=NO_GROUND)],
    ids=["cells", "two kinds of tilt", "wrapped grid"],
)
def test_the_compiled_links_give_the_sinr_of_the_numpy_levels(scenario):
    radio, today = RadioTruths(scenario, [], 6), scenario.baseline
    plan = Configuration(np.resize([-12, 9, -4, 15], scenario.n_bs), today.power_dbm)
    sinr_db, places_m = compiled_sinr_db(radio, plan)
    levels_dbm = [radio.levels_dbm(bs, places_m, *at) for bs, at in enumerate(settings_of(plan).T)]
    draws = radio.draws
    modem_db = (
        draws["offset_db"] + draws["log_offset_db"] + draws["db_per_100_m"] * places_m[:, 2] / 100
    )
    mw = 10 ** ((np.array(levels_dbm) - modem_db) / 10)
    rest_mw = mw.sum(axis=0) - mw.max(axis=0) + 10 ** (scenario.radio.noise_dbm / 10)
    assert np.quantile(np.abs(sinr_db - 10 * np.log10(mw.max(axis=0) / rest_mw)), 0.99) < 0.1


@pytest.mark.parametrize("scenario", [BRACKETS, Scenario(layout=Layout(rings=1))])
def test_the_recorded_level_is_that_of_the_numpy_model(scenario):
    rng, sites = np.random.default_rng(0), scenario.n_bs // 3
    places_m = np.c_[rng.uniform(-700, 700, (50, 2)), np.full(50, 150)]  # all in line of sight
    zeros, plan = np.zeros((50, sites)), scenario.baseline
    drop = reference.Drop(places_m, np.zeros(50, bool), zeros, zeros, zeros, zeros, zeros)
    links = Links(scenario, np.arange(scenario.n_bs), places_m[:, None])
    expected_dbm = reference.received_power_dbm(scenario, plan, drop)
    assert links.recorded_db(plan.tilt_deg) + plan.power_dbm == pytest.approx(
        expected_dbm, abs=0.01
    )


@pytest.mark.parametrize("long_share", [0, 0.75])
def test_fields_have_the_stated_correlation_at_nodes_and_between_them(long_share):
    places_m = np.c_[np.arange(60) * 20.0, np.zeros((60, 2))]
    apart_m = np.abs(places_m[:, :1] - places_m[:, 0])
    stated = (1 - long_share) * np.exp(-apart_m / 50) + long_share * np.exp(-apart_m / 250)
    field = Field(np.repeat([0, 1], 60), np.tile(np.arange(60), 2), places_m, long_share)
    covariance = np.linalg.inv(field.precision.toarray())
    assert covariance[:60, :60] == pytest.approx(stated, abs=0.08)
    assert not covariance[:60, 60:].any()

    basis = features(places_m, long_share)
    assert basis @ basis.T == pytest.approx(stated, abs=0.2)
    at_nodes = np.tile(np.sin(np.arange(120, dtype=np.float32) / 5), (400, 1))
    asked_m = np.r_[places_m, places_m + np.array([0, 5000, 0])]
    (draws,) = field.draws(1, asked_m, features(asked_m, long_share), [at_nodes], [0])
    assert draws[:, :60] == pytest.approx(at_nodes[:, 60:], abs=0.15)
    assert draws[:, 60:].std() == pytest.approx(1, abs=0.1)


def test_a_planted_error_of_aim_is_recovered():
    truth = with_cells(RECORDS, A0={"azimuth_deg": 100}, B2={"azimuth_deg": 258})
    turn_deg = RadioTruths(RECORDS, [flown(truth)], 30).draws["azimuth_deg"].mean(axis=0)
    assert turn_deg == pytest.approx([70, 0, 0, 0, 0, -12, 0, 0, 0], abs=8)


def test_a_flight_predicts_another_under_other_tilts():
    plan = Configuration(np.resize([-12, 10, -6], 9), RECORDS.baseline.power_dbm)
    radio = RadioTruths(RECORDS, [flown(RECORDS)], 30)
    log = flown(RECORDS, plan, 1)
    told, untold = (
        np.abs(errors_db(radio, log._replace(configuration=each))).mean()
        for each in (plan, RECORDS.baseline)
    )
    assert told < untold / 2


def test_an_absent_cell_is_taken_as_weak():
    log = flown(RECORDS)
    lost = (log.flight.bs == 0) & (log.flight.y_m > 0)
    levels_dbm = [
        RadioTruths(RECORDS, [each], 30).levels_dbm(0, places_of(log.flight)[lost], -12, 46)
        for each in (log, edited(log, ~lost))
    ]
    assert levels_dbm[1].mean() < levels_dbm[0].mean() - 5


def test_absence_counts_for_less_if_the_modem_loses_strong_cells():
    log = flown(RECORDS)
    flickering = edited(log, np.random.default_rng(0).random(len(log.flight)) > 0.25)
    sound, poor = (rows_of(RECORDS, [each])[0].trust.mean() for each in (log, flickering))
    assert poor < 0.5 < 0.9 < sound


def test_foreign_cells_interfere():
    log = flown(RECORDS)
    records = replace(RECORDS, layout=Layout(cells=RECORDS.cells[:6]))
    log = log._replace(configuration=records.baseline)
    foreign = log.flight.bs >= 6
    errors = []
    for each in (edited(log, bs=np.where(foreign, -1, log.flight.bs)), edited(log, ~foreign)):
        sinr_db, places_m = compiled_sinr_db(RadioTruths(records, [each], 20), records.baseline)
        nearest = np.linalg.norm(places_m[:, None] - places_of(log.flight), axis=2).argmin(axis=1)
        ours = ~foreign[nearest]  # a sample's first reading is its best
        errors.append(np.median((sinr_db.mean(axis=0) - log.flight.sinr_db[nearest])[ours]))
    assert abs(errors[0]) < 1 < errors[1]


def test_a_drive_test_teaches_the_street_and_not_the_sky():
    x_m = np.arange(-250.0, 600, 5)
    level_dbm = -60 - 30 * np.log10(np.hypot(x_m + 300, 200) / 200) + 6 * np.sin(x_m / 40)
    street = {"x_m": x_m, "y_m": 0 * x_m + 50, "height_m": 0 * x_m + 1.5, "sinr_db": x_m * np.nan}
    flight = Flight(sample=np.arange(len(x_m)), bs=0 * x_m, rsrp_dbm=level_dbm, **street)
    log = Observation(RECORDS.baseline, flight, None)
    radio = RadioTruths(RECORDS, [log], 40)
    assert np.median(np.abs(errors_db(radio, log))) < 1.5
    low, high = (
        radio.levels_dbm(0, places_of(flight) + np.array([0, 0, up_m]), -12, 46).std(axis=0).mean()
        for up_m in (0, 100)
    )
    assert high > 2 * low


def test_on_gain_maps_a_planted_loss_is_found():
    records = on_maps()
    weaker = Configuration(
        records.baseline.tilt_deg, records.baseline.power_dbm - [0, 4, 0, 0, 0, 0]
    )
    log = flown(records, weaker)._replace(configuration=records.baseline)
    radio = RadioTruths(records, [log], 30)
    assert radio.draws["gain_db"].mean(axis=0).argmin() == 1
    assert np.median(np.abs(errors_db(radio, log))) < 4
