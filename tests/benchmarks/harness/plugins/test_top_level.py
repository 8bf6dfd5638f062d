import subprocess
import sys

import pytest

from uav_corridor_benchmarks.harness.plugins import as_spec
from uav_corridor_env import InputError

SCRIPT = """
import os
from uav_corridor_agents.random_search import RandomSearch
from uav_corridor_benchmarks import bench

os.environ["DEPTH"] = os.environ.get("DEPTH", "") + "x"
assert len(os.environ["DEPTH"]) < 7, "it recurses"

class Mine(RandomSearch):
    pass

runs = bench(AGENTS, task="small", budget=2, seeds=1, workers=1)
print([run.error for run in runs])

class Late(Mine):
    pass
"""


@pytest.mark.parametrize(
    ("agents", "start"),
    [("['script.py:Mine', 'script:Mine']", ["script.py"]), ("Mine", ["-c", "import script"])],
)
def test_a_script_may_name_itself(agents, start, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT.replace("AGENTS", agents))
    printed = subprocess.check_output([sys.executable, *start], cwd=tmp_path, text=True)
    assert printed == f"{[None] * agents.count('Mine')}\n"


def test_an_agent_below_the_call_gets_one_clear_error(tmp_path, monkeypatch):
    monkeypatch.setenv("DEPTH", "")
    file = tmp_path / "script.py"
    file.write_text(SCRIPT.replace("AGENTS", "f'{__file__}:Late'"))
    with pytest.raises(InputError, match=r"starts runs before it defines Late.*__main__"):
        as_spec(f"{file}:Late").load()
