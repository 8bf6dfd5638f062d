import functools
import json
import pickle
import shutil
import subprocess
import sys

import numpy as np
import pytest

from uav_corridor_agents.random_search import RandomSearch
from uav_corridor_benchmarks.harness.plugins import BUILT_IN, AgentSpec, as_spec, parse_agents
from uav_corridor_benchmarks.tasks import TASKS
from uav_corridor_env import InputError
from uav_corridor_env.simulation.objectives import METRICS

SOURCE = """
from __future__ import annotations
from dataclasses import dataclass
from uav_corridor_agents import Agent

@dataclass
class Settings:
    level: float

class Mine(Agent):
    def __init__(self, problem, level: float = 0.25):
        super().__init__(problem)
        self.settings = Settings(level)

    def ask(self):
        return self.problem.to_configuration([self.settings.level] * self.problem.dim)
"""


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "my agents" / "mine.py"
    path.parent.mkdir()
    path.write_text(SOURCE, encoding="utf-8")
    return path


def test_labels_and_options_are_read():
    text = "random, b=tpe[x=false, n=20,r=1e-3,w=abc,q='a,]b',l=[1,2],z=none],random,"
    first, second = parse_agents(text)
    assert (first.name, second.name, second.agent) == ("random", "b", "tpe")
    assert second.options == {
        "x": False, "n": 20, "r": 0.001, "w": "abc", "q": "a,]b", "l": [1, 2], "z": None
    }  # fmt: skip


def test_a_printed_name_reads_back():
    spec = AgentSpec("tpe", {"n_startup_trials": 20, "multivariate": False})
    assert as_spec(spec.name) == spec


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" , ", "no agent is named"),
        ("tpe[a=1", "lacks a closing ]"),
        ("tpe[a]", "write option=value"),
        ("tpe[a=1,a=2]", "twice"),
        ("tpe[a=1]x", "cannot read"),
        ("a=tpe,a=cma", "two agents are called 'a'"),
        ("rndom", "Did you mean 'random'"),
        ("random[x=1]", "takes no options"),
        ("3gpp[tilt=1]", "Did you mean 'tilt_deg'"),
        ("3gpp[tilt_deg=100]", "from -90 to 90"),
        ("tpe[multivariate=flase]", "true or false"),
        ("tpe[n_startup=3]", "Did you mean 'n_startup_trials'"),
        ("cma[population=1]", "population is 1"),
        ("optuna:GPSamper", "Did you mean 'GPSampler'"),
        ("nevergrad:twopointde", "Did you mean 'TwoPointsDE'"),
        ("nevergrad:TwoPointsDE[popsiz=8]", "Did you mean 'popsize'"),
        ("nevergrad:TwoPointsDE[crossover=none_such]", "Check the agent's options"),
        ("absent.py:Mine", "cannot read the agent's file"),
        ("absent_package.module:Mine", "there is no module"),
        ("json:JSONDecoder", "cannot be called"),
        ("math:pi", "name a class or a function"),
        ("FILE", r"as in .*mine.py:Mine"),
        ("FILE:Mien", "Did you mean 'Mine'"),
        ("FILE:Mine[levl=1]", "Did you mean 'level'"),
        ("FILE:Mine[level=high]", "give a number"),
        ("FILE:Settings", "has no method ask"),
    ],
)
def test_a_mistake_is_refused_before_any_run(text, message, file):
    with pytest.raises(InputError, match=message):
        [spec.check("small") for spec in parse_agents(text.replace("FILE", str(file)))]


