"""`check_agent`: short trial runs that tell an author what their agent gets wrong."""

import traceback
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_corridor_agents import Problem
from uav_corridor_agents.support.global_random import PrivateRandomState, global_states
from uav_corridor_agents.support.threads import one_thread
from uav_corridor_benchmarks.harness.clipping import problem_of
from uav_corridor_benchmarks.harness.jobs import Job
from uav_corridor_benchmarks.harness.meter import Meter
from uav_corridor_benchmarks.harness.one_run import spend_budget
from uav_corridor_benchmarks.harness.plugins import as_spec
from uav_corridor_benchmarks.tasks import Task, get_task
from uav_corridor_benchmarks.tasks.digests.fingerprints import ATTRIBUTES
from uav_corridor_benchmarks.tasks.digests.reach import is_library_file
from uav_corridor_env import InputError, Scenario
from uav_corridor_env.errors import check_flag, check_integer


def check_agent(
    agent: Any,
    task: str | Task = "irregular",
    *,
    budget: int = 100,
    deterministic: bool = False,
    clip: bool = False,
) -> list[str]:
    """Print what `agent` gets wrong, and return those sentences: none if it keeps the rules.

    `agent` is anything that names one, as for a benchmark. It is run six to eight times for
    `budget` evaluations; the default task has fixed cells. Say `deterministic=True` of a method
    that draws no random numbers, and so rightly ignores its seed. `clip` is as for `bench`.

    It finds:
        whatever would fail a run, with your line
        simulations outside the budget, of the task's network or of gym.make's default
        two runs with one seed that differ, as when state is kept in a class or module
        two seeds that give one run
        use of a global random generator
        a recommend() that fails before the first tell, or that changes the search
        minimizing, if the agent reacts to values within the budget and uses no counters
    """
    task, budget = get_task(task), check_integer("budget", budget, 1)
    clip = check_flag("clip", clip)
    faults: list[str] = []
    try:
        spec = as_spec(agent)
        spec.check(task, budget)
        _Examiner(Job(task, spec, 0, budget, clip), faults).examine(deterministic)
    except (Exception, SystemExit) as error:
        faults.append(_in_words(error))
    print("\n".join(f"- {fault}" for fault in faults) or "No fault found.")
    return faults


@dataclass
class _Trial:
    """What an agent did in one run, as vectors."""

    proposals: list[list[float]] = field(default_factory=list)
    recommendation: list[float] = field(default_factory=list)
    generators: list[str] = field(default_factory=list, compare=False)  # global ones it changed
    unmetered_drops: int = field(default=0, compare=False)


class _TrialMeter(Meter):
    """Keeps the proposals. With a `slope`, it answers with that plane instead of the network."""

    def __init__(
        self, job: Job, problem: Problem, trial: _Trial, slope: NDArray[np.float64] | None
    ) -> None:
        super().__init__(job, Scenario())  # what a bare gym.make simulates, whatever the task
        self.problem, self.trial, self.slope = problem, trial, slope
        if job.agent.uses_counters:
            self.start_counting(job.agent.uses_flights)

    def evaluate(self, configuration: object, source: str = "ask") -> float:
        value = super().evaluate(configuration, source)
        vector = self.problem.to_vector(self.check(configuration, source))
        self.trial.proposals.append(vector.tolist())
        return value if self.slope is None else float(self.slope @ (vector - 0.5))


