"""The built-in tasks and suites, by name."""

from uav_corridor_benchmarks.tasks import fresh_suite, operator_suite
from uav_corridor_benchmarks.tasks.classic import TASKS
from uav_corridor_benchmarks.tasks.operator_suite import OPERATOR_NAMES, is_operator_task
from uav_corridor_benchmarks.tasks.task import Task
from uav_corridor_env.errors import InputError, unknown_name

SUITES = {"operator": OPERATOR_NAMES, "classic": tuple(TASKS)}
_LIMITS = {None: "Any change", 2: "Two visits", 0: "Remote only"}
GROUPS = ("Towns", "Cities", *_LIMITS.values())


def get_task(task: "str | Task") -> Task:
    """The built-in task of that name, or `town-N` for any whole N ≥ 0; a `Task` passes through."""
    if isinstance(task, Task):
        return task
    if not isinstance(task, str):
        raise InputError(
            f"the task is of type {type(task).__name__}: give one task's name, such as 'town-0', "
            "or a Task, as in Task('mine', scenario=scenario)."
        )
    if task in TASKS:
        return TASKS[task]
    if is_operator_task(task):
        return operator_suite.operator_task(task)
    if fresh_suite.suite_of(task):
        return fresh_suite.fresh_task(task)
    if names := names_in(task):
        raise InputError(
            f"{task!r} is a suite: give one of its tasks, such as {names[0]!r}. "
            f"get_suite({task!r}) has them all."
        )
    if task.startswith("fresh"):
        raise InputError(f"unknown task {task!r}: {fresh_suite.CURE}")
    if task.startswith("town"):
        raise InputError(
            f"unknown task {task!r}: give a town's number, without a sign or leading zeros, "
            "as in town-0 or town-1234."
        )
    raise unknown_name("task", task, [*TASKS, *OPERATOR_NAMES, "town-N", *SUITES])


def names_in(suite: str) -> tuple[str, ...]:
    """The names of a suite's tasks, or none if there is no such suite."""
    return SUITES.get(suite) or fresh_suite.task_names(suite)


def get_suite(name: str) -> tuple[Task, ...]:
    """The tasks of `operator`, of `classic`, or of `fresh:WORD` for any word."""
    if isinstance(name, str) and (names := names_in(name)):
        return tuple(map(get_task, names))
    if str(name).startswith("fresh"):
        raise InputError(f"unknown suite {name!r}: {fresh_suite.CURE}")
    raise unknown_name("suite", name, [*SUITES, "fresh:WORD"])


def suite_of(task_name: str) -> str | None:
    """The suite that has a task of this name, if any."""
    fixed = (suite for suite, names in SUITES.items() if task_name in names)
    return next(fixed, fresh_suite.suite_of(task_name))


def groups_of(task_name: str) -> tuple[str, ...]:
    """Of a suite's task: whether it is among the towns or the cities, and a fresh one's limit."""
    if not fresh_suite.suite_of(task_name):
        return ("Towns" if task_name.startswith("town-") else "Cities",)
    place, visits = fresh_suite.outline(task_name)
    return "Towns" if place == "town" else "Cities", _LIMITS[visits]


def short_name(task_name: str) -> str:
    """Among the tasks of its suite. A fresh suite's word may be a whole hash."""
    return task_name.rpartition(":")[2] if fresh_suite.suite_of(task_name) else task_name


def description_of(task_name: str, task_version: str) -> str | None:
    """Of the built-in task with this name and version, if there is one. It builds no town."""
    if task_name in TASKS and TASKS[task_name].version == task_version:
        return TASKS[task_name].description
    if is_operator_task(task_name) and task_version == str(operator_suite.VERSION):
        return operator_suite.outline(task_name)[1]
    if fresh_suite.suite_of(task_name) and task_version == str(fresh_suite.VERSION):
        return fresh_suite.description(task_name)
    return None
