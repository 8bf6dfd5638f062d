import ast
import hashlib
from pathlib import Path

import pytest

import uav_corridor_agents
from uav_corridor_agents.random_search import RandomSearch
from uav_corridor_benchmarks.harness.plugins import BUILT_IN, as_spec
from uav_corridor_benchmarks.harness.plugins.revisions import REVISIONS

FOLDER = Path(uav_corridor_agents.__file__).parent
SCALARS = (str, bool, int, float)
SHARED = {"policy": "twin_model", "twin_bo": "twin_model"}
# The code of each agent when its revision was last considered.
CONSIDERED = {
    "beam_bo": "f9e742fb",
    "blind": "5e113d81",
    "cma_es": "7d5598f4",
    "coordinate": "954d82ec",
    "fixed_downtilt": "1f05429d",
    "nevergrad_optimizer": "09fba7e8",
    "optuna_sampler": "0bd88b27",
    "paper_bo": "84494574",
    "per_visit_bo": "46828882",
    "policy": "00324b27",
    "ppo": "c93d6c94",
    "random_search": "0d7fb323",
    "sparse_bo": "fa950132",
    "tpe": "1732d213",
    "turbo": "9a6765f4",
    "twin": "029981e7",
    "twin_bo": "cd73df47",
    "vanilla_bo": "2387ee0c",
}


def code_of(agent):
    """A digest of its modules, blind to comments, docstrings, imports and layout."""
    words = []
    patterns = {f"{agent}.py", f"{agent}/**/*.py", f"{SHARED.get(agent, agent)}/**/*.py"}
    for path in sorted(path for pattern in patterns for path in FOLDER.glob(pattern)):
        waiting = [ast.parse(path.read_text(encoding="utf-8"))]
        while waiting:
            node = waiting.pop()
            is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
            if not (is_docstring or isinstance(node, ast.Import | ast.ImportFrom | ast.JoinedStr)):
                values = (value for _, value in ast.iter_fields(node))
                words += [type(node).__name__, *(v for v in values if type(v) in SCALARS)]
                waiting += ast.iter_child_nodes(node)
    return hashlib.sha256(repr(words).encode()).hexdigest()[:8]


@pytest.mark.parametrize("agent", REVISIONS)
def test_an_edited_agent_has_had_its_revision_considered(agent):
    assert code_of(agent) == CONSIDERED.get(agent), (
        f"If a seed of {agent} now gives another run, raise its number in plugins/revisions.py. "
        f"Either way, put {code_of(agent)!r} in CONSIDERED."
    )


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
