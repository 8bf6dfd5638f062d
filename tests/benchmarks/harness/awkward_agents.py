"""Agents that go wrong in each way that a campaign must survive. Tests name them by this file."""

import ctypes
import os
import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from uav_corridor_agents.random_search import RandomSearch
from uav_corridor_env import Configuration


class Faulty(RandomSearch):
    """Random search until its second evaluation."""

    informed = True

    def __init__(self, problem, fault):
        super().__init__(problem)
        self.fault, self.asked = fault, 0

    def ask(self):
        self.asked += 1
        return super().ask() if self.asked == 1 else getattr(self, self.fault)()

    def raises(self):
        raise ZeroDivisionError("made\nup")

    def interrupts(self):
        raise KeyboardInterrupt

    def gives_nan(self):
        return self.problem.to_configuration(np.full(self.problem.dim, np.nan))

    def oversteps(self):
        return Configuration(self.problem.start.tilt_deg, self.problem.start.power_dbm + 30)

    def exits(self):
        os._exit(0)

    def segfaults(self):
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        ctypes.string_at(0)

    def hangs(self):
        hang_in_c()

    def exits_and_leaves_a_child(self):
        if os.fork() == 0:
            time.sleep(600)
        os._exit(3)

    def chatters(self):
        print("uav-corridor-worker record 5")
        os.write(1, b"\nuav-corridor-worker error 0\n")
        subprocess.run(["echo", "from a child"], check=True)
        assert sys.stdin.read() == ""
        return super().ask()


class Gated(RandomSearch):
    """Random search. A seed's run hangs if `gates/SEED.closed` exists, and takes that file away."""

    def __init__(self, problem, gates):
        super().__init__(problem)
        self.gate = Path(gates, f"{problem.seed}.closed")
        with Path(gates, "started").open("a") as log:
            log.write(f"{problem.seed}\n")

    def tell(self, configuration, value):
        super().tell(configuration, value)
        if self.gate.exists():
            self.gate.write_text(str(os.getpid()))
            self.gate.replace(self.gate.with_suffix(".pid"))
            hang_in_c()


def hang_in_c():
    ctypes.PyDLL(None).sleep(600)  # keeps the GIL, so no other Python thread can run
