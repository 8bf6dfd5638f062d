"""The only way from an agent to the environment: it checks, counts and logs each evaluation."""

import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from uav_corridor_agents import Problem
from uav_corridor_benchmarks.harness.clipping import CLIP_HINT
from uav_corridor_benchmarks.harness.harm import Today, harm_of
from uav_corridor_benchmarks.harness.jobs import Job
from uav_corridor_benchmarks.harness.records import Trace
from uav_corridor_env import Configuration, Counters, InputError, Scenario
from uav_corridor_env.envs.episodes import Episodes
from uav_corridor_env.scenario.bounds import TILT_BOUNDS_DEG
from uav_corridor_env.scenario.observations import Flight
from uav_corridor_env.simulation.drop_count import drop_count_of
from uav_corridor_env.simulation.flying import flight_log

_T = TypeVar("_T")
_FLIGHT_STREAM = 1  # apart from what an agent draws from its seed


def _rounded(configuration: Configuration) -> NDArray[np.float32]:
    """As the record keeps it, so that a run can be replayed from its record."""
    return np.array([configuration.tilt_deg, configuration.power_dbm], np.float32)


class Meter:
    """One run's episode. Evaluation k meets drop k of the run's seed, whoever the agent is."""

    def __init__(self, job: Job, *also_watched: Scenario) -> None:
        task = self.task = job.task
        self.scenario = task.scenario
        self._seed, rules = job.seed, task._rules()
        self._episodes, self._legal = Episodes(rules, 1), rules.legal
        self._episodes.reset(0, job.seed)
        bounds = np.array([TILT_BOUNDS_DEG, self.scenario.power_bounds_dbm])
        self._middle, self._half_range = bounds.mean(axis=1)[:, None], np.diff(bounds) / 2
        self._values: list[float] = []
        self._settings = bytearray()  # float32 [evaluation, (tilt, power), BS]
        self._clipping = Problem.of(self.scenario, budget=1, seed=0) if job.clip else None
        self._tallies = {drop_count_of(each) for each in (self.scenario, *also_watched)}
        self._runners_drops = self._drops()
        self.time_s = 0.0  # the runner's, which is not the agent's
        self._flies = False

    def start_counting(self, flights: bool = False) -> None:
        """Have every evaluation fill `counters`, and perhaps `flight`. Call it before the first."""
        self._flies = flights
        self._episodes = Episodes(self._episodes.rules, 1, counters=True)
        self._episodes.reset(0, self._seed)

    @property
    def counts(self) -> bool:
        return self._episodes.counters.size > 0

    @property
    def counters(self) -> Counters:
        """Of the last evaluation, in arrays that the agent may keep."""
        if not self.counts:
            raise InputError(
                "it reads counters: set uses_counters = True on its class or function."
            )
        if not self.evaluations:
            raise InputError("there are no counters before the first evaluation: make one.")
        return Counters(*self._episodes.counters[0].copy())

    @property
    def flight(self) -> Flight:
        """Under the last evaluation's plan. Its errors follow from the seed and the count."""
        if not self._flies:
            raise InputError("it reads flights: set uses_flights = True on its class or function.")
        if not self.evaluations:
            raise InputError("there is no flight before the first evaluation: make one.")
        rng = np.random.default_rng([self._seed, self.evaluations, _FLIGHT_STREAM])
        return self.for_the_runner(flight_log, self.scenario, self._on_air, rng)

    def observed(self) -> list[Counters | Flight]:
        """What `tell` takes after the value."""
        return (
            [self.counters, self.flight] if self._flies else [self.counters] if self.counts else []
        )

    def _drops(self) -> int:
        return sum(tally.drops for tally in self._tallies)

    @property
    def unmetered_drops(self) -> int:
        """The drops of this network that the process has simulated, but not for the runner."""
        return self._drops() - self._runners_drops

    def forbidden_drops(self, informed: bool) -> int | None:
        """As a record holds them: an informed agent has a count only if it broke the rule."""
        if not informed:
            return self.unmetered_drops
        # It may simulate the records, and on some tasks those are the network itself.
        hidden = drop_count_of(self.task.records) is not drop_count_of(self.scenario)
        return self.unmetered_drops if hidden and self.unmetered_drops else None

    def for_the_runner(self, work: Callable[..., _T], *arguments: object) -> _T:
        """Do `work`, whose time and drops are not held against the agent."""
        started_s, drops = time.process_time(), self._drops()
        try:
            return work(*arguments)
        finally:
            self._runners_drops += self._drops() - drops
            self.time_s += time.process_time() - started_s

    @property
    def evaluations(self) -> int:
        return len(self._values)

    def check(self, configuration: object, source: str) -> Configuration:
        """Return what an agent's method `source` gave, if the network may be set to it."""
        if not isinstance(configuration, Configuration):
            raise InputError(
                f"{source} gave {type(configuration).__name__}: return a Configuration, "
                "such as problem.to_configuration(vector)."
            )
        try:
            self._check_legal(configuration, source)
        except InputError as error:
            if len(configuration) != self.scenario.n_bs:
                raise
            if self._clipping is None:
                raise InputError(f"{error} {CLIP_HINT}") from None
            return self._clipping.nearest_legal(configuration)
        return configuration

    def _check_legal(self, configuration: Configuration, source: str) -> None:
        self.scenario.check(configuration)
        restricted = self._legal.limited or len(self._legal.tunable) < len(configuration)
        if restricted and (breaches := self._legal.breaches(configuration)):
            raise InputError(
                f"{source} gave an illegal plan. {breaches[0]} Pass it through "
                "problem.nearest_legal, or make it with problem.to_configuration."
            )

    def evaluate(self, configuration: object, source: str = "ask") -> float:
        return self.for_the_runner(self._evaluate, configuration, source)

    def _action(self, settings: NDArray[np.float32]) -> NDArray[np.float64]:
        if self._legal.limited:
            return self._legal.to_action(settings.astype(np.float64)).ravel()
        # The same map, but cheaper.
        return np.ravel((settings[:, self._legal.tunable] - self._middle) / self._half_range)

    def _evaluate(self, configuration: object, source: str) -> float:
        self._on_air = self.check(configuration, source)
        settings = _rounded(self._on_air)
        self._episodes.step(self._action(settings)[None])
        self._settings += settings.tobytes()
        self._values.append(self._episodes.values.item())
        return self._values[-1]

    def trace(self) -> Trace:
        """Call it after the last evaluation."""
        settings = np.frombuffer(self._settings, np.float32).reshape(-1, 2, self.scenario.n_bs)
        return Trace(np.array(self._values), settings[:, 0], settings[:, 1])

    def harm(self) -> tuple[float, float]:
        """How far below today's settings the evaluations were, on average and at worst."""
        today = Today(self.task, self._seed, self._action(_rounded(self.scenario.baseline)))
        return self.for_the_runner(harm_of, np.array(self._values), today)

    def bs_changes(self) -> int:
        """How many times a live network, starting from the baseline, would have set a BS anew."""
        trace, (tilt_deg, power_dbm) = self.trace(), _rounded(self.scenario.baseline)
        turned = np.diff(trace.tilt_deg, axis=0, prepend=[tilt_deg]) != 0
        return int((turned | (np.diff(trace.power_dbm, axis=0, prepend=[power_dbm]) != 0)).sum())
