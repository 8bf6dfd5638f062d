"""`uav-corridor train`."""

import csv

import numpy as np

from uav_corridor_agents.policy.network import Network
from uav_corridor_benchmarks.cli import main
from uav_corridor_benchmarks.studies.training import curve, imitation, rival, rounds
from uav_corridor_benchmarks.studies.training.rough import roughened
from uav_corridor_env import Simulator
from uav_corridor_env.simulation.objectives import Objective
from uav_corridor_env.towns import town


def test_fitting_lowers_the_error_and_repeats_itself():
    examples = imitation.play(None, town(1003), 2, 0, labelled=True)[1]
    untrained, *trained = (Network.blank() for _ in range(3))
    for network in trained:
        imitation.fit(network, examples, 60, np.random.default_rng(0))
    assert imitation.loss(trained[0], examples) < 0.9 * imitation.loss(untrained, examples)
    assert trained[0].to_bytes() == trained[1].to_bytes() != untrained.to_bytes()


def test_roughening_adds_shadows_and_echoes_and_tunes_today_again():
    smooth = town(1003)
    maps = smooth.channel.gain_maps
    same, rough = (roughened(smooth, each, np.random.default_rng(0)) for each in (0, 1))
    assert np.abs(same.channel.gain_maps.gain_db - maps.gain_db).max() < 1e-3
    added_db = rough.channel.gain_maps.gain_db - maps.gain_db
    assert added_db[..., maps.on_ground].std() > 10
    in_air_db = added_db[..., ~maps.on_ground]
    assert in_air_db.min() > -1e-3
    assert in_air_db[:, maps.tilt_deg < -5].mean() > in_air_db[:, maps.tilt_deg > 5].mean()
    simulator, ground = Simulator(rough), Objective("log-rate", 0)
    new, old = (ground(simulator.sample(each.baseline, 0, 200)) for each in (rough, smooth))
    assert new > old


def test_the_command_writes_weights_and_both_curves(tmp_path, monkeypatch):
    monkeypatch.setattr(curve, "_SEARCH_EFFORT", 0.05)
    monkeypatch.setattr(rival, "_STEPS_AN_ENV", 16)
    for name in ("BUDGET", "_EPISODE"):
        monkeypatch.setattr(rounds, name, 2)
    assert main(f"train --towns 1 --held-out 2 --ppo-steps 128 --out {tmp_path}".split()) == 0
    with open(tmp_path / "learning-curve.csv", encoding="utf-8") as file:
        steps = [(row["method"], int(row["steps"])) for row in csv.DictReader(file)]
    assert steps == [("policy", 0), ("policy", 2), ("PPO", 0), ("PPO", 128)]
    assert Network.load(tmp_path / "weights.npz").to_bytes() != Network.blank().to_bytes()


def test_a_bad_number_is_refused(tmp_path, capsys):
    assert main(["train", "--towns", "0", "--out", str(tmp_path)]) == 2
    assert "--towns" in capsys.readouterr().err
