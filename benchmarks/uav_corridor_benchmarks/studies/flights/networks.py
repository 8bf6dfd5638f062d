"""The study's networks: those of the test, and others on which the model was tuned."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter

from uav_corridor_env import Cell, GainMaps, Scenario
from uav_corridor_env.towns import FIRST_TRAINING_TOWN, city, town
from uav_corridor_env.towns.cities import CITIES, HEIGHTS_M, City
from uav_corridor_env.towns.operators import city_on

_TEST_TOWNS, _TEST_LAYOUTS = range(100, 130), "cdef"
_TUNING_TOWNS, _TUNING_LAYOUTS = range(FIRST_TRAINING_TOWN, FIRST_TRAINING_TOWN + 12), "ab"
_ROOFS_M, _MAST_M, _AWAY_M = (14, 30), 5, 80


def names(tuning: bool) -> list[str]:
    towns, layouts = (_TUNING_TOWNS, _TUNING_LAYOUTS) if tuning else (_TEST_TOWNS, _TEST_LAYOUTS)
    cities = [f"{'other-' * tuning}{name}-{layout}" for name in CITIES for layout in layouts]
    return [*(f"town-{number}" for number in towns), *cities]


def prepare(name: str, folder: Path) -> None:
    """Trace a city with other sites into `folder`, unless it is there."""
    kind, place, *_ = name.split("-")
    if kind == "other" and not (path := folder / f"other-{place}.npz").exists():
        _trace(_with_other_sites(CITIES[place]), path)


def truth_of(name: str, folder: Path) -> Scenario:
    *kind, label = name.split("-")
    if kind == ["town"]:
        return town(int(label))
    if kind[0] != "other":
        return city(kind[0], label, capped=False)
    moved, path = _with_other_sites(CITIES[kind[1]]), folder / f"other-{kind[1]}.npz"
    return city_on(moved, GainMaps.load(path), label, capped=False)


def _with_other_sites(known: City) -> City:
    """On roofs between the packaged sites, with other azimuths."""
    maps, random = (
        GainMaps.load(known.maps_path),
        np.random.RandomState([*CITIES].index(known.name)),
    )
    assert maps.building_height_m is not None
    assert maps.building_extent_m is not None
    (west, east, south, north), (rows, columns) = (
        maps.building_extent_m,
        maps.building_height_m.shape,
    )
    tops_m = maximum_filter(maps.building_height_m, 5)
    solid = minimum_filter(maps.building_height_m, 3) >= _ROOFS_M[0]
    row, column = np.nonzero(solid & (tops_m <= _ROOFS_M[1]))
    x_m, y_m = (
        west + (column + 0.5) * (east - west) / columns,
        south + (row + 0.5) * (north - south) / rows,
    )
    roofs_m = np.c_[x_m, y_m].round()
    sites_m = np.array([(cell.x_m, cell.y_m) for cell in known.network.cells[::3]])
    free = np.linalg.norm(roofs_m[:, None] - sites_m, axis=2).min(axis=1) >= _AWAY_M
    ring_m, centre_m = sites_m[1:], sites_m.mean(axis=0)
    between_m = centre_m + 1.1 * ((ring_m + np.roll(ring_m, 1, 0)) / 2 - centre_m)
    cells = []
    for site, wanted_m in zip(
        "ABCDEFG", [sites_m[0] + random.normal(0, 60, 2), *between_m], strict=True
    ):
        i = np.where(free, np.linalg.norm(roofs_m - wanted_m, axis=1), np.inf).argmin()
        azimuths_deg = random.uniform(0, 120) + np.array([0, 120, 240]) + random.uniform(-20, 20, 3)
        (x, y), height_m = roofs_m[i], float(tops_m[row[i], column[i]]) + _MAST_M
        cells += [
            Cell(site=site, name=f"{site}{k}", x_m=x, y_m=y, height_m=height_m, azimuth_deg=azimuth)
            for k, azimuth in enumerate(azimuths_deg // 5 * 5 % 360, 1)
        ]
    return replace(known, layout=replace(known.layout, cells=tuple(cells)))


def _trace(moved: City, path: Path) -> None:
    from uav_corridor_benchmarks.planner.tracing.llvm import start_sionna

    start_sionna()
    from uav_corridor_benchmarks.planner.tracing.maps import Tracer
    from uav_corridor_benchmarks.planner.tracing.scenes import Scene
    from uav_corridor_benchmarks.planner.tracing.settings import Settings

    scene = Scene(moved.scene, moved.network.radio.carrier_ghz)
    tracer = Tracer(moved.network, scene, Settings(heights_m=HEIGHTS_M))
    tracer.trace(path.with_suffix(".masts")).save(path, packed=True)
