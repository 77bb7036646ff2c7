"""Analyses an expression without evaluating it: its shape, its bounds, and its weights if it is linear."""

import itertools
import math
from collections.abc import Sequence
from functools import lru_cache

from csprun.errors import UnsupportedError
from csprun.model.instance import Values
from csprun.model.terms import Node, Operator, Term, Variable, nodes_of

_LARGEST_BITS = 1 << 12
Interval = tuple[int, int]
_variable = lru_cache(maxsize=256)(Variable)
"""Nodes that are one object are quicker to make and to compare."""


def renumbered(term: Term) -> tuple[tuple[Node, ...], list[int]]:
    """Return the expression with its variables renumbered from 0, so a group can share it, and the original scope."""
    places: dict[int, Variable] = {}
    nodes = [
        places.setdefault(node.index, _variable(len(places))) if isinstance(node, Variable) else node
        for node in nodes_of(term)
    ]
    return tuple(nodes), list(places)


def _product(a: Interval, b: Interval) -> Interval:
    corners = [x * y for x in a for y in b]
    return min(corners), max(corners)


def _size(interval: Interval) -> int:
    return max(-interval[0], interval[1])


def _interval(name: str, operands: list[Interval]) -> list[Interval]:
    """The intervals of any partial results, which may be larger, followed by that of the result."""
    (low, high), (first, last) = operands[0], operands[-1]
    match name:
        case "add":
            return list(itertools.accumulate(operands, lambda a, b: (a[0] + b[0], a[1] + b[1])))
        case "mul":
            _check_bits(sum(_size(operand).bit_length() for operand in operands if _size(operand) > 1))
            return list(itertools.accumulate(operands, _product))
        case "neg" | "sub":
            return [(-high, -low) if name == "neg" else (low - last, high - first)]
        case "abs" | "dist":
            return [(0, _size((low, high) if name == "abs" else (low - last, high - first)))]
        case "min" | "max":
            choose = min if name == "min" else max
            return [(choose(low for low, _ in operands), choose(high for _, high in operands))]
        case "if":
            return [(min(operands[1][0], first), max(operands[1][1], last))]
        case "div" | "mod":
            most = _size(operands[0]) if name == "div" else min(_size(operands[0]), _size(operands[1]))
            return [(0 if low >= 0 and (first >= 0 or name == "mod") else -most, most)]
        case "sqr" | "pow":
            base, exponent = max(_size(operands[0]), 1), 2 if name == "sqr" else max(last, 0)
            _check_bits((base.bit_length() - 1) * exponent)
            return [(0 if low >= 0 or name == "sqr" else -(base**exponent), base**exponent)]
    return [(0, 1)]


def _check_bits(bits: int) -> None:
    if bits > _LARGEST_BITS:
        raise UnsupportedError(f"an expression whose values may exceed {_LARGEST_BITS} bits is not supported")


def bounds_of(nodes: Sequence[Node], domains: Sequence[Values]) -> tuple[Interval, bool]:
    """An interval that holds the expression's values, and whether every part of it stays within 62 bits."""
    stack: list[Interval] = []
    largest = 0
    for node in nodes:
        if isinstance(node, Operator):
            results = _interval(node.name, stack[-node.operands :])
            del stack[-node.operands :]
        elif isinstance(node, Variable):
            results = [(int(domains[node.index][0]), int(domains[node.index][-1]))]
        else:
            results = [(node, node)]
        stack.append(results[-1])
        largest = max(largest, *map(_size, results))
    return stack[0], largest < 1 << 62


Weights = dict[int | None, int]
"""The coefficient of each variable, and under None the constant."""


LINEAR_OPERATORS = ("add", "sub", "neg", "mul")


def weights_of(nodes: Sequence[Node]) -> Weights | None:
    """None unless the expression is linear. The order of the keys is that of a scope, so node counts depend on it."""
    if isinstance(root := nodes[-1], Operator) and root.name not in LINEAR_OPERATORS:
        return None
    # Each item has a sign apart, and sums are added into the longest, so that a deep nest is not copied at each level.
    stack: list[tuple[Weights, int]] = []
    for node in nodes:
        if not isinstance(node, Operator):
            stack.append(({node.index: 1} if isinstance(node, Variable) else {None: node}, 1))
            continue
        operands = stack[-node.operands :]
        if node.name == "mul":
            *constants, (last, sign) = sorted(operands, key=lambda operand: operand[0].keys() != {None})
            if any(weights.keys() != {None} for weights, _ in constants):
                return None
            factor = math.prod(weights[None] * own for weights, own in constants)
            operands = [(last, sign * factor) if abs(factor) == 1 else (add_to({}, last, factor), sign)]
        elif node.name in ("neg", "sub"):
            operands[-1] = operands[-1][0], -operands[-1][1]
        elif node.name != "add":
            return None
        (total, sign), *others = sorted(operands, key=lambda operand: len(operand[0]), reverse=True)
        for weights, own in others:
            add_to(total, weights, own * sign)
        stack[-node.operands :] = [(total, sign)]
    total, sign = stack[0]
    return total if sign == 1 else add_to({}, total, sign)


def add_to(total: Weights, more: Weights, factor: int) -> Weights:
    for x, weight in more.items():
        total[x] = total.get(x, 0) + factor * weight
    return total


def linear_comparison(nodes: Sequence[Node]) -> tuple[Weights, str] | None:
    """The expression as a weighted sum compared with zero, if it is one."""
    root = nodes[-1]
    if isinstance(root, Operator) and root.operands == 2 and root.name in ("lt", "le", "ge", "gt", "eq", "ne"):
        weights = weights_of([*nodes[:-1], Operator("sub", 2)])
        return None if weights is None else (weights, root.name)
    return None


TOO_LARGE_SUM = 1 << 61


def largest_sum(weights: Weights, domains: Sequence[Values]) -> int:
    """An upper bound on the absolute value of the sum, not including its constant."""
    return sum(abs(w) * max(-domains[x].item(0), domains[x].item(-1), 1) for x, w in weights.items() if x is not None)
