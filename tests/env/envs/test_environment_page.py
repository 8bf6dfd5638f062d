"""The examples in docs/environment.md run as they are printed."""

import re
from pathlib import Path


def test_the_examples_run():
    page = (Path(__file__).parents[3] / "docs" / "environment.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert names["env"].unwrapped.configuration.tilt_deg[7].round(4) == -12
    assert names["rewards"].shape == (64,)
    assert names["sample"].drops == 100
