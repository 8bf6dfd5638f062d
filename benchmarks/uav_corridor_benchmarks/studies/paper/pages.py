"""A folder of results: Markdown pages, their tables as CSV, and their figures."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from uav_corridor_benchmarks.reports import document
from uav_corridor_benchmarks.reports.document import Block, Paragraph, Picture
from uav_corridor_benchmarks.reports.pictures import save_figure
from uav_corridor_benchmarks.reports.statistics import bootstrap_interval
from uav_corridor_env.files.writing import csv_bytes, write_atomically

QUICK_NOTE = "Quick form: too few seeds and settings to quote. Leave out --quick for the results."


@dataclass(frozen=True)
class Folder:
    """Writes files whole, and labels every one of the quick form's."""

    path: Path
    quick: bool

    def page(self, name: str, title: str, blocks: Sequence[Block]) -> None:
        note = [Paragraph(QUICK_NOTE, warning=True)] * self.quick
        write_atomically(
            self.path / f"{name}.md", document.markdown(title, [*note, *blocks]).encode()
        )

    def table(self, name: str, rows: Sequence[Mapping[str, object]]) -> None:
        lines: list[list[object]] = [[*rows[0], "form"]]
        for row in rows:
            cells = (round(cell, 3) if isinstance(cell, float) else cell for cell in row.values())
            lines.append([*cells, "quick" if self.quick else "full"])
        write_atomically(self.path / f"{name}.csv", csv_bytes(lines))

    def picture(
        self,
        name: str,
        title: str,
        caption: str,
        draw: Callable[..., None],
        data: object,
        height_in: float = 4.4,
    ) -> Picture:
        figure = Figure((7.2, height_in), layout="constrained")
        axes = figure.subplots()
        draw(axes, data)
        axes.set_title(title + " (quick form)" * self.quick, fontsize=11)
        save_figure(figure, self.path, name)
        return Picture(name, {}, caption)


def estimate(name: str, values: Sequence[float]) -> dict[str, Any]:
    """Columns for the mean and its 95% bootstrap interval."""
    low, high = bootstrap_interval(values, np.mean) or (None, None)
    return {name: float(np.mean(values)), f"{name}_low": low, f"{name}_high": high}


def with_interval(row: Mapping[str, Any], name: str) -> str:
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    return f"{row[name]:z.1f}" + ("" if low is None else f" [{low:z.1f}, {high:z.1f}]")
