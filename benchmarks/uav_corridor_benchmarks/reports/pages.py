"""A folder of results: Markdown pages, their tables as CSV, and their figures."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from uav_corridor_benchmarks.reports import document
from uav_corridor_benchmarks.reports.document import Block, Paragraph, Picture
from uav_corridor_benchmarks.reports.pictures import figure_bytes
from uav_corridor_env.files.writing import (
    check_replaceable,
    csv_bytes,
    in_the_way,
    write_atomically,
)

QUICK_NOTE = "Quick form: too few seeds and settings to quote. Leave out --quick for the results."
_KINDS = ("png", "pdf")

Draw = Callable[..., None]


@dataclass(frozen=True)
class Folder:
    """Writes files whole, and labels every one of the quick form's."""

    path: Path
    quick: bool = False

    def check(self, signatures: Mapping[str, str], pictures: Sequence[str]) -> None:
        """Refuse to replace a user's files. A picture has no signature: the first file's counts."""
        for name, signature in signatures.items():
            check_replaceable(self.path / name, signature)
        if not (self.path / next(iter(signatures))).exists():
            for path in (self.path / f"{name}.{kind}" for name in pictures for kind in _KINDS):
                if path.exists():
                    raise in_the_way(path)

    def page(self, name: str, title: str, blocks: Sequence[Block]) -> None:
        note = [Paragraph(QUICK_NOTE, warning=True)] * self.quick
        text = document.markdown(title, [*note, *blocks])
        write_atomically(self.path / f"{name}.md", text.encode())

    def table(self, name: str, rows: Sequence[Mapping[str, object]]) -> None:
        lines: list[list[object]] = [[*rows[0], "form"]]
        for row in rows:
            cells = (round(cell, 3) if isinstance(cell, float) else cell for cell in row.values())
            lines.append([*cells, "quick" if self.quick else "full"])
        write_atomically(self.path / f"{name}.csv", csv_bytes(lines))

    def picture(
        self, name: str, title: str, caption: str, draw: Draw, *data: object, height_in: float = 4.4
    ) -> Picture:
        """What `draw(axes, *data)` draws, as PNG and PDF."""
        with style.context("default"):
            figure = Figure((7.2, height_in), layout="constrained")
            axes = figure.subplots()
            draw(axes, *data)
            axes.set_title(title + " (quick form)" * self.quick, fontsize=11)
            for kind in _KINDS:
                write_atomically(self.path / f"{name}.{kind}", figure_bytes(figure, kind, dpi=120))
        return Picture(name, {}, caption)


def finish(axes: Axes, legend_columns: int) -> None:
    """A grid, and a legend below the picture."""
    axes.grid(color="#e6e6e6", lw=0.6)
    axes.figure.legend(loc="outside lower center", ncols=legend_columns, frameon=False, fontsize=9)
