"""Lists the parts of tables and automata."""

from collections.abc import Sequence

from csprun.engine.structures.table import Table
from csprun.model.constraints import Extension, Membership, Regular, Relation
from csprun.model.globals import Hybrid
from csprun.model.terms import Variable, apply, without_repeats
from csprun.posting import hybrid, sets
from csprun.posting.parts import PartList
from csprun.posting.post_expressions import ExpressionPoster
from csprun.posting.table_rule import Budget, Listing
from csprun.posting.unrolling import UnrolledAutomaton


class TablePoster:
    """Adds tables and automata to the parts. Those that are equal and have the same domains share a definition."""

    def __init__(self, parts: PartList, expressions: ExpressionPoster) -> None:
        self._parts, self._expressions = parts, expressions
        self._listings: dict[object, Listing] = {}
        self._automata: dict[object, UnrolledAutomaton] = {}
        self._expanded_hybrids: dict[object, Relation | None] = {}
        self._with_sets: dict[object, Table] = {}
        self._hybrids_budget = Budget()

    def post_extension(self, constraint: Extension) -> None:
        scope, columns = without_repeats(self._expressions.variables_for(constraint.terms))
        self._parts.add(scope, self._listing(constraint.relation, scope, columns))

    def _listing(self, relation: Relation, scope: Sequence[int], columns: Sequence[int]) -> Listing:
        domains = self._parts.values_of(scope)
        if (key := (relation, columns, *map(id, domains))) not in self._listings:
            self._listings[key] = Listing(relation, columns, domains)
        return self._listings[key]

    def post_hybrid(self, constraint: Hybrid) -> None:
        variables = self._expressions.variables_for(constraint.terms)
        domains, (scope, columns) = self._parts.values_of(variables), without_repeats(variables)
        keeps_sets = self._parts.keeps_sets and sets.is_of_first_kind(constraint.relation)
        key, listing = (constraint.relation, *map(id, domains)), None
        if not keeps_sets or len(scope) == 2:
            if key not in self._expanded_hybrids:
                self._expanded_hybrids[key] = hybrid.with_stars(constraint.relation, domains, self._hybrids_budget)
            if relation := self._expanded_hybrids[key]:
                listing = self._listing(relation, scope, columns)
        if keeps_sets:
            if (own := (key, columns)) not in self._with_sets:
                self._with_sets[own] = sets.with_sets(constraint.relation, columns, self._parts.values_of(scope))
            self._parts.add(scope, sets.WithSets(self._with_sets[own], listing))
        elif listing:
            self._parts.add(scope, listing)
        else:
            expression = hybrid.as_expression(constraint.relation, [Variable(x) for x in variables])
            self._expressions.post(expression, is_global=True)

    def post_membership(self, constraint: Membership) -> None:
        x = self._expressions.variable_for(constraint.terms[0])
        self._parts.restrict_to(x, constraint.ranges, constraint.supports)

    def _distinct(self, scope: list[int]) -> list[int]:
        """The scope, with each repeat of a variable replaced by a new variable that equals it."""
        distinct: dict[int, None] = {}
        for x in scope:
            if x in distinct:
                original, x = x, self._expressions.add_variable(self._parts.values[x])
                self._expressions.post(apply("eq", Variable(original), Variable(x)))
            distinct[x] = None
        return list(distinct)

    def post_regular(self, constraint: Regular) -> None:
        machine, scope = constraint.machine, self._distinct(self._expressions.variables_for(constraint.terms))
        parts, domains = self._parts, self._parts.values_of(scope)
        if (key := (machine, *map(id, domains))) not in self._automata:
            self._automata[key] = UnrolledAutomaton(machine, domains)
        if self._automata[key].is_empty:
            parts.add_false()
        else:
            parts.add(scope, self._automata[key])
