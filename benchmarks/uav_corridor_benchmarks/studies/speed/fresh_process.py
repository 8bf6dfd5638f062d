"""New processes, which have loaded nothing else: of this version, or of another one's source."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from uav_corridor_benchmarks.studies.speed import workloads
from uav_corridor_benchmarks.studies.speed.workloads import Figures
from uav_corridor_env import InputError

NO_MEMORY_GAUGE = "memory, which this system does not report."
_PACKAGES = ("uav_corridor_env", "agents/uav_corridor_agents", "benchmarks/uav_corridor_benchmarks")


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


@contextmanager
def empty_cache(variable: str = "XDG_CACHE_HOME") -> Iterator[dict[str, str]]:
    """The environment variable that points a process to it. The user's own is left alone."""
    with tempfile.TemporaryDirectory() as folder:
        yield {variable: folder}


@dataclass(frozen=True)
class Version:
    """The project's code that a new process runs. `variables` lead it there."""

    name: str = "this version"
    variables: Mapping[str, str] = field(default_factory=dict)

    def run(
        self,
        workload: Callable[..., Figures],
        variables: Mapping[str, str] | None = None,
        **arguments: Any,
    ) -> Figures:
        """One of `workloads`, with more environment `variables`."""
        printed = run_python(
            workloads.__file__,
            workload.__name__,
            text=json.dumps(arguments),
            variables={**self.variables, **(variables or {})},
        )
        return dict(json.loads(printed.splitlines()[-1]))

    def run_without_towns(self, workload: Callable[..., Figures], **arguments: Any) -> Figures:
        with empty_cache() as variables:
            return self.run(workload, variables, **arguments)


THIS = Version()


@contextmanager
def version_in(folder: Path) -> Iterator[Version]:
    """It runs from a copy, which can keep bytecode and kernels while `folder` stays as it is."""
    for package in _PACKAGES:
        if not (folder / package / "__init__.py").is_file():
            raise InputError(
                f"{folder} has no {package}: give the top folder of a checkout, such as "
                "`git worktree add FOLDER COMMIT` makes."
            )
    with tempfile.TemporaryDirectory() as copy:
        for package in _PACKAGES:
            # File by file, since folders that are copied whole would stay read-only.
            for path in (folder / package).rglob("*"):
                if path.is_file() and "__pycache__" not in path.parts:
                    target = Path(copy, path.relative_to((folder / package).parent))
                    target.parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(path, target)
        variables = {"PYTHONPATH": copy, "NUMBA_CACHE_DIR": str(Path(copy, "kernels"))}
        yield Version(folder.resolve().name, {**variables, "PYTHONDONTWRITEBYTECODE": ""})
