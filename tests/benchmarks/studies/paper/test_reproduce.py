import csv
import shutil
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from uav_corridor_agents.per_visit_bo import PerVisitBO
from uav_corridor_benchmarks.cli import main
from uav_corridor_benchmarks.harness import Job
from uav_corridor_benchmarks.harness.one_run import blank_run
from uav_corridor_benchmarks.harness.plugins import AgentSpec
from uav_corridor_benchmarks.harness.records import store
from uav_corridor_benchmarks.studies.paper import study
from uav_corridor_benchmarks.studies.paper.claims import CLAIMS, Outcome, median_index
from uav_corridor_benchmarks.studies.paper.settings import BUDGET, SETTINGS, Setting
from uav_corridor_benchmarks.tasks import TASKS, scorer_for
from uav_corridor_env import InputError

PUBLISHED = Path(__file__).parents[4] / "results" / "reproduction"
CLAIM = {claim.key: claim for claim in CLAIMS}
FIGURES = ("convergence", "tilts", "powers", "corridor_partition", "sinr_cdfs", "sensitivity")


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def outcome(gue_db=0.0, uav_db=0.0, iterations=(1.0,), **summary):
    """A made-up run with these gains over the real baseline."""
    task = TASKS["paper"]
    baseline = scorer_for(task).baseline
    gained = replace(
        baseline,
        gue_mean_sinr_db=baseline.gue_mean_sinr_db + gue_db,
        uav_mean_sinr_db=baseline.uav_mean_sinr_db + uav_db,
        **summary,
    )
    run = blank_run(Job(task, AgentSpec("paper-bo"), 0, 1))
    return Outcome(run, gained, baseline, task.scenario.baseline, np.array(iterations))


def test_the_papers_own_numbers_meet_its_claims():
    curve = np.r_[np.linspace(-3, 9.5, 80), np.linspace(9.5, 10, 89), np.full(100, 9.9)]
    seed = {
        0.0: outcome(gue_db=1.3 + 2.6, iterations=curve),
        0.5: outcome(1.3, 23.4, curve),
        1.0: outcome(uav_db=23.4 + 1.2, iterations=curve),
    }
    expected = [23.4, 1.3, 0, 1.2, 2.6, 169, 169, 169, 5, 5, 5]
    for claim, value in zip(CLAIMS[:-2], expected, strict=True):
        assert claim.measure(seed) == pytest.approx(value)
        assert claim.verdict([value] * 10) == "reproduced"


def test_one_gain_bought_with_the_other_is_not_both():
    values = [CLAIM["headline_margin_db"].measure({0.5: outcome(*g)}) for g in ((-8, 35), (9, 19))]
    assert values == pytest.approx([-9.3, -4.4])


@pytest.mark.parametrize(
    ("meeting", "verdict"),
    [(5, "not reproduced"), (6, "inconclusive"), (14, "inconclusive"), (15, "reproduced")],
)
def test_the_verdict_counts_seeds_so_that_outliers_cannot_carry_a_mean(meeting, verdict):
    assert CLAIM["uav_gain_db"].verdict([1000.0] * meeting + [22.8] * (20 - meeting)) == verdict


def test_uptilted_bss_are_counted_if_active_and_credited_with_their_uavs():
    made_up = outcome(roles=("uav", "idle", *["ground"] * 55))
    tilt_deg, power_dbm = np.r_[10.0, 80, np.full(55, -90)], np.r_[46.0, np.full(56, 6)]
    seed = {0.5: replace(made_up, configuration=type(made_up.configuration)(tilt_deg, power_dbm))}
    assert CLAIM["uptilted_bs"].measure(seed) == 1
    assert CLAIM["uavs_on_uptilted_percent"].measure(seed) > 99
    assert CLAIM["uavs_on_uptilted_percent"].measure({0.5: made_up}) == 0


def test_the_shown_run_is_the_lower_median():
    assert median_index([outcome(score=score) for score in (9.0, 12.0, 3.0, 7.0)]) == 3


