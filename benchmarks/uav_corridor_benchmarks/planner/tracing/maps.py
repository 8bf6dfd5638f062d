"""From a scenario and a scene to gain maps, one mast at a time."""

import hashlib
import io
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray
from tqdm import tqdm

from uav_corridor_benchmarks.planner.tracing import rays
from uav_corridor_benchmarks.planner.tracing.llvm import SIONNA_VERSION
from uav_corridor_benchmarks.planner.tracing.points import Plane, lay_out
from uav_corridor_benchmarks.planner.tracing.scenes import Scene
from uav_corridor_benchmarks.planner.tracing.settings import Settings
from uav_corridor_env import InputError, Scenario
from uav_corridor_env.errors import warn
from uav_corridor_env.files.gain_maps import GainMaps, check_size
from uav_corridor_env.files.writing import write_atomically
from uav_corridor_env.scenario.regions import GUE_HEIGHT_M, site_areas_m, user_regions

Mast = tuple[float, float, float]  # x, y and height in the scene, in m

_BUILDING_PIXEL_M = 2.0
_MAX_BUILDING_PIXELS = 2000  # along a side


def antenna_gain_dbi(
    scenario: Scenario, bs: int, bearing_deg: NDArray, elevation_deg: NDArray, tilt_deg: NDArray
) -> NDArray[np.float64]:
    off_azimuth_deg = (bearing_deg - scenario.cells[bs].azimuth_deg + 180) % 360 - 180
    return scenario.antenna_gain_dbi(bs, off_azimuth_deg, elevation_deg, tilt_deg)


