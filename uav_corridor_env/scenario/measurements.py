"""A flight's log and the cells' counters, with the settings that were on the air."""

import copy
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from uav_corridor_env.errors import InputError, located
from uav_corridor_env.scenario.configuration import Configuration
from uav_corridor_env.scenario.corridors import check_height
from uav_corridor_env.scenario.fields import Check, Checked, checked, number, sequence, text
from uav_corridor_env.scenario.observations import CellCounters, Flight, Observation

if TYPE_CHECKING:
    from uav_corridor_env.scenario.scenario import Scenario

_Path = str | os.PathLike[str]


def _path_or(kind: type) -> Check:
    def check(name: str, value: object) -> object:
        if not isinstance(value, str | os.PathLike | kind) or value == "":
            raise InputError(f'{name} is {value!r}: give the path of a file, as "{name}.csv".')
        return value

    return check


def _headers(name: str, value: object) -> dict[str, tuple[str, ...]]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} is {value!r}: put its keys below [measurements.columns].")
    lists = {k: each if isinstance(each, list | tuple) else [each] for k, each in value.items()}
    return {key: sequence(text, 1, 100)(f"{name}.{key}", each) for key, each in lists.items()}


class _Contents(NamedTuple):
    cells: tuple[Any, ...]  # what the files were matched to
    config: Configuration | None
    flight: Flight | None
    counters: CellCounters | None
    notes: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Measurement(Checked):
    """What was measured under `config`, which is today's settings by default.

    `flight` is a drone's or a car's log, and one of it and `counters` may be left out. `height_m`
    replaces the log's heights, and `ground_altitude_m` is taken off them. `columns` gives the
    files' headers for our names. The files are read once, by the scenario that is given them.
    Its equality and digest follow what they hold, and `to_dict` and pickles carry the readings.
    In that scenario, `notes` says how much of each file is used, and why not the rest.
    """

    flight: _Path | Flight | None = checked(_path_or(Flight), None)
    counters: _Path | CellCounters | None = checked(_path_or(CellCounters), None)
    config: _Path | Configuration | None = checked(_path_or(Configuration), None)
    height_m: float | None = checked(check_height, None)
    ground_altitude_m: float | None = checked(number(-500, 9000), None)
    columns: Mapping[str, Any] | None = checked(_headers, None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.flight is None and self.counters is None:
            raise InputError('there is nothing to read: add flight = "FILE" or counters = "FILE".')
        for key in ("height_m", "ground_altitude_m"):
            if getattr(self, key) is not None and not isinstance(self.flight, str | os.PathLike):
                raise InputError(f"{key} describes a log's file: give one as flight, or delete it.")

    def __hash__(self) -> int:
        return hash((self.flight, self.counters, self.config))

    @property
    def notes(self) -> tuple[str, ...]:
        """For each file that a scenario has read: how much of it is used, and why not the rest."""
        return vars(self)["_contents"].notes if "_contents" in vars(self) else ()

    def _read_for(self, scenario: "Scenario") -> "Measurement":
        """A copy that holds its contents, which serve every scenario with the same cells."""
        cells = (scenario.layout.origin_deg, *((c.x_m, c.y_m, c.name) for c in scenario.cells))
        read, contents = self, vars(self).get("_contents")
        if contents is None or contents.cells != cells:
            read, contents = copy.copy(self), self._read(scenario, cells)
            vars(read)["_contents"] = contents
        if contents.config is not None:
            with located("config"):
                scenario.check(contents.config)
        return read

    def _read(self, scenario: "Scenario", cells: tuple[Any, ...]) -> _Contents:
        from uav_corridor_env.files.flights.measurement_files import read_files

        config = self.config
        if isinstance(config, str | os.PathLike):
            config = Configuration.load(config, scenario)
        flight, counters, notes = read_files(self, scenario)
        n_bs = scenario.n_bs
        if flight is not None and not ((flight.bs >= -1) & (flight.bs < n_bs)).all():
            raise InputError(f"the flight is of other cells: give BSs from 0 to {n_bs - 1}, or -1.")
        if counters is not None and len(counters) != n_bs:
            raise InputError(f"the counters are of {len(counters)} cells: give them for {n_bs}.")
        return _Contents(cells, config, flight, counters, notes)

    def _observation(self, today: Configuration) -> Observation:
        contents = vars(self)["_contents"]
        return Observation(contents.config or today, contents.flight, contents.counters)


def observation_to_plain(observation: Observation, today: Configuration) -> dict[str, Any]:
    config, flight, counters = observation
    parts = {"flight": flight, "counters": counters}
    plain = {key: part.to_plain() for key, part in parts.items() if part is not None}
    if config != today:
        plain["config"] = {key: getattr(config, key).tolist() for key in ("tilt_deg", "power_dbm")}
    return plain


def arguments_from_plain(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `Measurement`, from a file's keys or from `observation_to_plain`."""
    arguments = dict(values)
    for key, kind in (("flight", Flight), ("counters", CellCounters)):
        if isinstance(plain := values.get(key), Mapping):
            arguments[key] = kind.from_plain(plain)
    if isinstance(plain := values.get("config"), Mapping):
        arguments["config"] = Configuration(plain.get("tilt_deg", ()), plain.get("power_dbm", ()))
    return arguments