def test_the_default_is_the_best_published_setting_at_the_benchmarks_cost():
    rows = rows_of(PUBLISHED / "sensitivity.csv")
    assert [row["setting"] for row in rows] == [setting.label for setting in SETTINGS]
    scores = {
        setting.label: float(row["score"])
        for setting, row in zip(SETTINGS, rows, strict=True)
        if setting.faithful and (setting.budget, setting.drops) == (BUDGET, 1)
    }
    assert [each.label for each in SETTINGS if each.is_default] == [max(scores, key=scores.get)]


TINY = study.Study(
    seeds=1,
    budget=3,
    settings=(
        Setting("two drops", AgentSpec("paper-bo", {"ard": False}), budget=2, drops=2, seeds=1),
        Setting("per visit", AgentSpec(PerVisitBO), budget=1, seeds=1),
    ),
)


@pytest.fixture
def optima_calls(monkeypatch):
    calls = []
    optima = SimpleNamespace(write_optima=lambda *arguments: calls.append(arguments))
    monkeypatch.setitem(sys.modules, "uav_corridor_benchmarks.studies.paper.optima", optima)
    return calls


def test_the_command_writes_its_results_and_the_quick_form_resumes_beside_them(
    tmp_path, monkeypatch, capsys, optima_calls
):
    def files():
        found = (path for path in tmp_path.rglob("*.*") if path.name != ".lock")
        return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in found}

    monkeypatch.setattr(study, "FULL", TINY)
    monkeypatch.setattr(study, "QUICK", replace(TINY, quick=True))
    command = ["reproduce", "--out", str(tmp_path), "--workers", "1"]
    assert main(command) == 0
    assert "Quick" not in capsys.readouterr().out

    (run,) = (run for run in store.load_runs(tmp_path) if run.task == "paper")
    claims = {row["claim"]: row for row in rows_of(tmp_path / "claims.csv")}
    gain_db = run.summary.uav_mean_sinr_db - run.baseline.uav_mean_sinr_db
    assert float(claims["uav_gain_db"]["mean"]) == pytest.approx(gain_db, abs=1e-3)
    iterations = store.load_trace(tmp_path, run).values[1:]  # one initial point
    assert float(claims["last_improvement_lambda_0.5"]["mean"]) == iterations.argmax() + 1
    assert [float(row["drops"]) for row in rows_of(tmp_path / "sensitivity.csv")] == [4, 1]
    assert all((tmp_path / f"{name}.png").read_bytes()[1:4] == b"PNG" for name in FIGURES)

    full = files()
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)  # to save time
    assert main([*command, "--quick"]) == 0
    after, quick = files(), tmp_path / "quick"
    assert after.items() >= full.items()
    assert {path.parent for path in after.keys() - full.keys()} == {quick}
    assert "Quick form" in capsys.readouterr().out
    for name in ("claims", "sensitivity"):
        assert "Quick form" in (quick / f"{name}.md").read_text(encoding="utf-8")
        assert {row["form"] for row in rows_of(quick / f"{name}.csv")} == {"quick"}
    assert optima_calls == [(tmp_path / "optima", False), (quick / "optima", True)]


def test_failed_runs_are_reported_and_no_table_is_written(
    tmp_path, monkeypatch, capsys, optima_calls
):
    def fail(jobs, *_, **__):
        return [replace(blank_run(job), error="out of time\nTraceback") for job in jobs]

    monkeypatch.setattr(study, "run_jobs", fail)
    assert main(["reproduce", "--out", str(tmp_path)]) == 1
    assert "60 of 60 runs failed" in (error := capsys.readouterr().err)
    assert "seed 0: out of time. The same command" in error
    assert not [*tmp_path.iterdir(), *optima_calls]


def test_the_published_results_count_as_the_commands_own(tmp_path, pytestconfig):
    out = shutil.copytree(pytestconfig.rootpath / "results/reproduction", tmp_path / "out")
    study.FULL.check_folder(out)
    (out / "optima/best-known.csv").unlink()
    with pytest.raises(InputError, match=r"map-beats-the-paper\.png was made by another"):
        study.FULL.check_folder(out)
