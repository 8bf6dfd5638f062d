"""`uav-corridor export`, read back by iohinspector."""

from dataclasses import replace

import iohinspector
import pytest

from tests.benchmarks.reports.made_up_runs import made_up
from uav_corridor_benchmarks.cli import main
from uav_corridor_benchmarks.harness import Job, run_job
from uav_corridor_benchmarks.harness.plugins import AgentSpec
from uav_corridor_benchmarks.harness.records import archive as record
from uav_corridor_benchmarks.harness.records import store
from uav_corridor_benchmarks.harness.records.tables import write_tables
from uav_corridor_benchmarks.tasks import TASKS

NAME = "../my agent.dat"


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    """The folder, and the runs that finished by (agent, budget, seed)."""
    folder, random = tmp_path_factory.mktemp("campaign"), AgentSpec("random", name=NAME)
    jobs = [(random, 0, 30), (random, 1, 30), (random, 0, 7), (AgentSpec("3gpp"), 0, 30)]
    done = [run_job(Job(TASKS["small"], *job)) for job in jobs]
    failed = replace(done[0][0], seed=2, error="ValueError", summary=None), done[0][1]
    for run, trace in [*done, failed]:
        store.save(folder, record.encode(record.Header(run, None), trace))
    return folder, {(run.agent, run.budget, run.seed): (run, trace) for run, trace in done}


def export(folder, out, *flags):
    """What iohinspector finds: each run's description and its rows, by the same key."""
    assert main(["export", str(folder), "--out", str(out), *flags]) == 0
    manager = iohinspector.DataManager()
    manager.add_folder(str(out))
    data = manager.load(monotonic=False)
    return manager, {
        (each["algorithm_name"], each["budget"], each["instance"]): (
            each,
            data.filter(data["data_id"] == each["data_id"]),
        )
        for each in manager.overview.to_dicts()
    }


def test_scores_read_back(campaign, tmp_path, capsys):
    folder, runs = campaign
    _, found = export(folder, tmp_path)
    assert found.keys() == runs.keys()
    for key, (about, rows) in found.items():
        run, _ = runs[key]
        assert tuple(rows.select("evaluations", "raw_y").rows()) == run.checkpoints
        assert (about["best_y"], about["dimension"]) == (run.score, 42)
        assert "held-out" in about["y_is"]
    assert found[NAME, 30, 0][0]["failed_runs"] == 1
    assert "seed 2: it failed" in capsys.readouterr().err
    ids = {key: about["function_id"] for key, (about, _) in found.items()}
    assert ids[NAME, 30, 0] == ids["3gpp", 30, 0] != ids[NAME, 7, 0]


def test_observations_read_back(campaign, tmp_path, capsys):
    folder, runs = campaign
    manager, found = export(folder, tmp_path, "--y", "observed")
    assert len(found) == 3
    assert "3gpp on small, seed 0: it observed nothing" in capsys.readouterr().err
    for key, (about, rows) in found.items():
        run, trace = runs[key]
        assert rows["raw_y"].to_list() == trace.values.tolist()
        assert rows["evaluations"].to_list() == list(range(1, run.budget + 1))
        assert about["best_y"] == trace.values.max()
    (short,) = (data for data in manager.data_sets if data.function.name == "small-v1-7")
    luckiest = runs[NAME, 7, 0][0].recommendation  # random search recommends its best observation
    assert short.function.maximization
    assert short.scenarios[0].runs[0].best.x == pytest.approx(
        [*luckiest.tilt_deg, *luckiest.power_dbm]
    )


def test_tables_alone_are_refused(tmp_path, capsys):
    write_tables([made_up("a", 5.0)], tmp_path)
    assert main(["export", str(tmp_path), "--out", str(tmp_path / "ioh")]) == 2
    assert "holds no records" in capsys.readouterr().err


@pytest.mark.parametrize("pattern", ["*/*.json", "*/*/*.dat"])
def test_it_replaces_its_own_files_and_not_a_users(campaign, tmp_path, capsys, pattern):
    command = ["export", str(campaign[0]), "--out", str(tmp_path)]
    assert [main(command), main(command)] == [0, 0]
    (path := next(tmp_path.glob(pattern))).write_text("mine")
    assert main(command) == 2
    assert "or by you" in capsys.readouterr().err
    assert path.read_text() == "mine"
