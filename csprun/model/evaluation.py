"""The meaning of expressions, in exact Python integers.

None is the value of a division by zero or a negative power. It makes the nearest comparison around it false, and
is ignored in the branch that `if` does not take. Any integer but zero is true.
"""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from csprun.errors import UnsupportedError
from csprun.model.terms import Operator, Term, Variable, nodes_of

_LARGEST_POWER_BITS = 1 << 20


def _quotient(a: int, b: int) -> int | None:
    if b == 0:
        return None
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def _remainder(a: int, b: int) -> int | None:
    return None if b == 0 else abs(a) % abs(b) * (-1 if a < 0 else 1)


def _power(a: int, b: int) -> int | None:
    if b * (abs(a).bit_length() - 1) > _LARGEST_POWER_BITS and a:
        raise UnsupportedError(f"a power of over {_LARGEST_POWER_BITS:,} bits is too large to check")
    return None if b < 0 else int(a**b)


ARITHMETIC: dict[str, Callable[..., int | None]] = {
    "neg": operator.neg,
    "abs": abs,
    "sqr": lambda a: a * a,
    "sub": operator.sub,
    "dist": lambda a, b: abs(a - b),
    "div": _quotient,
    "mod": _remainder,
    "pow": _power,
    "add": lambda *values: sum(values),
    "mul": lambda *values: math.prod(values),
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
}
COMPARISONS: dict[str, Callable[..., bool]] = {
    "lt": lambda *values: all(map(operator.lt, values, values[1:])),
    "le": lambda *values: all(map(operator.le, values, values[1:])),
    "ge": lambda *values: all(map(operator.ge, values, values[1:])),
    "gt": lambda *values: all(map(operator.gt, values, values[1:])),
    "eq": lambda *values: len(set(values)) == 1,
    "ne": lambda *values: len(set(values)) == len(values),
    "in": lambda value, *members: value in members,
    "notin": lambda value, *members: value not in members,
}
LOGIC: dict[str, Callable[[list[bool]], bool]] = {
    "not": lambda truths: not truths[0],
    "imp": lambda truths: not truths[0] or truths[1],
    "and": all,
    "or": any,
    "xor": lambda truths: sum(truths) % 2 == 1,
    "iff": lambda truths: len(set(truths)) == 1,
}


def _result(name: str, operands: list[Any]) -> Any:
    if name == "if":
        return operands[1] if operands[0] else operands[2]
    if name in LOGIC:
        return int(LOGIC[name]([bool(value) for value in operands]))
    if name in COMPARISONS:
        return int(None not in operands and COMPARISONS[name](*operands))
    return None if None in operands else ARITHMETIC[name](*operands)


Assignment = Sequence[int] | Mapping[int, int]
"""A value for each variable that is needed, by its position."""


def value_of(term: Term, values: Assignment) -> int | None:
    stack: list[int | None] = []
    for node in nodes_of(term):
        if isinstance(node, Operator):
            stack[-node.operands :] = [_result(node.name, stack[-node.operands :])]
        else:
            stack.append(values[node.index] if isinstance(node, Variable) else node)
    return stack[0]
