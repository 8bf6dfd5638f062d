"""What goes to a worker. What comes back is a record, as bytes."""

import inspect
import io
import os
import site
import sys
from dataclasses import dataclass, replace
from types import ModuleType
from typing import Any

import cloudpickle
import numpy as np

from uav_corridor_benchmarks.harness.jobs import Job
from uav_corridor_benchmarks.harness.records import Trace
from uav_corridor_benchmarks.harness.records.archive import Header, encode
from uav_corridor_env import InputError
from uav_corridor_env.files.gain_maps import GainMaps

# In a worker's process, by digest. They come with the first order that needs them.
held_maps: dict[str, GainMaps] = {}


@dataclass(frozen=True)
class Order:
    """Gain maps are tens of MB, so `pickled_job` only names them, and they travel beside it."""

    pickled_job: bytes
    maps: frozenset[GainMaps]
    header: Header  # of the record, before the run
    n_bs: int
    timeout_s: float | None

    def failed(
        self, error: str, informed: bool = False, counts: bool = False, flies: bool = False
    ) -> bytes:
        """A record for a run that left none. `error` is a line with the cause, then a traceback."""
        run = replace(
            self.header.run,
            error=error,
            informed=informed,
            uses_counters=counts,
            uses_flights=flies,
        )
        nothing = np.empty((0, self.n_bs), np.float32)
        return encode(replace(self.header, run=run), Trace(np.empty(0), nothing, nothing))


def order_for(job: Job, header: Header, timeout_s: float | None, remote: bool) -> Order:
    """`job` with whatever code a worker could not import. Pickles travel, and are never stored."""
    buffer = io.BytesIO()
    pickler = _Pickler(buffer, remote)
    try:
        pickler.dump(job)
    except Exception as error:
        raise InputError(
            f"{job.agent.name} on {job.task.name} cannot be sent to a worker ({error}): "
            "make that object inside the agent or the objective, not beforehand."
        ) from error
    finally:
        for module in pickler.copied:
            cloudpickle.unregister_pickle_by_value(module)
    maps = frozenset(pickler.maps)
    return Order(buffer.getvalue(), maps, header, job.task.scenario.n_bs, timeout_s)


def _held(digest: str) -> GainMaps:
    return held_maps[digest]


class _Pickler(cloudpickle.Pickler):
    """cloudpickle copies the code of `__main__`, and trusts that all else can be imported."""

    def __init__(self, file: io.BytesIO, remote: bool) -> None:
        super().__init__(file)
        self._remote = remote
        self._seen = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
        self.copied: list[ModuleType] = []
        self.maps: set[GainMaps] = set()

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, GainMaps):
            self.maps.add(thing)
            return _held, (thing.digest,)
        if inspect.isclass(thing) or inspect.isfunction(thing):
            name = thing.__module__
            if name not in self._seen and (module := sys.modules.get(name)):
                self._seen.add(name)
                if module.__name__ == name and self._out_of_reach(module):
                    cloudpickle.register_pickle_by_value(module)
                    self.copied.append(module)
        return super().reducer_override(thing)

    def _out_of_reach(self, module: ModuleType) -> bool:
        file = getattr(module, "__file__", None) or ""
        installed = (sys.prefix, sys.base_prefix, site.getusersitepackages())
        if not file.endswith(".py") or file.startswith(installed):
            return False
        if getattr(module.__spec__, "_initializing", False):
            return True  # it starts runs as it is imported, and would do so in the worker
        if self._remote and not module.__package__:  # a loose file beside the user's script
            return True
        return _file_to_import(module.__name__) != os.path.realpath(file)


def _file_to_import(name: str) -> str | None:
    """What a new process would import as `name`. Test runners, for one, load files otherwise."""
    parts, folders = name.split("."), None
    for count in range(1, len(parts) + 1):
        specs = (finder.find_spec(".".join(parts[:count]), folders) for finder in sys.meta_path)
        if (spec := next(filter(None, specs), None)) is None:
            return None
        folders = spec.submodule_search_locations or []
    return os.path.realpath(spec.origin) if spec and spec.origin else None
