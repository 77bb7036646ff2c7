"""An instance to XCSP3."""

import bz2
import gzip
import lzma
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import IO, Any

import numpy as np

from csprun.common.files import replacing
from csprun.errors import UnsupportedError, UsageError, quoted
from csprun.model import constraints as kinds
from csprun.model.constraints import Values
from csprun.model.globals import Hybrid
from csprun.model.instance import Instance
from csprun.model.terms import OPERATORS
from csprun.xcsp.forms import Forms, ranges_text, semantics
from csprun.xcsp.names import ARCHIVE_EXTENSION
from csprun.xcsp.portable import portable

_CELLS_AT_ONCE = 1 << 20
_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*(\[[0-9]+\])*")
_RESERVED = {
    *OPERATORS,
    *"set true false others card union inter diff sdiff hull djoint subset subseq supseq supset convex".split(),
    *"PI E fdiv fmod sqrt nroot exp ln log sin cos tan asin acos atan sinh cosh tanh".split(),
}
_COMPRESSORS: dict[str, Callable[[IO[bytes]], Any]] = {
    ".gz": lambda raw: gzip.GzipFile("", "wb", 6, raw, mtime=0),
    ".bz2": partial(bz2.BZ2File, mode="wb"),
    ".xz": partial(lzma.LZMAFile, mode="wb", preset=0),
    ".lzma": partial(lzma.LZMAFile, mode="wb", format=lzma.FORMAT_ALONE, preset=0),
}


