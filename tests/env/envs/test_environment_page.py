"""The examples in docs/environment.md run as they are printed."""

from tests.project.following import follow


def test_the_examples_run(tmp_path):
    names = follow("docs/environment.md", tmp_path)
    assert names["env"].unwrapped.configuration.tilt_deg[7].round(4) == -12
    assert names["rewards"].shape == (64,)
    assert names["sample"].drops == 100
