"""A task: a scenario and an objective, under a name and a version."""

from dataclasses import KW_ONLY, dataclass, field, replace

from uav_corridor_benchmarks.tasks.digests.plain_data import digest_of
from uav_corridor_env import InputError, Scenario
from uav_corridor_env.envs.episodes import Rules
from uav_corridor_env.errors import check_flag, check_integer
from uav_corridor_env.scenario.bounds import TILT_BOUNDS_DEG
from uav_corridor_env.scenario.fields import instance
from uav_corridor_env.simulation.objectives import Objective, ObjectiveSpec


@dataclass(frozen=True)
class Task:
    """What is optimized. Runs are comparable only if `name` and `version` are equal.

    `scenario` is the paper's by default. `objective` is a name or a function of a one-drop
    `Sample`, and `uav_weight` is λ. An evaluation averages `drops_per_evaluation` drops. With
    `hidden_maps`, the scenario's gain maps are a truth that is kept from informed agents, which
    otherwise know the whole scenario.

    A built-in task's version is a number. Any other's is a digest of its contents.
    """

    name: str
    _: KW_ONLY
    scenario: Scenario = field(default_factory=Scenario)
    objective: ObjectiveSpec = field(default="mean-sinr", hash=False)  # a callable may have none
    uav_weight: float = 0.5
    drops_per_evaluation: int = 1
    hidden_maps: bool = False
    description: str = field(default="", compare=False)
    version: str = field(init=False)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"the task's name is {self.name!r}: give some text.")
        instance(Scenario)("scenario", self.scenario)
        objective = Objective(self.objective, self.uav_weight)
        objective.check(self.scenario)
        drops = check_integer("drops_per_evaluation", self.drops_per_evaluation, 1)
        object.__setattr__(self, "uav_weight", objective.uav_weight)
        object.__setattr__(self, "drops_per_evaluation", drops)
        if not callable(self.objective):
            object.__setattr__(self, "objective", objective.name)
        contents = [self.scenario.to_dict(), self.objective, self.uav_weight, drops]
        if check_flag("hidden_maps", self.hidden_maps):  # other tasks keep their digests
            contents.append("hidden_maps")
        object.__setattr__(self, "version", f"custom-{digest_of(contents)[:10]}")

    def _rules(self) -> Rules:
        """Of episodes in which a step sets every cell, and is one evaluation."""
        goal, drops = (self.objective, self.uav_weight), self.drops_per_evaluation
        return Rules(self.scenario, *goal, drops_per_step=drops, action_mode="joint")

    @property
    def records(self) -> Scenario:
        """The scenario as its operator knows it, which an informed agent may simulate."""
        scenario, limits = self.scenario, self.scenario.limits
        if not self.hidden_maps or scenario.channel is None or limits is None:
            return scenario
        # The maps' tilts are limits too, which have to outlast the maps.
        mapped, down = scenario.channel.gain_maps.tilt_deg, limits.downtilt_deg
        low, high = (-down[1], -down[0]) if down else limits.tilt_deg or TILT_BOUNDS_DEG
        tilt_deg = max(low, float(mapped[0])), min(high, float(mapped[-1]))
        limits = replace(limits, tilt_deg=tilt_deg, downtilt_deg=None)
        return replace(scenario, channel=None, limits=limits)


def released(version: int, task: Task) -> Task:
    """Raise `version` with any change to the task's scenario, objective, draws or scoring."""
    object.__setattr__(task, "version", str(version))
    return task
