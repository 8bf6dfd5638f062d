"""One trace of Sionna RT's radio map solver, kept apart by the rays' directions of departure.

The solver sums the rays' powers, and an antenna only scales each ray by its gain in the direction
in which the ray left. So one trace from an isotropic antenna serves every cell and tilt of a mast.
The gain along the straight line would not do: reflections of the main lobe often carry the signal.
"""

from dataclasses import dataclass
from typing import Any

import drjit as dr
import mitsuba as mi
import numpy as np
import sionna.rt as rt
from numpy.typing import NDArray
from scipy import sparse

from uav_corridor_benchmarks.planner.tracing.points import Points
from uav_corridor_benchmarks.planner.tracing.scenes import Scene

# Walls let nothing through: the scenes' buildings are hollow, and would be nearly transparent.
PROPAGATION = {"diffuse_reflection": True, "diffraction": True, "refraction": False}

_BEARINGS, _ELEVATIONS = 360, 900  # 1° by 0.2°


@dataclass(frozen=True)
class Departures:
    """What reaches each point from an isotropic antenna, by the direction in which it left."""

    gain: sparse.coo_array  # [point, direction], linear
    bearing_deg: NDArray[np.float64]  # [direction], clockwise from north
    elevation_deg: NDArray[np.float64]


def place_transmitter(scene: Scene, position_m: tuple[float, ...], pattern: str = "iso") -> None:
    sionna = scene.sionna
    sionna.tx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern=pattern, polarization="V")
    if sionna.transmitters:
        sionna.remove("mast")
    sionna.add(rt.Transmitter("mast", position=mi.Point3f(*map(float, position_m))))


def trace_mast(
    scene: Scene, points: Points, position_m: tuple[float, ...], rays: int, depth: int, seed: int
) -> Departures:
    place_transmitter(scene, position_m)
    capacity = (len(points.heights_m) + 2) * rays
    while True:
        hits = _Hits(points, capacity)
        _Solver(scene, hits, seed)(
            scene.sionna,
            measurement_surface=_planes(points),
            samples_per_tx=rays,
            max_depth=depth,
            seed=seed,
            **PROPAGATION,
        )
        if (count := hits.count[0]) <= capacity:
            break
        capacity = count + count // 10  # rare: trace again, with room for every hit
    point, direction, flux_m2 = (
        each.numpy()[:count] for each in (hits.point, hits.direction, hits.flux_m2)
    )
    used = np.zeros(_ELEVATIONS * _BEARINGS, bool)
    used[direction] = True
    column = (np.cumsum(used, dtype=np.int32) - 1)[direction]
    up, around = np.divmod(np.flatnonzero(used), _BEARINGS)
    gain = flux_m2 / points.area_m2[point]
    return Departures(
        sparse.coo_array((gain, (point, column)), shape=(len(points), len(up))),
        (around + 0.5) * 360 / _BEARINGS - 180,
        (up + 0.5) * 180 / _ELEVATIONS - 90,
    )


def _planes(points: Points) -> Any:
    """A mesh of two triangles a plane. Rays pass through it, so one trace serves all heights."""
    planes, rows, columns = points.index.shape
    corners_m = points.corner_m + points.pixel_m * np.array(
        [(0, 0), (columns, 0), (columns, rows), (0, rows)]
    )
    mesh = mi.Mesh("uav-corridor-planes", 4 * planes, 2 * planes)
    parts = mi.traverse(mesh)
    parts["vertex_positions"] = mi.Float(
        np.ravel([(x, y, z) for z in points.heights_m for x, y in corners_m])
    )
    parts["faces"] = mi.UInt(np.ravel(4 * np.arange(planes)[:, None] + [0, 1, 2, 0, 2, 3]))
    parts.update()
    return mesh


