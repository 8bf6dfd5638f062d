"""The rows of the sensitivity table: other readings of what the paper leaves open."""

import inspect
from dataclasses import dataclass, replace
from typing import Any

from uav_corridor_agents.paper_bo import PaperBO, default_initial_points
from uav_corridor_agents.per_visit_bo import PerVisitBO
from uav_corridor_benchmarks.harness import Job
from uav_corridor_benchmarks.harness.plugins import AgentSpec
from uav_corridor_benchmarks.tasks import TASKS

BUDGET = 600
FIRST_TUNING_SEED = 1000

# Spelt out, so that the table does not move with the defaults that are chosen from it.
REFERENCE = {
    "initial_points": 100,
    "priors": "dim-scaled",
    "ard": True,
    "normalize": True,
    "ei": "printed",
    "incumbent": "candidates",
    "shuffle": False,
    "refit_every": 20,
    "fit_iterations": 10,
}


@dataclass(frozen=True)
class Setting:
    """An agent on the task `paper`, with `drops` drops to an evaluation."""

    label: str
    agent: AgentSpec
    budget: int = BUDGET
    drops: int = 1
    seeds: int = 10
    in_quick: bool = False

    @property
    def faithful(self) -> bool:
        return self.agent.source == "paper-bo"

    @property
    def is_default(self) -> bool:
        defaults = {name: p.default for name, p in inspect.signature(PaperBO).parameters.items()}
        defaults["initial_points"] = default_initial_points(self.budget)
        return self.faithful and self.drops == 1 and self.agent.options.items() <= defaults.items()

    def jobs(self) -> list[Job]:
        task = TASKS["paper"]
        if self.drops > 1:
            task = replace(task, name=f"paper-{self.drops}-drops", drops_per_evaluation=self.drops)
        seeds = range(FIRST_TUNING_SEED, FIRST_TUNING_SEED + self.seeds)
        return [Job(task, self.agent, seed, self.budget) for seed in seeds]


def _algorithm_1(**changes: Any) -> AgentSpec:
    name = AgentSpec("paper-bo", changes).name if changes else "paper-bo[reference]"
    return AgentSpec("paper-bo", REFERENCE | changes, name)


def _per_visit(**options: Any) -> AgentSpec:
    return AgentSpec(PerVisitBO, options)


_NARROW = _per_visit(min_tilt_deg=-20, max_tilt_deg=30)  # the first author's range
_THREE_LOOPS = 3 * 57 * 30  # 171 visits, for the paper's 170 iterations, of 30 evaluations each

SETTINGS = (
    Setting("reference", _algorithm_1(), in_quick=True),
    Setting("10 initial points", _algorithm_1(initial_points=10), in_quick=True),
    Setting("30 initial points", _algorithm_1(initial_points=30)),
    Setting("300 initial points", _algorithm_1(initial_points=300)),
    Setting("1,000 initial points", _algorithm_1(initial_points=1000), budget=1500, seeds=5),
    Setting("Gamma priors", _algorithm_1(priors="gamma"), in_quick=True),
    Setting("one lengthscale", _algorithm_1(ard=False)),
    Setting("Gamma priors, one lengthscale", _algorithm_1(priors="gamma", ard=False)),
    Setting("10 initial points, one lengthscale", _algorithm_1(initial_points=10, ard=False)),
    Setting("inputs in degrees and dBm", _algorithm_1(normalize=False)),
    Setting("textbook EI", _algorithm_1(ei="textbook")),
    Setting("incumbent: best mean of evaluated points", _algorithm_1(incumbent="evaluated")),
    Setting("incumbent: best observation", _algorithm_1(incumbent="observed")),
    Setting("BSs numbered at random", _algorithm_1(shuffle=True)),
    Setting("one fit only", _algorithm_1(refit_every=BUDGET, fit_iterations=50)),
    Setting("a fit at every iteration", _algorithm_1(refit_every=1, fit_iterations=5), seeds=5),
    Setting("400 drops an evaluation", _algorithm_1(), drops=400, seeds=5),
    Setting(
        "per visit, 10 evaluations a visit",
        _per_visit(initial_points=5, steps=5),
        seeds=5,
        in_quick=True,
    ),
    Setting("per visit", _per_visit(), _THREE_LOOPS, seeds=5),
    Setting("per visit, 30 drops", _per_visit(), _THREE_LOOPS, drops=30, seeds=5),
    Setting("per visit, tilts -20° to 30°", _NARROW, _THREE_LOOPS, seeds=5),
    Setting("per visit, tilts -20° to 30°, 30 drops", _NARROW, _THREE_LOOPS, drops=30, seeds=5),
    Setting("per visit, tilts -20° to 30°, 100 drops", _NARROW, _THREE_LOOPS, drops=100, seeds=5),
)
