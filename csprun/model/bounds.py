"""The bounds of an expression, from those of its variables."""

import itertools
from collections.abc import Sequence

from csprun.errors import UnsupportedError
from csprun.model.constraints import Values
from csprun.model.terms import Node, Operator, Variable

_LARGEST_BITS = 1 << 12
Interval = tuple[int, int]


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
