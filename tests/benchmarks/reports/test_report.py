"""`uav-corridor report`, as a user runs it."""

import csv
import os
import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser

import pytest

from tests.benchmarks.reports.made_up_runs import made_up, save_records, seeds_of
from uav_corridor_benchmarks.cli import main
from uav_corridor_benchmarks.harness.records.tables import read_rows, write_tables
from uav_corridor_benchmarks.reports import document, figures, sources, write_report
from uav_corridor_benchmarks.reports.styles import agent_styles

ODD = "_<script>x</script> $\\frac$ | *b* [l](u) 基站\x1b[2J"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text.append(data)


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Three tasks, an odd name, a failure and an agent that lacks a task; made from records."""
    folder = tmp_path_factory.mktemp("report")
    runs = seeds_of("lonely", [4.0], task="small")
    for task in ("small", "paper", f"../{ODD}"):
        runs += seeds_of("cma", [5.0, 6.0, 7.0], task=task)
        runs += seeds_of(ODD, [None, 8.0, 9.0, 10.0], task=task)
    return folder / "out", write_report([save_records(runs, folder / "records")], folder / "out")


@pytest.fixture
def blank_figures(monkeypatch):
    """Drawing is nearly all of a report's cost."""
    monkeypatch.setattr(figures, "convergence", lambda *_: {"png": b"", "pdf": b""})


def test_the_tables_alone_give_the_same_bytes_in_another_process(report, tmp_path):
    out, text = report
    command = [sys.executable, "-m", "uav_corridor_benchmarks", "report", out, "--out", tmp_path]
    settings = os.environ | {"PYTHONHASHSEED": "7", "PYTHONUTF8": "1"}
    done = subprocess.run(command, capture_output=True, encoding="utf-8", env=settings, check=True)
    assert done.stdout.startswith(text)
    assert not done.stderr
    assert contents(tmp_path) == contents(out)


def test_figures_are_png_and_pdf_and_markdown_links_them(report):
    out, _ = report
    linked = re.findall(r"\]\((figures/[^)]+)\)", (out / "report.md").read_text(encoding="utf-8"))
    assert sorted(out / link for link in linked) == sorted((out / "figures").iterdir())
    assert len(linked) == 10
    assert (out / "figures/normalized-classic-100.png").read_bytes().startswith(b"\x89PNG")
    pdf = (out / "figures/profiles-classic-100.pdf").read_bytes()
    assert pdf.startswith(b"%PDF")
    assert b"/Type3" not in pdf


def test_html_is_self_contained_and_names_stay_text(report):
    page = Page(report[0] / "report.html")
    assert all(link.startswith(("data:image/png", "#")) for link in page.links)
    assert "script" not in page.tags
    assert ODD in page.text
    assert "Left out, for lack of a task: lonely." in page.text


def test_names_stay_text_in_markdown(report):
    text = (report[0] / "report.md").read_text(encoding="utf-8")
    assert r"| \_&lt;script>x&lt;/script> \$\\frac\$ \| \*b\* [l]\(u) 基站 [2J | black-box" in text
    assert "<" not in text


def test_the_summary_fits_a_terminal_and_shows_failures(report):
    _, text = report
    assert max(map(len, text.splitlines())) <= 80
    assert "\x1b" not in text
    assert re.search(r"^cma +black-box +3 +6\.00 +\[5\.00, 7\.00\] +9\.0 \(\+4\.0\)", text, re.M)
    assert "seed 0: ValueError: no" in " ".join(text.split())
    assert "no interval with fewer than 3 seeds" in text


@pytest.mark.parametrize("tasks", [["town"], ["small", "paper"]])
def test_nothing_but_failures_still_gives_a_report(tmp_path, tasks):
    for task in tasks:
        write_tables(seeds_of("a", [None] * 3, task=task, baseline=None, checkpoints=()), tmp_path)
    assert re.search(r"a +black-box +0/3 +failed", write_report(tmp_path, tmp_path))


@pytest.mark.usefixtures("blank_figures")
def test_unread_tables_in_out_are_kept_until_they_are_named(tmp_path, capsys):
    mine, out = str(save_records([made_up("a", 5.0)], tmp_path / "mine")), tmp_path / "out"
    write_tables([made_up("b", 6.0)], out)
    before = contents(out)
    assert main(["report", mine, "--out", str(out)]) == 2
    assert "b on town with seed 0" in capsys.readouterr().err
    assert contents(out) == before
    assert main(["report", mine, str(out), "--out", str(out)]) == 0
    assert [row.agent for row in read_rows(out)] == ["a", "b"]


@pytest.mark.usefixtures("blank_figures")
def test_outdated_figures_go_and_a_users_own_stay(tmp_path):
    write_tables([made_up("a", 5.0)], tmp_path)
    write_report(tmp_path, tmp_path)
    (tmp_path / "figures/convergence-mine.png").touch()
    write_tables([made_up("a", 5.0, task_version="2")], tmp_path)
    write_report(tmp_path, tmp_path)
    names = {path.stem.removeprefix("convergence-") for path in (tmp_path / "figures").iterdir()}
    assert names == {"mine", "town-version-1-100", "town-version-2-100"}


