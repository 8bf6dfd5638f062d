"""From an agent's name to its class or function."""

import functools
import importlib
import importlib.util
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

from uav_corridor_agents.support.options import unknown_class
from uav_corridor_benchmarks.harness.plugins.revisions import PACKAGE, PACKAGE_DIGEST
from uav_corridor_benchmarks.harness.plugins.source_files import AgentFile, source_digest
from uav_corridor_benchmarks.harness.plugins.top_level import GUARD, load_until_runs_start
from uav_corridor_env import InputError
from uav_corridor_env.errors import unknown_name

ENTRY_POINT_GROUP = "uav_corridor.agents"

# name: (module:class in uav_corridor_agents, description). Nothing is imported until it is named.
BUILT_IN = {
    "3gpp": ("fixed_downtilt:FixedDowntilt", "the fixed -12° downtilt at full power"),
    "blind": ("blind:Blind", "a rule of thumb, with no evaluation and no geometry"),
    "twin": ("twin:Twin", "white-box search on the operator's records, with no evaluation"),
    "uptilts": ("uptilts:Uptilts", "twin's plan, of which only the uptilts are kept"),
    "random": ("random_search:RandomSearch", "uniform random search"),
    "flip": ("flip:Flip", "turn one cell up at a time, and keep it if that is better"),
    "coordinate": ("coordinate:CoordinateSearch", "coordinate search, one setting at a time"),
    "tpe": ("tpe:TPE", "Optuna's tree-structured Parzen estimator"),
    "cma": ("cma_es:CMAES", "standard CMA-ES, through Nevergrad"),
    "paper-bo": ("paper_bo:PaperBO", "the paper's Algorithm 1, on BoTorch"),
    "vanilla-bo": ("vanilla_bo:VanillaBO", "a GP with dimension-scaled priors and log EI"),
    "turbo": ("turbo:TuRBO", "trust-region Bayesian optimization, on BoTorch"),
    "sparse-bo": ("sparse_bo:SparseBO", "Bayesian optimization that tests a few cells at a time"),
    "beam-bo": ("beam_bo:BeamBO", "Bayesian optimization that knows the sites and corridors"),
    "ridge": ("ridge:Ridge", "the records, plus a linear correction by ridge regression"),
    "twin-bo": ("twin_bo:TwinBO", "the records' planning model, corrected by what it measures"),
    "policy": ("policy:Policy", "the records' model, corrected by the counters"),
    "calibrated": ("calibrated:Calibrated", "the planner's model, narrowed by five flights"),
    "ppo": ("ppo:PPO", "proximal policy optimization, from Stable-Baselines3 (extra: rl)"),
}

# prefix: (module:class in uav_corridor_agents, the option that takes what follows the colon)
_LIBRARIES = {
    "optuna": ("optuna_sampler:OptunaSampler", "sampler"),
    "nevergrad": ("nevergrad_optimizer:NevergradOptimizer", "optimizer"),
}


def installed_agents() -> dict[str, metadata.EntryPoint]:
    """The agents that other packages offer. A built-in agent keeps its name."""
    points = metadata.entry_points(group=ENTRY_POINT_GROUP)
    return {point.name: point for point in points if point.name not in BUILT_IN}


def is_ours(agent: object) -> bool:
    """Whether this project's code runs `agent`, so that no user's source stands behind it."""
    return isinstance(agent, str) and (agent in BUILT_IN or agent.rpartition(":")[0] in _LIBRARIES)


def file_of(agent: str) -> str | None:
    """The path in `path.py:Name`, or None for any other way to name an agent."""
    path = agent if agent.endswith(".py") else agent.rpartition(":")[0]
    return path if path.endswith(".py") else None


def check_extras(agent: str) -> None:
    if agent == "ppo" and importlib.util.find_spec("stable_baselines3") is None:
        raise InputError(
            "the agent ppo needs Stable-Baselines3: install the extra rl, "
            "with `pip install '.[rl]'` in UAVCorridor's folder."
        )


