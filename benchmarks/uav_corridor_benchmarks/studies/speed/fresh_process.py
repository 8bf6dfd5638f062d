"""Step an environment in a new process, which has loaded nothing else.

This file is also that process's script, so it imports only the standard library at the top.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

NO_MEMORY_GAUGE = "peak memory, which this system does not report."


class Usage(NamedTuple):
    since_import_s: float
    peak_memory_mb: float | None


def run_python(*arguments: str, text: str = "", variables: Mapping[str, str] | None = None) -> str:
    """What a new Python prints, given `text` as its input and more environment `variables`."""
    done = subprocess.run(
        [sys.executable, "-P", *arguments],
        input=text,
        capture_output=True,
        encoding="utf-8",
        env={**os.environ, "PYTHONIOENCODING": "utf-8", **(variables or {})},
    )
    if done.returncode:
        cause = (done.stderr.strip().splitlines() or [f"exit status {done.returncode}"])[-1]
        raise ChildProcessError(f"a measuring process failed ({cause})")
    return done.stdout


def step_afresh(
    steps: Sequence[int],
    scenario: Mapping[str, Any] | None = None,
    variables: Mapping[str, str] | None = None,
) -> list[Usage]:
    """A reading at each count in `steps`. `scenario` is as `Scenario.to_dict` gives it."""
    order = json.dumps({"steps": steps, "scenario": scenario})
    printed = run_python(__file__, text=order, variables=variables)
    return [Usage(*each) for each in json.loads(printed.splitlines()[-1])]


def peak_memory_mb() -> float | None:
    # On Linux, ru_maxrss starts from the parent's size, but this figure starts afresh.
    with suppress(OSError, IndexError):
        status = Path("/proc/self/status").read_text(encoding="utf-8")
        return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return None


def _read(steps: Sequence[int], scenario: Mapping[str, Any] | None) -> list[Usage]:
    started_s = time.perf_counter()
    import gymnasium as gym

    from uav_corridor_env import Scenario

    network = Scenario.from_dict(scenario) if scenario else None
    env = gym.make("UAVCorridor-v0", scenario=network, budget=max(steps))
    env.reset(seed=0)
    readings = []
    for step in range(1, max(steps) + 1):
        env.step(env.action_space.sample())
        if step in steps:
            readings.append(Usage(time.perf_counter() - started_s, peak_memory_mb()))
    return readings


if __name__ == "__main__":
    print(json.dumps(_read(**json.load(sys.stdin))))
