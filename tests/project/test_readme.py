from tests.project.following import follow

SMALLER = {
    "--task operator --budget 150": "--task town-2 --budget 20 --seeds 1",
    "search --scenario": "search --effort 0.02 --scenario",
}


def test_the_readme_runs(tmp_path, capfd):
    follow("README.md", tmp_path, SMALLER)
    report = (tmp_path / "out/mine/report.md").read_text(encoding="utf-8")
    assert "HillClimber" in report
    assert "policy †" in report
    assert "UAV outage on the worst corridor" in capfd.readouterr().out
    assert (tmp_path / "out/town/report.html").exists()
