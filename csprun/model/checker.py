"""Tests a solution against the instance as it was read. It shares no code with the engine or the propagators."""

from collections.abc import Iterable, Mapping
from typing import cast

import numpy as np

from csprun.errors import quoted
from csprun.model.constraints import Origin, holds
from csprun.model.instance import Instance
from csprun.model.terms import variables_in

_SHOWN = 8


def fault_in(instance: Instance, solution: Mapping[str, int | str], claims: Iterable[int] = ()) -> str | None:
    """Why the solution or a claimed cost is wrong, or None. A variable in no constraint may be absent."""
    for name in solution:
        if name not in instance.variables:
            return f"{quoted(name)} is not a variable of the instance"
    values = []
    for index, (name, domain) in enumerate(zip(instance.names, instance.domains, strict=True)):
        given = solution.get(name)
        value = instance.symbols.get(str(given)) if index in instance.symbolic else given
        if given is not None and not (isinstance(value, int) and _is_among(value, domain)):
            return f"{name} = {quoted(given) if isinstance(given, str) else given} is outside its domain"
        values.append(cast(int, value))
    is_partial = len(solution) < len(values)
    for number, constraint in enumerate(instance.constraints, 1):
        if is_partial or not holds(constraint, values):
            scope = [instance.names[x] for x in variables_in(constraint.all_terms())]
            if missing := [name for name in scope if name not in solution]:
                return f"{missing[0]} has no value"
            if not holds(constraint, values):
                shown = [f"{name} = {solution[name]}" for name in scope[:_SHOWN]]
                if len(scope) > _SHOWN:
                    shown.append("...")
                return f"{_title(constraint.origin, number)} is violated by {', '.join(shown) or 'any assignment'}"
    return _fault_in_cost(instance, solution, claims)


def _fault_in_cost(instance: Instance, solution: Mapping[str, int | str], claims: Iterable[int]) -> str | None:
    if instance.objective is None:
        return None
    if missing := [x for x in variables_in(instance.objective.terms) if instance.names[x] not in solution]:
        return f"{instance.names[missing[0]]} has no value"
    if (cost := cost_of(instance, solution)) is None:
        return "the objective has no value"
    return next((f"the cost is {cost}, not {claim} as claimed" for claim in claims if claim != cost), None)


def cost_of(instance: Instance, solution: Mapping[str, int | str]) -> int | None:
    """The cost of a solution that `fault_in` has accepted, or None if there is no objective."""
    given = (solution.get(name, 0) for name in instance.names)
    values = [instance.symbols[value] if isinstance(value, str) else value for value in given]
    return instance.objective.cost(values) if instance.objective else None


def _is_among(value: int, domain: np.typing.NDArray[np.int64]) -> bool:
    return int(domain[0]) <= value <= int(domain[-1]) and int(domain[domain.searchsorted(value)]) == value


def _title(origin: Origin, number: int) -> str:
    place = f", line {origin.line}" if origin.line else ""
    return f"constraint {origin.name or f'#{number}'} ({origin.kind}{place})"
