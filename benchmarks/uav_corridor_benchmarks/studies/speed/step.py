"""A whole `env.step` against the plain NumPy model, and against another version."""

import itertools
from dataclasses import replace

import numpy as np
from llvmlite import binding

from uav_corridor_agents.support.threads import one_thread
from uav_corridor_benchmarks.studies.speed.comparison import Comparison
from uav_corridor_benchmarks.studies.speed.figures import Figure, Section
from uav_corridor_benchmarks.studies.speed.fresh_process import Version
from uav_corridor_benchmarks.studies.speed.timing import Call, interleave
from uav_corridor_benchmarks.studies.speed.workloads import env_step, paper_step
from uav_corridor_env import Antenna, Limits, Pattern, Radio, Scenario, Simulator
from uav_corridor_env.envs.episodes import Episodes, Rules
from uav_corridor_env.scenario.regions import user_regions
from uav_corridor_env.simulation import reference

_KERNEL_DROPS = 100
_AVX2 = {
    "NUMBA_CPU_NAME": "znver3",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2,+f16c,+sse4.2,+popcnt,+lzcnt,+64bit,+cx16",
}
_UPRIGHT = Limits(downtilt_deg=(-30, 30))
_ROTATED = replace(_UPRIGHT, remote_downtilt_deg=(35, 45))  # so that no bracket can be upright


def with_pattern() -> Scenario:
    """An array's cuts as a measured pattern. The time does not depend on their values."""
    array, angles_deg = Antenna(elements=10), np.arange(360)
    peak_dbi = float(array.gain_dbi(0, 0, 0))
    pattern = Pattern(
        max_gain_dbi=peak_dbi,
        horizontal_db=tuple(peak_dbi - array.gain_dbi(angles_deg, 0, 0)),
        vertical_db=tuple(
            (peak_dbi - array.gain_dbi(0, (180 - angles_deg) % 360 - 180, 0)).clip(0, 40)
        ),
    )
    return Scenario(antenna=Antenna(pattern=pattern))


def _bare_step(counters: bool) -> Call:
    episodes, action = Episodes(Rules(), 1, counters), np.zeros((1, 3))
    return lambda: episodes.step(action)


def _in_new_processes(quick: bool, other: Version | None) -> Comparison:
    both = Comparison(other)
    rounds, for_s = (1, 0.05) if quick else (5, 0.25)

    def add(name: str, variables: dict[str, str]) -> None:
        found = both.take_turns(rounds, lambda each: each.run(paper_step, variables, for_s=for_s))
        both.add(name, "µs", found, "step_s", 1e6)

    if other is not None:
        add("`env.step` in a new process", {})
    # It takes another compilation, which a quick run of one version can do without.
    if (other is not None or not quick) and binding.get_host_cpu_features().get("avx512f"):
        add("`env.step` with AVX2 alone", _AVX2)
    return both


def measure(quick: bool, other: Version | None = None) -> Section:
    scenario, rng, seeds = Scenario(), np.random.default_rng(0), itertools.count()
    simulator, regions = Simulator(scenario), user_regions(scenario)

    # Once glibc has freed a large block, it keeps smaller ones. Until then, page faults would
    # nearly double the NumPy model's time.
    np.ones(3_000_000)

    def numpy_evaluation() -> object:
        drop = reference.random_drop(scenario, regions, rng)
        return reference.evaluate(scenario, scenario.baseline, drop)

    rivals = {
        "step": env_step(),
        "numpy": numpy_evaluation,
        "kernel": lambda: simulator.mean_sinr_db(scenario.baseline, next(seeds), _KERNEL_DROPS),
        "joint": env_step(action_mode="joint"),
        "rate": env_step(objective="log-rate"),
        "pattern": env_step(scenario=with_pattern()),
        "load": env_step(scenario=Scenario(radio=Radio(load=0.5))),
        "upright": env_step(scenario=Scenario(limits=_UPRIGHT)),
        "rotated": env_step(scenario=Scenario(limits=_ROTATED)),
        "pattern, upright": env_step(scenario=replace(with_pattern(), limits=_UPRIGHT)),
        "pattern, rotated": env_step(scenario=replace(with_pattern(), limits=_ROTATED)),
        "bare": _bare_step(counters=False),
        "counters": _bare_step(counters=True),
    }
    with one_thread():
        seconds = interleave(rivals, quick)
    kernel_s, links = seconds["kernel"] / _KERNEL_DROPS, scenario.n_bs * scenario.n_users
    both = _in_new_processes(quick, other)
    return Section(
        "One step against the NumPy model",
        f"On one thread, with {scenario.n_bs} cells and {scenario.n_users:,} users. `env.step` "
        "goes through `gym.make`: it applies an action, draws a new drop, works out every user's "
        "SINR and the objective, and builds the observation. The float64 NumPy model draws a drop "
        "and works out the same SINRs. The kernel alone is `Simulator.mean_sinr_db` over "
        f"{_KERNEL_DROPS} drops. A link is one cell and one user. Rotated panels are "
        "timed against upright ones under the same limits. On a processor with AVX-512, AVX2 alone "
        "is code that Numba compiles for Zen 3.",
        [
            Figure("`env.step`", "µs", 1e6 * seconds["step"]),
            Figure("NumPy model", "µs", 1e6 * seconds["numpy"]),
            Figure("NumPy model / `env.step`", "×", seconds["numpy"] / seconds["step"]),
            Figure("kernel alone, a drop", "µs", 1e6 * kernel_s),
            Figure("kernel alone, a link", "ns", 1e9 * kernel_s / links),
            Figure("kernel's share of `env.step`", "%", 100 * kernel_s / seconds["step"]),
            Figure('`env.step`, `action_mode="joint"`', "µs", 1e6 * seconds["joint"]),
            Figure('`env.step`, `objective="log-rate"`', "µs", 1e6 * seconds["rate"]),
            Figure("log-rate / `env.step`", "×", seconds["rate"] / seconds["step"]),
            Figure("`env.step`, a measured pattern", "µs", 1e6 * seconds["pattern"]),
            Figure("a measured pattern / `env.step`", "×", seconds["pattern"] / seconds["step"]),
            Figure("half load / `env.step`", "×", seconds["load"] / seconds["step"]),
            Figure("every panel rotated / none", "×", seconds["rotated"] / seconds["upright"]),
            Figure(
                "a measured pattern, every panel rotated / none",
                "×",
                seconds["pattern, rotated"] / seconds["pattern, upright"],
            ),
            Figure(
                "compiled step, with counters / without", "×", seconds["counters"] / seconds["bare"]
            ),
            *both.figures,
        ],
        both.left_out,
        both.failed,
    )
