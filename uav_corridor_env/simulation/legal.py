"""Which plans are legal. Environments, agents, searches and reports all ask here."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_corridor_env.errors import InputError
from uav_corridor_env.scenario import Configuration, Scenario
from uav_corridor_env.scenario.bounds import OUTAGE_THRESHOLD_DB, SAME_SETTING
from uav_corridor_env.scenario.layout import describe
from uav_corridor_env.scenario.ranges import Range
from uav_corridor_env.simulation.kernel import axes

Array = NDArray[np.float64]

_KINDS = (("tilt", "°", "tilt_step_deg"), ("power", " dBm", "power_step_db"))


def settings_of(configuration: Configuration) -> Array:
    """A new array [(tilt_deg, power_dbm), BS]."""
    return np.array([configuration.tilt_deg, configuration.power_dbm])


def outage_threshold_db(scenario: Scenario) -> float:
    """The SINR below which a user of `scenario` counts as out of coverage."""
    required = scenario.requirements
    return OUTAGE_THRESHOLD_DB if required is None else required.outage_threshold_db


class LegalPlans:
    """The plans that a scenario allows. It keeps nothing else of the scenario.

    An *action* is [(tilt, power), free BS], from -1 to 1, and always stands for a legal plan.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.limited = scenario.limits is not None
        self.tunable = np.array(scenario.tunable_bs, np.int64)
        self.today = settings_of(scenario.baseline)
        self.cap = getattr(scenario.limits, "max_changed_cells", None) or scenario.n_bs
        self.brackets = scenario._brackets
        most_visits = getattr(scenario.limits, "max_visits", None)
        self.max_visits = scenario.n_bs if most_visits is None else most_visits
        self._ranges = dict(zip(scenario.tunable_bs, scenario._ranges, strict=True))
        self._names = [describe(bs, cell) for bs, cell in enumerate(scenario.cells)]
        # Today's exact value matters only where changes are counted.
        same = SAME_SETTING if self.limited else 0.0
        rows = [
            [(*pair[kind][:4], same, *pair[kind].remote) for pair in scenario._ranges]
            for kind in range(2)
        ]
        self.axes = np.array(rows, np.float64).reshape(2, -1, axes.REMOTE_HIGH + 1)

    @property
    def start(self) -> Array:
        """Where a search begins: today's settings or, without limits, 0° and full power."""
        settings = self.today.copy()
        if not self.limited:
            settings[0, self.tunable], settings[1, self.tunable] = 0.0, self.axes[1, :, axes.HIGH]
        return settings

    @property
    def bounds(self) -> Array:
        """[(tilt, power), (low, high)] around every legal setting of every free BS."""
        ends = self.axes[..., [axes.LOW, axes.HIGH, axes.TODAY]]
        return np.column_stack([ends.min(axis=(1, 2)), ends.max(axis=(1, 2))])

    def ranges(self, bs: int) -> tuple[Range, Range]:
        """The (tilt, power) of a free BS."""
        return self._ranges[bs]

    def to_settings(self, action: ArrayLike, capped: bool = True) -> Array:
        """Unless `capped`, any number of cells may be changed and visited."""
        settings, entries = self.today.copy(), np.array(action, np.float64).ravel()
        caps = (self.cap, self.max_visits) if capped else (len(self.tunable),) * 2
        axes.decode(self.axes, *caps, self.tunable, entries, settings)
        return settings

    def to_action(self, settings: Array) -> Array:
        """Of the nearest legal value of each setting."""
        return _encoded(self.axes, settings[:, self.tunable])

    def nearest(self, configuration: Configuration) -> Configuration:
        """Each setting at its nearest legal value; and beyond the caps, the largest changes."""
        given = self._checked(configuration)
        legal = self.to_settings(self.to_action(given))
        return Configuration(*np.where(np.abs(legal - given) < 1e-9, given, legal))

    def nearest_trials(self, bs: int, trials: Array, may_visit: bool = True) -> Array:
        """The legal settings of one BS nearest to `trials` [trial, (tilt, power)], caps aside."""
        count = len(trials)
        own = self.axes.take([self.tunable.searchsorted(bs)] * count, axis=1)
        legal = np.empty((2, count))
        action = _encoded(own, trials.T).ravel()
        axes.decode(own, count, count if may_visit else 0, np.arange(count), action, legal)
        return np.ascontiguousarray(legal.T)

    def changed(self, settings: Array) -> NDArray[np.bool_]:
        """Whether each BS differs from today."""
        return np.asarray((np.abs(settings - self.today) > SAME_SETTING).any(axis=0))

    def visited(self, settings: Array) -> NDArray[np.bool_]:
        """Whether each BS's bracket has to move. None has, without the two kinds of tilt."""
        if self.brackets is None:
            return np.zeros(settings.shape[1], bool)
        return self.brackets.visited(settings[0])

    def breaches(self, configuration: Configuration) -> list[str]:
        """A sentence for each limit that `configuration` breaks: none if it is legal."""
        given = self._checked(configuration)
        legal = self.to_settings(self.to_action(given), capped=False)
        sentences = [
            self._breach(bs, kind, given[kind, bs], legal[kind, bs])
            for bs, kind in np.argwhere(np.abs(given - legal).T > SAME_SETTING).tolist()
        ]
        for marked, most, words in (
            (self.changed, self.cap, "are changed, beyond limits.max_changed_cells"),
            (self.visited, self.max_visits, "need a visit, beyond limits.max_visits"),
        ):
            # With no visit allowed, each cell's own sentence has said so.
            if (count := marked(given).sum()) > most > 0:
                undone = marked(given) & ~marked(self._capped(given))
                sentences.append(
                    f"{count} cells {words} = {most}: "
                    f"{self._names[undone.argmax()]} is one too many."
                )
        return sentences

    def _capped(self, settings: Array) -> Array:
        return self.to_settings(self.to_action(settings))

    def _checked(self, configuration: Configuration) -> Array:
        if not isinstance(configuration, Configuration) or len(configuration) != len(self._names):
            raise InputError(f"give a Configuration of {len(self._names)} BSs.")
        return settings_of(configuration)

    def _breach(self, bs: int, kind: int, value: float, nearest: float) -> str:
        word, unit, step_key = _KINDS[kind]
        why = "but the cell is fixed"
        if bs in self._ranges:
            allowed = self._ranges[bs][kind]
            why = f"off the steps of limits.{step_key} = {allowed.step:g}"
            for name, (low, high) in allowed.bounds.items():
                if not low - SAME_SETTING <= value <= high + SAME_SETTING:
                    why = f"beyond {name}"
                    break
        return (
            f"The {word} of {self._names[bs]} is {value:.8g}{unit}, {why}: today's is "
            f"{self.today[kind, bs]:.8g}{unit}, and the nearest legal one {nearest:.8g}{unit}."
        )


def _encoded(table: Array, values: Array) -> Array:
    action = np.empty(values.shape)
    axes.encode(table, np.ascontiguousarray(values, np.float64), action)
    return action
