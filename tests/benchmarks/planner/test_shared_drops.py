"""Plans that are simulated together get what each gets alone."""

import io
import sys
from dataclasses import replace

import numpy as np
import pytest

from uav_corridor_agents.search import KpiEstimator
from uav_corridor_benchmarks import Task, evaluate
from uav_corridor_benchmarks.planner import preparation, report
from uav_corridor_benchmarks.planner.held_out import held_out
from uav_corridor_benchmarks.planner.shared_drops import sampling
from uav_corridor_benchmarks.planner.shared_drops.estimator import SharedEstimator
from uav_corridor_benchmarks.studies.speed.step import with_pattern
from uav_corridor_benchmarks.tasks import scorer_for
from uav_corridor_benchmarks.tasks.scoring import Scorer
from uav_corridor_env import (
    Antenna,
    Configuration,
    Ground,
    InputError,
    Layout,
    Limits,
    Radio,
    Requirements,
    Scenario,
    Simulator,
)
from uav_corridor_env.simulation.legal import settings_of
from uav_corridor_env.towns import traced_city

SMALL = Scenario(layout=Layout(rings=1))
NETWORKS = {
    "plain": lambda: SMALL,
    "pattern, brackets": lambda: replace(
        with_pattern(), limits=Limits(remote_downtilt_deg=(5, 15))
    ),
    "array, load": lambda: replace(SMALL, antenna=Antenna(elements=8), radio=Radio(load=0.4)),
    "no ground": lambda: replace(SMALL, ground=Ground(users_per_sector=0)),
    "maps": lambda: traced_city("munich"),
}


def plans_of(scenario, count):
    """Today's, and then one more changed cell in each."""
    settings, plans = settings_of(scenario.baseline), [scenario.baseline]
    for bs in range(count - 1):
        settings[:, bs] = bs % 5, settings[1, bs] - 3
        plans.append(Configuration(*settings))
    return plans


@pytest.mark.parametrize("network", NETWORKS)
def test_every_user_is_as_in_the_simulator(network, monkeypatch):
    simulator = Simulator(scenario := NETWORKS[network]())
    monkeypatch.setattr(sampling, "_CHUNK_USERS", 2 * scenario.n_users)
    plans = plans_of(scenario, 4)
    chunks = [list(each) for each in sampling.samples_of(simulator, plans, 2**63 + 5, drops=3)]
    for plan, parts in zip(plans, zip(*chunks, strict=True), strict=True):
        alone = simulator.sample(plan, 2**63 + 5, drops=3)
        for key in ("sinr_db", "rss_dbm", "serving_bs", "x_m", "y_m", "height_m"):
            together = np.concatenate([getattr(part, key) for part in parts])
            np.testing.assert_allclose(together, getattr(alone, key), atol=1e-4, err_msg=key)


@pytest.mark.parametrize("network", ["plain", "no ground"])
def test_readings_of_several_groups_are_those_of_the_search(network):
    scenario = NETWORKS[network]()
    plans, arguments = plans_of(scenario, 20)[::-1], (scenario, 7, 10, 0.03, True)
    alone = KpiEstimator(*arguments)
    for plan, ours in zip(plans, SharedEstimator(*arguments).read_all(plans), strict=True):
        theirs = alone.read(plan)
        for key in ("piece_outage", "span_outage", "outage", "rates_mbps", "batches_mbps"):
            np.testing.assert_allclose(getattr(ours, key), getattr(theirs, key), rtol=1e-5)
    with pytest.raises(InputError, match="21"):
        SharedEstimator(*arguments).read(Configuration([0], [46]))


def test_a_report_simulates_the_ground_once_and_shows_its_progress(tmp_path, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    task, plan = Task("once", scenario=SMALL), plans_of(SMALL, 4)[-1]
    with monkeypatch.context() as patch:
        patch.setattr(Scorer, "drops", 30)
        expected = scorer_for(task).summary(plan)
        patch.setattr(Scorer, "samples", None)
        patch.setattr(report, "write_network_report", lambda *_, **__: None)
        patch.setattr(sys, "stderr", terminal := Terminal())
        summary = evaluate(plan, task, tmp_path)
        assert held_out(task, SMALL.baseline).summary.drops == 30
    assert summary.score == pytest.approx(expected.score, rel=1e-6)
    assert summary.roles == expected.roles
    assert "report   0%" in terminal.getvalue()
    assert "report  70%" in terminal.getvalue()


def test_a_failure_on_either_thread_reaches_the_caller(monkeypatch):
    monkeypatch.setattr(Scorer, "drops", 10)
    monkeypatch.setattr(preparation, "outcomes_of", lambda *_: 1 / 0)
    scenario = replace(SMALL, requirements=Requirements(max_uav_outage=0.1))
    with pytest.raises(ZeroDivisionError):
        preparation.prepare(Task("fails", scenario=scenario), SMALL.baseline, [], lambda _: None)
