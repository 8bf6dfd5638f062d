"""What import-linter cannot see: what is loaded when, and which names are taken."""

import ast
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
HEAVY = {"torch", "optuna", "nevergrad", "pandas", "matplotlib"}


def loaded_by(script):
    """The top-level modules that `script` leaves loaded in a new process."""
    report = "\nimport sys; print(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", script + report], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return {name.partition(".")[0] for name in done.stderr.split()}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def importers(folder, prefixes):
    paths = list((ROOT / folder).rglob("*.py"))
    assert paths
    return {path.name for path in paths if any(n.startswith(prefixes) for n in imported_by(path))}


def test_stepping_the_environment_loads_nothing_heavy():
    loaded = loaded_by(
        "import gymnasium as gym\n"
        "env = gym.make('uav_corridor_env:UAVCorridor-v0', render_mode='rgb_array')\n"
        "env.reset(); env.step([0, 0, 0])"
    )
    assert "numba" in loaded
    assert not loaded & {*HEAVY, "shapely", "pyproj", "uav_corridor_benchmarks"}


def test_no_help_page_loads_anything_heavy():
    loaded = loaded_by(
        "import contextlib, sys\n"
        "from uav_corridor_benchmarks import cli\n"
        "for words in [[], *([name] for name in cli._COMMANDS)]:\n"
        "    with contextlib.suppress(SystemExit): cli.main([*words, '--help'])\n"
        "    assert words or 'numba' not in sys.modules"
    )
    assert "uav_corridor_env" in loaded
    assert not loaded & HEAVY


def test_no_agent_takes_the_simulator_but_through_the_white_box():
    name = "uav_corridor_env.Simulator"
    assert importers("agents", name) == importers("agents/uav_corridor_agents/search", name)


def test_compiled_code_takes_no_value_that_the_cache_key_misses():
    """Numba bakes in the globals that it reads, and its key covers two folders only."""
    kernel = ROOT / "uav_corridor_env" / "simulation" / "kernel"
    assigned = {
        node.id
        for node in ast.walk(ast.parse((kernel / "tables.py").read_text(encoding="utf-8")))
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    }
    sources = (
        path for top in ("uav_corridor_env", "agents") for path in (ROOT / top).rglob("*.py")
    )
    texts = {path: path.read_text(encoding="utf-8") for path in sources}
    compiled = [p for p, text in texts.items() if re.search("(?m)^@(inlined|entry_point)", text)]
    assert len(compiled) > 8
    for path in compiled:
        own = f"uav_corridor_agents.{path.parent.name}."
        ours = (name for name in imported_by(path) if name.startswith("uav_corridor"))
        assert all(
            name.startswith(("uav_corridor_env.simulation.kernel.", own)) for name in ours
        ), path
        assert set(re.findall(r"\bt\.([A-Z_][A-Z_0-9]*)", texts[path])) <= assigned, path
