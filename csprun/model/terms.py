"""The terms of a constraint: integers, variables, and expressions over both."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

MANY = 1 << 62

OPERATORS: dict[str, tuple[int, int]] = {
    **dict.fromkeys(["neg", "abs", "sqr", "not"], (1, 1)),
    **dict.fromkeys(["sub", "div", "mod", "pow", "dist", "imp"], (2, 2)),
    **dict.fromkeys(["add", "mul", "min", "max", "and", "or", "xor", "in", "notin"], (1, MANY)),
    **dict.fromkeys(["lt", "le", "ge", "gt", "eq", "ne", "iff"], (2, MANY)),
    "if": (3, 3),
}
"""The minimum and maximum number of operands. `in` and `notin` take a value, then the members of the set."""


@dataclass(frozen=True, slots=True)
class Variable:
    """Known by its position among the instance's variables."""

    index: int


@dataclass(frozen=True, slots=True)
class Operator:
    """It applies to the values of that many operands before it."""

    name: str
    operands: int


Node = int | Variable | Operator
_operator, _variable = lru_cache(maxsize=256)(Operator), lru_cache(maxsize=256)(Variable)
"""Nodes that are one object are quicker to make and to compare."""


@dataclass(frozen=True, slots=True)
class Expression:
    """In postfix order, so that no depth of nesting needs recursion."""

    nodes: tuple[Node, ...]


Term = int | Variable | Expression


def nodes_of(term: Term) -> tuple[Node, ...]:
    return term.nodes if isinstance(term, Expression) else (term,)


def apply(name: str, *operands: Term) -> Expression:
    nodes: list[Node] = []
    for term in operands:
        nodes += nodes_of(term)
    return Expression((*nodes, _operator(name, len(operands))))


def cut(items: Sequence[Any], width: int) -> list[Sequence[Any]]:
    return [items[start : start + width] for start in range(0, len(items), width)]


def variables_in(terms: Iterable[Term]) -> list[int]:
    """The indexes of the variables in the terms, each once, in order of appearance."""
    return list(dict.fromkeys(node.index for term in terms for node in nodes_of(term) if isinstance(node, Variable)))


def without_repeats(variables: Sequence[int]) -> tuple[tuple[int, ...], Sequence[int]]:
    """The scope, and the place in it of each of the variables."""
    scope = tuple(dict.fromkeys(variables))
    if len(scope) == len(variables):
        return scope, range(len(scope))
    places = {x: i for i, x in enumerate(scope)}
    return scope, tuple(places[x] for x in variables)


def renumbered(term: Term) -> tuple[tuple[Node, ...], list[int]]:
    """Return the expression with its variables renumbered from 0, so a group can share it, and the original scope."""
    places: dict[int, Variable] = {}
    nodes = [
        places.setdefault(node.index, _variable(len(places))) if isinstance(node, Variable) else node
        for node in nodes_of(term)
    ]
    return tuple(nodes), list(places)
