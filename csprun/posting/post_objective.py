"""Posts an objective as a weighted sum, whose upper bound the search lowers after each solution."""

from collections.abc import Iterator, Sequence

import numpy as np

from csprun.engine.bound import Bound
from csprun.model.objective import Objective
from csprun.model.terms import Term, apply, nodes_of
from csprun.posting import algebra
from csprun.posting.constraints.linear import Linear
from csprun.posting.rewriting.counting import firsts
from csprun.posting.rewriting.ordering import extreme_of
from csprun.posting.rewriting.rewriter import Rewriter


def _addends(terms: Sequence[Term], sign: int) -> Iterator[tuple[int, Term]]:
    """Flatten nested sums, because one variable for a whole sum would have many values and prune less."""
    waiting = [(sign, term) for term in reversed(terms)]
    while waiting:
        factor, term = waiting.pop()
        name, operands = ("", []) if algebra.weights_of(nodes_of(term)) else algebra.opened(term)
        if name in ("add", "sub", "neg"):
            waiting.append((factor if name == "add" else -factor, operands.pop()))
            waiting += [(factor, operand) for operand in reversed(operands)]
        elif name == "mul" and len(operands) == 2 and isinstance(operands[0], int):
            waiting.append((factor * operands[0], operands[1]))
        elif name == "mul" and len(operands) == 2 and isinstance(operands[1], int):
            waiting.append((factor * operands[1], operands[0]))
        else:
            yield factor, term


def _as_sum(r: Rewriter, objective: Objective) -> Sequence[Term]:
    if objective.aggregate == "sum":
        return objective.terms
    if objective.aggregate == "product":
        return [apply("mul", *objective.terms)]
    terms = r.plain(objective.terms)
    return firsts(r, terms) if objective.aggregate == "nValues" else [extreme_of(r, objective.aggregate[:3], terms)]


def post_objective(r: Rewriter, objective: Objective) -> Bound:
    builder, sign = r.builder, 1 if objective.sense == "minimize" else -1
    weights = r.expressions.weights_for(_addends(_as_sum(r, objective), sign))
    terms = {x: weight for x, weight in weights.items() if x is not None and weight}
    terms = terms or {r.expressions.variable_for(0): 1}
    most, scope = r.expressions.largest_sum(weights), list(terms)
    # The propagator and the bound share `upper_limit`: `Bound.tighten` writes it, and `Linear` enforces it.
    lower_limit, upper_limit = np.array([-most], np.int64), np.array([most], np.int64)
    total = Linear(builder.domains(scope), builder.values_of(scope), list(terms.values()), lower_limit, upper_limit)
    index = len(builder.propagators)
    builder.propagators.append(total)
    return Bound(index, total.scope, total.values, total.weights, upper_limit, sign, constant=weights.get(None, 0))
