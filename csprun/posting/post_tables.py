"""Lists the parts of tables and automata."""

from collections.abc import Sequence

from csprun.model.constraints import Extension, Membership, Regular, Relation
from csprun.model.globals import Hybrid
from csprun.model.terms import Variable, apply
from csprun.posting import hybrid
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
        self._hybrids_budget = Budget()

    def post_extension(self, constraint: Extension) -> None:
        self._post_relation(constraint.relation, self._expressions.variables_for(constraint.terms))

    def _post_relation(self, relation: Relation, variables: list[int]) -> None:
        """`variables` has one for each column of the relation, and may repeat some."""
        scope = tuple(dict.fromkeys(variables))
        columns: Sequence[int] = range(len(scope))
        if len(scope) < len(variables):
            places = {x: i for i, x in enumerate(scope)}
            columns = tuple(places[x] for x in variables)
        domains = self._parts.values_of(scope)
        if (key := (relation, columns, *map(id, domains))) not in self._listings:
            self._listings[key] = Listing(relation, columns, domains)
        self._parts.add(scope, self._listings[key])

    def post_hybrid(self, constraint: Hybrid) -> None:
        variables = self._expressions.variables_for(constraint.terms)
        domains = self._parts.values_of(variables)
        if (key := (constraint.relation, *map(id, domains))) not in self._expanded_hybrids:
            self._expanded_hybrids[key] = hybrid.with_stars(constraint.relation, domains, self._hybrids_budget)
        if relation := self._expanded_hybrids[key]:
            self._post_relation(relation, variables)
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
