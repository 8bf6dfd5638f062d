import csv
import re

import numpy as np
import pytest

from tests.benchmarks.reports.made_up_runs import save_records
from uav_corridor_agents import Agent
from uav_corridor_benchmarks import check_agent, load_runs
from uav_corridor_benchmarks.harness.jobs import Job
from uav_corridor_benchmarks.harness.one_run import run_job
from uav_corridor_benchmarks.harness.plugins import as_spec
from uav_corridor_benchmarks.harness.records import tables
from uav_corridor_benchmarks.reports import document
from uav_corridor_benchmarks.reports.comparison import compare
from uav_corridor_benchmarks.reports.sections import Sections
from uav_corridor_benchmarks.tasks import get_task
from uav_corridor_env import Configuration


class Plain(Agent):
    def ask(self):
        return self.problem.to_configuration(self.rng.random(self.problem.dim))


class Counting(Plain):
    uses_counters = True

    def tell(self, configuration, value, counters):
        super().tell(configuration, value, counters)
        self.events.append(f"{counters.gue_users.sum():.0f}")


class Deaf(Counting):
    def tell(self, configuration, value):
        pass


class Flying(Plain):
    uses_flights = True

    def tell(self, configuration, value, counters, flight):
        super().tell(configuration, value, counters, flight)
        self.events.append(f"{counters.gue_users.sum():.0f} {flight.rsrp_dbm.sum()}")


def run(agent):
    return run_job(Job(get_task("paper"), as_spec(agent), 0, 3))


def test_an_agent_is_told_counters_and_the_same_values():
    (counting, trace), (plain, expected) = run(Counting), run(Plain)
    assert (counting.kind, counting.informed, plain.kind) == ("counters", True, "black-box")
    assert counting.events == (str(get_task("paper").scenario.n_gues),) * 3
    np.testing.assert_equal(trace.values, expected.values)


def test_a_loop_reads_counters_only_if_it_says_so():
    def loop(objective, problem):
        objective(problem.start)
        assert objective.counters.uav_users.sum() > 0

    assert "set uses_counters = True" in run(loop)[0].error
    loop.uses_counters = True
    assert run(loop)[0].error is None


def test_an_agent_with_flights_has_counters_the_same_values_and_the_same_logs_again():
    (flying, trace), (_, expected) = run(Flying), run(Plain)
    assert (flying.kind, flying.informed, flying.uses_counters) == ("flights", True, True)
    assert flying.events == run(Flying)[0].events
    assert len(set(flying.events)) == 3
    np.testing.assert_equal(trace.values, expected.values)


def test_a_loop_that_says_so_reads_the_log_of_its_last_plan():
    def loop(objective, problem):
        levels_dbm = []
        for power_dbm in (46, 36):
            objective(Configuration([0] * 57, [power_dbm] * 57))
            assert objective.flight == objective.flight
            levels_dbm.append(objective.flight.rsrp_dbm.mean())
        assert levels_dbm[0] - levels_dbm[1] == pytest.approx(10, abs=0.3)

    loop.uses_counters = True
    assert "set uses_flights = True" in run(loop)[0].error
    loop.uses_flights = True
    assert run(loop)[0].error is None


def test_a_tell_that_does_not_match_uses_flights_is_named():
    class Undeclared(Flying):
        uses_flights = False

    class Grounded(Counting):
        uses_flights = True

    assert "set uses_flights = True" in run(Undeclared)[0].error
    assert "value, counters, flight)" in run(Grounded)[0].error


def test_check_agent_knows_counters():
    assert check_agent(Counting, budget=5) == check_agent(Flying, budget=2) == []
    assert "tell(self, configuration, value, counters)" in check_agent(Deaf, budget=5)[0]


def test_an_agent_that_forgets_to_declare_counters_is_told_so(play):
    class Undeclared(Counting):
        uses_counters = False

    assert "set uses_counters = True" in play(Undeclared, budget=1)[0].error


def test_the_kind_reaches_the_table_and_the_report(play, tmp_path):
    save_records([play(agent, budget=1)[0] for agent in (Counting, Flying, Plain)], tmp_path)
    tables.write_tables(load_runs(tmp_path), tmp_path)
    with open(tmp_path / "runs.csv", encoding="utf-8") as file:
        kinds = {row["agent"]: row["kind"] for row in csv.DictReader(file)}
    assert kinds == {"Counting": "counters", "Flying": "flights", "Plain": "black-box"}
    # The terminal's tables are those of the pages, and need no figures drawn.
    report = document.terminal(list(Sections(compare(tables.read_rows(tmp_path)), []).brief()))
    assert re.search(r"Counting +counters", report)
    assert re.search(r"Flying +flights", report)
    assert re.search(r"Plain +black-box", report)
