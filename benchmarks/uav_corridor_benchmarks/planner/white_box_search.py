"""`search` on a task, and its result as a JSON file, in which form best-known plans ship."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from uav_corridor_agents.search import best_plans, check_settings, check_size
from uav_corridor_agents.twin_model.chance_search import plans_with_confidence
from uav_corridor_agents.twin_model.truths import truths_of
from uav_corridor_benchmarks.harness.records import store
from uav_corridor_benchmarks.planner import output
from uav_corridor_benchmarks.planner.evidence import advice
from uav_corridor_benchmarks.planner.verdict import verdict_on
from uav_corridor_benchmarks.planner.work_order import on_air
from uav_corridor_benchmarks.tasks import Task, get_task, scorer_for
from uav_corridor_env import Configuration
from uav_corridor_env.errors import warn
from uav_corridor_env.files.writing import check_writable, in_the_way, write_atomically
from uav_corridor_env.simulation.objectives import Objective

_RECORD = "search.json"


def search(
    task: str | Task = "paper",
    *,
    seed: int = 0,
    effort: float = 1.0,
    progress: Callable[[float], None] = lambda _: None,
) -> Configuration:
    """The best configuration that was found for `task`, or its baseline if none is clearly better.

    With requirements, it is the one that meets them with the fewest changed cells; or else the
    nearest, with a warning. The work grows in proportion to `effort`. `progress` hears what share
    of it is done.
    """
    task = get_task(task)
    plan, *_ = _find(task, *check_settings(seed, effort), progress)
    if (verdict := verdict_on(task, plan)).requirements_met is False:
        warn(f"{verdict.headline} {advice(verdict)}")
    return plan


def _find(
    task: Task,
    seed: int,
    effort: float,
    progress: Callable[[float], None],
) -> list[Configuration]:
    """The plan, and then those with fewer visits."""
    check_size(task.scenario)
    scenario, required = task.scenario, task.scenario.requirements
    last = on_air(scenario)
    if required and required._of_uavs:
        verdict = verdict_on(task, last)
        if verdict.requirements_met and not verdict.breaches:
            return [last]
    objective = Objective(task.objective, task.uav_weight)
    if required and required.confidence is not None and scenario.tunable_bs:
        return plans_with_confidence(truths_of(scenario), objective, seed, effort, progress)
    return best_plans(task.scenario, objective, seed=seed, effort=effort, progress=progress)


def _settings(task: Task, seed: int, effort: float) -> dict[str, Any]:
    return {"task": task.name, "task_version": task.version, "seed": seed, "effort": effort}


def _recorded(path: Path, task: Task, seed: int, effort: float) -> list[Configuration] | None:
    """What this search left at `path`; None if there is no file. Any other file is refused."""
    if not path.exists():
        return None
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        if all(record[key] == value for key, value in _settings(task, seed, effort).items()):
            given = record, *record.get("fewer_visits", ())
            plans = [Configuration(each["tilt_deg"], each["power_dbm"]) for each in given]
            for plan in plans:
                task.scenario.check(plan)
            return plans
        fault = "holds a search with other measurements, or another task, seed or effort"
    except (ValueError, KeyError, TypeError):
        fault = "is damaged, or is no record of a search"
    raise in_the_way(path, fault)


def search_into(
    folder: Path,
    task: Task,
    seed: int,
    effort: float,
    command: str,
    progress: Callable[[float], None] = lambda _: None,
) -> list[Configuration]:
    """Search, unless `folder` has the record already, and write the files of what `_find` gives.

    `command` is kept in the record. A second search into the folder waits for the first.
    """
    note = f"Found with full access to the simulator, with seed {seed} and effort {effort:g}."
    check_writable(folder)
    with store.locked(folder):
        plans = _recorded(folder / _RECORD, task, seed, effort)
        output.check_folder(folder, resumed=plans is not None)
        if plans is None:
            plans = _find(task, seed, effort, progress)
            _write_record(folder / _RECORD, task, seed, effort, command, plans)
        output.write_plan(
            task, plans[0], folder, "search", "plan by white-box search", note, plans[1:]
        )
    return plans


def _write_record(
    path: Path, task: Task, seed: int, effort: float, command: str, plans: list[Configuration]
) -> None:
    scorer = scorer_for(task)
    chosen, *others = (
        {"tilt_deg": each.tilt_deg.tolist(), "power_dbm": each.power_dbm.tolist()} for each in plans
    )
    record = {
        **_settings(task, seed, effort),
        "objective": scorer.objective.name,
        "uav_weight": task.uav_weight,
        "command": command,
        "score": round(scorer.score(plans[0]), 5),
        **chosen,
        **({"fewer_visits": others} if others else {}),
    }
    lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
    write_atomically(path, f"{{\n{lines}\n}}\n".encode())
