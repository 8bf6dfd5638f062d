"""`uav-corridor speed`: measure speed and memory on this machine."""

import argparse
import sys
from contextlib import nullcontext
from pathlib import Path

from uav_corridor_benchmarks.cli.options import add_out_folder
from uav_corridor_benchmarks.studies import speed
from uav_corridor_benchmarks.studies.speed import figures
from uav_corridor_benchmarks.studies.speed.fresh_process import version_in
from uav_corridor_env.errors import InputError, unknown_name
from uav_corridor_env.files.writing import check_replaceable, check_writable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "A full run takes about ten minutes. Leave the machine idle meanwhile."
    add_out_folder(parser, "speed.md and speed.json", "out/speed")
    parser.add_argument(
        "--quick", action="store_true", help="few rounds and short runs, for rough figures"
    )
    parser.add_argument(
        "--only",
        metavar="PARTS",
        default=",".join(speed.PARTS),
        help="some of these, with commas between: "
        + "; ".join(f"{name} ({what})" for name, what in speed.PARTS.items()),
    )
    parser.add_argument("--without", metavar="PARTS", default="", help="leave these out")
    parser.add_argument(
        "--against",
        metavar="DIR",
        type=Path,
        help="a checkout of another version, which takes turns with this one in "
        + ", ".join(speed.COMPARED),
    )


def _parts(text: str) -> list[str]:
    names = [*dict.fromkeys(name.strip().lower() for name in text.split(","))]
    for name in names:
        if name not in speed.PARTS:
            raise unknown_name("part", name, speed.PARTS)
    return names


def run(arguments: argparse.Namespace) -> int:
    left_out = _parts(arguments.without) if arguments.without else []
    if not (parts := [name for name in _parts(arguments.only) if name not in left_out]):
        raise InputError("--without leaves nothing to measure: name fewer parts there.")
    out: Path = arguments.out
    check_writable(out)
    check_replaceable(out / "speed.md", "# Speed and memory")
    check_replaceable(out / "speed.json", '"processor":')

    with version_in(arguments.against) if arguments.against else nullcontext() as other:
        machine, sections = figures.describe_machine(), {}
        print(figures.heading_markdown(machine, arguments.quick), flush=True)
        for number, name in enumerate(parts, 1):
            print(f"Measuring {number} of {len(parts)}: {speed.PARTS[name]}...", file=sys.stderr)
            sections[name] = speed.measure(name, arguments.quick, other)
            figures.write_results(out, machine, sections, arguments.quick)
            print(figures.section_markdown(sections[name]), flush=True)
    print(f"Written to {out / 'speed.md'} and {out / 'speed.json'}", file=sys.stderr)
    return int(any(section.failed for section in sections.values()))
