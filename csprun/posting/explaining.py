"""Gives each part a rule of explanation, for the learner.

The choice reads only the part's definition, and never its propagator, so all GAC algorithms learn the same clauses.
"""

from collections.abc import Sequence

import numpy as np

from csprun.engine.learning.reason import Reason
from csprun.engine.learning.rules import AllDifferentRule, ElementRule, Rule, SumRule
from csprun.engine.learning.tables import BinaryRule, TableRule
from csprun.engine.structures.table import Table
from csprun.model.ranges import COMPARISONS
from csprun.model.tabulation import combinations
from csprun.native import Bytes, Runnable, word_count
from csprun.posting.constraints.all_different import AllDifferent
from csprun.posting.constraints.element import Element
from csprun.posting.constraints.linear import Linear
from csprun.posting.formulas import Formula, Inequality
from csprun.posting.parts import BuiltIn, Definition, Part
from csprun.posting.table_rule import Listing
from csprun.posting.unrolling import UnrolledAutomaton

RULES = (Rule, SumRule, AllDifferentRule, ElementRule, BinaryRule, TableRule)
_MOST_CELLS, _MOST_CELLS_IN_ALL = 1 << 22, 1 << 24
"""Tables beyond these limits get the general rule."""
_FEW_WORDS = 2
"""A table with more words of tuples is too slow to ask only to shorten a clause."""
_FAR = 1 << 61


class Explaining:
    def __init__(self, parts: Sequence[Part], reason: Reason) -> None:
        self._reason, self._general, self._cells = reason, Rule(reason), 0
        by_definition: dict[int, Rule] = {}
        for part in parts:
            if id(part.definition) not in by_definition:
                by_definition[id(part.definition)] = self._rule_for(part.definition)
        self.rules: list[Runnable] = [by_definition[id(part.definition)] for part in parts]
        is_slow = [isinstance(rule, TableRule) and len(rule.uncovered) > _FEW_WORDS for rule in self.rules]
        self.is_cheap: Bytes = np.logical_not(is_slow).astype(np.uint8)

    def _rule_for(self, definition: Definition) -> Rule:
        reason = self._reason
        match definition:
            case BuiltIn(kind, arguments) if kind is Linear:
                return SumRule(reason, *arguments[:3])
            case BuiltIn(kind, _) if kind is AllDifferent:
                return AllDifferentRule(reason)
            case BuiltIn(kind, arguments) if kind is Element:
                return ElementRule(reason, *arguments)
            case Inequality() if definition.operator != "ne":
                weights, constant = definition.weights, definition.weights.get(None, 0)
                ends = [[min(max(end - constant, -_FAR), _FAR)] for end in COMPARISONS[definition.operator][0]]
                return SumRule(reason, [weights[k] for k in range(len(definition.domains))], *np.array(ends, np.int64))
        table = self._table_of(definition)
        if table is None or table.arity < 2:
            return self._general
        if table.arity == 2 and not table.starred and self._take(combinations(table.sizes) / 8):
            return BinaryRule(reason, table)
        return TableRule(reason, table) if self._take(table.literals * word_count(len(table))) else self._general

    def _table_of(self, definition: Definition) -> Table | None:
        """Its supports, if they fit."""
        match definition:
            case Listing() if definition.supports:
                return definition.written if self._take(definition.cells_in_file) else None
            case Listing() | UnrolledAutomaton() if self._take(definition.cells):
                return definition.allowed
            case Formula() if self._take(definition.combinations):
                return definition.allowed
        return None

    def _take(self, cells: float) -> bool:
        if fits := cells <= _MOST_CELLS and self._cells < _MOST_CELLS_IN_ALL:
            self._cells += int(cells)
        return fits
