"""The transitions of `<regular>` and `<mdd>`. `symbols` is None where the labels are integers."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from csprun.errors import InputError
from csprun.model.constraints import Machine
from csprun.model.limits import LARGEST_VALUE
from csprun.xcsp.document import Element, text_of
from csprun.xcsp.numbers import integer
from csprun.xcsp.tuples import bracketed_words

_STRAY = -LARGEST_VALUE - 1
"""No domain has the least 64-bit integer, so it stands for an unknown symbol or a label that is too large."""


def _transitions(element: Element, symbols: Mapping[str, int] | None, states: dict[str, int]) -> NDArray[np.int64]:
    rows = []
    for source, label, target in bracketed_words(text_of(element), 3):
        value = integer(label) if symbols is None else symbols.get(label, _STRAY)
        value = value if abs(value) <= LARGEST_VALUE else _STRAY
        rows.append((states.setdefault(source, len(states)), value, states.setdefault(target, len(states))))
    return np.array(rows, np.int64).reshape(-1, 3)


def read_automaton(parts: Mapping[str, Element], symbols: Mapping[str, int] | None) -> Machine:
    states: dict[str, int] = {}
    transitions = _transitions(parts["transitions"], symbols, states)
    starts, finals = (
        [states.setdefault(w, len(states)) for w in text_of(parts[t]).split()] for t in ("start", "final")
    )
    if len(starts) != 1:
        raise InputError(f"<start> names {len(starts)} states where one is needed", parts["start"].sourceline)
    return Machine(transitions, starts[0], tuple(finals))


def read_diagram(parts: Mapping[str, Element], symbols: Mapping[str, int] | None, arity: int) -> Machine:
    transitions = _transitions(parts["transitions"], symbols, {})
    sources, _, targets = transitions.T
    roots, terminals = np.setdiff1d(sources, targets), np.setdiff1d(targets, sources)
    if len(roots) != 1 or len(terminals) != 1:
        raise InputError(f"an <mdd> needs one root and one terminal, not {len(roots)} and {len(terminals)}")
    if (depth := _depth(transitions, int(roots[0]))) != arity:
        raise InputError(f"the <mdd> has depth {depth}, but its list has length {arity}")
    return Machine(transitions, int(roots[0]), (int(terminals[0]),))


def _depth(transitions: NDArray[np.int64], root: int) -> int:
    children: dict[int, set[int]] = defaultdict(set)
    for source, _, target in transitions.tolist():
        children[source].add(target)
    layer, seen, depth = {root}, {root}, 0
    while layer := set().union(*(children[node] for node in layer)):
        if not seen.isdisjoint(layer):
            raise InputError("the <mdd> has a cycle, or paths of different lengths")
        seen |= layer
        depth += 1
    return depth
