"""What each built-in agent's own computing costs."""

from uav_corridor_benchmarks.harness import Job, run_job
from uav_corridor_benchmarks.harness.plugins import BUILT_IN, AgentSpec
from uav_corridor_benchmarks.studies.speed.figures import Figure, Section
from uav_corridor_benchmarks.tasks import get_task
from uav_corridor_env import InputError


def measure(quick: bool) -> Section:
    task, budget = get_task("paper"), 30 if quick else 600
    figures, left_out, failed = [], [], False
    for name in BUILT_IN:
        spec = AgentSpec(name)
        try:
            spec.check(task)
        except InputError as error:  # its extra is not installed
            left_out.append(f"`{name}`: {error}")
            continue
        run, _ = run_job(Job(task, spec, seed=0, budget=budget))
        if run.error is None:
            figures.append(
                Figure(f"`{name}`, {run.evaluations} evaluations", "s", run.agent_time_s)
            )
        else:
            left_out.append(f"`{name}`, whose run failed: {run.error.splitlines()[0]}")
            failed = True
    return Section(
        "Each agent's own time",
        f"Processor time on one thread for a run on `paper` with a budget of {budget} and seed 0, "
        "without evaluations and scoring. What a library loads on first use counts. "
        "An agent may stop before its budget is spent.",
        figures,
        left_out,
        failed,
    )