@dataclass
class _Examiner:
    job: Job
    faults: list[str]

    def examine(self, deterministic: bool) -> None:
        before = self.job.fingerprints(loaded=True)
        first = self.trial()
        kept = self.job.fingerprints(loaded=True).changes_since(before)
        if first.unmetered_drops:
            self.faults.append(
                f"It simulates outside the budget (drops: {first.unmetered_drops:,}), as with "
                "gym.make or Simulator: take the environment from objective.env(). An informed "
                "agent may simulate only the records, problem.knowledge.scenario."
            )
        self.faults += [
            f"It seeds or draws from the global generator of {name}: use self.rng, or "
            "np.random.default_rng(problem.seed), and pass problem.seed to libraries."
            for name in first.generators
        ]
        self.check_first_recommendation()
        other = self.trial(seed=1)  # between the two with one seed, so that what it leaves shows
        if self.is_repeatable(first, kept):
            if leaks := [name for name in kept if name != ATTRIBUTES]:
                print(f"Note: it changes {', '.join(leaks)}, so each run will need a new worker.")
            if first.proposals and not deterministic and other == first:
                self.faults.append(
                    "It ignores its seed, so its runs differ by noise alone: seed it with "
                    "problem.seed. If it draws no random numbers, pass deterministic=True."
                )
            # The plane would contradict the counters, which an agent may rightly trust more.
            if not self.job.agent.uses_counters and self.minimizes(0) and self.minimizes(1):
                self.faults.append(
                    "It seeks or recommends low values, and higher is better: "
                    "give a minimizer the negative of the value."
                )

    def trial(
        self, seed: int = 0, watched: bool = False, slope: NDArray[np.float64] | None = None
    ) -> _Trial:
        """One run, always on the same drops. A `watched` agent recommends after every value."""
        problem, trial = problem_of(replace(self.job, seed=seed)), _Trial()
        meter = _TrialMeter(self.job, problem, trial, slope)

        def report(_: int, recommended: object) -> None:
            configuration = meter.check(recommended, "recommend")
            trial.recommendation = problem.to_vector(configuration).tolist()

        due = range(1 if watched else problem.budget, problem.budget + 1)
        with one_thread(), PrivateRandomState(seed):
            before = global_states()
            spend_budget(self.job.agent.build(problem), problem, meter, due, report)
            after = global_states()
        trial.generators = [name for name in before if before[name] != after[name]]
        trial.unmetered_drops = meter.forbidden_drops(self.job.agent.informed) or 0
        return trial

    def check_first_recommendation(self) -> None:
        with PrivateRandomState(0):
            agent = self.job.agent.build(problem_of(self.job))
            try:
                if hasattr(agent, "ask"):
                    Meter(self.job).check(agent.recommend(), "recommend")
            except Exception as error:
                self.faults.append(
                    "recommend() fails before the first tell: return problem.start until there "
                    f"is something better. {_in_words(error)}"
                )

    def is_repeatable(self, first: _Trial, kept: list[str]) -> bool:
        if self.trial() != first:
            self.faults.append(
                "Two runs with one seed differ: take all randomness from problem.seed, and keep "
                "no state in the class or the module."
                + (f" It changes {', '.join(kept)}." if kept else "")
            )
            return False
        if self.trial(watched=True) != first:
            self.faults.append(
                "Calling recommend() changes the search or the last recommendation: it must "
                "change no state, and draw nothing from the search's generator."
            )
        return True

    def minimizes(self, seed: int) -> bool:
        """Run on a noise-free plane, then on its negative. An agent that ignores the values does
        the same in both runs, so only one that prefers low values ends up lower in the first."""
        dim = 2 * len(self.job.task.scenario.tunable_bs)
        slope = np.random.default_rng([seed, dim]).standard_normal(dim)
        up, down = self.trial(seed, slope=slope), self.trial(seed, slope=-slope)
        if slope @ up.recommendation < slope @ down.recommendation:
            return True
        # The search can go the wrong way while `Agent` still recommends the best observed.
        pairs = list(zip(up.proposals, down.proposals, strict=False))[self.job.budget // 2 :]
        lower = [slope @ one < slope @ other for one, other in pairs if one != other]
        return len(lower) >= 10 and bool(np.mean(lower) >= 0.9)


def _in_words(error: BaseException) -> str:
    """The error, and the last line of the author's own code that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not is_library_file(frame.filename)]
    text = str(error) if isinstance(error, InputError) else f"It raised {error!r}."
    if theirs:
        frame = theirs[-1]
        text += f" See {frame.name}, line {frame.lineno} of {Path(frame.filename).name}."
    return text
