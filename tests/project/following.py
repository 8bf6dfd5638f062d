"""Follows a page of the manual from top to bottom, as its reader would."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"# ([\w./-]+\.\w+)\n")
SET_UP = re.compile(r"^(make |pip install |git clone |\. \.venv/).*\n", re.MULTILINE)


def follow(page, folder, smaller=None):
    """Run the `python` and `sh` blocks of `page` in `folder`, which gets a copy of examples/.

    A block whose first line is `# NAME.EXT` is saved under that name instead. Python blocks share
    their variables, which are returned. Shell blocks share only their current folder, and their
    lines of set-up are left out. `smaller` maps texts in the blocks to those that take their place.
    """
    blocks = _blocks((ROOT / page).read_text(encoding="utf-8"), smaller or {})
    shutil.copytree(ROOT / "examples", folder / "examples")
    variables = {"__name__": "__main__"}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.syspath_prepend(folder)
        patch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
        for line, language, code in blocks:
            if name := FILE_NAME.match(code):
                Path(name[1]).parent.mkdir(parents=True, exist_ok=True)
                Path(name[1]).write_text(code, encoding="utf-8")
            elif language == "python":  # padded, so that a traceback has the page's lines
                exec(compile("\n" * line + code, ROOT / page, "exec"), variables)
            elif language == "sh":
                _run_shell(SET_UP.sub("", code), folder / ".pwd", f"{page}:{line}")
    return variables


def _blocks(text, smaller):
    blocks = [(text.count("\n", 0, m.start()) + 1, m[1], m[2]) for m in BLOCK.finditer(text)]
    assert any(language in ("python", "sh") for _, language, _ in blocks), "nothing to run"
    for old, new in smaller.items():
        assert any(old in code for *_, code in blocks), f"no block has {old!r} any more"
        blocks = [(line, language, code.replace(old, new)) for line, language, code in blocks]
    return blocks


def _run_shell(code, note, where):
    # Status 3 is an answer and no fault: a plan misses its requirements.
    script = f"trap 's=$?; [ $s = 3 ] || exit $s' ERR\n{code}\npwd >\"$0\""
    done = subprocess.run(["bash", "-Euo", "pipefail", "-c", script, note], check=False)
    assert done.returncode == 0, f"{where} ended with status {done.returncode}:\n{code}"
    os.chdir(note.read_text().rstrip("\n"))
