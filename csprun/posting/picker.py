"""The second pass of posting, which picks a propagator for each part.

Whatever is picked for a part prunes the same values, so all GAC algorithms explore the same tree.
"""

from collections.abc import Sequence

from csprun.algorithms.ct import CompactTable
from csprun.algorithms.mddc import Mddc
from csprun.algorithms.str2 import Str2ByColumns
from csprun.engine.domain import Domain
from csprun.engine.network import Variables
from csprun.engine.propagator import Propagator
from csprun.engine.schedule import Schedule, wake_sizes
from csprun.engine.structures.table import Table, TablePropagator, posts_together
from csprun.model.constraints import Extension
from csprun.model.ranges import COMPARISONS
from csprun.posting import table_rule
from csprun.posting.constraints.automaton import NondeterministicAutomaton
from csprun.posting.constraints.conflicts import Conflicts
from csprun.posting.constraints.in_ranges import InRanges
from csprun.posting.formulas import Formula, Inequality, RangeTest
from csprun.posting.parts import BuiltIn, Part, PartList
from csprun.posting.post_all import WaitingTable
from csprun.posting.sets import WithSets
from csprun.posting.table_rule import Budget, Listing
from csprun.posting.unrolling import UnrolledAutomaton


def can_be_widened(algorithm: type[TablePropagator], fixed_call_order: bool, learning: bool, table: Extension) -> bool:
    """Whether wider domains would change neither how the table prunes nor when it is called.

    Learned clauses depend on how values are numbered, so with learning the answer must not depend on the algorithm.
    """
    is_as_written = table.relation.supports and (algorithm.accepts_stars or learning or not table.relation.starred)
    if fixed_call_order:
        return is_as_written and len(set(table.terms)) != 2
    return is_as_written or algorithm.accepts_best_form


