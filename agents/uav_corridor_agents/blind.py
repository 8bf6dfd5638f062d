"""`blind`: a rule of thumb, with no evaluation and no geometry. A task should need more."""

from dataclasses import asdict, dataclass

import numpy as np

from uav_corridor_agents.agent import Agent
from uav_corridor_agents.problem import Problem
from uav_corridor_env import Configuration, InputError
from uav_corridor_env.errors import check_flag, check_number
from uav_corridor_env.scenario.bounds import BASELINE_TILT_DEG, TILT_BOUNDS_DEG


@dataclass(frozen=True, kw_only=True)
class Rule:
    """Some cells turn up at full power, and all the others are treated alike."""

    up_tilt_deg: float | None = None  # None turns no cell up
    up_share: float = 0.0  # of the cells, and at least one
    up_last: bool = False  # the last cells of the table, in place of random ones
    tilt_deg: float | None = None  # of the others; None keeps each one's own
    tilt_change_deg: float = 0.0  # added to that
    power_down: bool = False  # the others go to the lowest power

    def __post_init__(self) -> None:
        for name in ("up_tilt_deg", "tilt_deg", "tilt_change_deg"):
            if (angle_deg := getattr(self, name)) is not None:
                check_number(name, angle_deg, *TILT_BOUNDS_DEG)
        check_number("up_share", self.up_share, 0, 1)
        check_flag("up_last", self.up_last)
        check_flag("power_down", self.power_down)
        if self.up_tilt_deg is None and (self.up_share or self.up_last):
            raise InputError("up_share and up_last need a tilt: give up_tilt_deg too.")

    def __str__(self) -> str:
        """As `--agents` takes it."""
        neutral = asdict(Rule())
        options = (f"{k}={v}".lower() for k, v in asdict(self).items() if v != neutral[k])
        return f"blind[{','.join(options)}]"

    def plan(self, problem: Problem, rng: np.random.Generator) -> Configuration:
        cells = np.array(problem.tunable_bs, np.int64)
        cells = cells[::-1] if self.up_last else rng.permutation(cells)
        ups = 0 if self.up_tilt_deg is None else max(1, round(self.up_share * len(cells)))
        # Where few cells may change, those that turn up come first.
        up, others = np.split(cells[: getattr(problem.limits, "max_changed_cells", None)], [ups])
        tilt_deg, power_dbm = np.array([problem.start.tilt_deg, problem.start.power_dbm])
        if self.tilt_deg is not None:
            tilt_deg[others] = self.tilt_deg
        tilt_deg[others] += self.tilt_change_deg
        if self.power_down:
            power_dbm[others] = problem.power_bounds_dbm[0]
        if ups:
            tilt_deg[up], power_dbm[up] = self.up_tilt_deg, problem.power_bounds_dbm[1]
        return problem.nearest_legal(Configuration(tilt_deg.clip(*TILT_BOUNDS_DEG), power_dbm))


SWITCH_OFF = Rule(up_tilt_deg=5, up_last=True, tilt_deg=BASELINE_TILT_DEG, power_down=True)
# The best of FAMILY on training towns: docs/agents.md has the command.
TRAINED = Rule(up_tilt_deg=20, up_share=0.15)

FAMILY = (
    *(Rule(tilt_deg=tilt_deg) for tilt_deg in (-20, -16, -14, -12, -10, -8, -4, 0, 10, 20)),
    *(Rule(tilt_change_deg=change_deg) for change_deg in (-4, -2, -1, 1, 2, 4)),
    Rule(power_down=True),
    SWITCH_OFF,
    *(
        Rule(up_tilt_deg=up_tilt_deg, up_share=up_share, power_down=power_down)
        for up_tilt_deg in (0, 5, 10, 15, 20)
        for up_share in (0, 0.1, 0.15, 0.2, 0.3, 0.5)
        for power_down in (False, True)
    ),
)


class Blind(Agent):
    """The options make a `Rule`. With none, it is `TRAINED` under limits, and else `SWITCH_OFF`."""

    def __init__(
        self,
        problem: Problem,
        *,
        up_tilt_deg: float | None = None,
        up_share: float = 0.0,
        up_last: bool = False,
        tilt_deg: float | None = None,
        tilt_change_deg: float = 0.0,
        power_down: bool = False,
    ) -> None:
        super().__init__(problem)
        rule = Rule(
            up_tilt_deg=up_tilt_deg,
            up_share=up_share,
            up_last=up_last,
            tilt_deg=tilt_deg,
            tilt_change_deg=tilt_change_deg,
            power_down=power_down,
        )
        if rule == Rule():
            rule = SWITCH_OFF if problem.limits is None else TRAINED
        self.events.append(f"the rule is {rule}")
        self.best_configuration = rule.plan(problem, self.rng)

    def ask(self) -> None:
        return None
