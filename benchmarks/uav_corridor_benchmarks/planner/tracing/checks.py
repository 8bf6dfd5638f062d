"""The tracer against free space, against Sionna RT's public solver, and against itself."""

from collections.abc import Iterator
from dataclasses import replace

import mitsuba as mi
import numpy as np
import sionna.rt as rt
from numpy.typing import NDArray

from uav_corridor_benchmarks.planner.tracing import rays
from uav_corridor_benchmarks.planner.tracing.maps import Mast, Tracer, antenna_gain_dbi
from uav_corridor_benchmarks.planner.tracing.scenes import Scene
from uav_corridor_benchmarks.planner.tracing.settings import Settings
from uav_corridor_env import Antenna, InputError, Scenario
from uav_corridor_env.scenario.geometry import direction_of

MAX_MEDIAN_ERROR_DB = 0.5

_ELEMENTS = 10
_TILTS_DEG = (-10.0, 10.0)


def run_checks(scenario: Scenario, scene: Scene, settings: Settings) -> Iterator[tuple[str, bool]]:
    """A line of text for each check of the first mast, and whether it passed."""
    settings = replace(settings, tilts_deg=_TILTS_DEG)
    if not settings.heights_for(scenario):
        raise InputError("the checks are made in the air: give --heights.")
    # An antenna that Sionna RT can build by itself.
    array = replace(scenario, antenna=Antenna(elements=_ELEMENTS))
    tracer = Tracer(array, scene, settings)
    yield _verdict("Free space", free_space_errors_db(scenario, settings))
    mast = next(iter(tracer.masts))
    gain_db = tracer.gains_db(mast)
    # With one seed, both scatter mostly the same rays, so that the method shows and not the noise.
    public_db = [public_solver_db(tracer, mast, tilt, settings.seed) for tilt in _TILTS_DEG]
    for tilt_deg, errors_db in zip(_TILTS_DEG, gain_db[0] - public_db, strict=True):
        yield _verdict(f"Public solver, tilt {tilt_deg:+g}°", errors_db)
    reseeded_db = public_solver_db(tracer, mast, _TILTS_DEG[0], settings.seed ^ 4)
    for name, own_db in (("this tracer", gain_db[0, 0]), ("itself", public_db[0])):
        what = f"Public solver with another seed against {name}, tilt {_TILTS_DEG[0]:+g}°"
        yield f"{what}: {_spread(own_db - reseeded_db)}.", True

    # The seed alone would leave the rays' first directions as they are.
    other = replace(settings, rays=settings.rays - settings.rays // 100, seed=settings.seed ^ 2)
    again_db = Tracer(array, scene, other).gains_db(mast)
    on_ground = tracer.points.plane == 0
    for name, where in (("on the ground", on_ground), ("in the air", ~on_ground)):
        first_db, second_db = gain_db[..., where], again_db[..., where]
        changed = np.mean(np.isnan(first_db) != np.isnan(second_db))
        spread = _spread(first_db - second_db)
        yield f"Other rays, {name}: {spread}; {changed:.1%} have a path in only one trace.", True


def free_space_errors_db(scenario: Scenario, settings: Settings) -> NDArray[np.float64]:
    """The first mast in an empty scene, less Friis's formula with the antenna's gain."""
    tracer = Tracer(scenario, Scene(None, scenario.radio.carrier_ghz), settings)
    points, (mast, cells) = tracer.points, next(iter(tracer.masts.items()))
    places_m = np.c_[points.x_m, points.y_m, np.array(points.heights_m)[points.plane]]
    east_m, north_m, up_m = (places_m - mast).T
    level_m, bearing_deg, elevation_deg = direction_of(east_m, north_m, up_m)
    wavelength_m = 0.299_792_458 / scenario.radio.carrier_ghz
    path_db = 20 * np.log10(wavelength_m / (4 * np.pi * np.hypot(level_m, up_m)))
    antennas_dbi = [
        antenna_gain_dbi(scenario, bs, bearing_deg, elevation_deg, tracer.tilts_deg[:, None])
        for bs in cells
    ]
    return tracer.gains_db(mast) - (path_db + np.array(antennas_dbi))


def public_solver_db(tracer: Tracer, mast: Mast, tilt_deg: float, seed: int) -> NDArray[np.float64]:
    """The mast's first cell as Sionna RT's own steered array, on the lowest plane in the air.

    The other planes' points are NaN.
    """
    points, settings, scene = tracer.points, tracer.settings, tracer.scene.sionna
    rays.place_transmitter(tracer.scene, mast)
    azimuth_deg = tracer.scenario.cells[tracer.masts[mast][0]].azimuth_deg
    scene.get("mast").orientation = mi.Point3f(float(np.radians(90 - azimuth_deg)), 0, 0)
    scene.tx_array = rt.PlanarArray(
        num_rows=_ELEMENTS, num_cols=1, pattern="tr38901", polarization="V"
    )
    phase = (
        -2 * np.pi * scene.tx_array.normalized_positions.z.numpy() * np.sin(np.radians(tilt_deg))
    )
    weights = np.exp(1j * phase) / np.sqrt(_ELEMENTS)
    tile_m, own = settings.air_spacing_m, points.plane == 1
    column, row = ((np.c_[points.x_m, points.y_m][own] - points.corner_m) // tile_m).astype(int).T
    size_m = np.array([column.max() + 1, row.max() + 1]) * tile_m
    radio_map = rt.RadioMapSolver()(
        scene,
        center=[*(points.corner_m + size_m / 2).tolist(), points.heights_m[1]],
        orientation=[0, 0, 0],
        size=size_m.tolist(),
        cell_size=[tile_m, tile_m],
        precoding_vec=(mi.Float(weights.real.copy()), mi.Float(weights.imag.copy())),
        samples_per_tx=settings.rays,
        max_depth=settings.depth,
        seed=seed,
        **rays.PROPAGATION,
    )
    gain = np.zeros(len(points))
    gain[own] = radio_map.path_gain.numpy()[0, row, column]
    return 10 * np.log10(np.where(gain > 0, gain, np.nan))


def _verdict(name: str, errors_db: NDArray) -> tuple[str, bool]:
    known_db = np.abs(errors_db[np.isfinite(errors_db)])
    passed = bool(known_db.size and np.median(known_db) <= MAX_MEDIAN_ERROR_DB)
    limit = f"FAILED, as the median's limit is {MAX_MEDIAN_ERROR_DB} dB"
    return f"{name}: {_spread(errors_db)}: {'passed' if passed else limit}.", passed


def _spread(errors_db: NDArray) -> str:
    known_db = np.abs(errors_db[np.isfinite(errors_db)])
    if not known_db.size:
        return "nothing to compare"
    median_db, high_db = np.percentile(known_db, [50, 90])
    return (
        f"{known_db.size:,} gains differ by {median_db:.2f} dB (median) and {high_db:.2f} dB (90%)"
    )
