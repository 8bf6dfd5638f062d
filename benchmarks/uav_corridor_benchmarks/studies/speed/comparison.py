"""One measurement of this version and, if there is one, of another, in turns."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from uav_corridor_benchmarks.studies.speed.figures import Figure, Section
from uav_corridor_benchmarks.studies.speed.fresh_process import NO_MEMORY_GAUGE, THIS, Version
from uav_corridor_benchmarks.studies.speed.workloads import Figures

_Rounds = list[dict[str, NDArray[np.float64]]]  # [version][key][round]


class Comparison:
    """Collects a section's figures. If the other version fails, this one's still stand."""

    def __init__(self, other: Version | None) -> None:
        self._other = other
        self.figures: list[Figure] = []
        self.left_out: list[str] = []
        self.failed = False

    def take_turns(self, rounds: int, measure: Callable[[Version], Figures]) -> _Rounds:
        """Who goes first changes every round."""
        ours, theirs = list[Figures](), list[Figures]()
        for round_ in range(rounds):
            if round_ % 2 == 0:
                ours.append(measure(THIS))
            if self._other is not None:
                try:
                    theirs.append(measure(self._other))
                except ChildProcessError as error:
                    self.left_out.append(f"`{self._other.name}`: {error}.")
                    self._other, self.failed, theirs = None, True, []
            if round_ % 2 == 1:
                ours.append(measure(THIS))
        return [
            {key: np.array([each[key] for each in found], float) for key in found[0]}
            for found in (ours, theirs)
            if found
        ]

    def add(self, name: str, unit: str, rounds: _Rounds, key: str, scale: float = 1) -> None:
        """Each version's figure, and how many times better this one's is. A share has no better."""
        ours, *theirs = (scale * each[key] for each in rounds)
        if np.isnan(ours).any():
            self.left_out.append(NO_MEMORY_GAUGE)
            return
        self.figures.append(Figure(name, unit, ours))
        if theirs and self._other is not None:
            other = f"`{self._other.name}`"
            self.figures.append(Figure(f"{name}: {other}", unit, theirs[0]))
            if unit.endswith("/s"):
                self.figures.append(Figure(f"{name}: this / {other}", "×", ours / theirs[0]))
            elif unit != "%":
                self.figures.append(Figure(f"{name}: {other} / this", "×", theirs[0] / ours))

    def section(self, title: str, method: str) -> Section:
        return Section(title, method, self.figures, [*dict.fromkeys(self.left_out)], self.failed)
