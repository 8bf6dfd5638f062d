"""A script that names itself as an agent's file or module, and starts runs at its top level.

To load the agent is to run the script, which would start the runs again. So it is run only as far
as that call.
"""

import sys
from collections.abc import Callable
from types import ModuleType

from uav_corridor_env import InputError

GUARD = 'put the call that starts runs under `if __name__ == "__main__":`'

_loading: list[str] = []


class _StartsRuns(BaseException):
    """Passes the script's own `except Exception`. It carries the module's name, and the module."""


def load_until_runs_start(name: str, load: Callable[[], ModuleType]) -> ModuleType:
    """`load` the module `name`. If it is cut short, it has the attribute `__cut_short__`."""
    _loading.append(name)
    try:
        return load()
    except _StartsRuns as stop:
        stopped, module = stop.args
        if stopped != name:
            raise
        if module is None:
            raise InputError(f"importing {name} starts runs of its own agent: {GUARD}.") from None
        module.__cut_short__ = True
        return sys.modules.setdefault(name, module)
    finally:
        _loading.remove(name)


def stop_if_loading(name: str) -> None:
    """Call it before starting runs of an agent from the module `name`."""
    if name in _loading:
        raise _StartsRuns(name, sys.modules.get(name))
