"""`evaluate` and `optimize`, as a user runs them."""

import csv
import json
import shutil
from pathlib import Path

import pytest

from uav_corridor_benchmarks.cli import main
from uav_corridor_benchmarks.planner import commands as plans
from uav_corridor_benchmarks.tasks import TASKS, Task, best_known_score
from uav_corridor_env import Cell, Configuration, InputError, Layout, Scenario

# One site and no UAVs: the quickest network to score and to draw.
TOML = "corridors = []\n[layout]\nrings = 0\n"
TASK = ("--scenario", "mast.toml", "--uav-weight", "0")
OPTIMIZE = ("optimize", *TASK, "--agent", "random", "--budget", "1", "--out", "plan")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("mast.toml").write_text(TOML)
    return lambda *words: (main(words), *capsys.readouterr())


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    task = Task("mast", scenario=Scenario(layout=Layout(rings=0), corridors=()), uav_weight=0)
    return folder, plans.optimize(task, "random", 1, out=folder, progress=False)


@pytest.fixture
def plan(run, finished):
    return shutil.copytree(finished[0], Path("plan"))


@pytest.fixture
def no_run(monkeypatch):
    monkeypatch.setattr(plans, "run_jobs", lambda *_, **__: pytest.fail("the run was started"))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_evaluate_scores_the_papers_baseline_and_writes_nothing(run):
    status, out, _ = run("evaluate")
    assert status == 0
    assert float(out.split("UAV mean SINR (dB)")[1].split()[0]) == pytest.approx(-8.72, abs=0.06)
    assert "--out DIR" in out
    assert [path.name for path in Path().iterdir()] == ["mast.toml"]


def test_json_gives_gains_over_the_baseline(run):
    Configuration([0] * 57, [46] * 57).save("level.csv")
    figures = json.loads(run("evaluate", "--config", "level.csv", "--json")[1])
    # A separate implementation has 1.47 and -7.04 dB here, and 7.01 and -8.72 dB on the baseline.
    expected = {
        "gue_mean_sinr_db": 1.47,
        "uav_mean_sinr_db": -7.04,
        "score": -2.785,
        "gue_sinr_gain_db": -5.54,
        "uav_sinr_gain_db": 1.68,
        "score_gain": -1.93,
        "baseline_score": -0.86,
        "active_bs": 57,
    }
    assert {key: figures[key] for key in expected} == pytest.approx(expected, abs=0.1)
    docs = (Path(__file__).parents[3] / "docs" / "planning.md").read_text(encoding="utf-8")
    assert [key for key in figures if f"`{key.removeprefix('baseline_')}`" not in docs] == []


def test_json_stands_alone_on_stdout_with_null_for_absent_users(run):
    status, out, err = run("evaluate", *TASK, "--json", "--out", "look")
    figures = json.loads(out, parse_constant=pytest.fail)
    assert status == 0
    assert figures["uav_mean_sinr_db"] is figures["uav_sinr_gain_db"] is None
    assert str(Path("look/report.html")) in err
    assert run("evaluate", *TASK, "--out", "look")[0] == 0  # it may replace its own report


def test_best_known_scores_what_was_published(run):
    status, out, err = run("evaluate", "--task", "small", "--config", "best-known", "--json")
    assert (status, err) == (0, "")
    figures = json.loads(out)
    published = best_known_score("small", TASKS["small"].version)
    assert figures["score"] == pytest.approx(published, abs=0.01)
    assert figures["score_gain"] > 5


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("evaluate", "--config", "best_known"), "Did you mean 'best-known'"),
        (("evaluate", "--config", "missing.csv"), "missing.csv"),
        (("evaluate", *TASK, "--config", "best-known"), "uav-corridor search"),
        (("evaluate", "--out", "mast.toml"), "mast.toml is a file"),
        (("optimize", "--agent", "randon"), "Did you mean 'random'"),
        (("optimize", "--budget", "0"), "budget is 0"),
        (("optimize", "--seed", "-1"), "seed is -1"),
        (("optimize", "--out", "mast.toml/plan"), "mast.toml is a file"),
    ],
)
def test_bad_input_is_refused_at_once_and_leaves_nothing(run, no_run, words, message):
    status, out, err = run(*words)
    assert (status, out) == (2, "")
    assert message in err
    assert [path.name for path in Path().iterdir()] == ["mast.toml"]


def test_a_network_of_fixed_cells_cannot_be_optimized(no_run):
    cell = Cell(site="a", x_m=0, y_m=0, height_m=25, azimuth_deg=0, fixed=True)
    with pytest.raises(InputError, match="every cell is fixed"):
        plans.optimize(Task("fixed", scenario=Scenario(layout=Layout(cells=(cell,)))))


def test_the_written_plan_scores_what_the_run_reported(run, plan, finished):
    result = finished[1]
    figures = json.loads(run("evaluate", *TASK, "--config", "plan/config.csv", "--json")[1])
    (row,) = csv.DictReader((plan / "runs.csv").read_text().splitlines())
    assert Configuration.load(plan / "config.csv") == result.recommendation
    assert figures["score"] == result.score == pytest.approx(float(row["score"]))
    assert (row["agent"], row["status"], row["evaluations"]) == ("random", "ok", "1")


def test_the_same_command_again_gives_the_same_files_and_calls_a_poor_plan_poor(run, plan):
    before = contents(plan)
    (plan / "report.html").unlink()
    status, out, _ = run(*OPTIMIZE)
    assert status == 0
    assert contents(plan) == before
    assert "no better than the baseline" in out


@pytest.mark.parametrize(
    "change", [("--seed", "1"), ("--budget", "2"), ("--agent", "3gpp"), ("--objective", "capacity")]
)
def test_other_settings_leave_an_earlier_plan_alone(run, plan, no_run, change):
    before = contents(plan)
    status, _, err = run(*OPTIMIZE, *change)
    assert status == 2
    assert "config.csv holds another plan" in err
    assert contents(plan) == before


def test_a_plan_that_was_edited_by_hand_is_kept(run, plan):
    edited = Configuration([1, 2, 3], [40, 40, 40])
    edited.save(plan / "config.csv")
    status, _, err = run(*OPTIMIZE)
    assert status == 2
    assert "was edited" in err
    assert Configuration.load(plan / "config.csv") == edited


@pytest.mark.parametrize("name", ["config.csv", "runs.csv", "checkpoints.csv", "report.html"])
def test_a_users_own_file_is_never_replaced(run, no_run, name):
    Path(name).write_text("site,height\nA,25\n")
    status, _, err = run(*OPTIMIZE, "--out", ".")
    assert status == 2
    assert name in err
    assert Path(name).read_text() == "site,height\nA,25\n"


def test_evaluate_keeps_the_report_of_another_plan(run, plan):
    before = contents(plan)
    assert run("evaluate", *TASK, "--out", "plan")[0] == 2
    assert contents(plan) == before


def test_a_failed_run_gives_status_1_and_no_plan(run, caplog):
    Path("broken.py").write_text("def search(objective, problem):\n    raise KeyError('oops')\n")
    status, out, err = run("optimize", *TASK, "--agent", "broken.py:search")
    assert (status, out) == (1, "")
    assert "oops" in err + caplog.text
    (folder,) = Path("out").iterdir()
    assert ",failed," in (folder / "runs.csv").read_text()
    assert not {"config.csv", "report.html"} & {path.name for path in folder.iterdir()}
