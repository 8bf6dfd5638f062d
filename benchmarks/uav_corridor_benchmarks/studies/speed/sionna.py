"""A whole `env.step` against the path-loss step of Sionna, a TR 38.901 implementation on torch."""

import importlib.util
import itertools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uav_corridor_agents.support.threads import one_thread
from uav_corridor_benchmarks.studies.speed.figures import Figure, Section
from uav_corridor_benchmarks.studies.speed.timing import interleave
from uav_corridor_benchmarks.studies.speed.workloads import env_step
from uav_corridor_env import Simulator

_TITLE = "One step against Sionna"


def urban_macro(
    carrier_ghz: float, sites_m: ArrayLike, users_m: ArrayLike, precision: str = "single"
) -> Any:
    """Sionna's UMa model for outdoor users. Positions are rows of x, y and height."""
    import torch
    from sionna.phy.channel.tr38901 import PanelArray, UMaScenario

    carrier_hz, where = carrier_ghz * 1e9, {"precision": precision, "device": "cpu"}
    antenna = PanelArray(1, 1, "single", "V", "omni", carrier_hz, **where)
    model = UMaScenario(carrier_hz, "low", antenna, antenna, "downlink", **where)
    users, sites = (torch.tensor(np.array([x]), dtype=model.dtype) for x in (users_m, sites_m))
    model.set_topology(
        ut_loc=users,
        bs_loc=sites,
        ut_orientations=torch.zeros_like(users),
        bs_orientations=torch.zeros_like(sites),
        ut_velocities=torch.zeros_like(users),
        in_state=torch.zeros(users.shape[:2], dtype=torch.bool),
    )
    return model


def measure(quick: bool) -> Section:
    if importlib.util.find_spec("sionna") is None:
        cure = 'Sionna is not installed. In the checkout, run `pip install ".[speed]"`.'
        return Section(_TITLE, "Sionna is an optional extra.", left_out=[cure])
    import sionna
    import torch

    simulator = Simulator()
    scenario = simulator.scenario
    sites_m = np.unique([(cell.x_m, cell.y_m, cell.height_m) for cell in scenario.cells], axis=0)
    sample = simulator.sample(scenario.baseline, drops=16)
    drops_m = np.c_[sample.x_m, sample.y_m, sample.height_m].reshape(sample.drops, 1, -1, 3)
    model = urban_macro(scenario.radio.carrier_ghz, sites_m, drops_m[0, 0])
    drops = itertools.cycle(torch.tensor(drops_m, dtype=model.dtype))

    def sionna_step() -> object:
        model.set_topology(ut_loc=next(drops))
        return model.basic_pathloss, model.los_probability

    with one_thread(), torch.no_grad():
        seconds = interleave({"step": env_step(), "sionna": sionna_step}, quick)
    return Section(
        _TITLE,
        f"On one thread, in float32, for the same {len(sites_m)} sites and {scenario.n_users:,} "
        f"users. The two sides do different work. Sionna {sionna.__version__} is handed the "
        "positions, and its step is `UMaScenario.set_topology`, then `basic_pathloss` and "
        "`los_probability`. That gives distances, angles, LOS states and path losses, and also "
        "what a full channel model needs and we do not: the distances between all users, and the "
        "statistics of delay and angle spreads. It has no aerial model. `env.step` also draws the "
        "positions, shadowing and fading, and works out wrap-around, antenna gains of "
        f"{scenario.n_bs} cells, association, SINR, the objective and the observation.",
        [
            Figure("`env.step`", "µs", 1e6 * seconds["step"]),
            Figure("Sionna's step", "µs", 1e6 * seconds["sionna"]),
            Figure("Sionna's step / `env.step`", "×", seconds["sionna"] / seconds["step"]),
        ],
    )