def load_named(agent: str, file: AgentFile | None) -> Any:
    if file is not None:
        with _importing(agent):
            module = load_until_runs_start(file.module_name, file.module)
        name = "" if agent.endswith(".py") else agent.rpartition(":")[2]
        return _member(module, name, file_of(agent))
    check_extras(agent)
    if agent == "optuna:GPSampler":
        importlib.import_module("torch")  # now, so that the runner can limit its threads
    where, name = module_and_name(agent)
    if is_ours(agent):
        kind, options = getattr(importlib.import_module(where), name), implied_options(agent)
        return functools.partial(kind, **options) if options else kind
    with _importing(agent):
        _find(where)
        module = load_until_runs_start(where, lambda: importlib.import_module(where))
    return _member(module, name, where)


def implied_options(agent: str) -> dict[str, str]:
    """The adapter's option that `optuna:NAME` or `nevergrad:NAME` sets."""
    library, _, name = agent.rpartition(":")
    return {_LIBRARIES[library][1]: name} if library in _LIBRARIES else {}


def module_digest(agent: str) -> str:
    """A digest of the package that holds `module:Name` or an entry point. It imports nothing."""
    module_name, name = module_and_name(agent)
    ours = module_name.partition(".")[0] == PACKAGE
    sources = [PACKAGE_DIGEST] if ours else map(source_digest, _find(module_name))
    return " ".join([module_name, name, *sources])


def module_and_name(agent: str) -> tuple[str, str]:
    """Where an agent is that is not in a file. It imports nothing."""
    module, _, name = agent.rpartition(":")
    if is_ours(agent):
        module, name = (BUILT_IN.get(agent) or _LIBRARIES[module])[0].split(":")
        return f"{PACKAGE}.{module}", name
    if module:
        return module, name
    installed = installed_agents()
    if agent not in installed:
        raise InputError(
            f"{unknown_name('agent', agent, [*BUILT_IN, *installed])} "
            "Or write FILE.py:NAME, MODULE:NAME, optuna:SAMPLER or nevergrad:OPTIMIZER."
        )
    return installed[agent].module, installed[agent].attr or ""


def _find(module_name: str) -> list[Path]:
    """Where the top package of a module is. As under `python -m`, the current folder counts."""
    top = module_name.partition(".")[0]
    if top in sys.modules and sys.modules[top].__spec__ is None:  # such as __main__
        file = getattr(sys.modules[top], "__file__", None)
        return [Path(file)] if file else []
    spec = None
    if top.isidentifier():
        spec = importlib.util.find_spec(top)
        if spec is None and (Path(top).is_dir() or Path(f"{top}.py").is_file()):
            sys.path.append(os.getcwd())
            spec = importlib.util.find_spec(top)
    if spec is None:
        raise InputError(
            f"there is no module {module_name!r}: install its package, or write FILE.py:NAME, "
            "optuna:SAMPLER or nevergrad:OPTIMIZER."
        )
    return [Path(path) for path in spec.submodule_search_locations or [spec.origin or ""]]


def _member(module: ModuleType, name: str, where: str | None) -> Any:
    try:
        return functools.reduce(getattr, name.split("."), module)
    except AttributeError:
        public = {k: v for k, v in vars(module).items() if callable(v) and not k.startswith("_")}
        own = [k for k, v in public.items() if getattr(v, "__module__", "") == module.__name__]
        choices = own or list(public)
    if name and hasattr(module, "__cut_short__"):
        raise InputError(f"{where} starts runs before it defines {name}: {GUARD}.")
    if not choices:
        raise InputError(f"{where} defines no class or function: put the agent there.")
    if not name:
        raise InputError(f"say which agent of {where} to run, as in {where}:{choices[-1]}.")
    raise InputError(f"{where}: {unknown_class('class or function', name, choices)}")


@contextmanager
def _importing(agent: str) -> Iterator[None]:
    """Turn a fault in a user's module into one line that says where it is."""
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        place = next(
            (f" ({f.filename}, line {f.lineno})" for f in frames if f.name == "<module>"), ""
        )
        raise InputError(
            f"importing {agent} raised {type(error).__name__}: {error}{place}. "
            "Mend it, so that Python can import it."
        ) from error
