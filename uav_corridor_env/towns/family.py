"""What a family of generated towns has in common."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from uav_corridor_env.errors import InputError
from uav_corridor_env.scenario import Antenna, Radio
from uav_corridor_env.scenario.fields import Checked, checked, instance, integer
from uav_corridor_env.scenario.sections import SECTIONS, build_sections
from uav_corridor_env.scenario.uncertainty import Uncertainty

NO_ECHO_DB = -60.0


def _section(name: str, value: object) -> object:
    """A Gymnasium spec that was stored as JSON has a section as a mapping."""
    if isinstance(value, Mapping):
        return build_sections({name: value})[name]
    return instance(SECTIONS[name])(name, value)


def _carrier(_: str, value: Any) -> float:
    return Radio(carrier_ghz=value).carrier_ghz


@dataclass(frozen=True, kw_only=True)
class Family(Checked):
    """The defaults give the towns `town-N`. Without `sites`, each town draws 7 to 20."""

    uncertainty: Uncertainty = checked(
        _section, Uncertainty(gain_error_db=0, echo_db=(NO_ECHO_DB, NO_ECHO_DB))
    )
    sites: int | None = checked(integer(4, 50), None)
    carrier_ghz: float = checked(_carrier, 2.0)
    antenna: Antenna = checked(_section, Antenna(elements=10))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.antenna.patterns:
            raise InputError("a town's cells all have one antenna: give pattern, not patterns.")

    @classmethod
    def of(cls, **options: Any) -> "Family":
        """An option that is None keeps its default."""
        return cls(**{k: value for k, value in options.items() if value is not None})
