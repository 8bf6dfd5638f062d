"""`uav-corridor trace`: make gain maps with Sionna RT."""

import argparse
import dataclasses
import time
from pathlib import Path

from uav_corridor_benchmarks.cli.maps_output import (
    add_output_options,
    check_output,
    masts_folder,
    write_maps,
)
from uav_corridor_benchmarks.planner.tracing.llvm import start_sionna
from uav_corridor_benchmarks.planner.tracing.settings import TILTS_DEG, Settings, tilt_range
from uav_corridor_env import InputError, Scenario
from uav_corridor_env.files.scenario_file import load_scenario
from uav_corridor_env.files.writing import check_writable
from uav_corridor_env.towns.cities import CITIES, HEIGHTS_M


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--scenario", metavar="FILE", type=Path, help="a TOML scenario file")
    source.add_argument(
        "--city", choices=CITIES, help="remake a city of the package (default --out: out/CITY.npz)"
    )
    parser.add_argument(
        "--scene",
        metavar="NAME|FILE.xml",
        help="a scene of Sionna RT, such as munich, florence or etoile, or a Mitsuba file",
    )
    add_output_options(parser, required=False)
    parser.add_argument(
        "--check",
        action="store_true",
        help="write nothing: check the first mast against free space and Sionna RT's public "
        "solver, and measure the noise",
    )
    group = parser.add_argument_group("what is traced")
    group.add_argument(
        "--heights",
        dest="heights_m",
        metavar="M",
        type=float,
        nargs="*",
        help="the planes in the air (default: the corridors', or steps of up to 30 m)",
    )
    group.add_argument(
        "--tilts",
        metavar=("LOWEST", "HIGHEST", "STEP"),
        type=float,
        nargs=3,
        help="in degrees; negative is down (default: {:g} {:g} {:g}, and today's)".format(
            *TILTS_DEG
        ),
    )
    group.add_argument(
        "--scene-origin",
        dest="scene_origin_m",
        metavar=("X", "Y"),
        type=float,
        nargs=2,
        help="the scenario's coordinates of the scene's origin (default: 0 0)",
    )
    for flag, key, metavar, purpose in (
        ("--ground-spacing", "ground_spacing_m", "M", "between points on the ground"),
        ("--air-spacing", "air_spacing_m", "M", "between points in the air"),
        ("--rays", "rays", "N", "from each mast"),
        ("--depth", "depth", "N", "the most reflections of a ray"),
        ("--seed", "seed", "N", "of the scattered and diffracted rays"),
    ):
        purpose += f" (default: {getattr(Settings, key):g})"
        group.add_argument(flag, dest=key, metavar=metavar, type=float, help=purpose)
    parser.epilog = (
        "More tilts need no more rays. More rays take more time and memory, and leave less noise "
        "and fewer holes. Planes stay 3 m from every antenna's height, since level rays never "
        "cross a level plane. Threads race, so even one seed does not give the same bits twice. "
        "Finished masts are kept in FILE.npz.masts, so the same command resumes; you may delete "
        "that folder afterwards. --out replaces only traced maps. If LLVM is not found, name its "
        "library in DRJIT_LIBLLVM_PATH."
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.city is not None:
        city = CITIES[arguments.city]
        scenario, settings = city.network, _settings(arguments, Settings(heights_m=HEIGHTS_M))
        name, out = arguments.scene or city.scene, arguments.out or Path("out", f"{city.name}.npz")
    elif arguments.scene is None or not (arguments.out or arguments.check):
        raise InputError("--scenario needs --scene NAME|FILE.xml and --out FILE.npz: add them.")
    else:
        scenario = load_scenario(arguments.scenario, Scenario, for_new_maps=True)
        settings, name, out = _settings(arguments, Settings()), arguments.scene, arguments.out
    if not arguments.check:
        check_output(out, traced=True)

    start_sionna()
    from uav_corridor_benchmarks.planner.tracing.checks import run_checks
    from uav_corridor_benchmarks.planner.tracing.maps import Tracer
    from uav_corridor_benchmarks.planner.tracing.scenes import Scene

    scene = Scene(name, scenario.radio.carrier_ghz)
    if arguments.check:
        status = 0
        for line, passed in run_checks(scenario, scene, settings):
            print(line, flush=True)
            status |= not passed
        return status

    tracer = Tracer(scenario, scene, settings)
    folder = masts_folder(out)
    check_writable(folder)
    heights = ", ".join(f"{height_m:g}" for height_m in tracer.points.heights_m)
    print(f"Tracing {len(tracer.points):,} points at {heights} m.")
    print(f"Finished masts are kept in {folder}: the same command resumes.", flush=True)
    write_maps(tracer.trace(folder), out, arguments.packed or arguments.city is not None)
    print(f"It took {time.process_time():.0f} processor seconds.")
    return 0


def _settings(arguments: argparse.Namespace, defaults: Settings) -> Settings:
    given = {key.name: getattr(arguments, key.name, None) for key in dataclasses.fields(Settings)}
    if arguments.tilts is not None:
        given["tilts_deg"] = tilt_range(*arguments.tilts)
    return dataclasses.replace(defaults, **{k: v for k, v in given.items() if v is not None})
