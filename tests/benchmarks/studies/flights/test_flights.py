import json

from uav_corridor_benchmarks.cli import main
from uav_corridor_benchmarks.studies.flights import networks
from uav_corridor_benchmarks.studies.flights.loop import rehearse
from uav_corridor_env.towns import town


def test_the_test_and_the_tuning_share_no_network():
    test, tuning = networks.names(False), networks.names(True)
    assert not set(test) & set(tuning)
    assert sum(name.startswith("town") for name in test) >= 30
    assert sum(not name.startswith("town") for name in test) >= 12


def test_a_loop_ends_in_a_plan_that_holds_and_its_steps_make_the_page(tmp_path, capsys):
    steps = rehearse(town(1037), effort=0.01)
    assert [row["holds"] for row in steps if row["step"] == "today"] == [False]
    assert steps[-1]["holds"]
    (tmp_path / "steps").mkdir()
    (tmp_path / "steps" / "town-100-effort0.01.json").write_text(json.dumps(steps))
    assert main(["flights", "--quick", "--out", str(tmp_path)]) == 0
    assert "100% (1 of 1)" in capsys.readouterr().out
    assert len((tmp_path / "loops.csv").read_text().splitlines()) == 1 + len(steps)
    assert (tmp_path / "chance.png").stat().st_size


def test_a_users_page_is_not_replaced(tmp_path):
    (tmp_path / "flights.md").write_text("mine")
    assert main(["flights", "--quick", "--out", str(tmp_path)]) == 2
    assert (tmp_path / "flights.md").read_text() == "mine"
