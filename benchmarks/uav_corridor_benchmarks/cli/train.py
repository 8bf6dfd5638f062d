"""`uav-corridor train`."""

import argparse
from importlib.util import find_spec
from itertools import chain

from tqdm import tqdm

from uav_corridor_benchmarks.cli.options import add_integer, add_out_folder
from uav_corridor_env.errors import InputError, check_integer
from uav_corridor_env.files.writing import check_replaceable, check_writable

_NUMBERS = {  # (default, least, most, help)
    "--towns": (160, 1, 10_000, "training towns, from 1000 up"),
    "--rounds": (4, 1, 100, "rounds of playing and fitting, and points of the curve"),
    "--held-out": (10, 2, 100, "towns on which the curve is scored"),
    "--ppo-steps": (100_000, 0, 10**9, "steps of the rival PPO, or 0 to leave it out"),
    "--seed": (0, 0, 2**32 - 1, "of all randomness"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Use the result as policy[weights=FILE]."
    for flag, (default, _, _, text) in _NUMBERS.items():
        add_integer(parser, flag, default, text)
    add_out_folder(parser, "weights.npz and the learning curve", "out/policy")


def run(arguments: argparse.Namespace) -> int:
    towns, rounds, count, ppo_steps, seed = (
        check_integer(flag, getattr(arguments, flag[2:].replace("-", "_")), least, most)
        for flag, (_, least, most, _) in _NUMBERS.items()
    )
    if ppo_steps and find_spec("stable_baselines3") is None:
        raise InputError(
            "PPO needs Stable-Baselines3: install the extra rl, or give --ppo-steps 0."
        )
    check_writable(arguments.out)
    check_replaceable(arguments.out / "weights.npz", "version.npy")
    check_replaceable(arguments.out / "learning-curve.csv", "method,steps,")

    from uav_corridor_agents.support.threads import one_thread
    from uav_corridor_benchmarks.studies.training.curve import HeldOut, write_curve
    from uav_corridor_benchmarks.studies.training.rounds import train_policy, train_ppo

    points, rounds = [], min(rounds, towns)
    with one_thread():
        training = train_policy(arguments.out, towns, rounds, seed)
        stages = list(tqdm(training, "Rounds", rounds + 1, leave=False, disable=None))
        print("The weights are written. Scoring the curve...", flush=True)
        held_out = HeldOut(count)
        rival = train_ppo(ppo_steps, towns, rounds, seed, held_out) if ppo_steps else ()
        for point in chain((stage.point(held_out, seed) for stage in stages), rival):
            points.append(point)
            write_curve(arguments.out, points)
            print(f"{point.method} after {point.steps:,} steps: {point.score:.2f}", flush=True)
    print(f"The weights and the curve are in {arguments.out}")
    return 0
