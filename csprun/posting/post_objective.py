"""Posts an objective as a weighted sum, whose upper bound the search lowers after each solution."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from csprun.engine.bound import Bound
from csprun.engine.propagator import Propagator
from csprun.model.objective import Objective
from csprun.model.terms import Expression, Node, Operator, Term, Variable, apply, nodes_of
from csprun.posting import algebra
from csprun.posting.constraints.linear import Linear
from csprun.posting.rewriting.counting import firsts
from csprun.posting.rewriting.ordering import extreme_of
from csprun.posting.rewriting.rewriter import Rewriter


@dataclass(eq=False, repr=False)
class _Branch:
    """The part of an expression that is `nodes[start:end]`."""

    start: int
    end: int
    operands: "list[_Branch]"
    is_linear: bool
    has_variable: bool


def _tree_of(nodes: Sequence[Node]) -> _Branch:
    stack: list[_Branch] = []
    for place, node in enumerate(nodes):
        if isinstance(node, Operator):
            operands = stack[-node.operands :]
            varying = sum(each.has_variable for each in operands)
            is_linear = node.name in algebra.LINEAR_OPERATORS and all(each.is_linear for each in operands)
            is_linear = is_linear and (node.name != "mul" or varying <= 1)
            stack[-node.operands :] = [_Branch(operands[0].start, place + 1, operands, is_linear, varying > 0)]
        else:
            stack.append(_Branch(place, place + 1, [], True, isinstance(node, Variable)))
    return stack[0]


def _addends(term: Term, sign: int) -> Iterator[tuple[int, Term]]:
    """Flatten nested sums, because one variable for a whole sum would have many values and prune less."""
    nodes = nodes_of(term)
    waiting = [(sign, _tree_of(nodes))]
    while waiting:
        factor, branch = waiting.pop()
        root, operands = nodes[branch.end - 1], branch.operands
        name = root.name if isinstance(root, Operator) and not branch.is_linear else ""
        roots = [nodes[each.end - 1] for each in operands]
        if name in ("add", "sub", "neg"):
            waiting.append((factor if name == "add" else -factor, operands[-1]))
            waiting += [(factor, operand) for operand in reversed(operands[:-1])]
        elif name == "mul" and len(operands) == 2 and isinstance(roots[0], int):
            waiting.append((factor * roots[0], operands[1]))
        elif name == "mul" and len(operands) == 2 and isinstance(roots[1], int):
            waiting.append((factor * roots[1], operands[0]))
        else:
            yield factor, Expression(nodes[branch.start : branch.end]) if isinstance(root, Operator) else root


def _as_sum(r: Rewriter, objective: Objective) -> Sequence[Term]:
    if objective.aggregate == "sum":
        return objective.terms
    if objective.aggregate == "product":
        return [apply("mul", *objective.terms)]
    terms = r.plain(objective.terms)
    return firsts(r, terms) if objective.aggregate == "nValues" else [extreme_of(r, objective.aggregate[:3], terms)]


def _sign_of(objective: Objective) -> int:
    return 1 if objective.sense == "minimize" else -1


def post_objective(r: Rewriter, objective: Objective) -> int:
    """Add the sum to minimise as the last part, and return its constant term."""
    sign = _sign_of(objective)
    weights = r.expressions.weights_for(addend for term in _as_sum(r, objective) for addend in _addends(term, sign))
    terms = {x: weight for x, weight in weights.items() if x is not None and weight}
    terms = terms or {r.expressions.variable_for(0): 1}
    most = np.array([r.parts.largest_sum(weights)], np.int64)
    r.parts.add_built_in(Linear, list(terms), list(terms.values()), -most, most)
    return weights.get(None, 0)


def bound_of(objective: Objective, propagators: list[Propagator], constant: int) -> Bound:
    """The last propagator and the bound share `highs`: `Bound.tighten` writes it, and `Linear` enforces it."""
    index, total = len(propagators) - 1, cast(Linear, propagators[-1])
    return Bound(index, total.scope, total.values, total.weights, total.highs, _sign_of(objective), constant)
