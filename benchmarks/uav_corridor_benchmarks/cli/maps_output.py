"""What `trace` and `import-maps` share: the file that they write, and what they say of it."""

import argparse
from contextlib import suppress
from pathlib import Path

import numpy as np

from uav_corridor_env import InputError
from uav_corridor_env.files.gain_maps import GainMaps
from uav_corridor_env.files.writing import check_writable, in_the_way


def add_output_options(parser: argparse.ArgumentParser, required: bool) -> None:
    parser.add_argument(
        "--out", metavar="FILE.npz", type=Path, required=required, help="the maps to write"
    )
    parser.add_argument(
        "--packed", action="store_true", help="write a far smaller file, with gains to 0.5 dB"
    )


def masts_folder(path: Path) -> Path:
    return path.with_name(f"{path.name}.masts")


def check_output(path: Path, traced: bool) -> None:
    """Before the work. Only maps of the same origin are replaced."""
    if path.suffix != ".npz" or path.is_dir():
        raise InputError(f"--out is {path}: give the name of a file that ends in .npz.")
    check_writable(path.parent)
    if path.exists():
        with suppress(InputError):
            has_buildings = GainMaps.load(path).building_height_m is not None
            if traced == (has_buildings or masts_folder(path).is_dir()):
                return
        raise in_the_way(path)


def write_maps(maps: GainMaps, path: Path, packed: bool) -> None:
    maps.save(path, packed)
    cells, tilts, _ = maps.gain_db.shape
    print(
        f"Wrote {path} ({path.stat().st_size / 1e6:.1f} MB): {cells} cells, at {tilts} tilts "
        f"from {maps.tilt_deg[0]:+g}° to {maps.tilt_deg[-1]:+g}° (negative is down)."
    )
    no_path = np.asarray(np.isnan(maps.gain_db).all(axis=1))
    for name, where in (("On the ground", maps.on_ground), ("In the air", ~maps.on_ground)):
        if not where.any():
            print(f"{name}: no points, so a scenario can have no users there.")
            continue
        low_m, high_m = maps.height_m[where].min(), maps.height_m[where].max()
        heights = f"{low_m:g}" if low_m == high_m else f"{low_m:g} to {high_m:g}"
        print(
            f"{name}: {where.sum():,} points at {heights} m. {no_path[:, where].mean():.1%} of "
            f"links have no path, and no cell reaches {no_path[:, where].all(axis=0).mean():.1%} "
            "of the points."
        )
