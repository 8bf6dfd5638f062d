"""The report that compares agents: tables, HTML, Markdown and figures. See docs/reports.md."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from uav_corridor_benchmarks.harness.records import Folder, tables
from uav_corridor_benchmarks.reports import document, sources
from uav_corridor_benchmarks.reports.comparison import compare
from uav_corridor_benchmarks.reports.document import Attachment, Block, Picture, Table
from uav_corridor_benchmarks.reports.sections import Sections
from uav_corridor_benchmarks.reports.styles import agent_styles
from uav_corridor_env.files.writing import check_replaceable, is_signed, write_atomically

_TITLE = "UAVCorridor benchmark report"
_PAGES = {"report.html": document.html, "report.md": document.markdown}
_LINK = re.compile(r"\]\(((?:figures|tables)/[a-z0-9-]+\.(?:png|pdf|tex|csv))\)")
_SIGNATURES = {".tex": document.LATEX_SIGNATURE, ".csv": "published,task,agent,"}


def write_report(
    folders: Sequence[Folder] | Folder,
    out: Folder,
    *,
    published: bool = False,
    agents: str | Sequence[str] | None = None,
) -> str:
    """Merge the runs in `folders` and report on them in `out`. Return a summary for a terminal.

    A folder may hold records, tables or both. With `published`, the published results on the same
    tasks and budgets are shown as well. `agents` chooses those to show, each as `name` or
    `name=Label`. Neither changes runs.csv: the runs as they are shown go to tables/merged.csv.
    """
    out = Path(out)
    given = [folders] if isinstance(folders, str | os.PathLike) else folders
    pool = sources.read_folders([Path(folder) for folder in given])
    own = pool.rows
    sources.check_nothing_is_lost(own, out)
    _check_pages(out)
    if published:
        sources.add_published(pool)
    labels = {row.agent: row.agent for row in pool.rows}
    if agents is not None:
        labels = sources.labels_of(agents, labels)
    tables.write_rows(own, out)

    shown = [replace(row, agent=labels[row.agent]) for row in pool.rows if row.agent in labels]
    styles = {labels[agent]: style for agent, style in agent_styles(labels).items()}
    sections = Sections(compare(shown), pool.notes, styles)
    blocks = list(sections.full())
    if published or agents is not None:
        merged = tables.runs_csv(sorted(shown, key=lambda row: row.key), "published")
        blocks.append(Attachment("tables/merged.csv", merged, "Every run of this report is in"))
    _replace_linked_files(dict(_linked_files(blocks)), out)
    for name, render in _PAGES.items():
        write_atomically(out / name, _encoded(render(_TITLE, blocks)))
    return document.terminal(list(sections.brief()))


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "backslashreplace")


def _linked_files(blocks: Sequence[Block]) -> Iterator[tuple[str, bytes]]:
    for block in blocks:
        match block:
            case Picture():
                yield from ((f"{block.path}.{kind}", data) for kind, data in block.files.items())
            case Table() if block.path:
                yield block.path, _encoded(document.latex(block))
            case Attachment():
                yield block.path, block.data


def _replace_linked_files(files: Mapping[str, bytes], out: Path) -> None:
    """Files that only the previous report linked to go, or they would pass for current ones."""
    page = out / "report.md"
    previous = page.read_text(encoding="utf-8", errors="replace") if page.exists() else ""
    for path in (out / name for name in files):
        if path.suffix in _SIGNATURES:
            check_replaceable(path, _SIGNATURES[path.suffix])
    for name, data in files.items():
        write_atomically(out / name, data)
    for path in (out / name for name in set(_LINK.findall(previous)) - set(files)):
        if is_signed(path, _SIGNATURES.get(path.suffix, "")):
            path.unlink()


def check_report_folder(out: Folder) -> None:
    """Raise now what reporting into `out` would raise after a campaign."""
    _check_pages(Path(out))
    tables.read_rows(Path(out))


def _check_pages(out: Path) -> None:
    for name in _PAGES:
        check_replaceable(out / name, _TITLE)
