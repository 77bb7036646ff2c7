"""An expression evaluated by NumPy on every combination of its variables at once."""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from csprun.model.bounds import bounds_of
from csprun.model.constraints import Values
from csprun.model.terms import Node, Operator, Variable

Array = np.typing.NDArray[Any]


def _folding(function: Any) -> Callable[..., Array]:
    return lambda *operands: reduce(function, operands)


def _chained(comparison: Any) -> Callable[..., Array]:
    return lambda *operands: reduce(np.logical_and, map(comparison, operands, operands[1:]))


def _quotient(a: Array, b: Array) -> Array:
    return np.where((a < 0) == (b < 0), 1, -1) * (abs(a) // np.where(b == 0, 1, abs(b)))


def _among(value: Array, *members: Array) -> Array:
    return reduce(np.logical_or, (value == member for member in members), np.zeros(1, bool))


_all, _any = _folding(np.logical_and), _folding(np.logical_or)
_ARITHMETIC: dict[str, Callable[..., Array]] = {
    "neg": np.negative,
    "abs": np.abs,
    "sqr": np.square,
    "sub": np.subtract,
    "dist": lambda a, b: abs(a - b),
    "div": _quotient,
    "mod": lambda a, b: np.where(b == 0, 0, a - b * _quotient(a, b)),
    "pow": lambda a, b: a ** np.maximum(b, 0),
    "add": _folding(np.add),
    "mul": _folding(np.multiply),
    "min": _folding(np.minimum),
    "max": _folding(np.maximum),
}
_COMPARISONS: dict[str, Callable[..., Array]] = {
    "lt": _chained(np.less),
    "le": _chained(np.less_equal),
    "ge": _chained(np.greater_equal),
    "gt": _chained(np.greater),
    "eq": _chained(np.equal),
    "ne": lambda *values: reduce(np.logical_and, (a != b for a, b in itertools.combinations(values, 2))),
    "in": _among,
    "notin": lambda *values: ~_among(*values),
}
_LOGIC: dict[str, Callable[..., Array]] = {
    "not": np.logical_not,
    "imp": lambda a, b: ~a | b,
    "and": _all,
    "or": _any,
    "xor": _folding(np.logical_xor),
    "iff": _COMPARISONS["eq"],
}
_EVERYWHERE = np.ones(1, bool)


def _apply(name: str, values: Sequence[Array], defined: Sequence[Array]) -> tuple[Array, Array]:
    if name in _LOGIC:
        return _LOGIC[name](*((value != 0) & known for value, known in zip(values, defined, strict=True))), _EVERYWHERE
    if name == "if":
        holds = (values[0] != 0) & defined[0]
        return np.where(holds, values[1], values[2]), np.where(holds, defined[1], defined[2])
    known = _all(*defined)
    if name in _COMPARISONS:
        return _COMPARISONS[name](*values) & known, _EVERYWHERE
    if name in ("div", "mod", "pow"):
        known = known & (values[1] >= 0 if name == "pow" else values[1] != 0)
    return _ARITHMETIC[name](*values), known


def evaluated(nodes: Sequence[Node], domains: Sequence[Values]) -> tuple[Array, Array]:
    """The value of each combination in row-major order, and whether it is defined.

    Values that may exceed 62 bits are computed with Python's integers.
    """
    dtype = np.int64 if bounds_of(nodes, domains)[1] else object
    shape = [len(domain) for domain in domains if len(domain) > 1]
    axes = iter(range(len(shape)))
    leaves = [
        domain.astype(dtype).reshape([-1] + [1] * (len(shape) - 1 - next(axes) if len(domain) > 1 else 0))
        for domain in domains
    ]
    stack: list[tuple[Array, Array]] = []
    for node in nodes:
        if isinstance(node, Operator):
            values, defined = _apply(node.name, *zip(*stack[-node.operands :], strict=True))
            stack[-node.operands :] = [
                (values.astype(np.int64).astype(dtype) if values.dtype == bool else values, defined)
            ]
        else:
            stack.append((leaves[node.index] if isinstance(node, Variable) else np.array([node], dtype), _EVERYWHERE))
    values, defined = (np.broadcast_to(array, shape or 1).ravel() for array in stack[0])
    return values, defined


def truth_of(nodes: Sequence[Node], domains: Sequence[Values]) -> Array:
    values, defined = evaluated(nodes, domains)
    return (values != 0) & defined


def satisfying(truth: np.typing.ArrayLike, sizes: Sequence[int]) -> Array:
    """The combinations that are true, as sorted rows of value numbers."""
    codes = np.flatnonzero(truth)
    rows = np.empty((len(codes), len(sizes)), np.int32)
    for i in reversed(range(len(sizes))):
        codes, rows[:, i] = np.divmod(codes, sizes[i])
    return rows


def combinations(sizes: Sequence[int]) -> int:
    """The product of the sizes. It stops after 40 factors above 1, when it already exceeds every limit."""
    return math.prod(sizes if len(sizes) <= 40 else [size for size in sizes if size > 1][:40])
