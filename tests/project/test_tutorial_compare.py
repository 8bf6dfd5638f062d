import re

from tests.project.following import ROOT, follow

PAGE = "docs/tutorials/compare-an-optimizer.md"
SMALLER = {
    "town-1000,town-1001,town-1002 --budget 150 --seeds 3": "town-0 --budget 4 --seeds 1",
    'task="town-1000", budget=30': 'task="town-0", budget=10',
    "--task operator --budget 150 --seeds 5": "--task town-0,town-2 --budget 150 --seeds 1",
    " --out out/tuning": " --workers 1 --out out/tuning",
}


def test_the_tutorial_ends_in_the_files_that_its_paper_takes(tmp_path):
    follow(PAGE, tmp_path, SMALLER)
    table, figure = re.findall(r"\{(out/[^}]+)\}", (ROOT / PAGE).read_text(encoding="utf-8"))
    latex = (tmp_path / f"{table}.tex").read_text(encoding="utf-8")
    assert all(label in latex for label in ("Ours", "Sparse BO", "TuRBO", "CMA-ES", r"\toprule"))
    assert (tmp_path / f"{figure}.pdf").exists()
