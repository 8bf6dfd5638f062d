from tests.project.following import follow


def test_the_readme_runs(tmp_path):
    variables = follow("README.md", tmp_path)
    assert variables["env"].observation_space.contains(variables["observation"])
    assert variables["reward"] != 0
