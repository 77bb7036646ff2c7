"""Tables and automata to propagators: the chosen algorithm's, wherever it can hold them."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property

from csprun.algorithms.ct import CompactTable
from csprun.algorithms.mddc import Mddc
from csprun.engine.structures.diagram import Diagram, paths
from csprun.engine.structures.table import Table
from csprun.model.constraints import Constraint, Extension, Machine, Membership, Regular, Relation
from csprun.model.globals import Hybrid
from csprun.model.instance import Values
from csprun.model.terms import Variable, apply
from csprun.native import IntGrid, Longs
from csprun.posting import hybrid, table_rule, unrolling
from csprun.posting.constraints.automaton import NondeterministicAutomaton
from csprun.posting.constraints.conflicts import Conflicts
from csprun.posting.network_builder import NetworkBuilder
from csprun.posting.post_expressions import ExpressionPoster
from csprun.posting.table_rule import Listing


class _Unrolled:
    """One automaton over one list of domains, in each form that some constraint turns out to need."""

    def __init__(self, machine: Machine, domains: list[Values]) -> None:
        self._sizes, self._layers = [len(domain) for domain in domains], unrolling.unrolled(machine, domains)
        self.is_empty = not len(self._layers[0])
        self._deterministic = None if self.is_empty else unrolling.determinised(self._layers)

    @cached_property
    def cells(self) -> float:
        return len(self._sizes) * unrolling.path_count(self._deterministic) if self._deterministic else float("inf")

    @cached_property
    def tuples(self) -> Table:
        return Table(paths(self._deterministic or [], 0), self._sizes)

    @cached_property
    def diagram(self) -> Table | None:
        diagram = self._deterministic and unrolling.diagram_of(self._deterministic)
        if not diagram or diagram.nodes * max(self._sizes) > table_rule.MOST_CHILD_SLOTS:
            return None
        return Table.known_as(Diagram, diagram, self._sizes)

    @cached_property
    def compresses(self) -> bool:
        tuples = self.cells / len(self._sizes)
        return self.diagram is not None and table_rule.is_better_as_diagram(self.diagram.shared(Diagram), tuples)

    @cached_property
    def arcs(self) -> tuple[IntGrid, Longs]:
        return unrolling.joined(self._layers)


class TablePoster:
    def __init__(
        self, builder: NetworkBuilder, expressions: ExpressionPoster, constraints: Iterable[Constraint]
    ) -> None:
        self._builder, self._expressions = builder, expressions
        self._uses = Counter(c.relation for c in constraints if isinstance(c, Extension))
        self._listings: dict[Relation, dict[object, Listing]] = {}
        self._unrolled: dict[object, _Unrolled] = {}
        self._expansions = table_rule.Budget()
        """For the stars of conflicts, apart, so that the builder's is spent alike whoever takes conflicts."""
        self._starred: dict[object, Relation | None] = {}
        self._hybrids = table_rule.Budget()

    def post_extension(self, constraint: Extension) -> None:
        relation, written = constraint.relation, self._expressions.variables_for(constraint.terms)
        builder, places = self._builder, {x: i for i, x in enumerate(dict.fromkeys(written))}
        scope, columns = list(places), tuple(places[x] for x in written)
        known, domains = self._listings.setdefault(relation, {}), builder.values_of(scope)
        if (key := (columns, *map(id, domains))) not in known:
            known[key] = Listing(relation, columns, domains)
        listing = known[key]
        if relation.supports and (builder.algorithm.accepts_stars or not listing.written.starred):
            builder.post_table(scope, listing.written)
        else:
            self._post_in_another_form(scope, listing, relation)
        self._uses[relation] -= 1
        if not self._uses[relation]:  # what no propagator has kept is freed
            del self._listings[relation]

    def _post_in_another_form(self, scope: list[int], listing: Listing, relation: Relation) -> None:
        builder, picks = self._builder, self._builder.algorithm.accepts_best_form
        fits = builder.budget.writes_out(listing.cells, relation.tuples.size)
        if picks and table_rule.is_better_with_stars(listing):
            builder.post_fallback(Conflicts(builder.domains(scope), listing.written))
        elif self._takes_conflicts(listing, relation) and not (
            picks and fits and not table_rule.is_better_as_conflicts(listing.conflicts)
        ):
            is_listed = fits and len(scope) == 2 and builder.fixed_call_order
            builder.post_table(scope, listing.conflicts, listing.allowed if is_listed else None)
        elif fits:
            builder.post_table(scope, listing.allowed, listing.written if relation.supports else None)
        else:
            fallback = CompactTable if relation.supports else Conflicts
            builder.post_fallback(fallback(builder.domains(scope), listing.written))

    def _takes_conflicts(self, listing: Listing, relation: Relation) -> bool:
        if relation.supports or not self._builder.algorithm.accepts_conflicts:
            return False
        return self._expansions.writes_out(listing.listed_cells, relation.tuples.size)

    def post_hybrid(self, constraint: Hybrid) -> None:
        terms = tuple(map(Variable, self._expressions.variables_for(constraint.terms)))
        domains = self._builder.values_of([x.index for x in terms])
        if (key := (constraint.relation, *map(id, domains))) not in self._starred:
            self._starred[key] = hybrid.with_stars(constraint.relation, domains, self._hybrids)
        if relation := self._starred[key]:
            self._uses[relation] = 2  # its listing is kept for the rest of its group
            self.post_extension(Extension(constraint.origin, terms, relation))
        else:
            self._expressions.post(hybrid.as_expression(constraint.relation, terms), is_global=True)

    def post_membership(self, constraint: Membership) -> None:
        x = self._expressions.variable_for(constraint.terms[0])
        self._builder.restrict_to(x, constraint.ranges, constraint.supports)

    def _distinct(self, scope: list[int]) -> list[int]:
        """A variable that comes again is replaced by a copy of itself."""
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
        if (key := (machine, *map(id, domains))) not in self._unrolled:
            self._unrolled[key] = _Unrolled(machine, domains)
        forms = self._unrolled[key]
        if forms.is_empty:
            builder.post_false()
            return
        fits = builder.budget.writes_out(forms.cells)
        diagram = forms.diagram if builder.algorithm.accepts_diagrams else None
        if diagram is not None and not (builder.algorithm.accepts_best_form and fits and not forms.compresses):
            is_listed = fits and len(scope) == 2 and builder.fixed_call_order
            builder.post_table(scope, diagram, forms.tuples if is_listed else None)
        elif fits:
            builder.post_table(scope, forms.tuples)
        elif forms.diagram is not None:
            builder.post_fallback(Mddc(builder.domains(scope), forms.diagram))
        else:
            builder.post_fallback(NondeterministicAutomaton(builder.domains(scope), *forms.arcs))
