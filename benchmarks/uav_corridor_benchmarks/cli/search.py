"""`uav-corridor search`."""

import argparse
import shlex

from tqdm import tqdm

from uav_corridor_agents.search import check_settings
from uav_corridor_benchmarks.cli.options import add_integer, add_out_folder
from uav_corridor_benchmarks.cli.task_options import add_task_options, default_folder, task_from
from uav_corridor_benchmarks.planner.evidence import advice
from uav_corridor_benchmarks.planner.held_out import held_out
from uav_corridor_benchmarks.planner.terminal import files_text, plan_text
from uav_corridor_benchmarks.planner.verdict import verdict_on
from uav_corridor_benchmarks.planner.white_box_search import search_into
from uav_corridor_benchmarks.planner.wording import filled

_MISSED = 3
_PROGRESS = "search {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--effort",
        metavar="X",
        type=float,
        default=1.0,
        help="0.001 to 10,000: 2 is about twice as much work as 1 (default: 1)",
    )
    add_integer(parser, "--seed", 0, "of the search and its drops")
    add_out_folder(parser, "the plan and its report")
    add_task_options(parser)
    parser.epilog = f"The exit status is {_MISSED} if the plan misses the scenario's requirements."


def run(arguments: argparse.Namespace) -> int:
    task = task_from(arguments)
    seed, effort = check_settings(arguments.seed, arguments.effort)
    out = arguments.out or default_folder("search", task, seed, effort)
    with tqdm(total=1.0, bar_format=_PROGRESS, disable=None, leave=False) as bar:
        plan, *others = search_into(
            out, task, seed, effort, command_of(arguments), lambda done: bar.update(done - bar.n)
        )
    origin = f"White-box search, effort {effort:g}, seed {seed}"
    print(plan_text(task, plan, held_out(task, plan).summary, origin, others), end="\n\n")
    verdict = verdict_on(task, plan)
    met = verdict.requirements_met
    if text := advice(verdict):
        print(filled(text), end="\n\n")
    elif met is None and plan == task.scenario.baseline:
        print("Nothing was clearly better, so the plan is the baseline. Try a larger --effort.\n")
    print(files_text(out))
    return _MISSED if met is False else 0


def command_of(arguments: argparse.Namespace) -> str:
    """The command that repeats this search."""
    words = ["uav-corridor", "search"]
    for key in ("task", "scenario", "objective", "uav_weight", "effort", "seed"):
        if (value := getattr(arguments, key)) is not None:
            words += ["--" + key.replace("_", "-"), str(value).removesuffix(".0")]
    return shlex.join(words)
