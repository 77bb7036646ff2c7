"""The weights of an expression that is linear."""

import math
from collections.abc import Sequence

from csprun.model.constraints import Values
from csprun.model.terms import Node, Operator, Variable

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
