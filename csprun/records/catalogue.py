"""Algorithms, searches and encodings by name: built in, added by a package, or in a user's file. Nothing is loaded."""

import ast
import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path

from csprun.errors import UsageError, quoted

ALGORITHM, SEARCH, ENCODING = "algorithm", "search", "encoding"
"""The kinds of plug-in."""
ENTRY_POINTS = {ALGORITHM: "csprun.algorithms", SEARCH: "csprun.searches", ENCODING: "csprun.encodings"}
_NEVER_BESIDE = sys.stdlib_module_names | {"csprun", "numpy", "numba"}


@dataclass(frozen=True)
class Plugin:
    """An algorithm, a search or an encoding, with the parameters that the user gave it."""

    kind: str
    name: str
    location: str
    """`module:name`, or the path of a file."""
    paper: str = ""
    text: bytes | None = field(default=None, repr=False)
    """A file is read once, so that a campaign runs one version of it throughout, on whichever machine."""
    siblings: tuple[tuple[str, bytes], ...] = field(default=(), repr=False)
    """The name and text of each file beside it that it imports."""
    parameters: tuple[tuple[str, float], ...] = ()
    column: str = field(default="", compare=False)
    """The name that the user gave it, as in `old=mine.py`."""

    @property
    def is_built_in(self) -> bool:
        return self.name in BUILT_IN_OF[self.kind]

    @property
    def with_parameters(self) -> str:
        """Its name in records, as in `chs:seed=3`."""
        return self.name + "".join(f":{key}={str(value).lower()}" for key, value in self.parameters)

    @property
    def label(self) -> str:
        return self.column or self.with_parameters


def _built_in(kind: str, *rows: tuple[str, str, str]) -> dict[str, Plugin]:
    """A row has a name, the class or function in the module of that name, and its paper."""
    return {
        name: Plugin(kind, name, f"{ENTRY_POINTS[kind]}.{name.replace('-', '_')}:{member}", paper)
        for name, member, paper in rows
    }


