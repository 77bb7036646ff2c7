"""Keeps symbols apart from integers. The model numbers symbols from 0, so a mixture would get a wrong answer."""

from collections.abc import Iterable

from csprun.errors import InputError, quoted
from csprun.model.constraints import Constraint
from csprun.model.evaluation import COMPARISONS
from csprun.model.instance import Instance
from csprun.model.terms import Operator, Term, Variable, nodes_of


class Symbol(int):
    """A symbol's number, written in a constraint."""


def _common(symbolic: Iterable[bool], where: str) -> bool:
    found = set(symbolic)
    if len(found) > 1:
        raise InputError(f"{where} mixes symbols with integers")
    return True in found


def _require_integers(symbolic: Iterable[bool], where: str) -> None:
    if any(symbolic):
        raise InputError(f"{where} has a symbol where an integer is needed")


def is_symbolic(term: Term, instance: Instance) -> bool:
    """Whether its value is a symbol. An operator with operands of the wrong type is an error."""
    if not instance.symbols:
        return False
    stack: list[bool] = []
    for node in nodes_of(term):
        if not isinstance(node, Operator):
            stack.append(node.index in instance.symbolic if isinstance(node, Variable) else isinstance(node, Symbol))
            continue
        operands, where, result = stack[-node.operands :], quoted(node.name), False
        if node.name in COMPARISONS:
            _common(operands, where)
        elif node.name == "if":
            _require_integers(operands[:1], where)
            result = _common(operands[1:], where)
        else:
            _require_integers(operands, where)
        stack[-node.operands :] = [result]
    return stack[0]


def are_symbolic(terms: Iterable[Term], instance: Instance, tag: str) -> bool:
    """Whether the terms are symbols. A mixture of symbols and integers is an error."""
    return _common((is_symbolic(term, instance) for term in terms), f"<{tag}>")


def check_types(constraint: Constraint, instance: Instance) -> None:
    tag = constraint.origin.kind
    _require_integers((is_symbolic(term, instance) for term in constraint.integers()), f"<{tag}>")
    for group in constraint.same_type_groups():
        are_symbolic(group, instance, tag)