class Picker:
    """Gives each part in turn to the algorithm, in a form that it accepts, or else to a built-in propagator."""

    def __init__(
        self, parts: PartList, variables: Variables, algorithm: type[TablePropagator], fixed_call_order: bool
    ) -> None:
        self._parts, self._domains, self._algorithm = parts, variables.domains, algorithm
        self._fixed_call_order, self._waits = fixed_call_order, posts_together(algorithm)
        self._schedules = fixed_call_order and not self._waits
        self.propagators: list[Propagator] = []
        """One for each part so far."""
        self.own: list[Propagator] = []
        self.schedule: Schedule = {}
        self._budget, self._conflicts_budget = Budget(), Budget()
        self._formulas = 0
        """How many of the parts so far are in the budget of tuples."""
        self._tabulated_tests: set[RangeTest] = set()
        self._wide_formulas: set[Formula] = set()
        self._test_tuples = self._wide_bits = 0

    def pick(self, part: Part) -> Propagator:
        match definition := part.definition:
            case Listing():
                propagator = self._for_listing(part, definition)
            case WithSets():
                propagator = self._on_algorithm(part, definition.table)
            case BuiltIn():
                propagator = self._built_in(part.scope, definition)
            case UnrolledAutomaton():
                propagator = self._for_automaton(part, definition)
            case Inequality():
                propagator = self._for_inequality(part, definition)
            case RangeTest():
                propagator = self._for_test(part, definition)
            case Formula():
                propagator = self._for_formula(part, definition)
        self._formulas += isinstance(definition, Formula)
        self.propagators.append(propagator)
        return propagator

    def _scope(self, part: Part) -> list[Domain]:
        return [self._domains[x] for x in part.scope]

    def _built_in(self, scope: Sequence[int], definition: BuiltIn) -> Propagator:
        return definition.kind([self._domains[x] for x in scope], self._parts.values_of(scope), *definition.arguments)

    def _on_algorithm(self, part: Part, table: Table, *, tuples_fit: bool = True) -> Propagator:
        if self._schedules:
            self.schedule[len(self.propagators)] = (tuples_fit and part.wake_sizes()) or table.shared(wake_sizes)
        post = WaitingTable if self._waits else self._algorithm.post
        self.own.append(post(self._scope(part), table))
        return self.own[-1]

    def _prefers_tuples(self, source: Listing | UnrolledAutomaton) -> bool:
        return self._algorithm.accepts_best_form and not source.is_better_in_compact_form

    def _for_listing(self, part: Part, listing: Listing) -> Propagator:
        algorithm, written = self._algorithm, listing.written
        if listing.supports and (algorithm.accepts_stars or not written.starred):
            return self._on_algorithm(part, written)
        tuples_fit = self._budget.take(listing.cells, listing.cells_in_file)
        if not listing.supports:
            if algorithm.accepts_best_form and table_rule.is_better_with_stars(listing):
                return Conflicts(self._scope(part), written)
            if algorithm.accepts_conflicts and self._conflicts_budget.take(listing.listed_cells, listing.cells_in_file):
                table = listing.allowed if tuples_fit and self._prefers_tuples(listing) else listing.conflicts
                return self._on_algorithm(part, table, tuples_fit=tuples_fit)
        if tuples_fit:
            return self._on_algorithm(part, listing.allowed)
        return (CompactTable if listing.supports else Conflicts)(self._scope(part), written)

    def _for_automaton(self, part: Part, automaton: UnrolledAutomaton) -> Propagator:
        tuples_fit = self._budget.take(automaton.cells)
        if self._algorithm.accepts_diagrams and automaton.diagram is not None:
            table = automaton.allowed if tuples_fit and self._prefers_tuples(automaton) else automaton.diagram
            return self._on_algorithm(part, table, tuples_fit=tuples_fit)
        if tuples_fit:
            return self._on_algorithm(part, automaton.allowed)
        if automaton.diagram is None:
            return NondeterministicAutomaton(self._scope(part), *automaton.arcs)
        return Mddc(self._scope(part), automaton.diagram)

    def _for_formula(self, part: Part, formula: Formula) -> Propagator:
        table = formula.allowed
        is_wide = self._algorithm.accepts_best_form and table.arity > 2 and table.literals > table_rule.FEW_LITERALS
        if is_wide and formula not in self._wide_formulas:
            if self._wide_bits > table_rule.MOST_WIDE_BITS:
                if self._schedules:
                    self.schedule[len(self.propagators)] = table.shared(wake_sizes)
                return Str2ByColumns(self._scope(part), table)
            self._wide_formulas.add(formula)
            self._wide_bits += table.literals * len(table)
        return self._on_algorithm(part, table)

    def _for_inequality(self, part: Part, inequality: Inequality) -> Propagator:
        # `Linear` lacks the wake sizes of a binary table, and queues changed variables in the order of its weights.
        keeps_order = not self._fixed_call_order or (len(part.scope) > 2 and inequality.is_in_scope_order)
        prefers_linear = self._algorithm.accepts_best_form and keeps_order
        if not prefers_linear and self._parts.budget.has_room(inequality.combinations, self._formulas):
            return self._on_algorithm(part, inequality.allowed)
        weights = {k if k is None else part.scope[k]: weight for k, weight in inequality.weights.items()}
        # `ne` prunes only after a variable is fixed, but skipping the other calls would change the order of calls.
        wakes_when_fixed = inequality.operator == "ne" and prefers_linear and not self._fixed_call_order
        return self._built_in(*self._parts.sum_within(weights, COMPARISONS[inequality.operator], wakes_when_fixed))

    def _for_test(self, part: Part, test: RangeTest) -> Propagator:
        has_room = self._test_tuples + test.count_tuples() <= table_rule.MOST_TEST_TUPLES
        if has_room and not self._algorithm.accepts_best_form and test not in self._tabulated_tests:
            self._tabulated_tests.add(test)
            self._test_tuples += test.count_tuples()
        if test in self._tabulated_tests:
            return self._on_algorithm(part, test.allowed)
        x, flag = self._scope(part)
        propagator = InRanges(x, flag, test.stretches)
        if self._schedules:
            self.schedule[len(self.propagators)] = propagator.wake_sizes()
        return propagator
