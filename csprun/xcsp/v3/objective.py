"""The objective of an XCSP3 file."""

from csprun.errors import InputError, UnsupportedError, quoted
from csprun.model.constraints import Intension, Origin
from csprun.model.objective import AGGREGATES, Objective
from csprun.model.terms import apply
from csprun.xcsp.document import At, Element, refuse_attributes, text_of
from csprun.xcsp.v3.parts import listed_parts, named_parts
from csprun.xcsp.v3.symbols import check_types
from csprun.xcsp.v3.terms import Terms


def read_objective(section: Element, terms: Terms) -> Objective:
    refuse_attributes(section, ("combination",))
    goals = listed_parts(section, "minimize maximize", minimize=("type",), maximize=("type",))
    if not goals:
        raise InputError("<objectives> is empty")
    if len(goals) > 1 or terms.instance.objective:
        raise UnsupportedError("several objectives are not supported", goals[-1].sourceline)
    with At(goal := goals[0]):
        objective = _read_goal(goal, terms)
        check_types(Intension(objective.origin, objective.terms), terms.instance)
    return objective


def _read_goal(goal: Element, terms: Terms) -> Objective:
    origin, aggregate = Origin(goal.tag, goal.sourceline), goal.get("type", "expression").strip()
    if aggregate == "expression":
        return Objective(origin, "sum", (terms.expression(text_of(goal)),))
    if aggregate not in AGGREGATES:
        raise UnsupportedError(f"objectives of type {quoted(aggregate)} are not supported")
    parts = named_parts(goal, "list", "coeffs")
    items = terms.scope(parts["list"])
    if "coeffs" in parts:
        factors = terms.exactly(len(items), parts["coeffs"])
        items = tuple(x if a == 1 else apply("mul", a, x) for a, x in zip(factors, items, strict=True))
    return Objective(origin, aggregate, items)