class _Hits:
    """The rays that reach a point: which point, how they left, and their gain times its area."""

    def __init__(self, points: Points, capacity: int) -> None:
        self.points, self._capacity = points, capacity
        self._index = mi.Int(points.index.ravel())
        self.count: Any = dr.zeros(mi.UInt, 1)
        self.point, self.direction = dr.empty(mi.Int, capacity), dr.empty(mi.Int, capacity)
        self.flux_m2 = dr.empty(mi.Float, capacity)
        self.departure: Any = None

    def add(self, plane: Any, position_m: Any, flux_m2: Any, active: Any) -> None:
        points = self.points
        _, rows, columns = points.index.shape
        row = _bin((position_m.y - points.corner_m[1]) / points.pixel_m, rows)
        column = _bin((position_m.x - points.corner_m[0]) / points.pixel_m, columns)
        point = dr.gather(mi.Int, self._index, (plane * rows + row) * columns + column, active)
        counts = active & (point >= 0) & (flux_m2 > 0) & dr.isfinite(flux_m2)

        east, north, up = self.departure
        around = _bin((dr.atan2(east, north) / dr.two_pi + 0.5) * _BEARINGS, _BEARINGS)
        rise = _bin((dr.safe_asin(up) / dr.pi + 0.5) * _ELEVATIONS, _ELEVATIONS)
        slot: Any = dr.scatter_inc(self.count, mi.UInt(0), counts)
        fits = counts & (slot < self._capacity)
        dr.scatter(self.point, point, slot, fits)
        dr.scatter(self.direction, rise * _BEARINGS + around, slot, fits)
        dr.scatter(self.flux_m2, dr.detach(flux_m2), slot, fits)


def _bin(value: Any, bins: int) -> Any:
    return dr.clip(mi.Int(dr.floor(value)), 0, bins - 1)


def _flux_m2(e_fields: Any, wavelength_m: Any, tube: Any) -> Any:
    return dr.squared_norm(e_fields[0]) * tube * (wavelength_m / (4 * dr.pi)) ** 2


class _Bounced(rt.MeshRadioMap):
    """Hands over the direct, reflected and scattered rays that cross any of the planes."""

    def __init__(self, scene: Any, planes: Any, hits: _Hits) -> None:
        super().__init__(scene, planes)
        self._hits = hits

    def add_paths(self, *arguments: Any, diffracted_paths: bool, solid_angle: Any) -> None:
        e_fields, _, crossing, direction, _, active = arguments
        flux_m2 = _flux_m2(e_fields, self._wavelength, solid_angle / dr.abs(direction.z))
        self._hits.add(mi.Int(crossing.prim_index // 2), crossing.p, flux_m2, active)


class _Diffracted(rt.PlanarRadioMap):
    """Hands over the diffracted rays that cross one plane."""

    def __init__(self, scene: Any, plane: int, hits: _Hits) -> None:
        points = hits.points
        size_m = points.pixel_m * np.array(points.index.shape[:0:-1])
        middle_m = [*(points.corner_m + size_m / 2).tolist(), points.heights_m[plane]]
        super().__init__(scene, size_m.tolist(), middle_m, [0, 0, 0], size_m.tolist())
        self._plane, self._hits = dr.opaque(mi.Int, plane), hits

    def add_paths(self, *arguments: Any) -> None:
        e_fields, _, crossing, direction, _, active, _, _, source, *edge = arguments
        wedges, on_wedge, samples, angle = edge
        tube = self._diffraction_integration_weight(wedges, source, on_wedge, direction, crossing)
        flux_m2 = _flux_m2(e_fields, self._wavelength, tube * wedges.length * angle / samples)
        self._hits.add(self._plane, crossing.p, flux_m2, active)


class _Solver(rt.RadioMapSolver):
    """Sionna's solver, with maps that list the rays in `hits` instead of adding them up."""

    def __init__(self, scene: Scene, hits: _Hits, seed: int) -> None:
        super().__init__()
        self._without_planes, self._hits, self._seed = scene.sionna.mi_scene, hits, seed

    def _synthetic_array_weighting(self, scene: Any, k_tx: Any, *rest: Any) -> Any:
        # Each stage calls this once, with the direction in which each of its rays leaves.
        self._hits.departure = mi.Vector3f(k_tx)
        return []  # an array of one element has no weights

    def _shoot_and_bounce(self, scene: Any, radio_map: Any, *rest: Any) -> Any:
        bounced = _Bounced(scene, radio_map.measurement_surface, self._hits)
        return super()._shoot_and_bounce(scene, bounced, *rest)

    def _evaluate_first_order_diffraction(
        self, scene: Any, _: Any, sampler: Any, *rest: Any
    ) -> None:
        # Plane by plane: towards a mesh, Sionna RT 2.2.0 loses nearly all diffracted rays.
        *transmitter, rays, wedges, lit_region = rest
        planes = len(self._hits.points.heights_m)
        with scene.use_mi_scene(self._without_planes):
            for plane in range(planes):
                # The ground lives on these rays; in the air they only fill a few shadows.
                samples = rays if plane == 0 else rays // 4
                sampler.seed(self._seed + 1, samples)
                diffracted = _Diffracted(scene, plane, self._hits)
                super()._evaluate_first_order_diffraction(
                    scene, diffracted, sampler, *transmitter, samples, wedges, lit_region
                )
                dr.eval()
