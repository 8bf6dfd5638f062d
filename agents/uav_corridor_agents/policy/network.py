"""The network, which all cells share, and its file."""

from pathlib import Path

import torch
from torch import Tensor, nn

from uav_corridor_agents.policy.inputs import INPUTS, Floats
from uav_corridor_agents.twin_model.basis import BASIS_SIZE
from uav_corridor_env import InputError
from uav_corridor_env.files.npz import Archive, npz_bytes

SHIPPED_WEIGHTS = Path(__file__).with_name("weights.npz")
_VERSION, _WIDTH = 1, 48


class Network(nn.Module):
    """Says what each setting of a cell is worth beyond the model's value of it."""

    def __init__(self) -> None:
        super().__init__()
        self.own = nn.Sequential(nn.Linear(INPUTS, _WIDTH), nn.SiLU())
        self.head = nn.Sequential(
            nn.Linear(3 * _WIDTH, _WIDTH), nn.SiLU(), nn.Linear(_WIDTH, BASIS_SIZE)
        )

    def forward(self, cells: Tensor, neighbours: Tensor) -> Tensor:
        """[cell, basis function], from [cell, input] and neighbours' weights [cell, cell]."""
        own = self.own(cells)
        table: Tensor = self.head(torch.cat([own, neighbours @ own, own.mean(0).expand_as(own)], 1))
        return table / 4

    def table(self, cells: Floats, neighbours: Floats) -> Floats:
        """`forward`, without gradients."""
        with torch.no_grad():
            return self.forward(torch.from_numpy(cells), torch.from_numpy(neighbours)).numpy()

    def to_bytes(self) -> bytes:
        arrays = {name: values.numpy() for name, values in self.state_dict().items()}
        return npz_bytes({"version": _VERSION, **arrays})

    @classmethod
    def blank(cls, seed: int = 0) -> "Network":
        """Untrained. Torch's own random state stays as it is."""
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            return cls()

    @classmethod
    def load(cls, path: str | Path) -> "Network":
        network = cls.blank()
        try:
            with open(path, "rb") as file:
                archive = Archive(file)
                if archive.read("version") != _VERSION:
                    raise InputError("they are of another version")
                names = network.state_dict()
                network.load_state_dict({name: torch.tensor(archive.read(name)) for name in names})
        except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
            raise InputError(
                f"cannot read the weights {path} ({error}): give a file from `uav-corridor train`."
            ) from error
        return network
