from dataclasses import replace

import pytest

from tests.env.by_hand import SCENARIO, db_for, sample_of
from uav_corridor_benchmarks.planner.wording import beats_baseline, rate_warning, summary_text
from uav_corridor_benchmarks.tasks import Summary
from uav_corridor_benchmarks.tasks.summary import summarize
from uav_corridor_env import Configuration, Ground
from uav_corridor_env.simulation.objectives import Objective

BASELINE = Summary(
    score=1.0,
    score_standard_error=0.01,
    drops=1200,
    gue_mean_sinr_db=7.0,
    uav_mean_sinr_db=-5.0,
    gue_median_rate_mbps=2.0,
    uav_median_rate_mbps=0.1,
    gue_p5_rate_mbps=0.2,
    uav_p5_rate_mbps=0.05,
    gue_outage=0.1,
    uav_outage=0.5,
    active_bs=3,
    roles=("ground",) * 3,
)
BOUGHT = replace(
    BASELINE,
    score=11.0,
    uav_mean_sinr_db=15.0,
    gue_median_rate_mbps=0.5,
    uav_median_rate_mbps=0.4,
    uav_outage=0.0,
    active_bs=2,
    roles=("ground", "uav", "idle"),
)


def summary_of(*samples, power_dbm=(46, 46, 46), weight=0.5):
    configuration = Configuration([0, 0, 0], power_dbm)
    return summarize(samples, samples[0].scenario, configuration, Objective("mean-sinr", weight))


def test_means_outage_and_standard_error_over_samples_of_unequal_size():
    summary = summary_of(
        sample_of([[-6, 0, 12, 10, 2], [-5, -9, 2, 0, 0]]), sample_of([3, 3, 3, -7, 11])
    )
    # The drops score (2 + 6) / 2, (-4 + 0) / 2 and (3 + 2) / 2.
    assert summary.drops == 3
    assert summary.score == pytest.approx(1.5)
    assert summary.score_standard_error == pytest.approx(((2.5**2 + 3.5**2 + 1) / 2 / 3) ** 0.5)
    assert (summary.gue_mean_sinr_db, summary.uav_mean_sinr_db) == pytest.approx((1 / 3, 8 / 3))
    assert (summary.gue_outage, summary.uav_outage) == pytest.approx((2 / 9, 1 / 6))


def test_rate_percentiles_pool_the_users_of_all_drops():
    bits = ([1, 2, 3, 1, 2], [4, 5, 9, 3, 8])
    summary = summary_of(*(sample_of([db_for(each) for each in drop]) for drop in bits))
    # Five users share 20 MHz, so a rate is four times the spectral efficiency.
    assert (summary.gue_median_rate_mbps, summary.gue_p5_rate_mbps) == pytest.approx((14, 5))
    assert (summary.uav_median_rate_mbps, summary.uav_p5_rate_mbps) == pytest.approx((10, 4.6))


@pytest.mark.parametrize(
    ("serving_bs", "power_dbm", "roles"),
    [
        ([[0, 0, 0, 1, 1]] * 2, (46, 46, 46), ("ground", "uav", "idle")),
        ([[0, 0, 1, 1, 1]] * 2, (46, 46, 46), ("ground", "ground", "idle")),
        ([[0, 1, 2, 0, 0], [1, 1, 2, 0, 0]], (46, 6, 7), ("ground", "idle", "ground")),
        ([[0, 1, 1, 2, 2]] * 2, (20, 6, 6), ("ground", "ground", "uav")),
        ([[0, 1, 1, 2, 2]] * 2, (6, 6, 6), ("ground", "ground", "uav")),
        # Cell 2 serves one user: more than a tenth of the mean load, and then less.
        ([[0, 0, 2, 1, 1]] + [[0, 0, 0, 1, 1]] * 4, (46, 46, 46), ("ground", "uav", "ground")),
        ([[0, 0, 2, 1, 1]] + [[0, 0, 0, 1, 1]] * 6, (46, 46, 46), ("ground", "uav", "idle")),
    ],
)
def test_roles(serving_bs, power_dbm, roles):
    summary = summary_of(sample_of(0, serving_bs), power_dbm=power_dbm)
    assert summary.roles == roles
    assert summary.active_bs == sum(role != "idle" for role in roles)


def test_an_uptilted_cell_with_every_uav_is_a_uav_cell_though_it_serves_more_ground_users():
    sample = sample_of(0, [[1, 1, 1, 1, 1], [0, 1, 1, 1, 1]])
    configuration = Configuration([-10, 20, 0], [46, 46, 46])
    summary = summarize([sample], SCENARIO, configuration, Objective())
    assert summary.roles == ("ground", "uav", "idle")


def test_an_absent_population_has_no_figures_and_no_lines():
    scenario = replace(SCENARIO, ground=Ground(users_per_sector=0))
    summary = summary_of(sample_of([[1, 2], [3, 4]], scenario=scenario), weight=1)
    assert {value for key, value in vars(summary).items() if key.startswith("gue")} == {None}
    assert summary.uav_mean_sinr_db == 2.5
    assert "ground" not in summary_text(summary, summary, "dB")


def test_the_text_gives_each_figure_with_its_change():
    lines = {" ".join(line.split()) for line in summary_text(BOUGHT, BASELINE, "dB").splitlines()}
    assert lines >= {
        "score (dB) 1.00 11.00 +10.00",
        "ground mean SINR (dB) 7.00 7.00 0.00",
        "ground median rate (Mbit/s) 2.00 0.500 -75.0%",
        "ground 5th-percentile rate (Mbit/s) 0.200 0.200 +0.0%",
        "UAV mean SINR (dB) -5.00 15.00 +20.00",
        "UAV median rate (Mbit/s) 0.100 0.400 +300.0%",
        "UAV outage on the worst corridor (%) 50.0 0.0 -50.0",
        "active BSs (of 3) 3 2 -1",
    }


def test_the_warning_names_the_rate_that_fell():
    warning = rate_warning(BOUGHT, BASELINE, "dB")
    assert "ground median rate falls from 2.00 to 0.500" in warning
    assert "5th" not in warning
    assert "Warning" in summary_text(BOUGHT, BASELINE, "dB")
    assert "log-rate" in warning
    assert "log-rate" not in rate_warning(BOUGHT, BASELINE, "ln(Mbit/s)")


@pytest.mark.parametrize("unit", ["ln(Mbit/s)", "Mbit/s/km²", "dBm", "share", ""])
def test_only_an_objective_of_sinr_is_said_to_buy_it(unit):
    assert "SINR" not in rate_warning(BOUGHT, BASELINE, unit)


@pytest.mark.parametrize(
    "change", [{"active_bs": 3}, {"gue_median_rate_mbps": 1.9}, {"uav_mean_sinr_db": -6.0}]
)
def test_no_warning_without_idle_cells_lower_rates_and_higher_sinr(change):
    assert rate_warning(replace(BOUGHT, **change), BASELINE, "dB") is None


@pytest.mark.parametrize(("score", "beats"), [(0.5, False), (1.02, False), (1.04, True)])
def test_a_gain_within_the_noise_does_not_beat_the_baseline(score, beats):
    assert beats_baseline(replace(BASELINE, score=score), BASELINE) is beats
