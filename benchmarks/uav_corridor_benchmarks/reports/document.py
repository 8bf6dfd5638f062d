"""A report as a list of blocks of plain text, in HTML, Markdown, LaTeX and for a terminal."""

import base64
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import jinja2

LATEX_SIGNATURE = "% Written by uav-corridor report"

_TERMINAL_WIDTH = 80
_LATEX_HEADER_WIDTH = 10  # characters a line
_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # after \\, they would be its options
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",
        "†": r"\dag{}",
        "‡": r"\ddag{}",
    }
)


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    text: str
    warning: bool = False


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # the first so many are aligned left, and the others right
    path: str = ""  # of its LaTeX form, if it has one: from the report's folder


@dataclass(frozen=True)
class Picture:
    path: str  # from the report's folder, without a suffix
    files: dict[str, bytes]  # by suffix
    caption: str


@dataclass(frozen=True)
class Attachment:
    """A file that the report links to."""

    path: str  # from the report's folder
    data: bytes
    caption: str


Block = Heading | Paragraph | Table | Picture | Attachment


def printable(text: str) -> str:
    """One line, without anything that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in text)


def file_name(text: str, taken: set[str]) -> str:
    """A name for `text` that is safe on any file system, and not yet `taken`. It is then."""
    stem = "-".join(re.findall("[a-z0-9]+", text.lower()))[:80] or "unnamed"
    name, number = stem, 1
    while name in taken:
        number += 1
        name = f"{stem}-{number}"
    taken.add(name)
    return name


def html(title: str, blocks: Sequence[Block]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    parts = [(type(block).__name__, block) for block in blocks]
    return environment.get_template("report.html.j2").render(title=title, parts=parts)


def markdown(title: str, blocks: Sequence[Block]) -> str:
    parts = []
    for block in (Heading(title, 1), *blocks):
        match block:
            case Heading():
                parts.append(f"{'#' * block.level} {_escaped(block.text)}")
            case Paragraph():
                parts.append("> " * block.warning + _escaped(block.text))
            case Picture():
                parts.append(f"![{block.path.rpartition('/')[2]}]({block.path}.png)")
                parts.append(f"{_escaped(block.caption)} ([PDF]({block.path}.pdf))")
            case Attachment():
                parts.append(f"{_escaped(block.caption)} [{block.path}]({block.path})")
            case Table():
                numbers = len(block.header) - block.text_columns
                head, *body = (map(_escaped, row) for row in (block.header, *block.rows))
                lines = (head, [":--"] * block.text_columns + ["--:"] * numbers, *body)
                link = f" ([LaTeX]({block.path}))" if block.path else ""
                parts.append(_escaped(block.caption) + link)
                parts.append("\n".join(f"| {' | '.join(line)} |" for line in lines))
    return "\n\n".join(parts) + "\n"


def _escaped(text: str) -> str:
    # An entity is text to every Markdown reader, which "\<" is not.
    text = printable(text).strip().replace("&", "&amp;").replace("<", "&lt;")
    text = re.sub(r"[\\`*_|~$#]|(?<=\])[(\[:]|^[>+]|^-(?= |-)", r"\\\g<0>", text)
    return re.sub(r"^(\d+)([.)] )", r"\1\\\2", text)


def latex(table: Table) -> str:
    """A bare `tabular`, for a paper to put in a float of its own."""
    names = table.text_columns
    sides = "l" * names + "r" * (len(table.header) - names)
    header = []
    for side, cell in zip(sides, table.header, strict=True):
        lines = textwrap.wrap(printable(cell), _LATEX_HEADER_WIDTH, break_long_words=False)
        stacked = r"\\".join(rf"\strut {_latex_text(line)}" for line in lines)
        header.append(rf"\shortstack[{side}]{{{stacked}}}")
    body = (
        [*map(_latex_text, row[:names]), *(_latex_number(cell) for cell in row[names:])]
        for row in table.rows
    )
    head, *rows = (" & ".join(cells) + r" \\" for cells in (header, *body))
    lines = [
        rf"{LATEX_SIGNATURE}, which replaces it. Needs \usepackage{{booktabs}}.",
        *(f"% {line}" for line in _wrapped(table.caption)),
        rf"\begin{{tabular}}{{{sides}}}",
        *(r"\toprule", head, r"\midrule", *rows, r"\bottomrule"),
        r"\end{tabular}%",
    ]
    return "\n".join(lines) + "\n"


def _latex_text(text: str) -> str:
    return re.sub("-(?=-)", "-{}", printable(text).translate(_LATEX))  # -- would become a dash


def _latex_number(text: str) -> str:
    return re.sub(r"-(?=\d)", "$-$", _latex_text(text))


def terminal(blocks: Sequence[Paragraph | Table]) -> str:
    lines = []
    for block in blocks:
        if isinstance(block, Table):
            lines += ["", *_wrapped(block.caption), *_aligned(block)]
        else:
            lines += _wrapped(block.text) or [""]
    return "\n".join(lines).lstrip("\n")


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(printable(text), _TERMINAL_WIDTH, break_on_hyphens=False)


def _aligned(table: Table) -> list[str]:
    rows = [[printable(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    gap = "  " if sum(widths) + 2 * (len(widths) - 1) <= _TERMINAL_WIDTH else " "
    room = _TERMINAL_WIDTH - sum(width + len(gap) for width in widths[1:])
    widths[0] = max(len(row[0]) for row in rows if len(row[0]) <= max(room, len(rows[0][0])))
    lines = []
    for row in rows:
        if len(row[0]) > widths[0]:  # a long name gets a line of its own
            lines += _wrapped(row[0])
            row[0] = ""
        cells = (
            cell.ljust(width) if column < table.text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        lines.append(gap.join(cells).rstrip())
    return lines
