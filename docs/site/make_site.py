"""`make docs`: build the manual into out/docs, or into the folder given. Any warning fails it."""

import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

from site_pages import gather_pages
from site_reference import write_reference

HERE = Path(__file__).parent
ROOT = HERE.parents[1]


def run_sphinx(sources: Path, out: Path) -> int:
    options = ["--quiet", "--fail-on-warning", "--fresh-env", "--conf-dir", str(HERE)]
    return build_main([*options, "--doctree-dir", str(sources / ".trees"), str(sources), str(out)])


def main(out: Path) -> int:
    if (out / "searchindex.js").exists():  # an earlier site, whose pages may be gone by now
        shutil.rmtree(out)
    with tempfile.TemporaryDirectory() as folder:
        sources = Path(folder)
        write_reference(sources / "reference")
        gather_pages(ROOT, sources)
        status = run_sphinx(sources, out)
    print("The site has faults: see above." if status else f"Site: {out / 'index.html'}")
    return status


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "out" / "docs"))
