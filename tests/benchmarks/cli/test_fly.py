import pytest

from uav_corridor_benchmarks.cli import main
from uav_corridor_env import Configuration, Scenario
from uav_corridor_env.simulation.flying import fly


@pytest.mark.parametrize("origin", ["", "origin_deg = [-33.9, 18.4]"])
def test_the_printed_lines_read_back_what_was_flown(tmp_path, capsys, origin):
    path, config = tmp_path / "truth.toml", tmp_path / "plan.csv"
    path.write_text(f"[layout]\nrings = 1\n{origin}\n")
    truth, plan = Scenario.load(path), Configuration([-7] * 21, [43] * 21)
    plan.save(config)
    words = ["fly", f"--scenario={path}", f"--config={config}", f"--out={tmp_path / 'one'}"]
    assert main([*words, "--seed=3"]) == 0
    path.write_text(path.read_text() + capsys.readouterr().out.split("\n\n")[1])
    assert Scenario.load(path)._observations == ((plan, *fly(truth, plan, 3)),)
    before = (tmp_path / "one/flight.csv").read_text()
    assert before.startswith("time_s,lat,lon" if origin else "time_s,x_m,y_m")

    assert main([*words, "--seed=4"]) == 2
    assert "holds another measurement" in capsys.readouterr().err
    assert (tmp_path / "one/flight.csv").read_text() == before
