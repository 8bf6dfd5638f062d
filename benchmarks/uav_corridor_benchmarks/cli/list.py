"""`uav-corridor list`: the names that the other commands take."""

import argparse

_Rows = list[tuple[str, ...]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", nargs="?", choices=list(_SECTIONS), help="only these")


def run(arguments: argparse.Namespace) -> int:
    kinds = [arguments.kind] if arguments.kind else _SECTIONS
    print("\n\n".join(_table(*_SECTIONS[kind]()) for kind in kinds))
    return 0


def _tasks() -> tuple[str, _Rows]:
    from uav_corridor_benchmarks.tasks import TASKS, fresh_suite, operator_suite

    rows: _Rows = [("operator", "", "", "the suite of the next twelve: limits, and flawed records")]
    version = f"v{operator_suite.VERSION}"
    for name in operator_suite.OPERATOR_NAMES:
        cells, description = operator_suite.outline(name)
        rows.append((name, version, f"{2 * cells:3} dims", description))
    rows.append(("town-N", version, "", "any other town: test on 0 to 999, tune on 1000 and up"))
    about = "a suite of 24 new tasks for any word: fresh:WORD:00 to fresh:WORD:23"
    rows.append(("fresh:WORD", f"v{fresh_suite.VERSION}", "", about))
    rows.append(("classic", "", "", "the suite of the next nine, also called all"))
    rows += [
        (name, f"v{task.version}", f"{2 * len(task.scenario.tunable_bs):3} dims", task.description)
        for name, task in TASKS.items()
    ]
    return "Tasks and suites (--task)", rows


def _agents() -> tuple[str, _Rows]:
    from uav_corridor_benchmarks.harness.plugins import BUILT_IN, installed_agents

    rows: _Rows = [(name, description) for name, (_, description) in BUILT_IN.items()]
    rows += [(name, f"installed: {point.value}") for name, point in installed_agents().items()]
    rows += [
        ("optuna:NAME", "any Optuna sampler, such as optuna:GPSampler"),
        ("nevergrad:NAME", "any Nevergrad optimizer, such as nevergrad:TwoPointsDE"),
        ("FILE.py:NAME", "your own class or function, from a file"),
        ("MODULE:NAME", "the same, from a module"),
    ]
    return "Agents (--agents), with options as in 'LABEL=AGENT[option=value,...]'", rows


def _objectives() -> tuple[str, _Rows]:
    from uav_corridor_env.simulation.objectives import METRICS

    rows: _Rows = [(name, metric.unit, metric.description) for name, metric in METRICS.items()]
    return "Objectives (--objective), each weighted by --uav-weight", rows


_SECTIONS = {"tasks": _tasks, "agents": _agents, "objectives": _objectives}


def _table(title: str, rows: _Rows) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "\n  ".join([title, *lines])