def write(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Write an instance as XCSP3, compressed if the path ends in .gz, .bz2, .xz or .lzma.

    Raises `UnsupportedError` for symbolic variables, and `UsageError` if the file cannot be written.
    """
    if not isinstance(instance, Instance):
        raise UsageError(
            f"write takes an Instance and then a path, but its first argument is of type {type(instance).__name__}"
        )
    refuse_symbols(instance)
    file = Path(path)
    if ARCHIVE_EXTENSION.search(file.name) or file.suffix.lower() in (".zst", ".7z"):
        raise UsageError(f"cannot write {file}: end its name in .xml, and then any of {', '.join(_COMPRESSORS)}")
    as_it_is = replace(instance, format="XCSP3")  # the portable form would have other variables and another tree
    if (name := _unwritable_name(instance)) is not None:
        warnings.warn(f"{quoted(name)} is not a name in XCSP3, so the variables are written as v0, v1...", stacklevel=2)
    try:
        save(xcsp3_chunks(as_it_is), file)
    except OSError as error:
        raise UsageError(f"cannot write {file}: {error.strerror}") from None


def refuse_symbols(instance: Instance) -> None:
    if instance.symbolic:
        name = instance.names[min(instance.symbolic)]
        raise UnsupportedError(f"the symbolic variable {quoted(name)} cannot be written; only integer variables can")


def save(chunks: Iterable[bytes], path: Path) -> None:
    """The file appears whole or not at all."""
    if path.exists() and not path.is_file():
        raise UsageError(f"cannot write {path}: it exists, and is not an ordinary file")
    compressing = _COMPRESSORS.get(path.suffix.lower(), nullcontext)
    with replacing(path) as draft, draft.open("wb") as raw, compressing(raw) as stream:
        stream.writelines(chunks)


def _as_written(instance: Instance) -> Instance:
    return instance if instance.format == "XCSP3" else portable(instance)


def _unwritable_name(instance: Instance) -> str | None:
    for name in instance.names:
        is_stray_cell = "[" in name and name.partition("[")[0] not in instance.arrays
        if not _PLAIN_NAME.fullmatch(name) or name in _RESERVED or is_stray_cell:
            return name
    return None


def written_names(instance: Instance) -> list[str]:
    """The instance's own names, unless one of them is not an identifier of XCSP3; then those of any added variables."""
    instance = _as_written(instance)
    if _unwritable_name(instance) is None:
        return instance.names
    return [f"v{index}" for index in range(len(instance.names))]


def xcsp3_chunks(instance: Instance, comment: str = "") -> Iterator[bytes]:
    """Symbols are written as their numbers. What came from XCSP 2 is for other solvers, so it is made portable."""
    instance = _as_written(instance)
    names = written_names(instance)
    forms = Forms(names)
    yield f'<instance format="XCSP3" type="{"COP" if instance.objective else "CSP"}">\n'.encode()
    if comment:
        text = re.sub(r"-(?=-)", "- ", "".join(c if c.isprintable() else "?" for c in comment))
        yield f"  <!-- {text} -->\n".encode()
    lines = ["  <variables>", *_declarations(instance, names), "  </variables>", "  <constraints>", ""]
    yield "\n".join(lines).encode()
    # Only neighbours form a group, since the order of the constraints is part of the search.
    for shared, run in groupby(instance.constraints, key=_shared):
        if shared is None:
            yield "".join(f"    {element}\n" for element in forms.elements(run)).encode()
        else:
            yield from _group(forms, list(run))
    yield b"  </constraints>\n"
    if objective := instance.objective:
        yield f"  <objectives> {forms.objective(objective)} </objectives>\n".encode()
    yield b"</instance>\n"


def _shared(c: kinds.Constraint) -> object:
    """The tuples or transitions that a group writes once."""
    if isinstance(c, kinds.Extension | Hybrid) and len(c.terms) > 1:
        return c.relation
    return c.machine if isinstance(c, kinds.Regular) else None


def _values(values: Values) -> str:
    breaks = np.flatnonzero(values[1:] - 1 != values[:-1])
    lows, highs = values[np.r_[0, breaks + 1]], values[np.r_[breaks, -1]]
    return ranges_text(tuple(zip(lows.tolist(), highs.tolist(), strict=True)))


def _numbered(rows: np.typing.NDArray[Any]) -> tuple[np.typing.NDArray[Any], np.typing.NDArray[Any]]:
    """A list of values, and each cell's index in that list. One-byte cells need no sorting."""
    if rows.itemsize > 1:
        return np.unique(rows, return_inverse=True)
    return np.arange(int(rows.min()), int(rows.max()) + 1), rows.astype(np.int16) - int(rows.min())


def _tuples(relation: kinds.Relation) -> Iterator[bytes]:
    """Each value is looked up as padded text, and the padding is then deleted."""
    tuples, step = relation.distinct_tuples(), _CELLS_AT_ONCE // relation.tuples.shape[1] + 1
    for start in range(0, len(tuples), step):
        rows = tuples[start : start + step]
        values, numbers = _numbered(rows)
        words = np.array([b"\0*," if value == relation.star else b"\0%d," % value for value in values.tolist()])
        text = words[numbers.reshape(rows.shape)].view(np.uint8).reshape(*rows.shape, -1)
        text[:, 0, 0] = ord("(")
        text[:, -1][text[:, -1] == ord(",")] = ord(")")
        yield text.tobytes().translate(None, b"\0")


def _declarations(instance: Instance, names: list[str]) -> Iterator[str]:
    named = zip(names, instance.domains, strict=True)
    for name, members in groupby(named, key=lambda member: member[0].partition("[")[0]):
        cells = list(members)
        if "[" not in cells[0][0]:
            yield f'    <var id="{name}"> {_values(cells[0][1])} </var>'
            continue
        owners: dict[int, tuple[Values, list[str]]] = {}
        for cell, domain in cells:
            owners.setdefault(id(domain), (domain, []))[1].append(cell)
        shape, body = instance.arrays[name], _values(cells[0][1])
        if len(owners) > 1 or len(cells) < np.prod(shape):
            body = " ".join(f'<domain for="{" ".join(own)}"> {_values(d)} </domain>' for d, own in owners.values())
        yield f'    <array id="{name}" size="{"".join(f"[{size}]" for size in shape)}"> {body} </array>'


def _group(forms: Forms, constraints: list[kinds.Constraint]) -> Iterator[bytes]:
    first, scopes, is_group = constraints[0], [forms.terms(c.terms) for c in constraints], len(constraints) > 1
    opening, scope = ("    <group> ", "%...") if is_group else ("    ", scopes[0])
    if isinstance(first, kinds.Extension):
        yield f"{opening}<extension> <list> {scope} </list> <{(tag := semantics(first.relation.supports))}> ".encode()
        yield from _tuples(first.relation)
        yield f" </{tag}> </extension>\n".encode()
    else:
        yield f"{opening}{forms.constraint(first)}\n".replace(f"<list> {scopes[0]} ", f"<list> {scope} ").encode()
    if is_group:
        arguments = "".join(f"      <args> {scope} </args>\n" for scope in scopes)
        yield f"{arguments}    </group>\n".encode()
