"""The sizes of an instance, and of its tables and their diagrams."""

import math
from collections import Counter
from dataclasses import dataclass, field

from csprun.engine.structures.diagram import Diagram
from csprun.model import constraints as kinds
from csprun.model.globals import Hybrid
from csprun.model.instance import Instance
from csprun.model.terms import Variable, variables_in, without_repeats
from csprun.posting import relations
from csprun.posting.table_rule import Budget, Listing


@dataclass(frozen=True)
class TableSurvey:
    """A field is None if computing it would need a table that is too large to expand."""

    tuples: int
    """The tuples of the file, without duplicates and those with a value outside its domain."""
    tightness: float | None = None
    cells: int | None = None
    nodes: int | None = None
    arcs: int | None = None


@dataclass
class Survey:
    domain_sizes: list[int]
    kinds: Counter[str] = field(default_factory=Counter)
    arities: Counter[int] = field(default_factory=Counter)
    tables: list[TableSurvey] = field(default_factory=list)
    """One for each table constraint; those that share a table share the object."""


def survey(instance: Instance) -> Survey:
    found, known = Survey([len(domain) for domain in instance.domains]), dict[object, TableSurvey]()
    for constraint in instance.constraints:
        scope, kind = variables_in(constraint.all_terms()), constraint.origin.kind
        found.arities[len(scope)] += 1
        if isinstance(constraint, kinds.Extension):
            relation = constraint.relation
            kind = "supports" if relation.supports else "conflicts"
            if relation.starred:
                kind = f"starred {kind}"
            _, columns = without_repeats([term.index for term in constraint.terms if isinstance(term, Variable)])
            if len(columns) == len(constraint.terms):
                domains = [instance.domains[x] for x in scope]
                if (key := (relation, columns, *map(id, domains))) not in known:
                    known[key] = _survey_table(Listing(relation, columns, domains))
                found.tables.append(known[key])
        elif isinstance(constraint, Hybrid):
            kind = "hybrid table"
        elif kind == "extension":
            kind = "unary table"
        found.kinds[kind] += 1
    return found


def _survey_table(listing: Listing) -> TableSurvey:
    written, everything = listing.written, math.prod(listing.written.sizes)

    def fits(tuples: float) -> bool:
        """Each table is judged alone, since none is kept."""
        return Budget().take(tuples * written.arity, written.tuples.size)

    if not fits(relations.size_without_stars(written)):
        return TableSurvey(len(written))
    listed = len(listing.allowed if listing.supports else relations.without_stars(written))
    allowed = listed if listing.supports else everything - listed
    tightness = 1 - allowed / everything
    if not fits(allowed):
        return TableSurvey(len(written), tightness)
    diagram = Diagram(listing.allowed)
    nodes, arcs = diagram.nodes - 2, len(diagram.arc_values)
    return TableSurvey(len(written), tightness, allowed * written.arity, nodes, arcs)
