"""Measurements, and the Markdown and JSON that show them."""

import json
import platform
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uav_corridor_env.envs.threads import available_cores
from uav_corridor_env.files.writing import write_atomically

_FORMAT = 1


class Figure:
    """One quantity, with its value in each round."""

    def __init__(self, name: str, unit: str, rounds: ArrayLike) -> None:
        self.name, self.unit = name, unit
        self.rounds: list[float] = np.array(rounds, float, ndmin=1).tolist()
        self.low, self.median, self.high = np.percentile(self.rounds, [25, 50, 75]).tolist()


@dataclass(frozen=True)
class Section:
    title: str
    method: str
    figures: Sequence[Figure] = ()
    left_out: Sequence[str] = ()  # what could not be measured here, and why
    failed: bool = False


def describe_machine() -> dict[str, Any]:
    from llvmlite import binding

    from uav_corridor_benchmarks.harness.one_run import library_versions

    name = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text(encoding="utf-8").splitlines()
        name = next(line.partition(":")[2] for line in lines if line.startswith("model name"))
    return {
        "processor": f"{name.strip()} ({binding.get_host_cpu_name()})",
        "cores": available_cores(),
        "system": f"{platform.system()} {platform.machine()}",
        "versions": library_versions(),
    }


def _three_digits(value: float) -> str:
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:#.3g}"


def heading_markdown(machine: Mapping[str, Any], quick: bool) -> str:
    versions = machine["versions"]
    return (
        f"# Speed and memory{' (a quick, rough run)' if quick else ''}\n\n"
        f"{machine['processor']}, {machine['cores']} cores, {machine['system']}; Python "
        f"{versions['python']}, NumPy {versions['numpy']}, Numba {versions['numba']}.\n\n"
        "Rivals take turns in each round, and a ratio is taken within a round. "
        "A step on one thread is timed in processor time (on Windows, by the wall clock). "
        "The middle half is the range between the quartiles of the rounds.\n"
    )


def section_markdown(section: Section) -> str:
    lines = [f"## {section.title}", "", section.method, ""]
    if section.figures:
        lines += ["| Measure | Median | Middle half | Unit | Rounds |", "|---|--:|--:|---|--:|"]
        for figure in section.figures:
            low, median, high = map(_three_digits, (figure.low, figure.median, figure.high))
            rounds = len(figure.rounds)
            spread = f"{low} to {high}" if rounds > 1 else ""
            lines.append(f"| {figure.name} | {median} | {spread} | {figure.unit} | {rounds} |")
        lines.append("")
    for reason in section.left_out:
        lines += [f"Not measured: {reason}", ""]
    return "\n".join(lines)


def write_results(
    out: Path, machine: Mapping[str, Any], sections: Mapping[str, Section], quick: bool
) -> None:
    """Write speed.md, and speed.json with every round."""
    pages = [heading_markdown(machine, quick), *map(section_markdown, sections.values())]
    write_atomically(out / "speed.md", "\n".join(pages).encode())
    record = {"format": _FORMAT, **machine, "quick": quick, "parts": sections}
    text = json.dumps(record, default=vars, indent=1, ensure_ascii=False)
    write_atomically(out / "speed.json", f"{text}\n".encode())
