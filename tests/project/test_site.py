"""The site builds, holds the whole interface, needs no network, and refuses a broken link."""

import importlib
import re
import subprocess
import sys

import pytest
from bs4 import BeautifulSoup

from make_site import run_sphinx
from site_pages import gather_pages
from tests.project.following import ROOT
from tests.released import observations as seen

pytestmark = pytest.mark.filterwarnings("ignore:::myst_parser.*")  # of its own use of Sphinx


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    out = tmp_path_factory.mktemp("site")
    command = [sys.executable, ROOT / "docs/site/make_site.py", out]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return out


def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser").article


@pytest.mark.parametrize("name", seen.PACKAGES)
def test_every_exported_name_is_explained_in_the_reference(site, name):
    package = importlib.import_module(name)
    entries = parsed(site / f"reference/{name}.html").section.find_all("dl", recursive=False)
    explained = {
        entry.select_one(".sig-name").text: entry.select_one(":scope > dd > p") for entry in entries
    }
    assert list(explained) == package.__all__
    for exported, paragraph in explained.items():
        docstring = getattr(package, exported).__doc__
        assert not docstring.startswith(f"{exported}("), f"{exported} has no docstring of its own"
        assert paragraph.text.split()[0] == docstring.replace("`", "").split()[0]


def test_every_command_and_flag_is_in_the_reference(site):
    page = parsed(site / "reference/commands.html")
    commands = re.findall(r"^ {4}(\S+)", seen.command("--help"), re.MULTILINE)
    assert "bench" in commands
    assert any(paragraph.text.startswith("It is 3 if") for paragraph in page.find_all("p"))
    for name in commands:
        shown = page.find(id=f"uav-corridor-{name}").text
        assert all(flag in shown for flag in seen.flags(name)), name


def test_no_page_loads_anything_from_the_network(site):
    loading = r"""(?:\bsrc=|<link [^>]*href=|url\(|@import )["']?(?:https?:)?//"""
    files = [*site.rglob("*.html"), *site.rglob("*.css")]
    assert len(files) > 30
    assert not [path for path in files if re.search(loading, path.read_text(encoding="utf-8"))]


def test_the_search_index_has_the_manual_and_the_reference(site):
    index = (site / "searchindex.js").read_text(encoding="utf-8")
    assert all(word in index for word in ('"docs/campaigns"', '"check_agent"', '"slurm"'))


def build(folder, readme):
    files = {
        "README.md": f"# Home\n\n{readme}\n",
        "docs/a.md": "# A\n\n## `b`, c\n",
        "src/d.py": "",
    }
    for name, text in files.items():
        (folder / "repository" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "repository" / name).write_text(text)
    gather_pages(folder / "repository", folder / "sources")
    return run_sphinx(folder / "sources", folder / "site")


def test_links_and_equations_that_work_on_github_work_on_the_site(tmp_path):
    readme = "[a](docs/a.md#b-c) [b](src) [c](src/d.py) `[](src)` $x^2$\n\n"
    readme += "```math\n\\arg\\max \\frac{a}{b} \\sim c\n```"
    assert build(tmp_path, readme) == 0
    page = parsed(tmp_path / "site/index.html")
    links = [link["href"] for link in page.p.find_all("a")]
    assert links == ["docs/a.html#b-c", "src.html", "src/d.py.html"]
    assert page.code.text == "[](src)"
    assert page.msup
    assert page.mfrac
    assert page.find("mo", string="∼")


def test_what_leads_nowhere_fails_the_build(tmp_path, capfd):
    faults = ["[a](docs/lost.md)", "[b](docs/a.md#astray)", "[c](#adrift)", "[d](src/gone.py)"]
    assert build(tmp_path, "\n\n".join([*faults, "![e](unseen.png)", r"$\unknown$"])) != 0
    warnings = capfd.readouterr().err
    assert all(
        word in warnings for word in ["lost", "astray", "adrift", "gone", "unseen", "unknown"]
    )
