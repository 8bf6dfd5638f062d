"""Figures as files. They bear no date, so equal data give equal bytes."""

import io
from typing import Any

from matplotlib.figure import Figure

_STAMPS = {"png": ["Software"], "pdf": ["CreationDate"], "svg": ["Date", "Creator"]}


def figure_bytes(figure: Figure, kind: str, **options: Any) -> bytes:
    """`options` are those of `savefig`."""
    data = io.BytesIO()
    figure.savefig(data, format=kind, **{"metadata": dict.fromkeys(_STAMPS[kind]), **options})
    return data.getvalue()
