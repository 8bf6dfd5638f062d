"""A tilt and a power for every base station."""

import os
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_corridor_env.errors import InputError
from uav_corridor_env.scenario.bounds import SAME_SETTING, TILT_BOUNDS_DEG

if TYPE_CHECKING:
    from uav_corridor_env.scenario.scenario import Scenario


class Configuration:
    """One tilt (negative is down) and one power per BS. Immutable, with read-only arrays."""

    __slots__ = ("_power_dbm", "_tilt_deg")

    def __init__(self, tilt_deg: ArrayLike, power_dbm: ArrayLike) -> None:
        self._tilt_deg = _per_bs("tilt_deg", tilt_deg)
        self._power_dbm = _per_bs("power_dbm", power_dbm)
        if len(self._tilt_deg) != len(self._power_dbm):
            raise InputError(
                f"there are {len(self._tilt_deg)} tilts and {len(self._power_dbm)} powers: "
                "give one of each per BS."
            )
        bs = int(np.abs(self._tilt_deg).argmax())
        if abs(self._tilt_deg[bs]) > TILT_BOUNDS_DEG[1] + SAME_SETTING:
            raise InputError(f"tilt_deg of BS {bs} is {self._tilt_deg[bs]:.10g}: give -90 to 90.")

    @property
    def tilt_deg(self) -> NDArray[np.float64]:
        return self._tilt_deg

    @property
    def power_dbm(self) -> NDArray[np.float64]:
        return self._power_dbm

    @classmethod
    def load(
        cls, path: str | os.PathLike[str], scenario: "Scenario | None" = None
    ) -> "Configuration":
        """Read a table with the columns bs, tilt_deg and power_dbm; check it against `scenario`.

        With `scenario`, it also reads a work order: today's settings, with its rows applied.
        """
        from uav_corridor_env.files.cells.configuration_file import load_configuration

        return cls(*load_configuration(path, scenario))

    def save(self, path: str | os.PathLike[str], scenario: "Scenario | None" = None) -> None:
        """Write a CSV file that `load` reads back exactly. `scenario` adds the cells' names."""
        from uav_corridor_env.files.cells.configuration_file import save_configuration

        save_configuration(self, path, scenario)

    def __len__(self) -> int:
        return len(self._tilt_deg)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Configuration):
            return NotImplemented
        return np.array_equal(self._tilt_deg, other._tilt_deg) and np.array_equal(
            self._power_dbm, other._power_dbm
        )

    def __hash__(self) -> int:
        return hash((*self._tilt_deg.tolist(), *self._power_dbm.tolist()))

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, so that a copy's arrays are read-only too.
        return Configuration, (self._tilt_deg, self._power_dbm)

    def __repr__(self) -> str:
        return f"Configuration(tilt_deg={self._tilt_deg!r}, power_dbm={self._power_dbm!r})"


def _per_bs(name: str, values: ArrayLike) -> NDArray[np.float64]:
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not numeric: give one number per BS.") from error
    if array.ndim != 1 or array.size == 0:
        raise InputError(f"{name} has shape {array.shape}: give a flat list, one number per BS.")
    if not np.isfinite(array).all():
        bs = int(np.isfinite(array).argmin())
        raise InputError(f"{name} of BS {bs} is {array[bs]}: give a finite number.")
    array.flags.writeable = False
    return array
