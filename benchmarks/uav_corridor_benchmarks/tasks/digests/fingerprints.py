"""Fingerprints: what a digest misses, name by name. Stored digests can never take in more."""

from collections.abc import Collection
from dataclasses import dataclass, field

Fingerprint = dict[str, str]  # name: digest. Empty if there is none.

OWN_STATE = "~"  # before the digest of what the code changes itself, such as a log or a cache
# The name for an object's attributes and its options. Records of older releases lack it.
ATTRIBUTES = "its attributes or options"


def differences(one: Fingerprint, other: Fingerprint, *, own_state: bool = False) -> list[str]:
    """The names that differ, if both sides have a fingerprint: of inputs, or else of own state.

    What only one side could record counts as own state: it may differ, and proves no edit.
    """
    found = []
    for name in sorted({*one, *other}) if one and other else ():
        first, second = one.get(name, ""), other.get(name, "")
        differs = first.lstrip(OWN_STATE) != second.lstrip(OWN_STATE)
        unknown = name == ATTRIBUTES and not (first and second)
        if differs and own_state == (unknown or OWN_STATE in first + second):
            found.append(name)
    return found


@dataclass(frozen=True)
class Fingerprints:
    """Of a run's agent, and of its task's objective."""

    agent: Fingerprint = field(default_factory=dict)
    task: Fingerprint = field(default_factory=dict)

    def changes_since(self, before: "Fingerprints") -> list[str]:
        pairs = (self.agent, before.agent), (self.task, before.task)
        changed = (set(now.items()) ^ set(then.items()) for now, then in pairs)
        return sorted({name for items in changed for name, _ in items})

    def with_own_state(self, names: Collection[str]) -> "Fingerprints":
        def marked(each: Fingerprint) -> Fingerprint:
            own = {name: OWN_STATE + each.get(name, "").lstrip(OWN_STATE) for name in names}
            return each and each | own

        return Fingerprints(marked(self.agent), marked(self.task))
