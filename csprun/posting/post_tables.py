"""Tables and automata to propagators: the chosen algorithm's, wherever it can hold them."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property

from csprun.algorithms.ct import CompactTable
from csprun.algorithms.mddc import Mddc
from csprun.engine.structures.diagram import Diagram, paths
from csprun.engine.structures.table import Table
from csprun.model.constraints import Machine, Relation
from csprun.model.instance import Values
from csprun.native import IntGrid, Longs
from csprun.posting import tables, unrolling
from csprun.posting.board import MODEST_GROWTH, Board
from csprun.posting.fallbacks.conflicts import Conflicts
from csprun.posting.fallbacks.layers import Layers
from csprun.posting.tabulation import combinations

_MOST_CHILD_SLOTS = 1 << 26


class _Forms:
    """One relation over one list of domains, in each form that some constraint turns out to need."""

    def __init__(self, written: Table, supports: bool) -> None:
        self.written, self._supports = written, supports

    @cached_property
    def cells(self) -> float:
        """The size of `allowed`, or of what it is made from."""
        listed = tables.size_without_stars(self.written)
        return self.written.arity * (listed if self._supports else max(listed, combinations(self.written.sizes)))

    @cached_property
    def allowed(self) -> Table:
        listed = tables.without_stars(self.written)
        return listed if self._supports else tables.complement(listed)


class _Unrolled:
    """The same for an automaton."""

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
        if not diagram or diagram.nodes * max(self._sizes) > _MOST_CHILD_SLOTS:
            return None
        return Table.known_as(Diagram, diagram, self._sizes)

    @cached_property
    def arcs(self) -> tuple[IntGrid, Longs]:
        return unrolling.joined(self._layers)


class Extensional:
    def __init__(self, board: Board, relations: Iterable[Relation]) -> None:
        self._board, self._uses = board, Counter(relations)
        self._forms: dict[Relation, dict[object, _Forms]] = {}
        self._unrolled: dict[object, _Unrolled] = {}

    def post_relation(self, relation: Relation, written: list[int]) -> None:
        board, places = self._board, {x: i for i, x in enumerate(dict.fromkeys(written))}
        scope, columns = list(places), tuple(places[x] for x in written)
        known, domains = self._forms.setdefault(relation, {}), board.values_of(scope)
        if (key := (columns, *map(id, domains))) not in known:
            known[key] = _Forms(tables.numbered(relation, columns, domains), relation.supports)
        forms = known[key]
        if relation.supports and (board.algorithm.accepts_stars or not forms.written.starred):
            board.post_table(scope, forms.written)
        elif forms.cells <= MODEST_GROWTH * relation.tuples.size or board.affords(forms.cells):
            board.post_table(scope, forms.allowed)
        else:
            board.post_fallback((CompactTable if relation.supports else Conflicts)(board.domains(scope), forms.written))
        self._uses[relation] -= 1
        if not self._uses[relation]:  # what no propagator has kept is freed
            del self._forms[relation]

    def post_machine(self, machine: Machine, scope: list[int]) -> None:
        board, domains = self._board, self._board.values_of(scope)
        if (key := (machine, *map(id, domains))) not in self._unrolled:
            self._unrolled[key] = _Unrolled(machine, domains)
        forms = self._unrolled[key]
        if forms.is_empty:
            board.post_false()
        elif board.algorithm.accepts_diagrams and forms.diagram is not None:
            board.post_table(scope, forms.diagram)
        elif board.affords(forms.cells):
            board.post_table(scope, forms.tuples)
        elif forms.diagram is not None:
            board.post_fallback(Mddc(board.domains(scope), forms.diagram))
        else:
            board.post_fallback(Layers(board.domains(scope), *forms.arcs))
