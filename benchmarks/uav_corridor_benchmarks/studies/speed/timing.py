"""Timing that survives a noisy machine: rivals take turns, in many short rounds."""

import itertools
import math
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from uav_corridor_benchmarks.studies.speed.workloads import ONE_THREAD_CLOCK

Call = Callable[[], object]
Clock = Callable[[], float]


def _seconds_a_call(call: Call, calls: int, clock: Clock) -> float:
    started_s = clock()
    for _ in range(calls):
        call()
    return (clock() - started_s) / calls


def _calls_that_fill(call: Call, turn_s: float, clock: Clock) -> int:
    call()  # may compile, or fill caches
    calls = 1
    while (each_s := _seconds_a_call(call, calls, clock)) * calls < turn_s / 4:
        calls *= 2
    return math.ceil(turn_s / each_s)


def interleave(
    rivals: Mapping[str, Call], quick: bool, clock: Clock = ONE_THREAD_CLOCK
) -> dict[str, NDArray[np.float64]]:
    """Each rival's seconds a call, in each round. Who goes first changes every round."""
    rounds, turn_s = (3, 0.02) if quick else (21, 0.04)
    calls = {name: _calls_that_fill(call, turn_s, clock) for name, call in rivals.items()}
    names, seconds = list(rivals), {name: np.empty(rounds) for name in rivals}
    for round_, turn in itertools.product(range(rounds), range(len(names))):
        name = names[(round_ + turn) % len(names)]
        seconds[name][round_] = _seconds_a_call(rivals[name], calls[name], clock)
    return seconds
