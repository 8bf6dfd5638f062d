"""A Sionna RT scene on level ground, and what stands on it."""

import hashlib
import re
from pathlib import Path

import mitsuba as mi
import numpy as np
import sionna.rt as rt
from numpy.typing import NDArray

from uav_corridor_env import InputError
from uav_corridor_env.errors import unknown_name

Box = tuple[float, float, float, float]  # west, east, south, north, in m

SCATTERING = 0.3
_FROM_OPENSTREETMAP = ("munich", "florence", "etoile", "san_francisco")
_MAX_UNEVENNESS_M = 1.0
_RAYS_AT_ONCE = 2**20


class Scene:
    """`name` is a built-in scene, a Mitsuba file, or None for empty space."""

    def __init__(self, name: str | None, carrier_ghz: float) -> None:
        self.name = name
        try:
            self.sionna = rt.load_scene(None if name is None else _file_of(name))
        except InputError:
            raise
        except Exception as error:  # Mitsuba, Sionna and the XML parser each have their own
            raise InputError(
                f"{name} cannot be loaded ({_brief(error)}): give a Mitsuba scene whose meshes "
                "are beside it and whose materials are radio materials, such as itu_concrete."
            ) from error
        try:
            self.sionna.frequency = carrier_ghz * 1e9
        except ValueError as error:
            raise InputError(
                f"the materials of {name} do not cover {carrier_ghz:g} GHz ({_brief(error)}): "
                "change radio.carrier_ghz, or the materials."
            ) from error
        # Sionna's walls are mirrors by default, which leaves most streets without a ray.
        for material in self.sionna.radio_materials.values():
            if material.scattering_coefficient[0] == 0:
                material.scattering_coefficient = SCATTERING
        self.box_m: Box | None = None
        if self.sionna.objects:
            bounds = self.sionna.mi_scene.bbox()
            self.box_m = (bounds.min[0], bounds.max[0], bounds.min[1], bounds.max[1])
            self._check_level(self.box_m)

    @property
    def credit(self) -> str:
        credit = f"Traced with Sionna RT {rt.__version__} (NVIDIA)."
        if self.name in _FROM_OPENSTREETMAP:
            credit += " Buildings © OpenStreetMap contributors, ODbL 1.0."
        return credit

    @property
    def digest(self) -> str:
        """Of the shapes and materials as loaded, so that an edit to any of their files shows."""
        parts = []
        for each in self.sionna.objects.values():
            material = each.radio_material
            properties = [
                getattr(material, key)[0]
                for key in ("relative_permittivity", "conductivity", "thickness")
            ] + [material.scattering_coefficient[0], material.xpd_coefficient[0]]
            corners = np.sort(each.mi_mesh.vertex_positions_buffer().numpy())
            shape = hashlib.sha256(corners.tobytes()).hexdigest()
            parts.append(f"{shape} {each.mi_mesh.face_count()} {properties}")
        return hashlib.sha256(str(sorted(parts)).encode()).hexdigest()

    def roofs_m(self, x_m: NDArray, y_m: NDArray) -> NDArray[np.float32]:
        """The height of the highest surface at each position, and 0 where there is none."""
        return np.nan_to_num(self._first_surface_m(x_m, y_m, from_above=True))

    def _first_surface_m(self, x_m: NDArray, y_m: NDArray, from_above: bool) -> NDArray[np.float32]:
        x_m, y_m = np.broadcast_arrays(np.float32(x_m), np.float32(y_m))
        height_m = np.full(x_m.shape, np.nan, np.float32)
        if self.box_m is None:
            return height_m
        bounds = self.sionna.mi_scene.bbox()
        start_m, way = (bounds.max[2] + 1, -1) if from_above else (bounds.min[2] - 1, 1)
        for first in range(0, x_m.size, _RAYS_AT_ONCE):
            some = slice(first, first + _RAYS_AT_ONCE)
            origin = mi.Point3f(x_m.flat[some], y_m.flat[some], start_m)
            ray = mi.Ray3f(origin, mi.Vector3f(0, 0, way))
            length_m = self.sionna.mi_scene.ray_intersect_preliminary(ray).t.numpy()
            height_m.flat[some] = np.where(np.isfinite(length_m), start_m + way * length_m, np.nan)
        return height_m

    def _check_level(self, box_m: Box) -> None:
        x_m, y_m = np.linspace(*box_m[:2], 100), np.linspace(*box_m[2:], 100)
        lowest_m = self._first_surface_m(x_m, y_m[:, None], from_above=False)
        low_m, high_m = np.percentile(np.nan_to_num(lowest_m), [2, 98])
        if max(-low_m, high_m) > _MAX_UNEVENNESS_M:
            raise InputError(
                f"the ground of {self.name} lies from z = {low_m:.0f} to {high_m:.0f} m, and "
                "terrain is not followed: give a scene with level ground at z = 0."
            )


def _file_of(name: str) -> str:
    folder = Path(rt.__file__).parent / "scenes"
    built_in = {path.stem: path for path in sorted(folder.glob("*/*.xml"))}
    if name in built_in:
        return str(built_in[name])
    if Path(name).is_file():
        return name
    if Path(name).suffix:
        raise InputError(f"{name} is no file: check the path.")
    raise unknown_name("scene", name, built_in)


def _brief(error: Exception) -> str:
    return re.sub(r"\s+", " ", str(error)).strip(" .\u200b")[:300]
