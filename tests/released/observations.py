"""What can be seen through the public interface, as JSON data.

`write_stored.py` saved these at the release, and the tests take them again. Paths are relative to
`stored/`, or to a copy of it.
"""

import contextlib
import dataclasses
import enum
import importlib
import inspect
import io
import json
import re
import runpy
from pathlib import Path

import gymnasium as gym
import numpy as np

from uav_corridor_benchmarks import (
    AgentSpec,
    Task,
    bench,
    evaluate,
    get_task,
    load_runs,
    load_trace,
)
from uav_corridor_benchmarks.cli import main
from uav_corridor_env import Configuration, Scenario, Simulator

STORED = Path(__file__).with_name("stored")

PACKAGES = ("uav_corridor_env", "uav_corridor_agents", "uav_corridor_benchmarks")
AGENT_CLASSES = (
    "beam_bo:BeamBO",
    "cma_es:CMAES",
    "fixed_downtilt:FixedDowntilt",
    "nevergrad_optimizer:NevergradOptimizer",
    "optuna_sampler:OptunaSampler",
    "paper_bo:PaperBO",
    "per_visit_bo:PerVisitBO",
    "ppo:PPO",
    "random_search:RandomSearch",
    "tpe:TPE",
    "turbo:TuRBO",
)
VECTOR_ENV = "uav_corridor_env.vector_env:UAVCorridorVectorEnv"
COMMANDS = "bench evaluate optimize search pareto report export reproduce speed list"
TASKS = "paper paper-ground paper-uav log-rate indoor-array low-corridors irregular small large"
SCENARIOS = ("grid", "sky", "degrees", "line_and_polygon", "two_tilts")
SINR_OBJECTIVES = ("mean-sinr", "mean-rss", "p5-sinr", "coverage", "coverage:-3")
RATE_OBJECTIVES = ("capacity", "log-rate")
ACTION_MODES = ("select", "cyclic", "joint")

CAMPAIGN = {"task": "small", "budget": 4, "seeds": 2, "out": "campaign", "progress": False}
NAMED_AGENTS = ("agents/from_file.py:Climber[step=0.1]", "random", "wide=cma[step_size=0.3]")
FRAGILE_AGENT = "agents/from_file.py:Fragile"
OPTIMIZE = "optimize --scenario scenarios/degrees.toml --agent random --budget 8 --out optimize"
SEARCH = "search --scenario scenarios/two_tilts.toml --effort 0.02 --out search"
PARETO = "pareto --scenario scenarios/grid.toml --budget 12 --seeds 1 --out pareto"


