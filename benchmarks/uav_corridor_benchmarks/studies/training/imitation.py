"""DAgger: the policy plays new towns, and learns what its moves would truly have gained there."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from uav_corridor_agents.policy import Policy
from uav_corridor_agents.policy.network import Network
from uav_corridor_agents.policy.view import Floats
from uav_corridor_agents.problem import Knowledge, Problem
from uav_corridor_agents.search.crowd import Crowd
from uav_corridor_agents.search.fixed_drops import Array
from uav_corridor_env import Configuration, Counters, Scenario
from uav_corridor_env.envs.episodes import Rules
from uav_corridor_env.simulation.legal import settings_of
from uav_corridor_env.simulation.objectives import Objective

OBJECTIVE, _DROPS = Objective("log-rate", 0.2), 16  # those of every town
_TRUE_DROPS = 20
_CELLS_A_LESSON, _MOVES_A_CELL, _LESSONS_AN_UPDATE = 10, 24, 8
_LEARNING_RATE = 5e-3


class Lesson(NamedTuple):
    """One state that the policy reached, and some moves from it. Gains are in the model's unit."""

    cells: Tensor
    neighbours: Tensor
    bss: Tensor  # the cells that move
    shapes: Tensor  # [moving cell, move, shape]: how each move changes them
    expected: Tensor  # [moving cell, move], by the model
    gains: Tensor  # the same on the truth


class _Pupil(Policy):
    """Plays with a network in training, and notes the truth of each state if it has a teacher."""

    def __init__(self, problem: Problem, network: Network | None, teacher: Crowd | None) -> None:
        super().__init__(problem, network=False)
        self.network, self._teacher = network, teacher
        self.lessons: list[Lesson] = []

    def corrections(self, cells: Floats) -> Array:
        if self._teacher is not None:
            self.lessons.append(self._lesson(cells, self._teacher))
        return super().corrections(cells)

    def _lesson(self, cells: Floats, teacher: Crowd) -> Lesson:
        model, users = self.view.model, self.view.calibration.weights
        model.crowd.weigh(users, users)
        teacher.move_to(model.settings)
        bss, rows = self.rng.permutation(model.menu.movable)[:_CELLS_A_LESSON], []
        for bs in bss.tolist():
            now, *others = model.menu.trials(bs, model.settings[:, bs], wide=True)
            trials = np.vstack([now, np.resize(self.rng.permutation(others), (_MOVES_A_CELL, 2))])
            values = (each.try_bs(bs, trials) / model.unit for each in (model.crowd, teacher))
            rows.append([each[1:] - each[0] for each in (model.shapes(bs, trials), *values)])
        moves = (np.array(each, np.float32) for each in zip(*rows, strict=True))
        return Lesson(*map(torch.from_numpy, (cells, self.view.neighbours, bss, *moves)))


def play(
    network: Network | None, truth: Scenario, budget: int, seed: int, taught: bool = False
) -> tuple[Configuration, list[Lesson]]:
    """The plan after `budget` evaluations of a town, and the lessons on the way."""
    knowledge = Knowledge.of(replace(truth, channel=None), OBJECTIVE.name, OBJECTIVE.uav_weight)
    problem = Problem.of(truth, budget=budget, seed=seed, knowledge=knowledge)
    teacher = Crowd(truth, OBJECTIVE, seed + 2, _TRUE_DROPS) if taught else None
    pupil = _Pupil(problem, network, teacher)
    rules = Rules(truth, OBJECTIVE.name, OBJECTIVE.uav_weight, budget, _DROPS)
    for step in range(budget):
        if (plan := pupil.ask()) is None:
            break
        value, counters = rules.measure(settings_of(plan), seed + 1, step * _DROPS)
        pupil.tell(plan, value, Counters(*counters))
    return pupil.recommend(), pupil.lessons


def loss(network: Network, lessons: list[Lesson]) -> Tensor:
    """The error of the predicted gains. A move that is plainly bad need not be predicted well."""
    tables = torch.cat([network(each.cells, each.neighbours)[each.bss] for each in lessons])
    shapes, expected, gains = (torch.cat([each[i] for each in lessons]) for i in (3, 4, 5))
    predicted = expected + (shapes * tables[:, None]).sum(dim=2)
    # The weights depend on the prediction alone, which keeps it an unbiased mean.
    weights = 0.02 + torch.sigmoid(8 * predicted.detach() + 1.5)
    errors = torch.nn.functional.huber_loss(predicted, gains, reduction="none", delta=0.6)
    return (weights * errors).sum() / weights.sum()


def fit(network: Network, lessons: list[Lesson], updates: int, rng: np.random.Generator) -> None:
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.1, fused=True)
    for update in range(updates):
        rate = min(update / 30, (1 + math.cos(math.pi * update / updates)) / 2)
        optimizer.param_groups[0]["lr"] = _LEARNING_RATE * rate
        some = [lessons[i] for i in rng.integers(len(lessons), size=_LESSONS_AN_UPDATE)]
        optimizer.zero_grad()
        torch.autograd.backward(loss(network, some))
        optimizer.step()
