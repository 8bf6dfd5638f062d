"""Time and peak memory, up to ten times the paper's cells and ten times its users."""

from dataclasses import replace

from uav_corridor_benchmarks.studies.speed.figures import Figure, Section
from uav_corridor_benchmarks.studies.speed.fresh_process import NO_MEMORY_GAUGE, THIS
from uav_corridor_benchmarks.studies.speed.timing import interleave
from uav_corridor_benchmarks.studies.speed.workloads import env_step, episode
from uav_corridor_env import Ground, Layout, Scenario


def _scaled(layout: Layout, times_the_users: int) -> Scenario:
    paper, n_bs = Scenario(), Scenario(layout=layout).n_bs
    return Scenario(
        layout=layout,
        ground=Ground(users_per_sector=times_the_users * paper.n_gues / n_bs),
        corridors=tuple(replace(c, uavs=times_the_users * c.uavs) for c in paper.corridors),
    )


def _name(scenario: Scenario) -> str:
    table = "" if scenario.layout.cells is None else " from a table"
    return f"{scenario.n_bs} cells{table}, {scenario.n_users:,} users"


def measure(quick: bool) -> Section:
    paper, wide = Layout(), Layout(rings=8)  # the smallest grid with ten times the cells
    table = Layout(cells=Scenario(layout=wide).cells[: 10 * Scenario().n_bs])
    sizes = [(paper, 1), (Layout(rings=4), 1), (wide, 1), (paper, 10), (table, 10), (wide, 10)]
    chosen = [_scaled(*size) for size in ([sizes[0], sizes[-1]] if quick else sizes)]
    scenarios = {_name(scenario): scenario for scenario in chosen}
    seconds = interleave({name: env_step(scenario=s) for name, s in scenarios.items()}, quick)
    times, links, memory = [], [], []
    for name, scenario in scenarios.items():
        link_s = seconds[name] / (scenario.n_bs * scenario.n_users)
        times.append(Figure(f"a step: {name}", "µs", 1e6 * seconds[name]))
        links.append(Figure(f"a link: {name}", "ns", 1e9 * link_s))
        if peak_mb := THIS.run(episode, counts=[10], scenario=scenario.to_dict())["peak_mb 10"]:
            memory.append(Figure(f"peak memory: {name}", "MB", peak_mb))
    return Section(
        "Scaling in cells and users",
        "`env.step` on one thread. A link is one cell and one user. Memory is the peak resident "
        "size of a new process that takes ten steps, Python and its libraries included.",
        times + links + memory,
        [] if memory else [NO_MEMORY_GAUGE],
    )
