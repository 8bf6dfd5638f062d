"""Gain maps in place of the statistical channel."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from uav_corridor_env.errors import InputError, unknown_name
from uav_corridor_env.files.gain_maps import GainMaps
from uav_corridor_env.scenario.bounds import SAME_SETTING
from uav_corridor_env.scenario.fields import text
from uav_corridor_env.scenario.layout import Cell, describe

NO_PATH_DB = -250.0  # the gain that a missing path counts as
# Every point gets at least this much from its nearest cell, so that every SINR is finite.
LEAST_SNR_DB = -20.0
# A UAV may be this far from an air point, or as far as the points are from each other.
AIR_REACH_M = 50.0

_CITIES = Path(__file__).parents[1] / "towns" / "maps"
# By a packaged city's path, or else by their id.
_in_memory: WeakValueDictionary[Path | int, GainMaps] = WeakValueDictionary()


def maps_file(name: str | os.PathLike[str], folder: Path = Path()) -> Path:
    """The file of that name or, if there is none, the packaged city's."""
    cities = {path.stem: path for path in _CITIES.glob("*.npz")}
    path = folder / name
    return path if os.path.isfile(path) else cities.get(os.fspath(name), path)


@dataclass(frozen=True, kw_only=True, eq=False)
class Channel:
    """Gain maps, which replace path loss, shadowing and the antenna. Fading and noise stay.

    `maps` is the path of their file, the name of a packaged city, or a `GainMaps`. With a
    `digest`, as `to_dict` gives it, they may be absent: the scenario then describes a run, and
    cannot be simulated. Two channels are equal if their maps are. `Scenario.from_dict` looks for
    them by digest in memory, and then by name. An environment's spec holds their path, and workers
    are sent their bytes once.
    """

    maps: str | os.PathLike[str] | GainMaps
    digest: str = ""

    def __post_init__(self) -> None:
        given, digest = self.maps, text("digest", self.digest)
        found: GainMaps | None
        if isinstance(given, GainMaps):
            name, path, found, digest = "in memory", None, given, given.digest
        elif isinstance(given, str | os.PathLike):
            name, path = Path(given).name, Path(os.path.abspath(maps_file(given)))
            found = _find(path, digest) if digest else _load(path)
        else:
            raise InputError(f'maps is {given!r}: give the path of a file, as maps = "city.npz".')
        if found is not None:
            digest, _in_memory[id(found)] = found.digest, found
        vars(self).update(digest=digest, _name=name, _path=path, _found=found)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Channel) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __deepcopy__(self, memo: object) -> "Channel":
        return self

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_air"}

    @property
    def name(self) -> str:
        return str(vars(self)["_name"])

    @property
    def at_hand(self) -> bool:
        return vars(self)["_found"] is not None

    @property
    def _packaged(self) -> bool:
        path = vars(self)["_path"]
        return path is not None and path.parent == _CITIES

    @property
    def gain_maps(self) -> GainMaps:
        if not self.at_hand:
            raise InputError(
                f"the gain maps {self.name!r} with the digest {self.digest[:12]}… are missing or "
                "have changed: give their file as channel.maps."
            )
        return vars(self)["_found"]

    def to_plain(self, with_path: bool = False) -> dict[str, str]:
        path = vars(self)["_path"]
        own_file = with_path and path is not None and not self._packaged
        return {"maps": str(path) if own_file else self.name, "digest": self.digest}

    @property
    def tilt_bounds(self) -> dict[str, tuple[float, float]]:
        """The lowest and the highest tilt, by the words that name them in a message."""
        if not self.at_hand:
            return {}
        low, high = self.gain_maps.tilt_deg[[0, -1]].tolist()
        return {f"the maps' tilts, {low:g}° to {high:g}°": (low, high)}

    def check_tilts(self, cells: Sequence[Cell], tilt_deg: NDArray[np.float64]) -> None:
        if not self.at_hand:
            return
        low, high = self.gain_maps.tilt_deg[0], self.gain_maps.tilt_deg[-1]
        if tilt_deg.min() < low - SAME_SETTING or tilt_deg.max() > high + SAME_SETTING:
            bs = int(np.abs(tilt_deg - tilt_deg.clip(low, high)).argmax())
            raise InputError(
                f"the tilt of {describe(bs, cells[bs])} is {tilt_deg[bs]:.8g}°, outside the maps' "
                f"{low:g}° to {high:g}°: change it (negative is down), or make maps with that tilt."
            )

    @cached_property
    def _air(self) -> tuple[NDArray[np.intp], Any, float]:
        """The air points, a tree of them, and how far from them a UAV may be."""
        from scipy.spatial import KDTree  # start-up stays short without it

        maps = self.gain_maps
        air = np.flatnonzero(~maps.on_ground)
        if not len(air):
            raise InputError(
                "the maps have no point in the air: make some at the corridors' heights, "
                "or give corridors = []."
            )
        points_m = np.c_[maps.x_m[air], maps.y_m[air], maps.height_m[air]]
        return air, KDTree(points_m), max(AIR_REACH_M, spacing_m(points_m[:, :2]))

    def nearest_air_points(
        self, places_m: NDArray[np.float64], corridor: str | None = None
    ) -> NDArray[np.intp]:
        """Each place's point, for [place, (x, y, height)]. A `corridor` must be within reach."""
        air, tree, reach_m = self._air
        distance_m, nearest = tree.query(places_m)
        if corridor and distance_m[worst := distance_m.argmax()] > reach_m:
            (x, y, height), low, high = places_m[worst], tree.mins, tree.maxes
            raise InputError(
                f"{corridor} is {distance_m[worst]:,.0f} m from the maps' nearest air point at "
                f"x = {x:.0f}, y = {y:.0f} and {height:.0f} m high, and the limit is "
                f"{reach_m:.0f} m: move it, or make maps that cover it. These span x = "
                f"{low[0]:.0f} to {high[0]:.0f}, y = {low[1]:.0f} to {high[1]:.0f} and heights "
                f"of {low[2]:.0f} to {high[2]:.0f} m."
            )
        return air[nearest]


def _load(path: Path) -> GainMaps:
    if not path.suffix and not os.path.exists(path):
        cities = sorted(each.stem for each in _CITIES.glob("*.npz"))
        raise unknown_name("city", path.name, [*cities, "the path of an .npz file"])
    if path.parent != _CITIES:
        return GainMaps.load(path)
    return _in_memory.get(path) or _in_memory.setdefault(path, GainMaps.load(path))


def _find(path: Path, digest: str) -> GainMaps | None:
    for maps in list(_in_memory.values()):
        if maps.digest == digest:
            return maps
    with suppress(InputError):
        if (maps := _load(path)).digest == digest:
            return maps
    return None


def spacing_m(points_m: NDArray[np.float64]) -> float:
    """The median distance between neighbours among [point, (x, y)], or 0 for a single one."""
    from scipy.spatial import KDTree

    apart = np.unique(points_m @ [1, 1j])
    if len(apart) == 1:
        return 0.0
    points_m = np.c_[apart.real, apart.imag]
    some_m = points_m[:: 1 + len(points_m) // 200]
    return float(np.median(KDTree(points_m, balanced_tree=False).query(some_m, k=2)[0][:, 1]))
