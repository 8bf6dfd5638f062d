"""No command replaces a file that it did not make."""

import pytest

from uav_corridor_benchmarks.cli import main


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("trace --city paris --out mine.npz", "mine.npz"),
        ("pareto --task small --budget 1 --seeds 1 --out .", "fronts.csv"),
        ("pareto --task small --budget 1 --seeds 1 --out .", "pareto.md"),
        ("pareto --task small --budget 1 --seeds 1 --out .", "fronts.png"),
        ("reproduce --out .", "claims.md"),
        ("reproduce --out .", "sensitivity.pdf"),
        ("fitness --task small --seeds 1 --out .", "fitness.md"),
        ("speed --quick --only memory --out .", "speed.md"),
        ("train --towns 1 --held-out 2 --ppo-steps 0 --out .", "weights.npz"),
    ],
)
def test_a_users_file_is_left_as_it_is(command, name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text("mine")
    assert main(command.split()) == 2
    assert f"{name} was made by another command, or by you" in capsys.readouterr().err
    assert (tmp_path / name).read_text() == "mine"
