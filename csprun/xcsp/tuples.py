"""The text of a table to a relation."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from csprun.common.text import counted
from csprun.errors import InputError, UnsupportedError, quoted
from csprun.model.constraints import Relation, narrowest_type
from csprun.model.limits import LARGEST_VALUE
from csprun.xcsp import scanner
from csprun.xcsp.document import Element, line_at
from csprun.xcsp.numbers import integer

_PIECE = 1 << 18
"""Text is scanned this much at a time, so that 64-bit copies of its values stay small."""
_SHORT = 1 << 10
_BRACKETED = re.compile(r"\s*\(([^()]*)\)")
_COMMA_OUTSIDE_SETS = re.compile(r",(?![^{}]*\})")

Rows = NDArray[np.signedinteger[Any]]
Piece = tuple[Rows, bool, int | None]
"""Some tuples, with their `starred` and `sorted_below`, as in a `Relation`."""


class Relations:
    """Reads relations, and makes equal ones the same object so that their constraints share structures."""

    def __init__(self) -> None:
        self._known: dict[object, Relation] = {}

    def from_text(self, text: str, arity: int, *, supports: bool, bracketed: bool, holder: Element) -> Relation:
        key = (text, arity, supports, bracketed) if len(text) < _SHORT else None
        if key in self._known:
            return self._known[key]
        pieces = list(_scanned(text, arity, bracketed, holder))
        tuples, starred, sorted_below = pieces[0] if len(pieces) == 1 else _joined(pieces)
        relation = self._shared(tuples, supports, starred, sorted_below)
        if key:
            self._known[key] = relation
        return relation

    def from_words(self, text: str, symbolic: Sequence[bool], symbols: Mapping[str, int], supports: bool) -> Relation:
        """The slow way, for a table with symbolic columns. A tuple with a word that is in no domain is dropped."""

        def value(word: str, is_symbolic: bool) -> int | None:
            if word == "*":
                return scanner.STAR
            number = symbols.get(word) if is_symbolic else integer(word)
            return None if number is None or abs(number) > LARGEST_VALUE else number

        rows = [list(map(value, words, symbolic)) for words in bracketed_words(text, len(symbolic))]
        tuples = np.array([row for row in rows if None not in row], np.int64).reshape(-1, len(symbolic))
        return self._shared(tuples, supports, bool((tuples == scanner.STAR).any()))

    def _shared(self, tuples: Rows, supports: bool, starred: bool, sorted_below: int | None = None) -> Relation:
        content = tuples.tobytes() if tuples.nbytes < _SHORT else hashlib.sha256(tuples.data).digest()
        key = (tuples.shape, tuples.itemsize, supports, content)
        if key not in self._known:
            tuples.setflags(write=False)
            self._known[key] = Relation(tuples, supports, starred, sorted_below)
        return self._known[key]


def split_outside_sets(row: str) -> list[str]:
    return _COMMA_OUTSIDE_SETS.split(row) if "{" in row else row.split(",")


def bracketed_words(text: str, length: int | None = None, *, has_sets: bool = False) -> list[list[str]]:
    """`(a,b)(c,d)` as lists of words, all of that length if one is given. With `has_sets`, `{1, 2}` is a word."""
    rows, at = [], 0
    while match := _BRACKETED.match(text, at):
        words = [word.strip() for word in (split_outside_sets(match[1]) if has_sets else match[1].split(","))]
        wanted = length or len(words)
        if len(words) != wanted or any(len(word.split()) != 1 and not (has_sets and "{" in word) for word in words):
            raise InputError(f"the tuple {quoted(match[0])} does not have {wanted} values")
        rows.append(words)
        at = match.end()
    if text[at:].strip():
        raise InputError(f"{quoted(text[at:].strip())} is not a tuple")
    return rows


def _scanned(text: str, arity: int, bracketed: bool, holder: Element) -> Iterator[Piece]:
    closer, start = ")" if bracketed else "|", 0
    while True:
        end = text.find(closer, start + _PIECE) + 1 or len(text)
        data = text[start:end].encode("ascii", "replace") + b"\0"
        # One row more than the text can fill, for the tuple that turns out too short.
        rows, notes = np.empty((len(data) // (2 * arity) + 1, arity), np.int64), np.zeros(5, np.int64)
        count = scanner.scan_tuples(np.frombuffer(data, np.uint8), bracketed, rows, notes)
        place, least, greatest, stars, is_unsorted = notes.tolist()
        if count < 0:
            error = _fault(text, start + place, count, arity, closer)
            error.line = line_at(holder, start + place)
            raise error
        sorted_below = None if stars or is_unsorted or least < 0 else greatest + 1
        yield _converted(rows[:count], narrowest_type(least, greatest), bool(stars)), bool(stars), sorted_below
        if end == len(text):
            return
        start = end


def _converted(rows: Rows, dtype: Any, starred: bool = True) -> Rows:
    converted: Rows = rows.astype(dtype)
    if starred:
        converted[rows == np.iinfo(rows.dtype).min] = np.iinfo(dtype).min
    return converted


def _joined(pieces: list[Piece]) -> Piece:
    parts, stars, bounds = zip(*pieces, strict=True)
    dtype = np.result_type(*{part.dtype for part in parts})
    tuples = np.concatenate([part if part.dtype == dtype else _converted(part, dtype) for part in parts])
    seams = pairwise(part for part in parts if len(part))
    is_sorted = None not in bounds and all(first[-1].tolist() < second[0].tolist() for first, second in seams)
    return tuples, any(stars), max(bounds) if is_sorted else None


def _fault(text: str, place: int, fault: int, arity: int, closer: str) -> InputError:
    rest = text[place : place + 1000]
    if fault == scanner.WRONG_LENGTH:
        shown = rest.partition(closer)[0] + closer.strip("|")
        return InputError(f"the tuple {quoted(shown)} does not have {counted(arity, 'value')}")
    token = re.split(r"[\s,()|]" if closer == ")" else r"[\s|]", rest)[0]
    if token.startswith("{"):
        return UnsupportedError(f"sets in tuples, as in {quoted(rest, 20)}, are not supported")
    if token and not re.fullmatch(r"[+-]?[0-9]+|\*", token):
        return InputError(f"{quoted(token)} in a tuple is not an integer")
    return InputError(f"a tuple is malformed near {quoted(text[max(place - 10, 0) : place + 20])}")
