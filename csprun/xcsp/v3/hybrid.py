"""The tuples of a hybrid table, as pycsp3 writes them."""

import re
from functools import cache

from csprun.errors import InputError, quoted
from csprun.model.constraints import Condition
from csprun.model.globals import HybridRelation
from csprun.model.terms import Term, Variable, apply
from csprun.xcsp import numbers
from csprun.xcsp.tuples import split_outside_sets

_SIGNS = {"": "eq", "=": "eq", "≠": "ne", "≤": "le", "≥": "ge", "\ufe64": "lt", "\ufe65": "gt", "<": "lt", ">": "gt"}
_ATOM = r"c[0-9]{1,9}|[+-]?[0-9]+"
# These two are slow to compile and seldom used, so they are left as text.
_COMPARISON = rf"([{''.join(_SIGNS)}]?)({_ATOM})(?:([+-])({_ATOM}))?"
_SET = r"(∁?)(?:\{([^{}]*)\}|([+-]?[0-9]+\.\.[+-]?[0-9]+))"
_ROW = re.compile(r"\(([^()]*)\)")
_SPACE_IN_A_NUMBER = re.compile(r"[0-9]\s+[0-9]")


def _atom(word: str, arity: int) -> Term:
    if word[0] != "c":
        return numbers.machine_integer(word)
    if int(word[1:]) >= arity:
        raise InputError(f"a tuple names the column {quoted(word)}, but the last is c{arity - 1}")
    return Variable(int(word[1:]))


def read_cell(text: str, arity: int) -> Condition | None:
    word = text if _SPACE_IN_A_NUMBER.search(text) else "".join(text.split())
    if word == "*":
        return None
    if match := re.fullmatch(_SET, word):
        members = numbers.ranges((match[2] or match[3] or "").replace(",", " "))
        return Condition("notin" if match[1] else "in", ranges=members)
    if not (match := re.fullmatch(_COMPARISON, word)):
        raise InputError(f"{quoted(text)} is not a cell of a hybrid table")
    operand = _atom(match[2], arity)
    if match[3]:
        operand = apply("add" if match[3] == "+" else "sub", operand, _atom(match[4], arity))
    return Condition(_SIGNS[match[1]], operand)


def read_hybrid(text: str, arity: int, supports: bool) -> HybridRelation:
    if arity == 1 and "(" not in text:
        text = re.sub(r"\S+", r"(\g<0>)", text)
    if rest := _ROW.sub("", text).strip():
        raise InputError(f"{quoted(rest)} is not a tuple")
    rows, cell = [], cache(lambda word: read_cell(word, arity))
    for row in _ROW.findall(text):
        words = split_outside_sets(row)
        if len(words) != arity:
            raise InputError(f"the tuple {quoted(f'({row})')} does not have {arity} values")
        rows.append(tuple(map(cell, words)))
    return HybridRelation(tuple(rows), supports)
