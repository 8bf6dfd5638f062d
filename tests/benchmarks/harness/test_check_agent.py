import itertools
import random

import gymnasium as gym
import numpy as np
import pytest

from uav_corridor_agents.cma_es import CMAES
from uav_corridor_agents.random_search import RandomSearch
from uav_corridor_benchmarks.harness import check_agent
from uav_corridor_env import Configuration


class GivesVector(RandomSearch):
    def ask(self):
        return np.zeros(self.problem.dim)


class LeavesBounds(RandomSearch):
    def ask(self):
        return self.problem.to_configuration(self.rng.normal(size=self.problem.dim))


class MovesFixedCells(RandomSearch):
    def ask(self):
        return Configuration(self.problem.start.tilt_deg + 1, self.problem.start.power_dbm)


class Unseeded(RandomSearch):
    def ask(self):
        return self.problem.to_configuration(np.random.default_rng().random(self.problem.dim))


class SharesState(RandomSearch):
    count = itertools.count(1)

    def ask(self):
        return self.problem.to_configuration([1 / next(self.count)] * self.problem.dim)


class OwnSeed(RandomSearch):
    def __init__(self, problem):
        super().__init__(problem)
        self.rng = np.random.default_rng(42)


class GlobalNumPy(RandomSearch):
    def ask(self):
        return self.problem.to_configuration(np.random.rand(self.problem.dim))  # noqa: NPY002


class SeedsPython(RandomSearch):
    def __init__(self, problem):
        super().__init__(problem)
        random.seed(problem.seed)


class NeedsAValue(RandomSearch):
    def tell(self, configuration, value):
        self.last = configuration

    def recommend(self):
        return self.last


class DrawsToRecommend(RandomSearch):
    def recommend(self):
        self.rng.random()
        return super().recommend()


class KeepsTheWorst(RandomSearch):
    def tell(self, configuration, value):
        super().tell(configuration, -value)


class SearchesDownhill(CMAES):
    def tell(self, configuration, value):
        self.seen = max(
            getattr(self, "seen", (-np.inf,)), (value, configuration), key=lambda s: s[0]
        )
        super().tell(configuration, -value)

    def recommend(self):
        return getattr(self, "seen", (0, self.problem.start))[1]


class Peeks(RandomSearch):
    def ask(self):
        return self.problem.knowledge.baseline


class Crashes(RandomSearch):
    def tell(self, configuration, value):
        return 1 / 0


class MakesItsOwnEnv(RandomSearch):
    def __init__(self, problem):
        super().__init__(problem)
        env = gym.make("UAVCorridor-v0")
        env.reset(seed=0)
        env.step(np.zeros(env.action_space.shape, np.float32))


class KeepsTheLastSeed(RandomSearch):
    seed = None

    def __init__(self, problem):
        super().__init__(problem)
        self.rng = np.random.default_rng([problem.seed, KeepsTheLastSeed.seed or 0])
        KeepsTheLastSeed.seed = problem.seed


def loop_out_of_bounds(objective, problem):
    objective(np.full(problem.dim, 2))


@pytest.mark.parametrize(
    ("agent", "message"),
    [
        (GivesVector, "ask gave ndarray"),
        (LeavesBounds, "--clip (clip=True). See ask, line"),
        (MovesFixedCells, "the cell is fixed"),
        (Unseeded, "Two runs with one seed differ"),
        (SharesState, "Two runs with one seed differ"),
        (KeepsTheLastSeed, "It changes KeepsTheLastSeed.seed"),
        (MakesItsOwnEnv, "objective.env()"),
        (OwnSeed, "ignores its seed"),
        (GlobalNumPy, "global generator of numpy.random"),
        (SeedsPython, "global generator of random"),
        (NeedsAValue, "fails before the first tell"),
        (DrawsToRecommend, "changes the search"),
        (KeepsTheWorst, "higher is better"),
        (SearchesDownhill, "higher is better"),
        (Peeks, "informed = True"),
        (Crashes, "ZeroDivisionError('division by zero'). See tell, line"),
        (loop_out_of_bounds, "See loop_out_of_bounds, line"),
        ("rndom", "Did you mean"),
    ],
)
def test_each_fault_is_named_alone(agent, message, capsys):
    (fault,) = check_agent(agent, budget=60)
    assert message in fault
    assert fault in capsys.readouterr().out


@pytest.mark.parametrize("agent", ["random", "3gpp", "cma", "nevergrad:TwoPointsDE"])
def test_a_sound_agent_passes(agent):
    assert check_agent(agent, budget=60) == []


def test_a_deterministic_method_may_ignore_its_seed():
    assert check_agent(OwnSeed, budget=10, deterministic=True) == []
