"""Rewrites an expression into forms that all solvers evaluate alike.

They crash or differ on constant parts, integers as truth values, chains, powers, and any division of a negative
number or by one that is not positive.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from csprun.model.constraints import Values
from csprun.model.evaluation import COMPARISONS, LOGIC, value_of
from csprun.model.terms import Expression, Operator, Term, Variable, apply, nodes_of

_MOST_GROWTH = 1000
"""A divisor is written several times, so nested divisions could grow without end."""
_MOST_FACTORS = 32
_TRUTHS = {*COMPARISONS, *LOGIC}


class _Part(NamedTuple):
    term: Term
    least: float
    """A lower bound on its values."""
    guard: Term = 1
    """True where the original expression is defined."""
    greatest: float = math.inf
    """An upper bound, known only for a variable or an integer."""


def _root(term: Term) -> str | None:
    last = nodes_of(term)[-1]
    return last.name if isinstance(last, Operator) else None


def _call(name: str, *operands: Term) -> Term:
    """Like `apply`, but with constant parts simplified."""
    if name in ("and", "or"):
        decisive, operands = int(name == "or"), tuple(dict.fromkeys(operands))
        if decisive in operands:
            return decisive
        operands = tuple(term for term in operands if not isinstance(term, int)) or (1 - decisive,)
    if name == "if" and isinstance(operands[0], int):
        return operands[1] if operands[0] else operands[2]
    if len(operands) == 1 and name in ("and", "or", "xor", "add", "mul", "min", "max"):
        return operands[0]
    if name == "mul" and 0 in operands:
        return 0
    # cosoco misreads a nested `iff` or `ne` as a single one with more operands.
    if name == "iff" and "iff" in map(_root, operands):
        name = "eq"
    if name == "ne" and any(_root(term) in _TRUTHS for term in operands):
        return _call("gt", _call("dist", *operands), 0)
    if name in ("xor", "iff", "imp") and any(isinstance(term, int) for term in operands):
        name = {"xor": "ne", "iff": "eq", "imp": "le"}[name]
    if name in (*COMPARISONS, "sub", "dist") and operands[0] == operands[1]:
        operands = (0, 0)
    term = apply(name, *operands)
    return (value_of(term, ()) or 0) if all(isinstance(operand, int) for operand in operands) else term


def _truth(part: _Part) -> Term:
    return _call("and", part.guard, part.term if _root(part.term) in _TRUTHS else _call("ne", part.term, 0))


def _in_pairs(name: str, terms: list[Term]) -> Term:
    if name in ("in", "notin"):
        joint, test = ("or", "eq") if name == "in" else ("and", "ne")
        return _call(joint, *(_call(test, terms[0], member) for member in terms[1:]))
    pairs = itertools.combinations(terms, 2) if name == "ne" else itertools.pairwise(terms)
    return _call("and", *(_call(name, a, b) for a, b in pairs))


def _logic(name: str, truths: list[Term]) -> Term:
    while name == "xor" and len(truths) > 2:
        truths[:2] = [_call(name, *truths[:2])]
    return _in_pairs(name, truths) if name == "iff" else _call(name, *truths)


def _magnitude(part: _Part) -> Term:
    return part.term if part.least >= 0 else _call("abs", part.term)


def _is_negative(part: _Part) -> Term:
    return 0 if part.least >= 0 else _call("lt", part.term, 0)


def _division(name: str, a: _Part, b: _Part, guard: Term) -> _Part:
    divisor = b.term
    if b.least <= 0:
        divisor, guard = _call("max", _magnitude(b), 1), _call("and", guard, _call("ne", b.term, 0))
    size = _call(name, _magnitude(a), divisor)
    flips = _is_negative(a) if name == "mod" else _call("xor", _is_negative(a), _is_negative(b))
    return _Part(_call("if", flips, _call("neg", size), size), 0 if flips == 0 else -math.inf, guard)


def _least(name: str, leasts: list[float]) -> float:
    if name in ("add", "min", "max"):
        return sum(leasts) if name == "add" else min(leasts) if name == "min" else max(leasts)
    if name in ("mul", "pow") and min(leasts) >= 0:
        return int(min(leasts) > 0)
    return 0 if name in ("abs", "sqr", "dist") else -math.inf


def _applied(name: str, parts: list[_Part]) -> _Part:
    terms, guard = [part.term for part in parts], _call("and", *(part.guard for part in parts))
    if name in LOGIC:
        return _Part(_logic(name, list(map(_truth, parts))), 0)
    if name in ("lt", "le", "ge", "gt") and len(parts) == 2:
        a, b = parts
        outcomes = {COMPARISONS[name](a.least, b.greatest), COMPARISONS[name](a.greatest, b.least)}
        if len(outcomes) == 1 and any(isinstance(term, int) for term in terms):  # the bounds decide it
            return _Part(_call("and", guard, int(outcomes.pop())), 0)
    if name in COMPARISONS:
        return _Part(_call("and", guard, _in_pairs(name, terms)), 0)
    if name == "if":
        test, (first, second) = _truth(parts[0]), parts[1:]
        guard = _call("and", _call("or", _call("not", test), first.guard), _call("or", test, second.guard))
        return _Part(_call(name, test, first.term, second.term), min(first.least, second.least), guard)
    if name in ("div", "mod"):
        return _division(name, parts[0], parts[1], guard)
    least = _least(name, [part.least for part in parts])
    if name == "pow":
        if isinstance(terms[1], int) and 0 <= terms[1] <= _MOST_FACTORS:
            factors = [terms[0]] * terms[1]
            return _Part(_call("mul", *factors) if factors else 1, least, guard)
        guard, terms[1] = _call("and", guard, _call("ge", terms[1], 0)), _call("max", terms[1], 0)
    return _Part(_call(name, *terms), least, guard)


def portable_test(term: Term, domains: Sequence[Values]) -> Term:
    """A portable Boolean expression that is true where the term is. A term that is portable stays unchanged."""
    stack: list[_Part] = []
    for node in nodes_of(term):
        if isinstance(node, Operator):
            part = _applied(node.name, stack[-node.operands :])
            del stack[-node.operands :]
        elif isinstance(node, Variable):
            part = _Part(node, int(domains[node.index][0]), greatest=int(domains[node.index][-1]))
        else:
            part = _Part(node, node)
        if isinstance(part.term, Expression) and len(part.term.nodes) > _MOST_GROWTH * len(nodes_of(term)):
            return term
        stack.append(part._replace(least=part.term, greatest=part.term) if isinstance(part.term, int) else part)
    return _truth(stack[0])
