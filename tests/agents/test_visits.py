"""No built-in agent proposes more visits than are allowed."""

from dataclasses import replace

import numpy as np
import pytest

from tests.agents import seeded_runs
from uav_corridor_env.simulation.legal import LegalPlans

MODULES = sorted(seeded_runs.AGENTS)
REMOTE = ("beam_bo", "flip", "ridge", "sparse_bo", "twin")


@pytest.mark.parametrize(
    ("module", "most"),
    [*((module, 2) for module in MODULES), *((module, 0) for module in REMOTE)],
)
def test_an_agent_keeps_to_max_visits(module, most, monkeypatch):
    limits = replace(seeded_runs.LIMITED.limits, remote_downtilt_deg=(4, 14), max_visits=most)
    scenario = replace(seeded_runs.LIMITED, limits=limits)
    name, _, budget = seeded_runs.AGENTS[module]
    monkeypatch.setitem(seeded_runs.AGENTS, module, (name, scenario, budget))
    plans = seeded_runs.plans_of_agent(module)
    assert not any(map(LegalPlans(scenario).breaches, plans))
    downtilts_deg = -np.array([plan.tilt_deg for plan in plans])
    visits = ((downtilts_deg < 4) | (downtilts_deg > 14)).sum(axis=1)
    assert visits.max() <= most
    if module in ("beam_bo", "blind", "random_search", "sparse_bo"):
        assert visits.max() == most
