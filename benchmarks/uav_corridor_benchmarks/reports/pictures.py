"""Figures as files. They bear no date, so equal data give equal bytes."""

import io
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from uav_corridor_env.files.writing import write_atomically

_STAMPS = {"png": ["Software"], "pdf": ["CreationDate"], "svg": ["Date", "Creator"]}


def figure_bytes(figure: Figure, kind: str, **options: Any) -> bytes:
    """`options` are those of `savefig`."""
    data = io.BytesIO()
    figure.savefig(data, format=kind, **{"metadata": dict.fromkeys(_STAMPS[kind]), **options})
    return data.getvalue()


def save_figure(figure: Figure, folder: Path, name: str) -> None:
    for kind in ("png", "pdf"):
        write_atomically(folder / f"{name}.{kind}", figure_bytes(figure, kind, dpi=120))
