"""Posts tables and automata, on the chosen algorithm whenever it can hold them."""

from collections import Counter
from collections.abc import Iterable

from csprun.algorithms.ct import CompactTable
from csprun.algorithms.mddc import Mddc
from csprun.engine.structures.table import Table
from csprun.model.constraints import Constraint, Extension, Membership, Regular, Relation
from csprun.model.globals import Hybrid
from csprun.model.terms import Variable, apply
from csprun.posting import hybrid
from csprun.posting.constraints.automaton import NondeterministicAutomaton
from csprun.posting.constraints.conflicts import Conflicts
from csprun.posting.forms import Form, choose_form
from csprun.posting.network_builder import NetworkBuilder
from csprun.posting.post_expressions import ExpressionPoster
from csprun.posting.table_rule import Budget, Listing
from csprun.posting.unrolling import UnrolledAutomaton


class TablePoster:
    def __init__(
        self, builder: NetworkBuilder, expressions: ExpressionPoster, constraints: Iterable[Constraint]
    ) -> None:
        self._builder, self._expressions = builder, expressions
        self._remaining_uses = Counter(c.relation for c in constraints if isinstance(c, Extension))
        self._listings: dict[Relation, dict[object, Listing]] = {}
        self._automata: dict[object, UnrolledAutomaton] = {}
        self._expanded_hybrids: dict[object, Relation | None] = {}
        self._hybrids_budget = Budget()
        self._conflicts_budget = Budget()
        """For expanding the stars of conflicts. It is separate so that every algorithm uses the main budget equally."""

    def post_extension(self, constraint: Extension) -> None:
        relation = constraint.relation
        self._post_relation(relation, self._expressions.variables_for(constraint.terms))
        if relation in self._remaining_uses:  # one that a rewriting made is not counted, and stays cached
            self._remaining_uses[relation] -= 1
            if self._remaining_uses[relation] == 0:
                del self._listings[relation]  # frees the forms that no propagator uses

    def _post_relation(self, relation: Relation, variables: list[int]) -> None:
        """`variables` has one for each column of the relation, and may repeat some."""
        builder, places = self._builder, {x: i for i, x in enumerate(dict.fromkeys(variables))}
        scope, columns = list(places), tuple(places[x] for x in variables)
        known, domains = self._listings.setdefault(relation, {}), builder.values_of(scope)
        if (key := (columns, *map(id, domains))) not in known:
            known[key] = Listing(relation, columns, domains)
        listing = known[key]

        form = choose_form(listing, builder.algorithm, builder.budget, self._conflicts_budget)
        if form is Form.AS_WRITTEN:
            builder.post_table(scope, listing.written)
            return
        if form is Form.CONFLICTS:
            self._post_compact_form(scope, listing.conflicts, listing)
        elif form is Form.TUPLES:
            builder.post_table(scope, listing.allowed, scheduled_as=listing.written if listing.supports else None)
        elif listing.supports:
            builder.post_fallback(CompactTable(builder.domains(scope), listing.written))
        else:
            builder.post_fallback(Conflicts(builder.domains(scope), listing.written))

        # The tuples count even if this algorithm did not list them, so that later constraints are treated equally.
        builder.budget.spend_if_allowed(listing.cells, listing.cells_in_file)
        if not listing.supports and form is not Form.FALLBACK:
            self._conflicts_budget.spend_if_allowed(listing.listed_cells, listing.cells_in_file)

    def _post_compact_form(self, scope: list[int], table: Table, source: Listing | UnrolledAutomaton) -> None:
        """Conflicts and diagrams are scheduled like the tuples that other algorithms get."""
        builder = self._builder
        if builder.schedule.depends_on_tuples(len(scope)) and builder.budget.allows(source.cells, source.cells_in_file):
            builder.post_table(scope, table, scheduled_as=source.allowed)
        else:
            builder.post_table(scope, table)

    def post_hybrid(self, constraint: Hybrid) -> None:
        variables = self._expressions.variables_for(constraint.terms)
        domains = self._builder.values_of(variables)
        if (key := (constraint.relation, *map(id, domains))) not in self._expanded_hybrids:
            self._expanded_hybrids[key] = hybrid.with_stars(constraint.relation, domains, self._hybrids_budget)
        if relation := self._expanded_hybrids[key]:
            self._post_relation(relation, variables)
        else:
            expression = hybrid.as_expression(constraint.relation, [Variable(x) for x in variables])
            self._expressions.post(expression, is_global=True)

    def post_membership(self, constraint: Membership) -> None:
        x = self._expressions.variable_for(constraint.terms[0])
        self._builder.restrict_to(x, constraint.ranges, constraint.supports)

    def _distinct(self, scope: list[int]) -> list[int]:
        """The scope, with each repeat of a variable replaced by a new variable that equals it."""
        distinct: dict[int, None] = {}
        for x in scope:
            if x in distinct:
                original, x = x, self._expressions.add_variable(self._builder.values[x])
                self._expressions.post(apply("eq", Variable(original), Variable(x)))
            distinct[x] = None
        return list(distinct)

    def post_regular(self, constraint: Regular) -> None:
        machine, scope = constraint.machine, self._distinct(self._expressions.variables_for(constraint.terms))
        builder, domains = self._builder, self._builder.values_of(scope)
        if (key := (machine, *map(id, domains))) not in self._automata:
            self._automata[key] = UnrolledAutomaton(machine, domains)
        automaton = self._automata[key]
        if automaton.is_empty:
            builder.post_false()
            return

        form = choose_form(automaton, builder.algorithm, builder.budget, self._conflicts_budget)
        if form is Form.TUPLES:
            builder.post_table(scope, automaton.allowed)
        elif automaton.diagram is None:
            builder.post_fallback(NondeterministicAutomaton(builder.domains(scope), *automaton.arcs))
        elif form is Form.DIAGRAM:
            self._post_compact_form(scope, automaton.diagram, automaton)
        else:
            builder.post_fallback(Mddc(builder.domains(scope), automaton.diagram))
        builder.budget.spend_if_allowed(automaton.cells)
