"""A seed gives the run that it gave when the agent got its revision.

The released agents' pins of revision 1, and the search's, come from 0ac54ce. They are the same with
AVX2 and with AVX-512.
"""

import pytest

from tests.agents.seeded_runs import SEARCHES, checksums, plans_of_agent, plans_of_search
from uav_corridor_benchmarks.harness.plugins.revisions import REVISIONS

# By (module, revision).
RUNS = {
    ("beam_bo", 1): [-3287.14, 18973.0],
    ("blind", 1): [-269.68, 1521.92],
    ("cma_es", 1): [-987.26, 34172.3],
    ("coordinate", 1): [-11561.61, 59701.52],
    ("fixed_downtilt", 1): [-375.3, 1521.92],
    ("flip", 1): [-7233.5, 45231.13],
    ("nevergrad_optimizer", 1): [-385.17, 11094.35],
    ("optuna_sampler", 1): [-1604.25, 6639.52],
    ("paper_bo", 1): [-1795.65, 12097.67],
    ("per_visit_bo", 1): [-356.9, 21779.32],
    ("policy", 1): [-1012.9, 5939.58],
    ("policy", 2): [-1160.07, 5931.66],
    ("policy", 3): [-1055.11, 5941.31],
    ("ppo", 1): [177.02, 904.36],
    ("random_search", 1): [-80.82, 4479.37],
    ("ridge", 1): [-1565.81, 10488.61],
    ("sparse_bo", 1): [-5953.35, 45231.13],
    ("tpe", 1): [-578.65, 12464.19],
    ("turbo", 1): [-6203.19, 30060.08],
    ("twin", 1): [-182.55, 1512.02],
    ("twin_bo", 1): [-4413.99, 25030.42],
    ("twin_bo", 2): [-3859.03, 24970.47],
    ("twin_bo", 3): [-3956.05, 24996.11],
    ("uptilts", 1): [-182.55, 1516.47],
    ("vanilla_bo", 1): [-3438.5, 13275.7],
}
PLANS = {
    "unlimited": [-2112.37, 468.98],
    "limited": [-176.32, 1516.9],
    "required": [-282.33, 1521.92],
}


def test_calibrated_repeats_its_run_on_one_processor():
    """It has no pin, since its Markov chain takes another path where the last digits differ."""
    first = plans_of_agent("calibrated")
    assert first[1] != first[0]
    assert first == plans_of_agent("calibrated")


@pytest.mark.parametrize(
    ("module", "revision"), [each for each in REVISIONS.items() if each[0] != "calibrated"]
)
def test_an_agent_runs_as_its_revision_did(module, revision):
    if module == "ppo":
        pytest.importorskip("stable_baselines3")
    found = checksums(plans_of_agent(module))
    assert found == pytest.approx(RUNS.get((module, revision)), abs=0.02), (
        f"If {module} is meant to run otherwise, raise its number in plugins/revisions.py, "
        f"and add {found} to RUNS under that revision."
    )


@pytest.mark.parametrize("kind", SEARCHES)
def test_the_search_finds_the_plan_that_it_found(kind):
    assert checksums(plans_of_search(kind)) == pytest.approx(PLANS[kind], abs=0.02)
