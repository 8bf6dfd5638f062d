"""The report that compares agents: tables, HTML, Markdown and figures. See docs/reports.md."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from uav_corridor_benchmarks.harness.records import Folder, tables
from uav_corridor_benchmarks.reports import document, sources
from uav_corridor_benchmarks.reports.comparison import compare
from uav_corridor_benchmarks.reports.sections import Sections
from uav_corridor_env.files.writing import check_replaceable, write_atomically

_TITLE = "UAVCorridor benchmark report"
_PAGES = {"report.html": document.html, "report.md": document.markdown}


def write_report(
    folders: Sequence[Folder] | Folder, out: Folder, *, published: bool = False
) -> str:
    """Merge the runs in `folders` and report on them in `out`. Return a summary for a terminal.

    A folder may hold records, tables or both. With `published`, the published results on the same
    tasks and budgets are shown as well, but are not copied into the tables.
    """
    out = Path(out)
    given = [folders] if isinstance(folders, str | os.PathLike) else folders
    pool = sources.read_folders([Path(folder) for folder in given])
    sources.check_nothing_is_lost(pool.rows, out)
    _check_pages(out)
    tables.write_rows(pool.rows, out)
    if published:
        sources.add_published(pool)

    sections = Sections(compare(pool.rows), pool.notes)
    blocks = list(sections.full())
    _replace_figures([block for block in blocks if isinstance(block, document.Picture)], out)
    for name, render in _PAGES.items():
        write_atomically(out / name, render(_TITLE, blocks).encode("utf-8", "backslashreplace"))
    return document.terminal(list(sections.brief()))


def _replace_figures(pictures: Sequence[document.Picture], out: Path) -> None:
    """Figures that only the previous report showed go, or they would pass for current ones."""
    page = out / "report.md"
    previous = page.read_text(encoding="utf-8", errors="replace") if page.exists() else ""
    files = {f"{p.path}.{suffix}": data for p in pictures for suffix, data in p.files.items()}
    for name, data in files.items():
        write_atomically(out / name, data)
    for name in set(re.findall(r"\]\((figures/[a-z0-9-]+\.p(?:ng|df))\)", previous)) - set(files):
        (out / name).unlink(missing_ok=True)


def check_report_folder(out: Folder) -> None:
    """Raise now what reporting into `out` would raise after a campaign."""
    _check_pages(Path(out))
    tables.read_rows(Path(out))


def _check_pages(out: Path) -> None:
    for name in _PAGES:
        check_replaceable(out / name, _TITLE)
