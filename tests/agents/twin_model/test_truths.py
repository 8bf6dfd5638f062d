"""Possible truths, against the plain simulator and against generated truths."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from uav_corridor_agents.search import KpiEstimator
from uav_corridor_agents.search.fewest import FewestChanges
from uav_corridor_agents.twin_model.flown import Flown
from uav_corridor_agents.twin_model.truths import PossibleTruths
from uav_corridor_benchmarks import Task, get_task, search, verdict
from uav_corridor_env import (
    Configuration,
    InputWarning,
    Measurement,
    Requirements,
    Uncertainty,
)
from uav_corridor_env.scenario.observations import CellCounters, Flight, Observation
from uav_corridor_env.simulation.flying import fly

REQUIRED = Requirements(max_uav_outage=0.05, max_ground_rate_loss=0.1)
NO_DOUBT = Uncertainty(
    tilt_error_deg=0,
    azimuth_error_deg=0,
    gain_error_db=0,
    echo_db=(-60, -60),
    hot_spot_share=0,
    load_error=0,
    tuned_for_the_ground=False,
)


@cache
def town():
    """(the truth, the records), of a small town with 17% outage on one route today."""
    task = get_task("town-1037")
    return task.scenario, replace(task.records, requirements=REQUIRED)


def turned_up(scenario, *cells):
    tilt_deg = scenario.baseline.tilt_deg.copy()
    tilt_deg[list(cells)] = 12
    return Configuration(tilt_deg, scenario.baseline.power_dbm)


def task_of(scenario, *measurements, **required):
    requirements = replace(REQUIRED, **required)
    scenario = replace(scenario, requirements=requirements, measurements=measurements)
    return Task("own", scenario=scenario, objective="log-rate", uav_weight=0.2)


def part_of(flight, kept):
    return Flight(**{name: getattr(flight, name)[kept] for name in Flight.__dataclass_fields__})


def test_without_doubt_the_truths_are_the_model():
    records = replace(town()[1], uncertainty=NO_DOUBT)
    plan, estimator = turned_up(records, 0, 4, 8), KpiEstimator(records, 1, 600, share=0.3)
    today, simulated = estimator.read(records.baseline), estimator.read(plan)
    truths = PossibleTruths(records, ())
    found = truths.read(plan)
    assert found.kpis.outage == pytest.approx(simulated.outage, abs=0.02)
    assert found.losses.mean(axis=0)[:2] == pytest.approx(simulated.loss(today)[:2], abs=0.03)
    mean_mbps = truths.read(records.baseline).kpis.ground_mbps[0]
    assert mean_mbps == pytest.approx(today.ground_mbps[0], rel=0.15)


def test_a_flight_narrows_the_outage_around_the_truth():
    truth, records = town()
    real = KpiEstimator(truth, 1, 1, share=0.2).outage(truth.baseline)[1]
    flown = [Observation(truth.baseline, fly(truth, truth.baseline, 1)[0], None)]
    before, after = (
        PossibleTruths(records, each).read(records.baseline).span_outage[:, : len(real)]
        for each in ((), flown)
    )
    assert after.std(axis=0).mean() < before.std(axis=0).mean() / 2
    assert after.mean() == pytest.approx(real.mean(), abs=0.03)


def test_counters_tell_which_cells_the_ground_can_spare():
    truth, records = town()
    counters = fly(truth, truth.baseline, 1)[1]
    estimator = KpiEstimator(truth, 1, 200, share=0.01)
    plans = [turned_up(records, bs) for bs in counters.users.argsort()[[0, 1, 2, -3, -2, -1]]]
    real = [estimator.read(plan).loss(estimator.read(truth.baseline))[1] for plan in plans]
    errors = []
    for known in ((), [Observation(truth.baseline, None, counters)]):
        truths = PossibleTruths(records, known)
        expected = [truths.read(plan).losses[:, 1].mean() for plan in plans]
        errors.append(np.abs(np.subtract(expected, real)).mean())
    assert errors[1] < 0.75 * errors[0]


def test_measured_loads_replace_the_recorded_ones():
    records, nothing = town()[1], np.full(town()[1].n_bs, np.nan)
    quiet = CellCounters(users=nothing, load=np.full(records.n_bs, 0.2), rate_mbps=nothing)
    busy, idle = (
        PossibleTruths(records, each).read(records.baseline).kpis.outage.max()
        for each in ((), [Observation(records.baseline, None, quiet)])
    )
    assert idle < busy / 10


def test_a_log_overrules_a_model_that_is_far_better_than_it():
    records = town()[1]
    places_m = np.array([[0.0, 0, 90], [500, 0, 90]])
    sample, zeros = np.repeat(np.arange(4), 5), np.zeros(20)
    crowded = Flight(  # five cells alike: one over four is -6 dB
        sample=sample,
        x_m=5.0 * sample,
        y_m=zeros,
        height_m=zeros + 90,
        bs=np.tile(np.arange(5), 4),
        rsrp_dbm=zeros - 80,
        sinr_db=zeros * np.nan,
    )
    known, model_db = [Observation(records.baseline, crowded, None)], np.full((4, 2), 8, np.float32)
    found_db = Flown(records, known, records.baseline).corrected(model_db, places_m)
    assert found_db == pytest.approx(np.tile([-6.02, 8], (4, 1)), abs=0.01)
    assert (Flown(records, known, turned_up(records, 0)).corrected(model_db, places_m) == 8).all()


def test_a_flight_in_a_quiet_hour_does_not_hide_the_outage():
    truth, records = town()
    flight = fly(truth, truth.baseline, 1)[0]
    busy, quiet = (
        PossibleTruths(records, [Observation(truth.baseline, each, None)]).read(truth.baseline)
        for each in (flight, replace(flight, sinr_db=flight.sinr_db + 10))
    )
    assert quiet.kpis.outage.max() > busy.kpis.outage.max() / 2


def test_only_a_whole_flight_under_this_very_plan_confirms_it():
    truth, records = town()
    flight, counters = fly(truth, truth.baseline, 1)
    easy = {"max_uav_outage": 0.6, "max_ground_rate_loss": 0.9}
    whole = task_of(records, Measurement(flight=flight, counters=counters), **easy)
    assert verdict("baseline", whole).confirmed
    other = verdict(turned_up(records, 0), whole)
    assert other.chance > 0.9
    assert not other.confirmed
    begun = Measurement(flight=part_of(flight, flight.sample < 0.8 * flight.sample.max()))
    assert not verdict("baseline", task_of(records, begun, **easy)).confirmed
    hard = verdict("baseline", task_of(records, Measurement(flight=flight), max_uav_outage=0.001))
    assert hard.chance < 0.1
    assert not hard.confirmed


def test_with_a_confidence_the_verdict_follows_the_chance():
    records = town()[1]
    most = verdict("baseline", task_of(records)).uav_outage + 0.01
    bare = verdict("baseline", task_of(records, max_uav_outage=most))
    assert 0.3 < bare.chance < 0.9
    for confidence, met in ((bare.chance - 0.05, True), (bare.chance + 0.05, False)):
        task = task_of(records, max_uav_outage=most, confidence=confidence)
        assert verdict("baseline", task).requirements_met is met


def test_search_reaches_a_confidence_and_then_keeps_its_plan():
    truth, records = town()
    required = {"max_uav_outage": 0.08, "max_ground_rate_loss": 0.3, "confidence": 0.8}
    task = task_of(records, **required)
    assert not verdict("baseline", task).requirements_met
    plan = search(task, effort=0.05)
    assert verdict(plan, task).chance >= 0.8
    assert KpiEstimator(truth, 1, 1, share=0.2).outage(plan)[1].max() < 0.08
    flight, counters = fly(truth, plan, 1)
    task = task_of(records, Measurement(flight=flight, counters=counters, config=plan), **required)
    assert search(task, seed=1, effort=0.05) == plan
    assert verdict(plan, task).confirmed


def test_out_of_reach_it_gives_a_small_plan_with_a_fair_chance():
    task = task_of(town()[1], max_uav_outage=0.04, max_ground_rate_loss=0.03, confidence=0.99)
    with pytest.warns(InputWarning):
        found = verdict(search(task, effort=0.05), task)
    assert verdict("baseline", task).chance < found.chance < 0.99
    assert found.changed_cells <= 6


def test_it_never_gives_a_plan_with_less_chance_than_doing_nothing(monkeypatch):
    records = town()[1]
    harmful = turned_up(records, *range(records.n_bs))
    monkeypatch.setattr(FewestChanges, "plans", lambda *_: [harmful])
    task = task_of(records, max_uav_outage=0.2, confidence=0.99)
    assert verdict(harmful, task).chance < verdict("baseline", task).chance - 0.1
    with pytest.warns(InputWarning):
        assert search(task, effort=0.05) == records.baseline
