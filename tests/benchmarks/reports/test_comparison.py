"""A report's numbers, on runs for which they can be worked out by hand."""

import math

import pytest

from tests.benchmarks.reports.made_up_runs import made_up, seeds_of
from uav_corridor_benchmarks.harness.plugins import BUILT_IN
from uav_corridor_benchmarks.harness.records import Row
from uav_corridor_benchmarks.reports import comparison, task_tables
from uav_corridor_benchmarks.reports.across_tasks import aggregates, tracks
from uav_corridor_benchmarks.reports.statistics import FAILED, wilson_interval
from uav_corridor_benchmarks.reports.styles import agent_styles
from uav_corridor_benchmarks.tasks.scales import Scale, scales


@pytest.fixture(autouse=True)
def best_known_is_12(monkeypatch):
    """The baseline is 2, so a score of 7 is halfway."""
    for task in ("town", *"xyz"):
        monkeypatch.setitem(scales(), (task, "1"), Scale(2.0, 12.0))


def compare(*groups):
    return comparison.compare(Row.of(run) for group in groups for run in group)


def test_the_main_table():
    (town,) = compare(seeds_of("b", [3.0]), seeds_of("a", [0.0, 6.0, 8.0, 50.0], informed=True))
    first, second = task_tables.score_table(town, "").rows
    assert first[:4] == ["a", "informed", "4", "7.00"]
    assert first[5:] == ["0.50", "10.00 (+5.00)", "4.00 (+5.00)", "9"]
    assert second[:6] == ["b", "black-box", "1", "3.00", "-", "0.10"]


def test_budgets_and_versions_are_never_pooled():
    runs = [made_up("a", 3.0), made_up("a", 4.0, budget=200), made_up("a", 5.0, task_version="2")]
    found = compare(runs)
    assert [each.entries["a"].scores.tolist() for each in found] == [[3], [5], [4]]
    (track,) = tracks(found[:2])
    assert [each.contest.task_version for each in track.comparisons + track.superseded] == [
        "2",
        "1",
    ]


def test_failing_on_bad_seeds_does_not_pay():
    honest, quitter = seeds_of("a", [1.0, 2.0, 9.0, 10.0]), seeds_of("b", [None, None, 9.0, 10.0])
    (town,) = compare(quitter, honest)
    assert list(town.entries) == ["a", "b"]
    assert task_tables.score_table(town, "").rows[1][2:4] == ["2/4", "failed"]
    assert (town.entries["b"].curve().y == FAILED).all()
    assert town.entries["b"].evaluations_to(9) == [math.inf, math.inf, 100, 90]
    assert comparison.improvement([town], "a", "b").value == 0.75


def test_the_curve_is_the_iqm_at_each_checkpoint():
    (town,) = compare(seeds_of("a", [0.0, 6.0, 8.0, 50.0]))
    x, y, (low, high) = town.entries["a"].curve()
    assert y == pytest.approx(7 * x / 100)
    assert (low < y).all()
    assert (y < high).all()


def test_evaluations_to_targets():
    stays = made_up("fixed", 2.0, evaluations=0, checkpoints=((1, 1.9999999), (100, 1.9999999)))
    (town,) = compare(seeds_of("a", [5.0, 10.0, 20.0]), [stays])
    climbing, fixed = task_tables.target_table(town, 2.0).rows
    assert climbing == ["a", "20 (3/3)", "45 (3/3)", "70 (2/3)", "95 (2/3)", "- (1/3)"]
    assert fixed[1:3] == ["0 (1/1)", "- (0/1)"]


def test_improvement_pairs_by_seed_and_only_by_seed():
    ours = [made_up("a", 5.0, 1), made_up("a", 9.0, 2), made_up("a", 0.0, 7)]
    (town,) = compare(ours, seeds_of("b", [99.0, 4.0, 8.0]), [made_up("c", 1.0, 50)])
    assert comparison.improvement([town], "a", "b") == (1, wilson_interval(1, 2))
    assert comparison.improvement([town], "a", "c") is None
    table = task_tables.improvement_table([town], ["a", "b", "c"])
    assert [table.header, *table.rows] == [
        ["Agent", "b", "c"],
        ["a", "1.00 [0.34, 1.00]", "-"],
        ["b", "", "-"],
    ]


def test_tasks_weigh_the_same_whatever_their_seeds():
    many = seeds_of("a", [12.0] * 20, task="x") + seeds_of("b", [7.0] * 20, task="x")
    few = seeds_of("a", [2.0] * 5, task="y") + seeds_of("b", [4.0] * 5, task="y")
    (both,) = aggregates(compare(many, few))
    assert {a: score.value for a, score in both.scores.items()} == {"a": 0.5, "b": 0.35}
    assert comparison.improvement(both.comparisons, "a", "b").value == 0.5
    assert set(both.profile("a").y) == {1, 0.5, 0}


def test_across_tasks_many_seeds_make_no_certainty_of_a_few_wins():
    runs = (seeds_of(a, [s] * 20, task=t) for a, s in (("a", 9.0), ("b", 3.0)) for t in "xyz")
    assert comparison.improvement(compare(*runs), "a", "b") == (1, wilson_interval(1, 3))


def test_an_agent_is_aggregated_only_over_tasks_that_it_has():
    ran = {"all": "xyz", "most": "xy", "one": "x"}
    runs = [made_up(agent, 7.0, task=task) for agent, tasks in ran.items() for task in tasks]
    whole, shared = aggregates(compare(runs))
    assert (len(whole.comparisons), list(whole.scores)) == (3, ["all"])
    assert (len(shared.comparisons), list(shared.scores)) == (2, ["all", "most"])


def test_without_a_best_known_the_best_run_sets_targets_but_no_scale():
    (own,) = compare(seeds_of("a", [4.0, 6.0], task="own"))
    assert (own.best_name, own.best) == ("best run here", 6)
    assert task_tables.normalized_score(own, "a") == "-"


def test_an_agent_keeps_its_colour_and_no_two_look_alike():
    crowd = ["cma", "cma (published)", "cma (old)", "tpe", *(f"mine{n}" for n in range(20))]
    styles = agent_styles(crowd)
    assert styles["cma"] == agent_styles(["cma"])["cma"]
    assert styles["cma"]["color"] == styles["cma (published)"]["color"]
    assert agent_styles(["mine0", "tpe"])["mine0"] == agent_styles(["mine0"])["mine0"]
    assert len({str(style) for style in styles.values()}) == len(crowd)


def test_every_built_in_agent_and_four_of_a_users_have_colours_of_their_own():
    agents = [*BUILT_IN, "a", "b", "c", "d"]
    assert len({style["color"] for style in agent_styles(agents).values()}) == len(agents)