_THE_PAPER = "Yang, Li and Li 2017, Optimizing MDDc and STR3 for solving constraint satisfaction problem"
_RESETS = "Perez and Régin 2014, Improving GAC-4 for table and MDD constraints"
_COMPRESSION = "Xia and Yap 2013, Optimizing STR algorithms with tuple compression"
BUILT_IN = _built_in(
    ALGORITHM,
    ("mddc", "Mddc", "Cheng and Yap 2010, An MDD-based generalized arc consistency algorithm"),
    ("adaptive-mddc", "AdaptiveMddc", _THE_PAPER),
    ("str3", "Str3", "Lecoutre, Likitvivatanavong and Yap 2015, STR3: a path-optimal algorithm"),
    ("adaptive-str", "AdaptiveStr", _THE_PAPER),
    ("str2", "Str2ByColumns", "Lecoutre 2011, STR2: optimized simple tabular reduction"),
    ("ct", "CompactTable", "Demeulenaere and others 2016, Compact-Table"),
    ("adaptive-ct", "AdaptiveCt", "csprun's own, after Compact-Table; see docs/algorithms.md"),
    ("gac4r", "Gac4r", _RESETS),
    ("mdd4r", "Mdd4r", _RESETS),
    ("str2-c", "Str2C", _COMPRESSION),
    ("str3-c", "Str3C", _COMPRESSION),
    ("strbit", "StrBit", "Wang, Xia, Yap and Li 2016, Optimizing STR with bitwise representation"),
    ("str-n", "StrN", "Li, Liang, Guo and Li 2013, Making STR works on negative table constraints"),
    ("ct-neg", "CtNeg", "Verhaeghe, Lecoutre and Schaus 2017, Extending Compact-Table to negative tables"),
    ("ct-smart", "CtSmart", "Verhaeghe and others 2017, Extending Compact-Table to basic smart tables"),
    ("compact-mdd", "CompactMdd", "Verhaeghe, Lecoutre and Schaus 2018, Compact-MDD"),
    ("masked-mddc", "MaskedMddc", "csprun's own: AdaptiveMDDc with bit masks in place of its scans"),
    ("pw-ct", "PwCt", "Schneider and Choueiry 2018, PW-CT; stronger than GAC, so it has its own tree"),
)
SEARCHES = _built_in(
    SEARCH,
    ("dom-ddeg", "DomDdeg", "Bessière and Régin 1996, domain size over dynamic degree; the paper's tree"),
    ("dom-wdeg", "DomWdeg", "Boussemart and others 2004, Boosting systematic search by weighting"),
    ("lex", "Lex", "the first variable that has several values"),
    ("dom", "Dom", "Haralick and Elliott 1980, the smallest domain"),
    ("chs", "ConflictHistory", "Habet and Terrioux 2018, Conflict history based branching"),
    ("ca-cd", "CaCd", "Wattez and others 2019, Refining constraint weighting"),
    ("pick-dom", "PickDom", "Audemard, Lecoutre and Prud'homme 2023, Guiding backtrack search"),
    ("activity", "Activity", "Michel and Van Hentenryck 2012, Activity-based search"),
    ("impact", "Impact", "Refalo 2004, Impact-based search strategies"),
    ("auto", "Auto", "csprun's own, for getting an answer; its tree may change between versions"),
    ("learn", "Learn", "Veksler and Strichman 2015, Learning general constraints in CSP"),
    ("frba", "FailureRates", "Li, Yin and Li 2021, Failure based variable ordering heuristics"),
)
ENCODINGS = _built_in(
    ENCODING,
    ("none", "encode", "the instance as it is"),
    ("factor", "encode", "Likitvivatanavong, Xia and Yap 2014, Higher-order consistencies through GAC"),
    ("hidden", "encode", "Rossi, Petrie and Dhar 1990, the hidden-variable encoding"),
)
BUILT_IN_OF = {ALGORITHM: BUILT_IN, SEARCH: SEARCHES, ENCODING: ENCODINGS}
GAC_ALGORITHMS = [name for name in BUILT_IN if name not in ("pw-ct", "ct-smart")]
"""They all walk one tree. So does `ct-smart`, unless the instance has a hybrid table."""
PAIRS = (("mddc", "adaptive-mddc"), ("str3", "adaptive-str"), ("ct", "adaptive-ct"))
"""Each baseline with its adaptive version. The first two are the paper's."""
PAPERS_FOUR = (*PAIRS[0], *PAIRS[1])


def available(kind: str = ALGORITHM) -> dict[str, Plugin]:
    """A package cannot replace one that is built in."""
    from importlib.metadata import entry_points

    added = {
        point.name.lower(): Plugin(
            kind, point.name.lower(), point.value, f"from the package {point.dist and point.dist.name}"
        )
        for point in entry_points(group=ENTRY_POINTS[kind])
    }
    return BUILT_IN_OF[kind] | {name: added[name] for name in sorted(added) if name not in BUILT_IN_OF[kind]}


def _value(key: str, word: str) -> float:
    if word.lower() in ("true", "false"):
        return word.lower() == "true"
    if re.fullmatch(r"[+-]?[0-9]{1,18}", word):
        return int(word)
    if re.fullmatch(r"[+-]?[0-9.]*[.e][0-9e+-]*", word, re.IGNORECASE):
        with suppress(ValueError):
            if math.isfinite(float(word)):
                return float(word)
    raise UsageError(f"the parameter {key} takes a number, true or false, not {quoted(word)}")


