"""The `uav-corridor` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import metadata

# Only the chosen subcommand is imported, so that --help is quick.
_COMMANDS = {
    "init": "draft a scenario from your cell table and flight plans",
    "bench": "compare agents under one budget",
    "evaluate": "score one configuration",
    "optimize": "find a tilt and a power for each cell, with one run of an agent",
    "search": "find a plan with full access to the simulator, outside the competition",
    "fly": "simulate the log and the counters that a flight would give",
    "calibrate": "test the model on readings that it has not seen, and name suspect cells",
    "pareto": "find the ground-against-UAV front under a budget",
    "train": "train the optional network of the agent policy",
    "report": "compare the runs in one or more folders",
    "export": "write runs in IOHprofiler's format",
    "reproduce": "redraw the paper's results and test its claims",
    "flights": "test the loop of searching, flying and searching again on simulated networks",
    "fitness": "test that a suite cannot be won without learning",
    "speed": "measure the simulator's speed and memory",
    "trace": "make gain maps of a city by ray tracing",
    "import-maps": "make gain maps from a planning tool's table",
    "list": "show the tasks, agents and objectives",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 a run or the system failed, 2 bad input, 130 interrupted.

    It is 3 if the plan of `search` misses its requirements, or the suite of `fitness` is unfit.
    """
    words = [*(sys.argv[1:] if argv is None else argv)]  # here `list` may be the subcommand
    parser = argparse.ArgumentParser(
        prog="uav-corridor",
        description="Optimize and benchmark cellular networks for the ground and drone corridors.",
    )
    parser.add_argument("--version", action="version", version=metadata.version("uav-corridor"))
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=purpose,
            description=purpose[0].upper() + purpose[1:] + ".",
            allow_abbrev=False,
        )
        if words[:1] == [name]:
            module = importlib.import_module(f"{__name__}.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    arguments = parser.parse_args(words or ["--help"])

    from uav_corridor_env import InputError

    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # λ and ° must not crash a legacy console
    warnings.formatwarning = lambda message, *_, **__: f"uav-corridor: warning: {message}\n"
    try:
        status = int(arguments.run(arguments))
        sys.stdout.flush()
        return status
    except InputError as error:
        return _fail(str(error), 2)
    except BrokenPipeError:  # as under `| head`; Python would complain again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        cure = "Check the path, its permissions and the free space, then run the command again."
        return _fail(f"{where}{error.strerror or error}. {cure}", 1)
    except KeyboardInterrupt:
        return _fail("interrupted. Finished runs are kept: the same command does the rest.", 130)


def _fail(message: str, status: int) -> int:
    print(f"uav-corridor: {message}", file=sys.stderr)
    return status
