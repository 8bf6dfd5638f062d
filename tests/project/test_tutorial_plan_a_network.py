import json
import re
from dataclasses import replace

from tests.project.following import ROOT, follow
from uav_corridor_benchmarks import Task, verdict
from uav_corridor_benchmarks.cli import main
from uav_corridor_env import Scenario

PAGE = "docs/tutorials/plan-a-network.md"
SMALLER = {  # both commands still run: `calibrate` with the other antenna, and `evaluate` below
    "uav-corridor evaluate --scenario town.toml\nuav-corridor evaluate --scenario ideal.toml": "",
    "uav-corridor calibrate --scenario ideal.toml": "",
}


def test_each_flight_has_noise_of_its_own():
    flights = re.findall(r"^uav-corridor fly .*", (ROOT / PAGE).read_text(encoding="utf-8"), re.M)
    seeds = {re.search(r"--seed (\d+)", flight)[1] for flight in flights}
    assert len(seeds) == len(flights) > 1


def test_the_tutorial_ends_with_a_confirmed_plan_that_holds(tmp_path, capfd):
    truth = follow(PAGE, tmp_path, SMALLER)["truth"]
    folder, out = tmp_path / "out/export", " ".join(capfd.readouterr().out.split())
    assert out.count("confirmed by flight") == out.count("The work order is empty") == 1
    assert (folder / "fit/flight-1.png").exists()
    assert (folder / "plan-flights.png").exists()
    assert Scenario.load(folder / "ideal.toml").antenna.pattern is None

    town, order = str(folder / "town.toml"), str(folder / "plan-2/changes.csv")
    main(["evaluate", "--scenario", town, "--config", order, "--json"])
    figures = json.loads(capfd.readouterr().out)
    assert (figures["confirmed"], figures["rests_on"]) == (True, "flight")
    assert figures["chance"] >= 0.8

    required = replace(Scenario.load(town).requirements, confidence=None)
    task = Task("truth", scenario=replace(truth, requirements=required))
    assert not verdict("baseline", task).requirements_met
    assert verdict(str(folder / "plan-2/config.csv"), task).requirements_met
