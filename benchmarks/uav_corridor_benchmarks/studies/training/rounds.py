"""Training in rounds, each of which adds a point to the learning curve."""

import time
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path
from typing import NamedTuple

import numpy as np

from uav_corridor_agents.policy.network import Network
from uav_corridor_benchmarks.studies.training.curve import BUDGET, HeldOut, Point
from uav_corridor_benchmarks.studies.training.imitation import Example, fit, play
from uav_corridor_benchmarks.studies.training.rough import roughened
from uav_corridor_env.files.writing import write_atomically
from uav_corridor_env.towns import FIRST_TRAINING_TOWN, town

_EPISODE = 14  # evaluations: later states are much alike
_UPDATES_A_TOWN = 25
_ROUGHNESS = (0.3, 1.0)  # of every second town


class Stage(NamedTuple):
    network: Network | None
    steps: int
    processor_s: float

    def point(self, held_out: HeldOut, seed: int) -> Point:
        plans = [play(self.network, task.scenario, BUDGET, seed)[0] for task in held_out.tasks]
        return Point("policy", self.steps, self.processor_s, *held_out.score(plans))


def train_policy(out: Path, towns: int, rounds: int, seed: int) -> Iterator[Stage]:
    """Each town is played once. The first round follows the records: nothing is learnt yet."""
    rng, examples = np.random.default_rng(seed), list[Example]()
    stage, started_s = Stage(None, 0, 0.0), time.process_time()
    yield stage
    for numbers in np.array_split(FIRST_TRAINING_TOWN + np.arange(towns), rounds):
        for number in numbers:
            truth, own_seed = town(int(number)), int(rng.integers(2**32))
            if number % 2:
                truth = roughened(truth, rng.uniform(*_ROUGHNESS), rng)
            examples += play(stage.network, truth, _EPISODE, own_seed, labelled=True)[1]
        network = deepcopy(stage.network) or Network.blank(seed)
        steps = stage.steps + _EPISODE * len(numbers)
        fit(network, examples, _UPDATES_A_TOWN * steps // _EPISODE, rng)
        write_atomically(out / "weights.npz", network.to_bytes())
        yield (stage := Stage(network, steps, time.process_time() - started_s))


def train_ppo(steps: int, towns: int, rounds: int, seed: int, held_out: HeldOut) -> Iterator[Point]:
    from uav_corridor_benchmarks.studies.training.rival import Rival

    rival, spent_s = Rival(towns, seed), 0.0
    for done in range(rounds + 1):
        started_s = time.process_time()
        taken = rival.learn_until(steps * done // rounds)
        spent_s += time.process_time() - started_s
        plans = [rival.plan(number, BUDGET, seed) for number in held_out.numbers]
        yield Point("PPO", taken, spent_s, *held_out.score(plans))
