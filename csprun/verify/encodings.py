"""What an encoding must do on one instance: keep its solutions, and give the same result each time."""

from contextlib import nullcontext

from csprun.errors import UnsupportedError
from csprun.model.checker import fault_in
from csprun.model.instance import Instance
from csprun.model.tables import is_plain_table
from csprun.native import mode
from csprun.native.diagnosis import place_of
from csprun.records.catalogue import BUILT_IN, Plugin
from csprun.records.options import Options
from csprun.solver.encoding import encoded
from csprun.solver.plugins import load
from csprun.verify.faults import FaultError, Guard
from csprun.verify.solutions import shown, solutions_of
from csprun.verify.walk import Walk

LOSES = "it loses a solution"
GAINS = "it gains a solution"
UNREPEATABLE = "it gives a different result each time"
ACCEPTED = CHANGED, UNCHANGED, UNSATISFIABLE = "changed", "unchanged", "unsatisfiable"
"""What became of an instance that the encoding accepted. Only one that it changed, and that has solutions, tests it."""
_MOST_NODES = 300


def _contents(instance: Instance) -> list[object]:
    kinds = instance.supports, instance.conflicts
    tables = [[(scope, tuples.tolist()) for scope, tuples in kind] for kind in kinds]
    others = [(type(each), each.all_terms()) for each in instance.constraints if not is_plain_table(each)]
    return [[domain.tolist() for domain in instance.domains], tables, others]


def check_encoding(encoding: Plugin, instance: Instance, guard: Guard) -> str:
    """CHANGED, UNCHANGED, UNSATISFIABLE or the words of a refusal. Raises FaultError, or what the encoding raises.

    Brute force solves the encoded instance too. The engine checks a leaf with a free hidden variable against the
    original, so a run would hide some of the solutions that were gained.
    """
    wraps = not mode.is_compiled()
    place = place_of(load(encoding, wraps=wraps))
    try:
        with guard():
            result, again = encoded(instance, encoding, wraps=wraps), encoded(instance, encoding, wraps=wraps)
    except UnsupportedError as error:
        return error.cause
    if _contents(result) != _contents(again):
        advice = "Keep nothing between calls, and seed any random numbers inside `encode`"
        raise FaultError(UNREPEATABLE, f"{place}: two calls on this instance differ. {advice}")
    expected, found = solutions_of(instance), solutions_of(result, len(instance.domains))
    if lost := expected - found:
        solution = shown(instance.names, min(lost))
        raise FaultError(LOSES, f"{place}: {solution} is a solution, but not of the instance that `encode` returns")
    if gained := found - expected:
        solution, cause = shown(instance.names, min(gained)), fault_in(instance, instance.named(list(min(gained))))
        raise FaultError(GAINS, f"{place}: the instance that `encode` returns allows {solution}, though {cause}")
    if mode.is_compiled():
        walk = Walk(instance, Options(BUILT_IN["ct"], encoding=encoding), nullcontext)
        walk.attempt.advance(_MOST_NODES)
        walk.check_answer(expected)
    if _contents(result) == _contents(instance):
        return UNCHANGED
    return CHANGED if expected else UNSATISFIABLE
