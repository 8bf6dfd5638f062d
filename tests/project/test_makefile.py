"""The Makefile's set-up, with a stand-in for Python that notes what it is asked to do."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")

STAND_IN = """#!/bin/sh
echo "$*" >> asked
case "$*" in
    *version_info*) test ! -e too-old ;;
    "-m venv"*) rm -rf .venv && mkdir -p .venv/bin && cp "$0" .venv/bin/python ;;
    "-m pip install"*) test ! -e offline ;;
    "-m ruff check"*) test ! -e untidy ;;
esac
"""


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "a checkout"
    folder.mkdir()
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(Path(__file__).parents[2] / name, folder)
    (folder / "python").write_text(STAND_IN)
    (folder / "python").chmod(0o755)
    return folder


def make(checkout, target):
    """(the finished process, what Python was asked)."""
    (checkout / "asked").write_text("")
    done = subprocess.run(
        ["make", target, "PYTHON=./python"],
        cwd=checkout,
        env={"PATH": os.environ["PATH"]},
        capture_output=True,
        text=True,
    )
    return done, (checkout / "asked").read_text()


def test_each_target_installs_what_it_needs_once(checkout):
    done, asked = make(checkout, "bench")
    assert done.returncode == 0
    assert "-c constraints.txt -e .\n" in asked
    assert "--agents paper-bo,random,tpe,cma,3gpp" in asked
    _, asked = make(checkout, "test")
    assert "-m venv" not in asked
    assert "-c constraints.txt -e .[dev]\n" in asked
    assert "-m pytest" in asked
    for target in ("test", "bench", "docs"):
        assert "pip install" not in make(checkout, target)[1]


def test_the_site_needs_only_its_own_extra(checkout):
    assert "-e .[docs]\ndocs/site/make_site.py\n" in make(checkout, "docs")[1]


def test_new_pins_or_a_copied_checkout_install_again(checkout):
    make(checkout, "test")
    (checkout / "constraints.txt").write_text("numpy==2.0.0\n")
    assert "pip install" in make(checkout, "test")[1]
    assert "pip install" in make(shutil.copytree(checkout, checkout.parent / "copy"), "test")[1]


def test_a_half_made_venv_is_made_again(checkout):
    (checkout / ".venv" / "bin").mkdir(parents=True)
    (checkout / "offline").touch()
    done, asked = make(checkout, "test")
    assert done.returncode != 0
    assert "-m venv" in asked
    assert "ruff" not in asked
    (checkout / "offline").unlink()
    done, asked = make(checkout, "test")
    assert done.returncode == 0
    assert "--force-reinstall" in asked


def test_an_old_python_is_named_before_anything_is_made(checkout):
    (checkout / "too-old").touch()
    done, _ = make(checkout, "bench")
    assert done.returncode != 0
    assert "needs Python 3.11 or newer" in done.stderr
    assert not (checkout / ".venv").exists()


def test_a_failed_check_fails_the_target(checkout):
    (checkout / "untidy").touch()
    assert make(checkout, "test")[0].returncode != 0