def swept(word: str, kind: str = ALGORITHM) -> list[Plugin]:
    """`[NAME=]WHAT[:KEY=VALUE/VALUE...]...`, in every combination. An existing file is that file."""
    settings: dict[str, list[str]] = {}
    while not os.path.isfile(word) and not os.path.isfile(word.partition("=")[2]):
        if not (last := re.fullmatch(r"(.+):(\w+)=([^:=]*)", word)):
            break
        if last[2] in settings:
            raise UsageError(f"the parameter {last[2]} is given twice; for a sweep, write {last[2]}=4/8")
        word, settings = last[1], {last[2]: [value.strip() for value in last[3].split("/")]} | settings
    column, equals, name = ("", "", word) if os.path.isfile(word) or "=" not in word else word.partition("=")
    if "=" in name and not os.path.isfile(name):  # the name of a column may hold one, as in new:k=2=mine.py
        column, equals, name = word.rpartition("=")
    if equals and not column.strip():
        raise UsageError(f"{quoted(word)} lacks a name before the =, as in old=mine.py")
    plugin, found = _named(name.strip() if equals else name, kind), []
    for values in product(*settings.values()):
        chosen = dict(zip(settings, values, strict=True))
        shown = "".join(f":{key}={value}" for key, value in chosen.items() if not equals or len(settings[key]) > 1)
        parameters = tuple(sorted((key, _value(key, value)) for key, value in chosen.items()))
        found.append(replace(plugin, parameters=parameters, column=(column.strip() or plugin.name) + shown))
    return found


def _names_a_file(word: str) -> bool:
    path = re.sub(r"(:\w+=[^:=,]*)+$", "", word.strip())
    return any(map(os.path.isfile, (word, path, re.sub(r"^[^,]*?= *", "", path), re.sub(r"^[^,]*= *", "", path))))


def listed(*lists: str) -> list[str]:
    """The names in lists with commas. A comma in the path of an existing file does not divide it."""
    pieces, names = ",".join(lists).split(","), []
    while pieces:
        count = next((n for n in range(len(pieces), 1, -1) if _names_a_file(",".join(pieces[:n]))), 1)
        names.append(",".join(pieces[:count]).strip())
        del pieces[:count]
    return [name for name in names if name]


def find(word: str, kind: str = ALGORITHM) -> Plugin:
    if "," in word and not _names_a_file(word):
        raise UsageError(f"{quoted(word)} is a list, which only bench and compare take")
    [plugin, *others] = swept(word, kind)
    if others:
        raise UsageError(f"{quoted(word)} is a sweep, which only bench and compare take")
    return plugin


def _imported(text: bytes) -> Iterator[str]:
    with suppress(SyntaxError, ValueError):  # loading it says what is wrong
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.ImportFrom) and node.module:
                yield node.module
            elif isinstance(node, ast.Import | ast.ImportFrom):
                yield from (alias.name for alias in node.names)


def _text_of(path: Path) -> bytes:
    if b"\0" in (text := path.read_bytes()):
        raise UsageError(f"{path} has null bytes, as a file in UTF-16 does; Python needs it saved as UTF-8")
    return text


def _siblings_of(path: Path, text: bytes) -> tuple[tuple[str, bytes], ...]:
    """The files beside a user's file that it imports. They are found by parsing it, not by running it."""
    found: dict[str, bytes] = {}
    waiting = list(_imported(text))
    while waiting:
        file = path.with_name(f"{(name := waiting.pop())}.py")
        if name not in found and name not in _NEVER_BESIDE and file != path and file.is_file():
            found[name] = _text_of(file)
            waiting += _imported(found[name])
    return tuple(sorted(found.items()))


def _named(name: str, kind: str) -> Plugin:
    if name.lower().endswith(".py"):
        try:
            text = _text_of(Path(name))
            return Plugin(kind, os.path.normpath(name), name, text=text, siblings=_siblings_of(Path(name), text))
        except OSError as error:
            raise UsageError(f"{error.filename}: cannot be read: {error.strerror}") from None
    if found := BUILT_IN_OF[kind].get(name.lower()) or available(kind).get(name.lower()):
        return found
    raise UsageError(f"unknown {kind} {quoted(name)}; choose from {', '.join(available(kind))}, or name a .py file")
