"""What to trace, beyond the scenario and the scene."""

from dataclasses import dataclass

import numpy as np

from uav_corridor_env import InputError, Scenario
from uav_corridor_env.errors import check_number
from uav_corridor_env.scenario.configuration import TILT_BOUNDS_DEG
from uav_corridor_env.scenario.corridors import check_height, coordinate
from uav_corridor_env.scenario.fields import Checked, checked, integer, number, row, sequence
from uav_corridor_env.scenario.regions import GUE_HEIGHT_M, user_regions

TILTS_DEG = (-20.0, 25.0, 2.5)  # lowest, highest, step
HEIGHT_STEP_M = 30.0
# Rays that leave level never cross a level plane, so at an antenna's height a map would be empty.
CLEARANCE_M = 3.0


@dataclass(frozen=True, kw_only=True)
class Settings(Checked):
    """Heights and tilts that are None follow from the scenario."""

    heights_m: tuple[float, ...] | None = checked(sequence(check_height, 0, 30), None)
    tilts_deg: tuple[float, ...] | None = checked(sequence(number(*TILT_BOUNDS_DEG), 1, 361), None)
    ground_spacing_m: float = checked(number(1, 200), 10.0)
    air_spacing_m: float = checked(number(1, 200), 20.0)
    rays: int = checked(integer(1000, 10**8), 10**7)
    depth: int = checked(integer(0, 30), 8)
    seed: int = checked(integer(0, 2**31 - 2), 0)
    scene_origin_m: tuple[float, float] = checked(row(x=coordinate, y=coordinate), (0.0, 0.0))

    def tilts_for(self, scenario: Scenario) -> tuple[float, ...]:
        """By default `TILTS_DEG`, and further if a cell's tilt is beyond them today.

        With two kinds of tilt the steps are a bracket's, so that each of its angles is traced.
        """
        if self.tilts_deg is not None:
            return tuple(sorted(set(self.tilts_deg)))
        low, high, step = TILTS_DEG
        if scenario._brackets:
            step = 1.0
        today_deg = scenario.baseline.tilt_deg / step
        low = min(low, step * np.floor(today_deg.min()))
        return tilt_range(low, max(high, step * np.ceil(today_deg.max())), step)

    def heights_for(self, scenario: Scenario) -> tuple[float, ...]:
        """The planes in the air. By default the corridors' heights, kept clear of the antennas."""
        taken_m = [GUE_HEIGHT_M] + [cell.height_m for cell in scenario.cells]

        def is_clear(height_m: float) -> bool:
            return all(abs(height_m - each) >= CLEARANCE_M for each in taken_m)

        if self.heights_m is None:
            return tuple(
                sorted(
                    {
                        next(filter(is_clear, (h + up for up in range(200))))
                        for h in _flown_m(scenario)
                    }
                )
            )
        for height_m in self.heights_m:
            if not is_clear(height_m):
                raise InputError(
                    f"the height {height_m:g} m is within {CLEARANCE_M:g} m of an antenna's or of "
                    "the ground users', where too few rays cross it: choose one a little higher."
                )
        return tuple(sorted(set(self.heights_m)))


def tilt_range(low_deg: float, high_deg: float, step_deg: float) -> tuple[float, ...]:
    """From `low_deg` to `high_deg`, both included. The last step may be shorter."""
    check_number("the lowest tilt", low_deg, *TILT_BOUNDS_DEG)
    check_number("the highest tilt", high_deg, low_deg, TILT_BOUNDS_DEG[1])
    check_number("the step between tilts", step_deg, 0.5, 180)
    return (*np.arange(low_deg, high_deg - 1e-6, step_deg).round(6).tolist(), float(high_deg))


def _flown_m(scenario: Scenario) -> list[float]:
    """The corridors' heights if they are few, or else even steps from lowest to highest."""
    spans_m = [
        (float(air.corners_m[..., 2].min()), float(air.corners_m[..., 2].max()) + air.rise_m)
        for air in user_regions(scenario)[1:]
    ]
    if not spans_m:
        return []
    low_m, high_m = np.min(spans_m), np.max(spans_m)
    steps_m = np.linspace(low_m, high_m, int(np.ceil((high_m - low_m) / HEIGHT_STEP_M)) + 1)
    levels_m = {low for low, _ in spans_m}
    if all(low == high for low, high in spans_m) and len(levels_m) <= max(len(steps_m), 4):
        return sorted(levels_m)
    return steps_m.round().tolist()
