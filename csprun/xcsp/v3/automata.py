"""The transitions of `<regular>` and `<mdd>`."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from csprun.errors import InputError, UnsupportedError, quoted
from csprun.model.constraints import Condition, Machine, Values
from csprun.model.limits import LARGEST_VALUE
from csprun.model.ranges import satisfying
from csprun.model.terms import Term, Variable
from csprun.xcsp.document import Element, text_of
from csprun.xcsp.numbers import integer
from csprun.xcsp.tuples import bracketed_words
from csprun.xcsp.v3.hybrid import read_cell
from csprun.xcsp.v3.terms import Terms

_STRAY = -LARGEST_VALUE - 1
"""No domain has the least 64-bit integer, so it stands for an unknown symbol or a label that is too large."""
_CONDITION_MARK = re.compile(r"[*={<>≠≤≥\ufe64\ufe65]|\.\.")
_SYMBOL = re.compile(r"'?(\w+)'?")
"""pycsp3 puts the symbols of a set in quotes."""


def has_conditions(transitions: Element) -> bool:
    """Whether some label may stand for several values, so that the transitions depend on the domains."""
    return _CONDITION_MARK.search(text_of(transitions)) is not None


class Labels:
    """What labels stand for on one list. `symbols` is None where they are integers."""

    def __init__(self, terms: Terms, scope: Sequence[Term], symbols: Mapping[str, int] | None) -> None:
        self.terms, self._scope, self._symbols = terms, scope, symbols

    def domains_key(self) -> object:
        """Equal for lists on which every label stands for the same values."""
        domains = self.terms.instance.domains
        return frozenset(("domain", id(domains[x.index])) if isinstance(x, Variable) else x for x in self._scope)

    @cached_property
    def _alphabet(self) -> Values | None:
        return self.terms.union_of(self._scope)

    def meaning(self, label: str) -> int | Values:
        """A value, or the values of the list that satisfy a condition written as in a hybrid table."""
        if self._symbols is not None and (label in self._symbols or not _CONDITION_MARK.search(label)):
            return self._symbols.get(label, _STRAY)
        if not _CONDITION_MARK.search(label):
            return value if abs(value := integer(label)) <= LARGEST_VALUE else _STRAY
        condition = self._condition(label)
        if self._alphabet is None:
            raise UnsupportedError(f"the label {quoted(label)} is not supported on a list of expressions")
        values = self._alphabet if condition is None else satisfying(self._alphabet, condition)
        return values if len(values) else _STRAY  # a dead arc still counts in the shape of an mdd

    def _condition(self, label: str) -> Condition | None:
        text, symbols = label, self._symbols
        if symbols is not None:
            text = _SYMBOL.sub(lambda word: str(symbols.get(word[1], -1)), label)
        with suppress(InputError):
            condition = read_cell(text, arity=0)
            # Symbols are only tested for equality, since an unknown one has no place in their order.
            is_ordering = condition is not None and (condition.operator in ("lt", "le", "ge", "gt") or ".." in text)
            if condition is None or (isinstance(condition.operand, int) and not (symbols and is_ordering)):
                return condition
        raise InputError(f"{quoted(label)} is not a label of a transition")


def _transitions(element: Element, labels: Labels, states: dict[str, int]) -> NDArray[np.int64]:
    rows, blocks, meaning = [], [], cache(labels.meaning)
    for source, label, target in bracketed_words(text_of(element), 3, has_sets=True):
        tail, head = states.setdefault(source, len(states)), states.setdefault(target, len(states))
        if isinstance(values := meaning(label), int):
            rows.append((tail, values, head))
        else:
            labels.terms.count_items(len(values))
            blocks.append(np.column_stack([np.full_like(values, tail), values, np.full_like(values, head)]))
    return np.concatenate([np.array(rows, np.int64).reshape(-1, 3), *blocks])


def read_automaton(parts: Mapping[str, Element], labels: Labels) -> Machine:
    states: dict[str, int] = {}
    transitions = _transitions(parts["transitions"], labels, states)
    starts, finals = (
        [states.setdefault(w, len(states)) for w in text_of(parts[t]).split()] for t in ("start", "final")
    )
    if len(starts) != 1:
        raise InputError(f"<start> names {len(starts)} states where one is needed", parts["start"].sourceline)
    return Machine(transitions, starts[0], tuple(finals))


def read_diagram(parts: Mapping[str, Element], labels: Labels, arity: int) -> Machine:
    transitions = _transitions(parts["transitions"], labels, {})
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
