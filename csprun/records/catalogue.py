"""The algorithms by name: built in, added by a package, or in a user's file. Nothing is imported until it is loaded."""

import ast
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path

from csprun.errors import UsageError, quoted

ENTRY_POINTS = "csprun.algorithms"
_NEVER_BESIDE = sys.stdlib_module_names | {"csprun", "numpy", "numba"}


@dataclass(frozen=True)
class Algorithm:
    name: str
    location: str
    """`module:Class`, or the path of a file."""
    paper: str = ""
    text: bytes | None = field(default=None, repr=False)
    """A file is read once, so that a campaign runs one version of it throughout, on whichever machine."""
    siblings: tuple[tuple[str, bytes], ...] = field(default=(), repr=False)
    """The name and text of each file beside it that it imports."""
    parameters: tuple[tuple[str, int], ...] = ()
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
        _built_in("str2", "Str2ByColumns", "Lecoutre 2011, STR2: optimized simple tabular reduction"),
        _built_in("ct", "CompactTable", "Demeulenaere and others 2016, Compact-Table"),
        _built_in("adaptive-ct", "AdaptiveCt", "csprun's own, after Compact-Table; see docs/performance.md"),
        _built_in("gac4r", "Gac4r", _RESETS),
        _built_in("mdd4r", "Mdd4r", _RESETS),
        _built_in("str2-c", "Str2C", _COMPRESSION),
        _built_in("str3-c", "Str3C", _COMPRESSION),
        _built_in("strbit", "StrBit", "Wang, Xia, Yap and Li 2016, Optimizing STR with bitwise representation"),
        _built_in("str-n", "StrN", "Li, Liang, Guo and Li 2013, Making STR works on negative table constraints"),
        _built_in("ct-neg", "CtNeg", "Verhaeghe, Lecoutre and Schaus 2017, Extending Compact-Table to negative tables"),
        _built_in("compact-mdd", "CompactMdd", "Verhaeghe, Lecoutre and Schaus 2018, Compact-MDD"),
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


def _value(key: str, word: str) -> int:
    if word.lower() in ("true", "false"):
        return word.lower() == "true"
    if not re.fullmatch(r"[+-]?[0-9]{1,18}", word):
        raise UsageError(f"the parameter {key} takes an integer, true or false, not {quoted(word)}")
    return int(word)


def swept(word: str) -> list[Algorithm]:
    """`[NAME=]ALGORITHM[:KEY=VALUE/VALUE...]...`, in every combination. An existing file is that file."""
    settings: dict[str, list[str]] = {}
    while not os.path.isfile(word) and not os.path.isfile(word.partition("=")[2]):
        if not (last := re.fullmatch(r"(.+):(\w+)=([^:=]*)", word)):
            break
        if last[2] in settings:
            raise UsageError(f"the parameter {last[2]} is given twice; for a sweep, write {last[2]}=4/8")
        word, settings = last[1], {last[2]: [value.strip() for value in last[3].split("/")]} | settings
    column, equals, name = ("", "", word) if os.path.isfile(word) or "=" not in word else word.partition("=")
    if equals and not column.strip():
        raise UsageError(f"{quoted(word)} lacks a name before the =, as in old=mine.py")
    algorithm, found = _named(name.strip() if equals else name), []
    for values in product(*settings.values()):
        chosen = dict(zip(settings, values, strict=True))
        shown = "".join(f":{key}={value}" for key, value in chosen.items() if not equals or len(settings[key]) > 1)
        parameters = tuple(sorted((key, _value(key, value)) for key, value in chosen.items()))
        found.append(replace(algorithm, parameters=parameters, column=(column.strip() or algorithm.name) + shown))
    return found


def find(word: str) -> Algorithm:
    [algorithm, *others] = swept(word)
    if others:
        raise UsageError(f"{quoted(word)} is a sweep, which only bench and compare take")
    return algorithm


def _imported(text: bytes) -> Iterator[str]:
    with suppress(SyntaxError, ValueError):  # loading it says what is wrong
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.ImportFrom) and node.module:
                yield node.module
            elif isinstance(node, ast.Import | ast.ImportFrom):
                yield from (alias.name for alias in node.names)


def _siblings_of(path: Path, text: bytes) -> tuple[tuple[str, bytes], ...]:
    """The files beside a user's propagator that it imports. They are found by parsing it, not by running it."""
    found: dict[str, bytes] = {}
    waiting = list(_imported(text))
    while waiting:
        file = path.with_name(f"{(name := waiting.pop())}.py")
        if name not in found and name not in _NEVER_BESIDE and file != path and file.is_file():
            found[name] = file.read_bytes()
            waiting += _imported(found[name])
    return tuple(sorted(found.items()))


def _named(name: str) -> Algorithm:
    if name.lower().endswith(".py"):
        try:
            text = Path(name).read_bytes()
            return Algorithm(os.path.normpath(name), name, text=text, siblings=_siblings_of(Path(name), text))
        except OSError as error:
            raise UsageError(f"{error.filename}: cannot be read: {error.strerror}") from None
    if found := BUILT_IN.get(name.lower()) or available().get(name.lower()):
        return found
    raise UsageError(f"unknown algorithm {quoted(name)}; choose from {', '.join(available())}, or name a .py file")
