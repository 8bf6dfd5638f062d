"""Telling whether code and data are the same as when a run was made."""

from uav_corridor_benchmarks.tasks.digests.fingerprints import (
    Fingerprint,
    Fingerprints,
    differences,
)
from uav_corridor_benchmarks.tasks.digests.plain_data import digest_of, name_of, plain
from uav_corridor_benchmarks.tasks.digests.reach import fingerprint_of, is_library_file

__all__ = [
    "Fingerprint",
    "Fingerprints",
    "differences",
    "digest_of",
    "fingerprint_of",
    "is_library_file",
    "name_of",
    "plain",
]
