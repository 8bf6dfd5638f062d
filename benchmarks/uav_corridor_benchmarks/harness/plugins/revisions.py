"""The revisions of our own agents. They stand in for a digest, which every release would change."""

from collections.abc import Mapping
from typing import Any

# By module of uav_corridor_agents. Raise one when a seed no longer gives the run that it gave.
REVISIONS = {
    "beam_bo": 1,
    "blind": 1,
    "calibrated": 2,
    "cma_es": 1,
    "coordinate": 1,
    "fixed_downtilt": 1,
    "flip": 1,
    "nevergrad_optimizer": 1,
    "optuna_sampler": 1,
    "paper_bo": 1,
    "per_visit_bo": 1,
    "policy": 3,
    "ppo": 1,
    "random_search": 1,
    "ridge": 1,
    "sparse_bo": 1,
    "tpe": 1,
    "turbo": 1,
    "twin": 1,
    "twin_bo": 3,
    "uptilts": 1,
    "vanilla_bo": 1,
}
# Added to the adapter's, for a change to one sampler alone.
_SAMPLER_CHANGES = {"QMCSampler": 1}

# What stands for our source in the digest of uav_corridor_agents.MODULE:NAME. Records hold it.
PACKAGE = "uav_corridor_agents"
PACKAGE_DIGEST = "84a39d0d5f3bc4a554482b756da22fa9e38fad62bc59b1a66f1a0f9239c893c8"


def revision_of(module: str, options: Mapping[str, Any]) -> int:
    """The revision of the agent in `module`: 1 if it is not ours."""
    package, name, *_ = *module.split("."), ""
    if package != PACKAGE:
        return 1
    sampler = str(options.get("sampler")) if name == "optuna_sampler" else ""
    return REVISIONS.get(name, 1) + _SAMPLER_CHANGES.get(sampler, 0)
