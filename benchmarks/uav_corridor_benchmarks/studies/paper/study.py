"""Run what the reproduction needs, and write it up."""

from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from uav_corridor_agents.paper_bo import default_initial_points
from uav_corridor_benchmarks.harness import Job, run_jobs
from uav_corridor_benchmarks.harness.plugins import AgentSpec
from uav_corridor_benchmarks.harness.records import Run, store
from uav_corridor_benchmarks.reports.document import terminal
from uav_corridor_benchmarks.reports.pages import Folder
from uav_corridor_benchmarks.studies.paper.claims import TASK_OF_WEIGHT, Outcome, Seed
from uav_corridor_benchmarks.studies.paper.claims_page import write_claims
from uav_corridor_benchmarks.studies.paper.sensitivity_page import write_sensitivity
from uav_corridor_benchmarks.studies.paper.settings import BUDGET, SETTINGS, Setting
from uav_corridor_benchmarks.tasks import TASKS

# Of each page: its folder, how its texts begin, and its pictures.
_OUTPUTS = (
    (
        "",
        {"claims.csv": "claim,paper,", "claims_by_seed.csv": "seed,uav_gain_db,"}
        | {"claims.md": "# The paper's claims"},
        "convergence tilts powers corridor_partition sinr_cdfs",
    ),
    (
        "",
        {"sensitivity.csv": "setting,algorithm_1,", "sensitivity.md": "# What the paper leaves"},
        "sensitivity per_visit_tilts",
    ),
    (
        "optima",
        {"best-known.csv": "task,command,", "objectives.csv": "plan,mean-sinr,"}
        | {"beats-the-paper.csv": "tilt_deg,power_dbm", "optima.md": "# Best-known configurations"},
        "map-beats-the-paper map-mean-sinr map-capacity map-log-rate",
    ),
)


class FailedRunsError(Exception):
    """A table without its failed runs would be biased, so none is written."""


@dataclass(frozen=True)
class Study:
    """Records go under `out`. The quick form shares them, and writes the rest to `out`/quick."""

    seeds: int
    settings: tuple[Setting, ...]
    budget: int = BUDGET
    quick: bool = False

    def results_folder(self, out: Path) -> Path:
        return out / "quick" if self.quick else out

    def check_folder(self, out: Path) -> None:
        """Refuse now, and not after the runs, to replace a user's file."""
        for subfolder, signatures, pictures in _OUTPUTS:
            Folder(self.results_folder(out) / subfolder).check(signatures, pictures.split())

    def test_claims(self, out: Path, **campaign: Any) -> str:
        """Write claims.md with its tables and figures. Returns the verdicts as plain text."""
        jobs = [
            Job(TASKS[task], AgentSpec("paper-bo"), seed, self.budget)
            for seed in range(self.seeds)
            for task in TASK_OF_WEIGHT.values()
        ]
        seeds: list[Seed] = [{} for _ in range(self.seeds)]
        for run in _run_all(jobs, out, campaign):
            iterations = store.load_trace(out, run).values[default_initial_points(self.budget) :]
            seeds[run.seed][run.uav_weight] = Outcome.of(run, iterations)
        with store.locked(out):
            return terminal([write_claims(self._folder(out), seeds)])

    def test_settings(self, out: Path, **campaign: Any) -> None:
        """Write sensitivity.md with its table and figure."""
        jobs = [job for setting in self.settings for job in setting.jobs()]
        outcomes = map(Outcome.of, _run_all(jobs, out / "sensitivity", campaign))
        results = [(setting, list(islice(outcomes, setting.seeds))) for setting in self.settings]
        with store.locked(out):
            write_sensitivity(self._folder(out), results)

    def _folder(self, out: Path) -> Folder:
        return Folder(self.results_folder(out), self.quick)


FULL = Study(20, SETTINGS)
QUICK = Study(4, tuple(replace(each, seeds=3) for each in SETTINGS if each.in_quick), quick=True)


def _run_all(jobs: list[Job], out: Path, campaign: dict[str, Any]) -> list[Run]:
    runs = run_jobs(jobs, out, **campaign)
    if failed := [run for run in runs if run.error is not None]:
        first = failed[0]
        cause = str(first.error).partition("\n")[0].rstrip(".")
        raise FailedRunsError(
            f"{len(failed)} of {len(runs)} runs failed, so their tables were not written. First "
            f"{first.agent} on {first.task}, seed {first.seed}: {cause}. "
            "The same command tries them again."
        )
    return runs
