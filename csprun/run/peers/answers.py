"""A printed solution, parsed and checked."""

import math
import re
from collections.abc import Sequence

from csprun.errors import InputError, quoted
from csprun.model.checker import cost_of, fault_in
from csprun.model.instance import Instance, Solution
from csprun.records.record import Figures
from csprun.records.status import WRONG
from csprun.xcsp.numbers import INTEGER
from csprun.xcsp.v3.variables import cell_names

_COST = re.compile(r"""<instantiation[^<>]*\scost\s*=\s*["']\s*([+-]?[0-9]{1,1000})\s*["']""")
_REPEATED = re.compile(r"([+-]?[0-9]+|\*)x([0-9]{1,9})")


def _between(text: str, tag: str) -> list[str]:
    opening, closing = re.search(rf"<{tag}[^<>]*>", text), text.find(f"</{tag}>")
    if opening is None or closing < 0:
        raise InputError(f"the solution has no complete <{tag}>")
    return text[opening.end() : closing].split()


def _solution_in(text: str, instance: Instance, names: Sequence[str]) -> Solution:
    """XCSP3's `<instantiation>`, or XCSP 2's bare values in the order of declaration."""
    own_names, listed, words = dict(zip(names, instance.names, strict=False)), list(names), text.split()
    known = set(names)
    if "<" in text:
        text = text[max(text.rfind("<instantiation"), 0) :]
        listed, words = [], _between(text, "values")
        most = 2 * (len(names) + sum(map(math.prod, instance.arrays.values())))
        for token in _between(text, "list"):
            listed += [token] if token in known else cell_names(token, instance.arrays)
            if len(listed) > most:
                raise InputError("the solution names its variables more than once")
    values: list[str] = []
    for word in words:
        repeated = _REPEATED.fullmatch(word)
        values += [repeated[1]] * min(int(repeated[2]), len(listed) + 1 - len(values)) if repeated else [word]
    if len(values) != len(listed):
        raise InputError(f"the solution has {len(values)} values for {len(listed)} variables")
    solution: Solution = {}
    for name, word in zip(listed, values, strict=True):
        if word != "*" and name in own_names:  # any other is a hole of an array, or was added by the writer
            own = own_names[name]
            is_symbol = instance.variables[own].index in instance.symbolic or not INTEGER.fullmatch(word)
            value = word if is_symbol else int(word)
            if solution.setdefault(own, value) != value:
                raise InputError(f"the solution gives {quoted(name)} two values")
    return solution


def checked_solution(text: str, instance: Instance, names: Sequence[str], claim: int | None = None) -> Figures:
    """The solution with its cost, or else WRONG with the fault.

    `names` are those under which the solver saw the variables, and `claim` is the cost on its last `o` line.
    """
    if not text.strip():
        return Figures(status=WRONG, message="the answer holds no solution")
    try:
        solution = _solution_in(text, instance, names)
    except InputError as error:
        return Figures(status=WRONG, message=error.cause)
    claims = [int(cost) for cost in _COST.findall(text, max(text.rfind("<instantiation"), 0))]
    if fault := fault_in(instance, solution, claims if claim is None else [*claims, claim]):
        return Figures(status=WRONG, message=fault, solution=solution)
    return Figures(solution=solution, objective=cost_of(instance, solution))
