"""Finds where a test of one variable holds, as ranges, without trying the variable's values."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple, cast

import numpy as np

from csprun.model.constraints import Condition, Ranges, Values, merged
from csprun.model.terms import Node, Operator, Variable

_INFINITY = 1 << 4096
_LARGEST_FACTOR = 1 << 128
"""Up to this, `_INFINITY` stays beyond every value when an equation is solved."""
COMPARISONS: dict[str, Ranges] = {
    "lt": ((-_INFINITY, -1),),
    "le": ((-_INFINITY, 0),),
    "ge": ((0, _INFINITY),),
    "gt": ((1, _INFINITY),),
    "eq": ((0, 0),),
    "ne": ((-_INFINITY, -1), (1, _INFINITY)),
}
"""For each operator, the values of a sum that satisfy `sum <operator> 0`."""


def outside(ranges: Ranges) -> Ranges:
    ends = [-_INFINITY - 1, *(end for span in merged(ranges) for end in span), _INFINITY + 1]
    return tuple((high + 1, low - 1) for high, low in zip(ends[::2], ends[1::2], strict=True))


def allowed_by(condition: Condition) -> Ranges:
    """The values that satisfy a condition whose operand is an integer."""
    if condition.operator in ("in", "notin"):
        return condition.ranges if condition.operator == "in" else outside(condition.ranges)
    shift = cast(int, condition.operand)
    return tuple((low + shift, high + shift) for low, high in COMPARISONS[condition.operator])


def cuts_of(ranges: Ranges, values: Values) -> list[int]:
    """Positions from 0 to the end of the array, which cut it into stretches outside and inside the ranges in turn."""
    least, greatest, cuts = values.item(0), values.item(-1), [0]
    for low, high in merged(tuple((max(low, least), min(high, greatest)) for low, high in ranges)):
        cuts += int(values.searchsorted(low)), int(values.searchsorted(high, "right"))
    return [*cuts, len(values)]


def stretches_in(ranges: Ranges, values: Values) -> list[tuple[int, int]]:
    """The start and the end of each slice of the array that lies inside the ranges. A slice may be empty."""
    cuts = cuts_of(ranges, values)
    return list(zip(cuts[1::2], cuts[2::2], strict=False))


def satisfying(values: Values, condition: Condition) -> Values:
    """The values that satisfy a condition on constants. A single stretch of them is not copied."""
    stretches = [values[start:end] for start, end in stretches_in(allowed_by(condition), values)]
    return stretches[0] if len(stretches) == 1 else np.concatenate([values[:0], *stretches])


def count_inside(cuts: list[int]) -> int:
    return sum(cuts[2::2]) - sum(cuts[1:-1:2])


class _Line(NamedTuple):
    """The value `slope * x + constant`."""

    slope: int
    constant: int

    def within(self, ranges: Ranges) -> Ranges:
        """The values of `x` that put it in the ranges."""
        slope, shifted = self.slope, [(low - self.constant, high - self.constant) for low, high in ranges]
        if slope == 0:
            return outside(()) if any(low <= 0 <= high for low, high in shifted) else ()
        if slope < 0:
            slope, shifted = -slope, [(-high, -low) for low, high in shifted]
        return tuple((-(-low // slope), high // slope) for low, high in shifted)


def _of_lines(name: str, lines: list[_Line]) -> _Line | Ranges | None:
    first, last = lines[0], lines[-1]
    difference = _Line(first.slope - last.slope, first.constant - last.constant)
    if name in COMPARISONS and len(lines) == 2:
        return difference.within(COMPARISONS[name])
    if name in ("in", "notin") and not any(line.slope for line in lines[1:]):
        members = first.within(tuple((line.constant, line.constant) for line in lines[1:]))
        return members if name == "in" else outside(members)
    if name == "add":
        return _Line(sum(line.slope for line in lines), sum(line.constant for line in lines))
    if name == "mul" and len(lines) == 2 and not (first.slope and last.slope):
        return _Line(first.slope * last.constant + last.slope * first.constant, first.constant * last.constant)
    if name == "neg":
        return _Line(-first.slope, -first.constant)
    return difference if name == "sub" else None


def _of_tests(name: str, tests: list[Ranges]) -> Ranges | None:
    if name == "or":
        return tuple(chain(*tests))
    if name == "and":
        return outside(tuple(chain(*map(outside, tests))))
    return outside(tests[0]) if name == "not" else None


def where_true(nodes: Sequence[Node]) -> Ranges | None:
    """None unless the expression is made of linear comparisons, `and`, `or` and `not`. It must have one variable."""
    stack: list[Any] = []
    for node in nodes:
        result: _Line | Ranges | None
        if isinstance(node, Operator):
            operands = stack[-node.operands :]
            del stack[-node.operands :]
            lines = sum(isinstance(operand, _Line) for operand in operands)
            if 0 < lines < len(operands):
                return None
            result = _of_lines(node.name, operands) if lines else _of_tests(node.name, operands)
        else:
            result = _Line(1, 0) if isinstance(node, Variable) else _Line(0, node)
        if result is None or (isinstance(result, _Line) and max(map(abs, result)) > _LARGEST_FACTOR):
            return None
        stack.append(result)
    return None if isinstance(stack[0], _Line) else stack[0]
