"""A campaign's progress bar, which counts evaluations and so moves within runs."""

import logging
import sys
import threading
from collections.abc import Sequence

from tqdm import tqdm

from uav_corridor_benchmarks.harness.records import Run

_log = logging.getLogger(__name__)


class Progress:
    """Drawn only on a terminal. Any thread may call `advance`."""

    def __init__(self, budgets: Sequence[int], show: bool) -> None:
        self._budgets, self._done = budgets, [0] * len(budgets)
        self._ended = self._failed = 0
        self._lock = threading.Lock()
        self._bar = tqdm(
            total=sum(budgets),
            desc=self._description(),
            bar_format="{desc} {percentage:3.0f}%|{bar}| {n:,}/{total:,} evaluations "
            "[{elapsed}<{remaining}]",
            smoothing=0,  # agents differ in speed a thousandfold, so only the mean rate tells
            miniters=1,
            dynamic_ncols=True,
            disable=None if show else True,
        )

    def advance(self, index: int, evaluations: int) -> None:
        with self._lock:
            # A run that a dead Dask worker had begun starts again from nothing.
            if evaluations > self._done[index]:
                self._bar.update(evaluations - self._done[index])
                self._done[index] = evaluations

    def end(self, index: int, run: Run) -> None:
        self.advance(index, self._budgets[index])
        self._ended += 1
        if run.error is not None:
            self._failed += 1
            cause = run.error.partition("\n")[0]
            with tqdm.external_write_mode(sys.stderr):
                _log.error("%s on %s, seed %d, failed: %s", run.agent, run.task, run.seed, cause)
        self._bar.set_description_str(self._description())

    def close(self) -> None:
        self._bar.close()

    def _description(self) -> str:
        failed = f", {self._failed} failed" if self._failed else ""
        return f"{self._ended}/{len(self._budgets)} runs{failed}"