def plain(value):
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, Configuration):
        return {"tilt_deg": plain(value.tilt_deg), "power_dbm": plain(value.power_dbm)}
    if dataclasses.is_dataclass(value):
        return {each.name: plain(getattr(value, each.name)) for each in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return "a function" if callable(value) else value


def command(line, statuses=(0,)):
    """What a command prints that ends with one of `statuses`."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
    assert status in statuses
    return printed.getvalue()


def flags(name):
    """From the lines of the help page that define one, since prose may name any."""
    return re.findall(r"^ {2}(?:-\w, )?(--[\w-]+)", command(f"{name} --help"), re.MULTILINE)


def listed():
    return re.findall(r"^ {2}(\S+)", command("list"), re.MULTILINE)


def imported(path):
    module, name = path.split(":")
    return getattr(importlib.import_module(module), name)


def arguments(function):
    """Each named, public argument: its position unless it is keyword-only, and any default."""
    fields = dataclasses.fields(function) if dataclasses.is_dataclass(function) else ()
    factories = {each.name: each.default_factory for each in fields}
    found = {}
    for position, (name, each) in enumerate(inspect.signature(function).parameters.items()):
        if name.startswith("_") or each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            continue
        found[name] = {"by_name": each.kind != each.POSITIONAL_ONLY}
        if each.kind != each.KEYWORD_ONLY:
            found[name]["position"] = position
        if callable(factories.get(name)):
            found[name]["default"] = plain(factories[name]())
        elif each.default is not each.empty:
            found[name]["default"] = plain(each.default)
    return found


def interface(thing):
    """A function's arguments, or a class's with those of its own public members."""
    if not inspect.isclass(thing):
        return {"arguments": arguments(thing)}
    if issubclass(thing, BaseException):
        return {"bases": {base.__name__: {} for base in thing.__mro__}}
    ours = [base for base in thing.__mro__ if base.__module__.startswith("uav_corridor_")]
    members = {}
    for name in sorted({name for base in ours for name in (*vars(base), *_fields(base))}):
        if name == "__call__" or not name.startswith("_"):
            member = getattr(thing, name, None)
            is_method = inspect.isfunction(member) or inspect.ismethod(member)
            members[name] = interface(member) if is_method else {}
    return {"arguments": arguments(thing), "members": members}


def _fields(kind):
    return getattr(kind, "__dataclass_fields__", ())


def scenario(name):
    return Scenario.load(f"scenarios/{name}.toml")


def scenario_contents(name):
    loaded = scenario(name)
    digest = Task(name, scenario=loaded).version
    return {"to_dict": plain(loaded.to_dict()), "digest": digest}


def uneven(network):
    """A configuration in which no two tunable cells are alike."""
    tilt_deg, power_dbm = network.baseline.tilt_deg.copy(), network.baseline.power_dbm.copy()
    tunable = list(network.tunable_bs)
    tilt_deg[tunable] = np.linspace(-15, 30, len(tunable))
    power_dbm[tunable] = np.linspace(42, 30, len(tunable))
    return Configuration(tilt_deg, power_dbm)


def draws(network):
    """A dozen users from two drops, and the means over all of them."""
    simulator, configuration = Simulator(network), uneven(network)
    sample = simulator.sample(configuration, seed=7, drops=2, first_drop=3)
    some = np.linspace(0, len(sample.sinr_db) - 1, 12).astype(int)
    names = "x_m y_m height_m is_uav corridor serving_bs rss_dbm sinr_db rate_mbps"
    users = {name: plain(getattr(sample, name)[some]) for name in names.split()}
    return {**users, "means_db": plain(simulator.mean_sinr_db(configuration, 7, 2, 3))}


def task_contents(name):
    task = get_task(name)
    keys = ("version", "objective", "uav_weight", "drops_per_evaluation")
    return {**{key: getattr(task, key) for key in keys}, "to_dict": plain(task.scenario.to_dict())}


def task_scores(name):
    baseline, best = evaluate("baseline", name), evaluate("best-known", name)
    return {"drops": baseline.drops, "baseline": baseline.score, "best_known": best.score}


def custom_task_digests():
    tasks = [Task(name, objective=name) for name in (*SINR_OBJECTIVES, *RATE_OBJECTIVES)]
    tasks += [Task("weighted", uav_weight=0.2), Task("averaged", drops_per_evaluation=3)]
    tasks += [Task(f"like-{name}", scenario=get_task(name).scenario) for name in TASKS.split()]
    return {task.name: task.version for task in tasks}


def named_agent_digests():
    specs = [
        AgentSpec("agents/from_file.py:Climber"),
        AgentSpec("agents/from_file.py:Climber", {"step": 0.1}),
        AgentSpec("random"),
        AgentSpec("cma", {"step_size": 0.3}),
        AgentSpec("optuna:RandomSampler"),
        AgentSpec("nevergrad:TwoPointsDE"),
    ]
    return {spec.name: spec.digest for spec in specs}


def python_object(name):
    return runpy.run_path("agents/as_objects.py")[name]


def object_digests():
    return {
        "class": AgentSpec(python_object("Scatter")).digest,
        "function": AgentSpec(python_object("own_loop"), {"level": 0.3}).digest,
        "objective": Task("own", objective=python_object("worst_user")).version,
    }


def _steps(env, count):
    rng = np.random.default_rng(0)
    observation, info = env.reset(seed=5)
    steps = [{"observation": observation, "info": info}]
    for _ in range(count):
        action = rng.uniform(-1, 1, env.action_space.shape).astype(np.float32)
        keys = ("observation", "reward", "terminated", "truncated", "info")
        steps.append(dict(zip(keys, env.step(action), strict=True)))
    env.close()
    return plain(steps)


def episode(action_mode, reward_mode="objective"):
    options = {"action_mode": action_mode, "reward_mode": reward_mode, "budget": 3}
    return _steps(gym.make("UAVCorridor-v0", scenario=scenario("degrees"), **options), 3)


def vector_episodes():
    """Up to the automatic reset, and one step beyond."""
    return _steps(gym.make_vec("UAVCorridor-v0", 2, scenario=scenario("grid"), budget=2), 4)


def rewards(objective):
    env = gym.make("UAVCorridor-v0", objective=objective, uav_weight=0.3, drops_per_step=2)
    return [step["reward"] for step in _steps(env, 3)[1:]]


def random_run():
    (run,) = bench("random", task="small", budget=10, seeds=[3], progress=False)
    keys = ("score", "checkpoints", "recommendation", "search_mean", "bs_changes", "evaluations")
    return {key: plain(getattr(run, key)) for key in keys}


def records(folder):
    """Each run, with its trace's values and last configuration."""
    found = []
    for run in load_runs(folder):
        trace = load_trace(folder, run)
        last = {"tilt_deg": trace.tilt_deg[-1:], "power_dbm": trace.power_dbm[-1:]}
        found.append(plain({"run": run, "values": trace.values, **last}))
    return sorted(found, key=lambda each: (each["run"]["agent"], each["run"]["seed"]))


def evaluation():
    line = "evaluate --scenario scenarios/degrees.toml --config config.csv --json"
    return json.loads(command(line))
