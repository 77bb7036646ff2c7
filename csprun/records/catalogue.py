"""The algorithms by name: built in, added by a package, or in a user's file. Nothing is imported until it is loaded."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path

from csprun.errors import UsageError, quoted

ENTRY_POINTS = "csprun.algorithms"


@dataclass(frozen=True)
class Algorithm:
    name: str
    location: str
    """`module:Class`, or the path of a file."""
    paper: str = ""
    text: bytes | None = field(default=None, repr=False)
    """A file is read once, so that a campaign runs one version of it throughout, on whichever machine."""
    column: str = field(default="", compare=False)
    """The name that the user gave it, as in `old=mine.py`."""


def _built_in(name: str, class_name: str, paper: str) -> Algorithm:
    return Algorithm(name, f"csprun.algorithms.{name.replace('-', '_')}:{class_name}", paper)


_THE_PAPER = "Yang, Li and Li 2017, Optimizing MDDc and STR3 for solving constraint satisfaction problem"
_RESETS = "Perez and Régin 2014, Improving GAC-4 for table and MDD constraints"
_COMPRESSION = "Xia and Yap 2013, Optimizing STR algorithms with tuple compression"
BUILT_IN = {
    algorithm.name: algorithm
    for algorithm in (
        _built_in("mddc", "Mddc", "Cheng and Yap 2010, An MDD-based generalized arc consistency algorithm"),
        _built_in("adaptive-mddc", "AdaptiveMddc", _THE_PAPER),
        _built_in("str3", "Str3", "Lecoutre, Likitvivatanavong and Yap 2015, STR3: a path-optimal algorithm"),
        _built_in("adaptive-str", "AdaptiveStr", _THE_PAPER),
        _built_in("str2", "Str2", "Lecoutre 2011, STR2: optimized simple tabular reduction"),
        _built_in("ct", "CompactTable", "Demeulenaere and others 2016, Compact-Table"),
        _built_in("adaptive-ct", "AdaptiveCt", "csprun's own, after Compact-Table; see docs/performance.md"),
        _built_in("gac4r", "Gac4r", _RESETS),
        _built_in("mdd4r", "Mdd4r", _RESETS),
        _built_in("str2-c", "Str2C", _COMPRESSION),
        _built_in("str3-c", "Str3C", _COMPRESSION),
    )
}
PAIRS = (("mddc", "adaptive-mddc"), ("str3", "adaptive-str"), ("ct", "adaptive-ct"))
"""Each baseline with its adaptive version. The first two are the paper's."""
PAPERS_FOUR = (*PAIRS[0], *PAIRS[1])


def available() -> dict[str, Algorithm]:
    """A package cannot replace a built-in algorithm."""
    from importlib.metadata import entry_points

    added = {
        point.name.lower(): Algorithm(
            point.name.lower(), point.value, f"from the package {point.dist and point.dist.name}"
        )
        for point in entry_points(group=ENTRY_POINTS)
    }
    return BUILT_IN | {name: added[name] for name in sorted(added) if name not in BUILT_IN}


def find(word: str) -> Algorithm:
    """`[NAME=]ALGORITHM`. An existing file is that file, whatever its name holds."""
    column, equals, name = word.partition("=")
    if not equals or os.path.isfile(word):
        return _named(word)
    if not column.strip():
        raise UsageError(f"{quoted(word)} lacks a name before the =, as in old=mine.py")
    return replace(_named(name.strip()), column=column.strip())


def _named(name: str) -> Algorithm:
    if name.lower().endswith(".py"):
        try:
            return Algorithm(os.path.normpath(name), name, text=Path(name).read_bytes())
        except OSError as error:
            raise UsageError(f"{name}: cannot be read: {error.strerror}") from None
    if found := BUILT_IN.get(name.lower()) or available().get(name.lower()):
        return found
    raise UsageError(f"unknown algorithm {quoted(name)}; choose from {', '.join(available())}, or name a .py file")
