"""Naming an agent and its options, in a form that can be sent to a worker."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import PurePath
from types import SimpleNamespace
from typing import Any

from uav_corridor_agents import Knowledge, Problem
from uav_corridor_agents.support.options import check_options
from uav_corridor_benchmarks.harness.plugins import loading, top_level
from uav_corridor_benchmarks.harness.plugins.loading import BUILT_IN
from uav_corridor_benchmarks.harness.plugins.revisions import revision_of
from uav_corridor_benchmarks.harness.plugins.source_files import AgentFile
from uav_corridor_benchmarks.harness.plugins.syntax import parse_agent, split_list
from uav_corridor_benchmarks.tasks import Task, get_task
from uav_corridor_benchmarks.tasks.digests.fingerprints import Fingerprint
from uav_corridor_benchmarks.tasks.digests.plain_data import digest_of, name_of, plain
from uav_corridor_benchmarks.tasks.digests.reach import fingerprint_of
from uav_corridor_env import InputError
from uav_corridor_env.simulation.objectives import Objective


@dataclass(frozen=True)
class AgentSpec:
    """An agent with its options. `name` labels it in results.

    `agent` is a name (built in, installed, `FILE.py:NAME`, `MODULE:NAME`, `optuna:SAMPLER` or
    `nevergrad:OPTIMIZER`), a class, a function `(problem)` that builds an agent, or a function
    `(objective, problem)` that runs its own loop. A file is read now, and travels with the spec.
    """

    agent: Any
    options: dict[str, Any] = field(default_factory=dict, hash=False)
    name: str = ""
    _file: AgentFile | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        if not (isinstance(self.agent, str) or callable(self.agent)):
            raise InputError(
                f"the agent is a {type(self.agent).__name__} object: give a name, a class or a "
                "function, since each run builds an agent of its own."
            )
        if not isinstance(self.options, Mapping):
            raise InputError(f"an agent's options are {self.options!r}: give a dict.")
        object.__setattr__(self, "options", dict(self.options))
        label = self.source
        if isinstance(self.agent, str) and (path := loading.file_of(self.agent)):
            object.__setattr__(self, "_file", AgentFile.read(path))
            label = PurePath(path).name + self.agent.removeprefix(path)
        if not self.name:
            shown = plain({**getattr(self.agent, "keywords", {}), **self.options})
            options = ",".join(f"{key}={value}" for key, value in sorted(shown.items()))
            object.__setattr__(self, "name", label + (f"[{options}]" if options else ""))

    @property
    def source(self) -> str:
        """Where the agent comes from, as text for the run's record."""
        return self.agent if isinstance(self.agent, str) else name_of(self.agent)

    @functools.cached_property
    def digest(self) -> str:
        """Text that changes with the options and with a user's code, but not with the label."""
        if self._file is not None:
            code = [self.agent.rpartition(":")[2], self._file.digest]
        elif isinstance(self.agent, str) and not loading.is_ours(self.agent):
            code = [loading.module_digest(self.agent)]
        else:
            code = self.agent
        return digest_of([code, self.options])

    def fingerprint(self, *, loaded: bool = False) -> Fingerprint:
        """What an object and the options can read now. A named agent counts only if `loaded`."""
        named = isinstance(self.agent, str)
        return fingerprint_of(self.load() if loaded or not named else None, self.options)

    @property
    def revision(self) -> int:
        """Of one of our agents, however it is named, or of an object that inherits from one."""
        if isinstance(self.agent, str):
            return revision_of(self._module, loading.implied_options(self.agent) | self.options)
        options = {**getattr(self.agent, "keywords", {}), **self.options}
        bases = getattr(getattr(self.agent, "func", self.agent), "__mro__", ())
        return max((revision_of(base.__module__, options) for base in bases), default=1)

    @functools.cached_property
    def _module(self) -> str:
        return self._file.module_name if self._file else loading.module_and_name(self.agent)[0]

    def stop_if_loading(self) -> None:
        """End the agent's own file or module here, if it is being run only to load the agent."""
        if isinstance(self.agent, str):
            top_level.stop_if_loading(self._module)

    def load(self) -> Any:
        """The class or function that the spec names."""
        if not isinstance(self.agent, str):
            return self.agent
        return loading.load_named(self.agent, self._file)

    def problem(self, task: Task, *, budget: int, seed: int) -> Problem:
        """What the agent is told: the operator's knowledge too, if it is informed."""
        records, objective = task.records, Objective(task.objective).name
        knowledge = Knowledge.of(records, objective, task.uav_weight) if self.informed else None
        return Problem.of(records, budget=budget, seed=seed, knowledge=knowledge)

    @property
    def informed(self) -> bool:
        return self._declares("informed") or self.uses_counters

    @property
    def uses_counters(self) -> bool:
        return self._declares("uses_counters") or self.uses_flights

    @property
    def uses_flights(self) -> bool:
        return self._declares("uses_flights")

    def _declares(self, flag: str) -> bool:
        kind = self.load()
        return any(getattr(each, flag, False) for each in (kind, getattr(kind, "func", None)))

    def build(self, problem: Problem) -> Any:
        """A new agent: an object with `ask`, `tell` and `recommend`, or with `run`."""
        kind = self.load()
        if self._runs_own_loop(kind):
            return SimpleNamespace(run=lambda objective: kind(objective, problem, **self.options))
        agent = kind(problem, **self.options)
        self._check_methods(agent)
        return agent

    def check(self, task: Task | str, budget: int = 100_000) -> None:
        """Raise `InputError` for an unknown agent, file or option, before any run starts.

        A user's agent is imported but not built: if that hangs or raises, only its runs fail.
        """
        if isinstance(self.agent, str) and self.agent in BUILT_IN and not self.options:
            loading.check_extras(self.agent)
            return  # without the seconds that importing torch would take
        kind = self.load()
        self._runs_own_loop(kind)
        if inspect.isclass(kind):
            self._check_methods(kind)
        if loading.is_ours(self.agent):
            try:
                self.build(self.problem(get_task(task), budget=budget, seed=0))
            except (ValueError, TypeError, AssertionError, ImportError) as error:
                text = str(error) or "its library refuses a value"
                if not isinstance(error, InputError):
                    text = f"{text.rstrip('.')}. Check the agent's options."
                raise InputError(f"{self.name}: {text}") from error

    def _runs_own_loop(self, kind: Any) -> bool:
        """Tell `(objective, problem)` from `(problem)`, and check that the options fit."""
        if not callable(kind):
            raise InputError(
                f"{self.name} is a {type(kind).__name__} object: name a class or a function."
            )
        try:
            signature = inspect.signature(kind)
        except ValueError:  # compiled code may have none
            return False
        parameters = list(signature.parameters.values())
        positional = [p for p in parameters if p.kind <= p.POSITIONAL_OR_KEYWORD]
        own_loop = (
            not inspect.isclass(getattr(kind, "func", kind))
            and len(positional) > 1
            and positional[0].name != "problem"
            and positional[1].default is inspect.Parameter.empty
            and positional[1].name not in self.options
        )
        given = 2 if own_loop else 1
        check_options(self.source, parameters[given:], self.options)
        try:
            signature.bind(*[None] * given, **self.options)
        except TypeError as error:
            raise InputError(
                f"{self.source} cannot be called: {error}. A class or factory takes (problem), "
                "a function with its own loop (objective, problem), and then the options, which "
                "are given as in AGENT[option=value]."
            ) from None
        return own_loop

    def _check_methods(self, agent: Any) -> None:
        def has(name: str) -> bool:
            method = getattr(agent, name, None)
            return callable(method) and not getattr(method, "__isabstractmethod__", False)

        missing = [name for name in ("ask", "tell", "recommend") if not has(name)]
        if missing and (hasattr(agent, "ask") or not has("run")):
            what = self.source if inspect.isclass(agent) else f"what {self.source} gave"
            raise InputError(
                f"{what} has no method {' or '.join(missing)}: an agent has ask(), "
                "tell(configuration, value) and recommend(), or else run(objective)."
            )
        if not missing and not inspect.isclass(agent):
            self._check_tell(agent.tell)

    def _check_tell(self, tell: Callable[..., object]) -> None:
        if not self.uses_flights and _refuses(tell, 3) and not _refuses(tell, 4):
            raise InputError(
                f"the tell of {self.source} wants a flight: set uses_flights = True on its class."
            )
        told = ["counters"] * self.uses_counters + ["flight"] * self.uses_flights
        if told and _refuses(tell, 2 + len(told)):
            flag = "uses_flights" if self.uses_flights else "uses_counters"
            raise InputError(
                f"{self.source} sets {flag}, and its tell does not take them: "
                f"write tell(self, configuration, value, {', '.join(told)})."
            )
        if not self.uses_counters and _refuses(tell, 2) and not _refuses(tell, 3):
            raise InputError(
                f"the tell of {self.source} wants a third argument: for counters, set "
                "uses_counters = True on its class, or else write tell(self, configuration, value)."
            )


def _refuses(method: Callable[..., object], arguments: int) -> bool:
    try:
        inspect.signature(method).bind(*[None] * arguments)
    except (TypeError, ValueError) as error:
        return isinstance(error, TypeError)  # compiled code may have no signature
    return False


def as_spec(agent: Any) -> AgentSpec:
    """The spec of one entry of `--agents`, a class or a function. A spec passes through."""
    if isinstance(agent, AgentSpec):
        return agent
    return AgentSpec(*parse_agent(agent)) if isinstance(agent, str) else AgentSpec(agent)


def parse_agents(text: str) -> list[AgentSpec]:
    """The agents in the value of `--agents`, each once."""
    specs: dict[str, AgentSpec] = {}
    for spec in map(as_spec, split_list(text)):
        if specs.setdefault(spec.name, spec) != spec:
            raise InputError(f"two agents are called {spec.name!r}: label one, as in LABEL=AGENT.")
    if not specs:
        raise InputError("no agent is named: give some, such as random,cma.")
    return list(specs.values())
