"""Cells whose readings are best explained by a fault."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from uav_corridor_agents.twin_model.radio import RadioTruths
from uav_corridor_env import Scenario

# A fault is an error beyond these, and beyond three deviations of `[uncertainty]`, in nine truths
# of ten.
_LEAST_ERRORS = {"azimuth_deg": 30.0, "tilt_deg": 5.0, "gain_db": 6.0}
_DEVIATIONS, _SURE = 3, 0.9
_SWAPPED_WITHIN_DEG = 35.0


class Suspicion(NamedTuple):
    kind: str  # "off the air", "swapped", "misaimed" or "weak"
    bs: tuple[int, ...]
    text: str


def suspicions(radio: RadioTruths) -> list[Suspicion]:
    return sorted(_found(radio), key=lambda each: each.bs)


def _found(radio: RadioTruths) -> Iterator[Suspicion]:
    scenario = radio.scenario
    errors = {name: radio.draws[name] for name in _LEAST_ERRORS}
    turn_deg, tilt_deg, gain_db = (np.median(each, axis=0) for each in errors.values())
    errors["azimuth_deg"], errors["gain_db"] = (
        _turn(errors["azimuth_deg"]),
        errors["gain_db"].clip(max=0),
    )
    turned, tilted, weak = (
        (np.abs(errors[name]) > max(least, _DEVIATIONS * radio.priors[name].deviation)).mean(0)
        >= _SURE
        for name, least in _LEAST_ERRORS.items()
    )
    heard = np.isin(range(scenario.n_bs), np.concatenate([log.bs for log in radio.logs]))
    listed_deg = np.array([cell.azimuth_deg for cell in scenario.cells])
    facing_deg = (listed_deg + turn_deg) % 360
    turned &= heard & (scenario.channel is None)  # gain maps cannot be turned

    for pair in combinations(np.flatnonzero(turned).tolist(), 2):
        one, other = pair
        apart_deg = _turn(facing_deg[[one, other]] - listed_deg[[other, one]])
        together = scenario.cells[one].site == scenario.cells[other].site
        if together and turned[[*pair]].all() and np.abs(apart_deg).max() < _SWAPPED_WITHIN_DEG:
            turned[[*pair]] = False
            names = f"{label(scenario, one)} and {label(scenario, other)}"
            yield Suspicion("swapped", pair, f"{names} look swapped: each faces the other's way.")
    for bs in range(scenario.n_bs):
        name = label(scenario, bs)
        if weak[bs] and not heard[bs]:
            text = "was never heard where it should be: off the air, blocked, or under another PCI."
            yield Suspicion("off the air", (bs,), f"{name} {text}")
        elif turned[bs]:
            text = f"seems to face {facing_deg[bs]:.0f}°, and not {listed_deg[bs] % 360:.0f}°."
            yield Suspicion("misaimed", (bs,), f"{name} {text}")
        elif tilted[bs] and heard[bs]:
            way = f"{abs(tilt_deg[bs]):.0f}° {'higher' if tilt_deg[bs] > 0 else 'lower'}"
            yield Suspicion("misaimed", (bs,), f"{name} seems to aim {way} than its setting.")
        elif weak[bs]:
            yield Suspicion("weak", (bs,), f"{name} seems {-gain_db[bs]:.0f} dB too weak.")


def label(scenario: Scenario, bs: int) -> str:
    cell = scenario.cells[bs]
    return cell.name or f"BS {bs} (site {cell.site})"


def _turn(angle_deg: np.ndarray) -> np.ndarray:
    return (angle_deg + 180) % 360 - 180
