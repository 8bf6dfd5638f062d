"""That a revision stands for one run is tested in tests/agents/test_seeded_runs.py."""

from uav_corridor_agents.random_search import RandomSearch
from uav_corridor_benchmarks.harness.plugins import BUILT_IN, as_spec
from uav_corridor_benchmarks.harness.plugins.revisions import REVISIONS


def test_every_built_in_agent_has_a_revision():
    assert {target.partition(":")[0] for target, _ in BUILT_IN.values()} <= set(REVISIONS)


def test_the_revision_follows_an_agent_however_it_is_named(monkeypatch):
    class Heir(RandomSearch):
        pass

    monkeypatch.setitem(REVISIONS, "random_search", 7)
    names = ["random", "uav_corridor_agents.random_search:RandomSearch", RandomSearch, Heir]
    assert [as_spec(name).revision for name in names] == [7] * 4
    assert as_spec(lambda problem: None).revision == 1
    assert as_spec("optuna:QMCSampler").revision == as_spec("optuna:RandomSampler").revision + 1


def test_an_agent_named_by_our_module_keeps_the_released_digest():
    assert as_spec("uav_corridor_agents.per_visit_bo:PerVisitBO").digest == "e4221b60bd7fecf1"
