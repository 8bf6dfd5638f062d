"""DAgger: the policy plays new towns, and learns what its moves would truly have gained there."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from uav_corridor_agents.policy import Policy
from uav_corridor_agents.policy.inputs import Floats
from uav_corridor_agents.policy.network import Network
from uav_corridor_agents.problem import Knowledge, Problem
from uav_corridor_agents.search.plan_model import Array
from uav_corridor_agents.search.weighted_users import WeightedUsers
from uav_corridor_env import Configuration, Counters, Scenario
from uav_corridor_env.envs.episodes import Rules
from uav_corridor_env.simulation.legal import settings_of
from uav_corridor_env.simulation.objectives import Objective

OBJECTIVE, _DROPS = Objective("log-rate", 0.2), 16  # those of every town
_TRUE_DROPS = 20
_CELLS_AN_EXAMPLE, _MOVES_A_CELL, _EXAMPLES_AN_UPDATE = 10, 24, 8
_LEARNING_RATE = 5e-3


class Example(NamedTuple):
    """One state that the policy reached, and some moves from it. Gains are in the model's unit."""

    cells: Tensor
    neighbours: Tensor
    bss: Tensor  # the cells that move
    basis: Tensor  # [moving cell, move, basis function]: how each move changes it
    expected: Tensor  # [moving cell, move], by the model
    gains: Tensor  # the same on the truth


class _Learner(Policy):
    """Plays with a network in training. An expert, if it has one, labels each state."""

    def __init__(
        self, problem: Problem, network: Network | None, expert: WeightedUsers | None
    ) -> None:
        super().__init__(problem, network=False)
        self.network, self._expert, self._discounts = network, expert, False
        self.examples: list[Example] = []

    def _weights(self, users: Array) -> Array:
        if self._expert is not None:
            self.examples.append(self._example(self.inputs.cells(self._plan, users), self._expert))
        return super()._weights(users)

    def _example(self, cells: Floats, expert: WeightedUsers) -> Example:
        model, users = self.inputs.model, self.inputs.calibration.weights
        model.users.weigh(users, users)
        expert.move_to(model.settings)
        bss, rows = self.rng.permutation(model.trials.movable)[:_CELLS_AN_EXAMPLE], []
        for bs in bss.tolist():
            now, *others = model.trials.around(bs, model.settings[:, bs], wide=True)
            trials = np.vstack([now, np.resize(self.rng.permutation(others), (_MOVES_A_CELL, 2))])
            values = (each.values(bs, trials) / model.unit for each in (model.users, expert))
            rows.append([each[1:] - each[0] for each in (model.basis(bs, trials), *values)])
        moves = (np.array(each, np.float32) for each in zip(*rows, strict=True))
        return Example(*map(torch.from_numpy, (cells, self.inputs.neighbours, bss, *moves)))


def play(
    network: Network | None, truth: Scenario, budget: int, seed: int, labelled: bool = False
) -> tuple[Configuration, list[Example]]:
    """The plan after `budget` evaluations of a town, and the examples on the way."""
    knowledge = Knowledge.of(replace(truth, channel=None), OBJECTIVE.name, OBJECTIVE.uav_weight)
    problem = Problem.of(truth, budget=budget, seed=seed, knowledge=knowledge)
    expert = WeightedUsers(truth, OBJECTIVE, seed + 2, _TRUE_DROPS) if labelled else None
    learner = _Learner(problem, network, expert)
    rules = Rules(truth, OBJECTIVE.name, OBJECTIVE.uav_weight, budget, _DROPS)
    for step in range(budget):
        if (plan := learner.ask()) is None:
            break
        value, counters = rules.measure(settings_of(plan), seed + 1, step * _DROPS)
        learner.tell(plan, value, Counters(*counters))
    return learner.recommend(), learner.examples


def loss(network: Network, examples: list[Example]) -> Tensor:
    """The error of the predicted gains. A move that is plainly bad need not be predicted well."""
    tables = torch.cat([network(each.cells, each.neighbours)[each.bss] for each in examples])
    basis, expected, gains = (torch.cat([each[i] for each in examples]) for i in (3, 4, 5))
    predicted = expected + (basis * tables[:, None]).sum(dim=2)
    # The weights depend on the prediction alone, which keeps it an unbiased mean.
    weights = 0.02 + torch.sigmoid(8 * predicted.detach() + 1.5)
    errors = torch.nn.functional.huber_loss(predicted, gains, reduction="none", delta=0.6)
    return (weights * errors).sum() / weights.sum()


def fit(network: Network, examples: list[Example], updates: int, rng: np.random.Generator) -> None:
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.1, fused=True)
    for update in range(updates):
        rate = min(update / 30, (1 + math.cos(math.pi * update / updates)) / 2)
        optimizer.param_groups[0]["lr"] = _LEARNING_RATE * rate
        some = [examples[i] for i in rng.integers(len(examples), size=_EXAMPLES_AN_UPDATE)]
        optimizer.zero_grad()
        torch.autograd.backward(loss(network, some))
        optimizer.step()