def test_another_commands_page_is_kept(tmp_path, capsys):
    save_records([made_up("a", 5.0)], tmp_path)
    (tmp_path / "report.html").write_text("a plan")
    assert main(["report", str(tmp_path)]) == 2
    assert "another --out" in capsys.readouterr().err
    assert (tmp_path / "report.html").read_text() == "a plan"


def test_published_runs_are_shown_but_not_copied(tmp_path, monkeypatch, capsys):
    write_tables([made_up("cma", 6.0, budget=200_000)], tmp_path / "long-budget")
    monkeypatch.setattr(sources, "PUBLISHED_ROOTS", (tmp_path,))
    mine = save_records([made_up("cma", 5.0, budget=200_000)], tmp_path / "mine")
    assert main(["report", str(mine), "--published"]) == 0
    assert re.search(r"cma \(published\) † +black-box +1 +6\.00", capsys.readouterr().out)
    assert [row.score for row in read_rows(mine)] == [5]
    assert merged(mine) == [("0", "cma", 5), ("1", "cma (published)", 6)]
    assert main(["report", str(mine)]) == 0
    assert not (mine / "tables/merged.csv").exists()


def merged(folder):
    with (folder / "tables/merged.csv").open(encoding="utf-8") as file:
        return [(r["published"], r["agent"], float(r["score"])) for r in csv.DictReader(file)]


@pytest.fixture
def three_agents(tmp_path):
    scores = {"cma": 5.0, "cma[a=True,b=2]": 6.0, "tpe": 7.0}
    write_tables([made_up(agent, score) for agent, score in scores.items()], tmp_path)
    return tmp_path


def test_agents_are_chosen_and_renamed_but_stored_as_they_were(three_agents, monkeypatch):
    drawn, stored = {}, contents(three_agents)
    monkeypatch.setattr(figures, "convergence", lambda _, s: drawn.update(s) or {"png": b""})
    agents = "cma[a=true,b=2]=Ours (k=1, wide), cma = CMA-ES"
    assert main(["report", str(three_agents), "--agents", agents]) == 0
    assert merged(three_agents) == [("0", "CMA-ES", 5), ("0", "Ours (k=1, wide)", 6)]
    assert stored.items() <= contents(three_agents).items()
    assert "tpe" not in (three_agents / "report.md").read_text(encoding="utf-8")
    assert drawn["CMA-ES"] == agent_styles(["cma"])["cma"]
    table = (three_agents / "tables/scores-town-100.tex").read_text(encoding="utf-8")
    assert "\nCMA-ES & black-box & 1 & 5.00 & " in table


@pytest.mark.parametrize(
    ("agents", "message"),
    [
        ("cmaa", "Did you mean 'cma'?"),
        ("Ours=cma", "NAME=LABEL"),
        ("cma=", "has no label"),
        ("cma,cma=B", "twice"),
        ("cma=tpe,tpe", "a label of its own"),
        (" ", "names no agent"),
    ],
)
def test_a_bad_choice_of_agents_changes_nothing(three_agents, capsys, agents, message):
    out = three_agents / "out"
    assert main(["report", str(three_agents), "--agents", agents, "--out", str(out)]) == 2
    assert message in capsys.readouterr().err
    assert not contents(out)


@pytest.mark.usefixtures("blank_figures")
def test_a_users_own_table_is_neither_replaced_nor_removed(three_agents, capsys):
    write_report(three_agents, three_agents, agents=["cma"])
    (mine := three_agents / "tables/merged.csv").write_text("mine")
    assert main(["report", str(three_agents), "--agents", "tpe"]) == 2
    assert "another --out" in capsys.readouterr().err
    write_report(three_agents, three_agents)
    assert mine.read_text() == "mine"


NAMES = [r"[a]_b & 5% #1 $x$ {y} \input{z}", "*~^<>|--"]
TABLE = document.Table("one\n\\two", ["Agent", "Gain, %"], [[name, "-1.5"] for name in NAMES])


def test_names_stay_text_in_latex():
    lines = document.latex(TABLE).splitlines()
    assert lines[1] == r"% one \two"
    assert lines[6] == r"{[}a{]}\_b \& 5\% \#1 \$x\$ \{y\} \textbackslash{}input\{z\} & $-$1.5 \\"


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="no TeX")
def test_latex_prints_the_names_as_they_were_given(tmp_path):
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "a.tex").write_text(start + document.latex(TABLE) + r"\end{document}")
    for command in (["pdflatex", "-halt-on-error", "a.tex"], ["pdftotext", "-raw", "a.pdf"]):
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, input=b"")
    printed = "".join((tmp_path / "a.txt").read_text(encoding="utf-8").split())
    assert r"b&5%#1$x${y}\input{z}−1.5" in printed  # the default font draws _ as a rule
    assert "<>|--" in printed
