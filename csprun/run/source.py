"""The hash that tells whether a stored result was made by today's code."""

import hashlib
from pathlib import Path

from csprun.native.fingerprint import fingerprint, hash_of_folders
from csprun.records.catalogue import Algorithm

_SHARED_BY_ALL = ("engine", "model", "posting", "xcsp")


def source_hash(algorithm: Algorithm) -> str:
    """Covers the algorithm and all that every algorithm runs on, but no other algorithm."""
    package = Path(__file__).parents[1]
    common = hash_of_folders(*(package / name for name in _SHARED_BY_ALL))
    return hashlib.sha256(f"{common} {fingerprint(algorithm.load())}".encode()).hexdigest()[:16]