class Tracer:
    """Checks everything and lays out the points first, so that no error comes after the wait."""

    def __init__(self, scenario: Scenario, scene: Scene, settings: Settings) -> None:
        self.scenario, self.scene, self.settings = scenario, scene, settings
        self.tilts_deg = np.array(settings.tilts_for(scenario))
        east_m, north_m = settings.scene_origin_m
        self.masts: dict[Mast, list[int]] = {}
        for bs, cell in enumerate(scenario.cells):
            mast = (cell.x_m - east_m, cell.y_m - north_m, cell.height_m)
            self.masts.setdefault(mast, []).append(bs)
        self._check_masts()
        self.points = lay_out(self._planes(), scene.roofs_m)
        check_size(scenario.n_bs, len(self.tilts_deg), len(self.points))

    def trace(self, folder: Path) -> GainMaps:
        """Masts that are in `folder` are read from it, and the others traced and added to it."""
        points, cells = self.points, self.scenario.cells
        east_m, north_m = self.settings.scene_origin_m
        on_ground = points.plane == 0
        roofs_m, extent_m = self._buildings()
        return GainMaps(
            tilt_deg=self.tilts_deg,
            x_m=(points.x_m + east_m).round(2),
            y_m=(points.y_m + north_m).round(2),
            height_m=np.array(points.heights_m)[points.plane],
            on_ground=on_ground,
            weight=(on_ground * points.area_m2 / self.settings.ground_spacing_m**2).round(2),
            gain_db=self._all_gains_db(folder),
            cell_x_m=np.array([cell.x_m for cell in cells]),
            cell_y_m=np.array([cell.y_m for cell in cells]),
            cell_height_m=np.array([cell.height_m for cell in cells]),
            cell_azimuth_deg=np.array([cell.azimuth_deg for cell in cells]),
            carrier_ghz=self.scenario.radio.carrier_ghz,
            rotated_panels=True if self.scenario._brackets else None,
            building_height_m=roofs_m,
            building_extent_m=extent_m,
            credit=self.scene.credit,
        )

    def _buildings(self) -> tuple[NDArray, NDArray] | tuple[None, None]:
        """The roofs' heights to the metre, and the box that they cover in the scenario's frame."""
        if self.scene.box_m is None:
            return None, None
        centres_m = []
        for low_m, high_m in np.reshape(self.scene.box_m, (2, 2)):
            pixels = int(np.clip((high_m - low_m) / _BUILDING_PIXEL_M, 1, _MAX_BUILDING_PIXELS))
            centres_m.append(np.linspace(low_m, high_m, 2 * pixels + 1)[1::2])
        roofs_m = self.scene.roofs_m(centres_m[0], centres_m[1][:, None]).round().clip(0)
        return roofs_m, np.add(self.scene.box_m, np.repeat(self.settings.scene_origin_m, 2))

    def _check_masts(self) -> None:
        x_m, y_m, height_m = np.array([*self.masts]).T
        sites = [self.scenario.cells[cells[0]].site for cells in self.masts.values()]
        for site, own_m, roof_m in zip(sites, height_m, self.scene.roofs_m(x_m, y_m), strict=True):
            if own_m <= roof_m:
                raise InputError(
                    f"site {site} is {own_m:g} m high, under a roof of {roof_m:.1f} m: "
                    "raise it, or move it. Heights count from the ground."
                )
        if self.scene.box_m is None:
            return
        west, east, south, north = self.scene.box_m
        outside = (x_m < west) | (x_m > east) | (y_m < south) | (y_m > north)
        if outside.all():
            raise InputError(
                f"no site is in the scene, which spans x = {west:.0f} to {east:.0f} m and "
                f"y = {south:.0f} to {north:.0f} m: give --scene-origin, the scenario's x and y "
                "of the scene's origin."
            )
        if outside.any():
            warn(
                f"{outside.sum()} of {len(sites)} masts, such as site {sites[outside.argmax()]}, "
                "are outside the scene, where there is no ground, building or ground user."
            )

    def _planes(self) -> list[Plane]:
        """The ground users' area within the scene, and a box of air over all that there is."""
        settings, origin_m = self.settings, np.array(self.settings.scene_origin_m)
        ground = shapely.union_all(
            [shapely.Polygon(outline - origin_m) for _, outline in site_areas_m(self.scenario)]
        )
        covered = [
            shapely.multipoints(
                region.corners_m[..., :2].reshape(-1, 2) - origin_m
            ).envelope.buffer(settings.air_spacing_m)
            for region in user_regions(self.scenario)[1:]
        ]
        if self.scene.box_m is None:
            covered.append(ground)
        else:
            west, east, south, north = self.scene.box_m
            covered.append(shapely.box(west, south, east, north))
            ground = ground.intersection(covered[-1])
        air = shapely.box(*shapely.total_bounds(covered))
        return [Plane(GUE_HEIGHT_M, settings.ground_spacing_m, ground)] + [
            Plane(height_m, settings.air_spacing_m, air)
            for height_m in settings.heights_for(self.scenario)
        ]

    def gains_db(self, mast: Mast) -> NDArray[np.float32]:
        """[cell of this mast, tilt, point], with NaN where no ray arrives."""
        settings = self.settings
        departures = rays.trace_mast(
            self.scene, self.points, mast, settings.rays, settings.depth, settings.seed
        )
        gains = np.array(
            [
                (departures.gain @ 10 ** (gain_dbi / 10)).T
                for gain_dbi in self._antennas_dbi(
                    mast, departures.bearing_deg, departures.elevation_deg
                )
            ]
        )
        return 10 * np.log10(np.where(gains > 0, gains, np.nan)).astype(np.float32)

    def _antennas_dbi(
        self, mast: Mast, bearing_deg: NDArray, elevation_deg: NDArray
    ) -> list[NDArray]:
        """For each cell, [direction, tilt]."""
        return [
            antenna_gain_dbi(
                self.scenario, bs, bearing_deg[:, None], elevation_deg[:, None], self.tilts_deg
            )
            for bs in self.masts[mast]
        ]

    def saved_files(self, folder: Path) -> dict[Mast, Path]:
        """Each mast's file, named after all that its gains depend on."""
        settings, points = self.settings, self.points
        shared = hashlib.sha256(points.index.tobytes())
        world = SIONNA_VERSION, rays.PROPAGATION, self.scene.digest, self.scenario.radio.carrier_ghz
        grid = points.heights_m, points.corner_m, points.pixel_m, points.index.shape
        shared.update(repr((world, grid, settings.rays, settings.depth, settings.seed)).encode())
        bearing_deg, elevation_deg = np.mgrid[0.3:360:3, -89.7:90].reshape(2, -1)
        files = {}
        for mast in self.masts:
            own = shared.copy()
            own.update(repr(mast).encode())
            own.update(
                np.array(self._antennas_dbi(mast, bearing_deg, elevation_deg), np.float32).tobytes()
            )
            files[mast] = folder / f"{own.hexdigest()[:20]}.npz"
        return files

    def _all_gains_db(self, folder: Path) -> NDArray[np.float32]:
        shape = (len(self.tilts_deg), len(self.points))
        gain_db = np.empty((self.scenario.n_bs, *shape), np.float32)
        files, waiting = self.saved_files(folder), []
        for mast, cells in self.masts.items():
            try:
                with np.load(files[mast]) as saved:
                    gain_db[cells] = saved["gain_db"]
            except Exception:  # absent, or damaged in any of NumPy's and zipfile's many ways
                waiting.append(mast)
        done = len(self.masts) - len(waiting)
        for mast in tqdm(waiting, "Tracing", len(self.masts), initial=done, unit="mast"):
            gain_db[self.masts[mast]] = own_db = self.gains_db(mast)
            data = io.BytesIO()
            np.savez(data, gain_db=own_db)
            write_atomically(files[mast], data.getvalue())
        return gain_db
