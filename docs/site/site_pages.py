"""Gathers the manual, and gives a page to every file and folder that it links to.

The pages are written for GitHub. A link that leads nowhere is left as it is, for Sphinx to report.
"""

import os
import re
import shutil
from pathlib import Path
from urllib.parse import unquote

# A page that is not named here is listed under "More", and a name without a page is passed over.
NAVIGATION = {
    "Compare optimizers": "tutorials/compare-an-optimizer plugins operator-suite fresh-suites "
    "leaderboard agents campaigns reports run-files",
    "Train a policy": "tutorials/train-a-policy environment rl",
    "Plan a network": "tutorials/plan-a-network scenarios cell-tables routes antennas gain-maps "
    "limits objectives search chance measurements planning",
    "Background": "terms model reproduction speed architecture",
}
_CODE_OR_LINK = re.compile(
    r"(?ms:^```.*?^```$)|`[^`\n]*`|(?<=\]\()(?![a-z]+:)(?P<path>[^)#\s]+)(?=[^)\s]*\))"
)
_PICTURES = (".png", ".svg", ".jpg")
_LANGUAGES = {".py": "python", ".toml": "toml", ".tex": "latex"}
_UNLISTED = "---\norphan: true\nnosearch: true\n---\n"


def gather_pages(root: Path, sources: Path) -> None:
    root = root.resolve()
    manual = [root / "README.md", *sorted(root.glob("docs/**/*.md")), *root.glob("CONTRIBUTING.md")]
    queue = list(manual)

    def place(path: Path) -> Path:
        name = path.relative_to(root).as_posix()
        if name == "README.md":
            return sources / "index.md"
        # Web servers hide names that start with a dot.
        return sources / re.sub(r"(^|/)\.", r"\1dot-", name.removesuffix(".md") + ".md")

    def relink(match: re.Match[str], folder: Path, page: Path) -> str:
        target = (folder / unquote(match["path"] or "")).resolve()
        if not match["path"] or not target.exists() or root not in target.parents:
            return match[0]
        if target.suffix in (*_PICTURES, ".pdf"):
            staged = sources / target.relative_to(root)
            staged.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(target, staged)
        else:
            staged = place(target)
            if target not in queue:
                queue.append(target)
        return Path(os.path.relpath(staged, page.parent)).as_posix()

    for path in queue:  # which grows meanwhile
        page = place(path)
        text = _CODE_OR_LINK.sub(
            lambda match: relink(match, path.parent, page),  # noqa: B023
            _markdown(path, path.relative_to(root).as_posix()),
        )
        page.parent.mkdir(parents=True, exist_ok=True)
        page.write_text(text if path in manual else _UNLISTED + text, encoding="utf-8")
    with place(manual[0]).open("a", encoding="utf-8") as home:
        home.write(_navigation([place(path) for path in manual[1:]], sources))


def _markdown(path: Path, name: str) -> str:
    if path.is_dir():
        files = sorted(
            each.name for each in path.iterdir() if not each.name.startswith((".", "__"))
        )
        return f"# `{name}/`\n\n" + "".join(f"- [`{file}`]({path.name}/{file})\n" for file in files)
    try:
        text = path.read_text(encoding="utf-8")
    except UnicodeDecodeError:
        return f"# `{name}`\n\nThis file is no UTF-8 text. Open it in the repository.\n"
    if path.suffix == ".md":
        return text
    return f"# `{name}`\n\n```{_LANGUAGES.get(path.suffix, 'text')}\n{text.rstrip()}\n```\n"


def _navigation(pages: list[Path], sources: Path) -> str:
    def names(paths: list[Path]) -> list[str]:
        return [path.relative_to(sources).with_suffix("").as_posix() for path in paths]

    present = names(pages)
    groups = {
        caption: [f"docs/{name}" for name in listed.split() if f"docs/{name}" in present]
        for caption, listed in NAVIGATION.items()
    }
    groups["Reference"] = names(sorted(sources.glob("reference/*")))
    groups["More"] = [name for name in present if all(name not in g for g in groups.values())]
    return "".join(
        f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n" + "\n".join(group) + "\n```\n"
        for caption, group in groups.items()
        if group
    )
