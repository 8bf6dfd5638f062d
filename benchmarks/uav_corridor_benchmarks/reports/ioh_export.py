"""Records in IOHprofiler's format, for IOHanalyzer and iohinspector."""

import json
import zlib
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from uav_corridor_benchmarks.harness.records import Contest, Run, store, tables
from uav_corridor_benchmarks.reports.document import file_name, printable
from uav_corridor_env import InputError, Scenario
from uav_corridor_env.errors import unknown_name
from uav_corridor_env.files.writing import check_replaceable, write_atomically
from uav_corridor_env.simulation.legal import settings_of

MEANINGS = {
    "score": "held-out score of the recommendation at each checkpoint",
    "observed": "noisy objective observed at each evaluation",
}
_IOH_VERSION = "0.3.3"  # the first with this layout, by which readers know it
_IDS = 2**16  # function ids and instances have 16 bits


def export_ioh(
    folder: store.Folder, out: store.Folder, *, y: str = "score"
) -> tuple[int, list[str]]:
    """Write a folder an agent. Return how many runs were written, and a line for each other."""
    if y not in MEANINGS:
        raise unknown_name("y", y, MEANINGS)
    groups: dict[str, dict[Contest, list[Run]]] = defaultdict(lambda: defaultdict(list))
    stored = store.load_runs(folder)
    newest = {
        run.agent: run.agent_revision for run in sorted(stored, key=lambda r: r.agent_revision)
    }
    for run in stored:
        older = run.agent_revision < newest[run.agent]  # readers would pool the two
        name = run.agent + f" (revision {run.agent_revision})" * older
        groups[name][Contest(run.task, run.task_version, run.budget)].append(run)
    if not groups:
        raise InputError(
            f"{folder} holds no records, and {tables.RUNS} alone is not enough: give the --out "
            "folder of `uav-corridor bench`."
        )
    ids = _function_ids({contest for contests in groups.values() for contest in contests})
    written, left_out, taken = 0, [], set[str]()
    for agent, contests in sorted(groups.items()):
        target = Path(out, file_name(agent, taken))
        for contest, runs in contests.items():
            usable = []
            for run in runs:
                if run.error is None and (y == "score" or run.evaluations):
                    usable.append(run)
                else:
                    why = "it observed nothing" if run.error is None else "it failed"
                    left_out.append(printable(f"{agent} on {run.task}, seed {run.seed}: {why}."))
            if usable:
                failed = sum(run.error is not None for run in runs)
                _write_function(folder, target, agent, ids[contest], usable, y, failed)
                written += len(usable)
    return written, left_out


def _function_ids(contests: set[Contest]) -> dict[Contest, int]:
    """Readers pool runs by id. So each contest has its own, which is the same in every export."""
    ids: dict[Contest, int] = {}
    for contest in sorted(contests):
        number = zlib.crc32(json.dumps(contest).encode()) % (_IDS - 1) + 1
        while number in ids.values():
            number = number % (_IDS - 1) + 1
        ids[contest] = number
    return ids


def _write_function(
    folder: store.Folder,
    target: Path,
    agent: str,
    function_id: int,
    runs: Sequence[Run],
    y: str,
    failed: int,
) -> None:
    first = runs[0]
    name = file_name(f"{first.task[:40]}-v{first.task_version}-{first.budget}", set())
    tunable = list(Scenario.from_dict(first.scenario).tunable_bs)
    data_path = f"data_f{function_id}_{name}/IOHprofiler_f{function_id}_DIM{2 * len(tunable)}.dat"
    path = target / f"IOHprofiler_f{function_id}_{name}.json"
    check_replaceable(path, '"suite": "UAVCorridor"')
    check_replaceable(target / data_path, "evaluations raw_y")
    listed, lines = [], []
    for run in runs:
        points, best = _series(folder, run, y, tunable)
        lines += ["evaluations raw_y\n", "".join(f"{at} {value!r}\n" for at, value in points)]
        listed.append({"instance": run.seed % _IDS, "evals": points[-1][0], "best": best})
    write_atomically(target / data_path, "".join(lines).encode())
    description = {
        "version": _IOH_VERSION,
        "suite": "UAVCorridor",
        "function_id": function_id,
        "function_name": name,
        "maximization": True,
        "algorithm": {"name": agent, "info": first.kind},
        # iohinspector evaluates these values as Python: no text of a user's may go here.
        "experiment_attributes": [
            {"y_is": MEANINGS[y]},
            {"budget": str(first.budget)},
            {"failed_runs": str(failed)},
        ],
        "attributes": ["evaluations", "raw_y"],
        "scenarios": [{"dimension": 2 * len(tunable), "path": data_path, "runs": listed}],
    }
    write_atomically(path, f"{json.dumps(description)}\n".encode())


def _series(
    folder: store.Folder, run: Run, y: str, tunable: list[int]
) -> tuple[Sequence[tuple[int, float]], dict[str, Any]]:
    """(evaluations, y), and the best. Of scores that is the last, since the run is judged by it."""
    if y == "score":
        assert run.recommendation is not None
        x = settings_of(run.recommendation)[:, tunable].ravel().tolist()
        return run.checkpoints, {"evals": run.budget, "y": run.score, "x": x}
    trace = store.load_trace(folder, run)
    at = int(trace.values.argmax())
    x = [*trace.tilt_deg[at, tunable].tolist(), *trace.power_dbm[at, tunable].tolist()]
    best = {"evals": at + 1, "y": float(trace.values[at]), "x": x}
    return list(enumerate(trace.values.tolist(), 1)), best