@pytest.mark.parametrize("line", ["import absent_package", "def broken(:", "raise SystemExit(3)"])
def test_a_file_that_cannot_be_imported_is_named_with_its_line(file, line):
    file.write_text(f"\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"mine\.py, line 2"):
        as_spec(f"{file}:Mine").check("small")


def test_a_missing_extra_names_the_cure(monkeypatch):
    monkeypatch.setitem(sys.modules, "stable_baselines3", None)
    with pytest.raises(InputError, match=r"pip install '\.\[rl\]'"):
        as_spec("ppo").check("small")


def test_a_file_travels_with_its_spec(file, play):
    sent = pickle.dumps(as_spec(f"{file}:Mine[level=0.75]"))
    shutil.rmtree(file.parent)
    run, trace = play(pickle.loads(sent))
    assert (run.agent, run.error) == ("mine.py:Mine[level=0.75]", None)
    assert (trace.tilt_deg == 45).all()


def test_a_file_imports_its_siblings_and_its_digest_follows_them(file, play):
    sibling = file.with_name("plugin_test_sibling.py")
    sibling.write_text("LEVEL = 1.0", encoding="utf-8")
    source = SOURCE.replace("0.25", "LEVEL").replace(
        "@data", "from plugin_test_sibling import LEVEL\n@data"
    )
    file.write_text(source, encoding="utf-8")
    spec = as_spec(f"{file}:Mine")
    assert (play(spec)[1].tilt_deg == 90).all()
    file.with_name("unrelated.py").write_text("pass", encoding="utf-8")
    assert as_spec(f"label={file}:Mine").digest == spec.digest
    assert as_spec(f"{file}:Mine[level=1]").digest != spec.digest
    sibling.write_text("LEVEL = 0.5", encoding="utf-8")
    assert as_spec(f"{file}:Mine").digest != spec.digest


def test_a_module_is_found_in_the_current_folder_and_digested(file, play, monkeypatch):
    monkeypatch.chdir(file.parent)
    module = file.rename(file.with_name("plugin_test_module.py"))
    before = as_spec("plugin_test_module:Mine").digest
    assert (play("plugin_test_module:Mine")[1].tilt_deg == -45).all()
    module.write_text(SOURCE.replace("0.25", "0.3"), encoding="utf-8")
    assert as_spec("plugin_test_module:Mine").digest != before


def test_the_digest_of_code_without_a_file_follows_its_helpers():
    def digest(step):
        names = {"__name__": "notebook"}
        exec(f"def step(): return {step}\nclass A:\n def ask(self): return step()", names)
        return as_spec(names["A"]).digest

    assert digest(1) == digest(1) != digest(2)


def test_the_digest_of_a_function_is_the_same_in_another_process():
    code = (
        "from uav_corridor_benchmarks.tasks.digests.plain_data import digest_of\n"
        "def f(x, key=len): return x in {'a', 'b', 'c', 'd'}\n"
        "print(digest_of([f, {'option': object()}]))"
    )
    command = [sys.executable, "-c", code]
    assert subprocess.check_output(command) == subprocess.check_output(command)


def test_classes_factories_and_partials_give_the_same_run(play):
    def factory(problem, unused):
        return RandomSearch(problem)

    expected = play("random")[1].values
    for agent in (
        RandomSearch,
        AgentSpec(factory, {"unused": 1}),
        functools.partial(factory, unused=2),
    ):
        np.testing.assert_array_equal(play(agent)[1].values, expected)


def test_any_option_can_be_recorded(play):
    options = {"function": np.mean, "array": np.arange(2), "limit": np.inf}
    run, _ = play(AgentSpec(lambda problem, **_: RandomSearch(problem), options))
    assert json.loads(json.dumps(run.options, allow_nan=False))["array"] == [0, 1]
    assert "0x" not in run.agent


def test_a_built_agent_is_refused(quick_task):
    agent = RandomSearch(as_spec("random").problem(quick_task, budget=1, seed=0))
    with pytest.raises(InputError, match="each run builds an agent of its own"):
        as_spec(agent)


def test_list_shows_every_name():
    command = [sys.executable, "-X", "utf8", "-m", "uav_corridor_benchmarks", "list"]
    output = subprocess.check_output(command, encoding="utf-8")
    shown = {line.split()[0] for line in output.splitlines() if line}
    assert shown >= {*TASKS, *BUILT_IN, *METRICS}
