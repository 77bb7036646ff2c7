"""Unrolls an automaton or an `mdd` into a reduced diagram, without listing its tuples."""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import accumulate

import numpy as np

from csprun.engine.structures.diagram import TRUE, Diagram, DiagramBuilder, paths, spans
from csprun.engine.structures.table import Table
from csprun.errors import UnsupportedError
from csprun.model import limits
from csprun.model.constraints import Machine, Values
from csprun.native import IntGrid, Ints, Longs, kernel
from csprun.posting import table_rule


class UnrolledAutomaton:
    """One automaton over one list of domains. Each form is built when a constraint first needs it."""

    def __init__(self, machine: Machine, domains: list[Values]) -> None:
        self._sizes, self._layers = [len(domain) for domain in domains], unrolled(machine, domains)
        self.is_empty = not len(self._layers[0])
        self._deterministic = None if self.is_empty else determinised(self._layers)

    @cached_property
    def cells(self) -> float:
        """The size of `allowed`."""
        return len(self._sizes) * path_count(self._deterministic) if self._deterministic else float("inf")

    @cached_property
    def allowed(self) -> Table:
        return Table(paths(self._deterministic or [], 0), self._sizes, is_sorted=True)

    @cached_property
    def diagram(self) -> Table | None:
        """None if the diagram would be too large."""
        if not self._deterministic:
            return None
        diagram = diagram_of(self._deterministic)
        if diagram.nodes * max(self._sizes) > table_rule.MOST_CHILD_SLOTS:
            return None
        return Table.known_as(Diagram, diagram, self._sizes)

    @property
    def is_better_in_compact_form(self) -> bool:
        tuples = self.cells / len(self._sizes)
        diagram = None if self.diagram is None else self.diagram.shared(Diagram)
        return diagram is not None and tuples >= table_rule.MOST_TUPLES_PER_ARC * len(diagram.arc_values)

    @cached_property
    def arcs(self) -> tuple[IntGrid, Longs]:
        return joined(self._layers)


def _reachable(machine: Machine, domains: Sequence[Values]) -> Iterator[tuple[int, IntGrid]]:
    """For each variable, how many transitions leave the states reached, and the arcs of those that it can take."""
    sources, labels, targets = np.unique(machine.transitions, axis=0).T.copy()
    by_id, reached = {id(domain): domain for domain in domains}, np.int32(machine.start).tobytes()

    @lru_cache(maxsize=16)  # most automata soon repeat a few layers
    def step(reached: bytes, domain_id: int) -> tuple[int, IntGrid, bytes]:
        states, domain = np.frombuffer(reached, np.int32), by_id[domain_id]
        taken, _ = spans(sources.searchsorted(states), sources.searchsorted(states, "right"))
        numbers = np.minimum(domain.searchsorted(labels[taken]), len(domain) - 1)
        arcs = np.column_stack([sources[taken], numbers, targets[taken]])[domain[numbers] == labels[taken]]
        return len(taken), arcs.astype(np.int32), np.unique(arcs[:, 2]).astype(np.int32).tobytes()

    for domain in domains:
        tried, arcs, reached = step(reached, id(domain))
        yield tried, arcs


def unrolled(machine: Machine, domains: Sequence[Values]) -> list[IntGrid]:
    """For each variable, the sorted arcs (node, value's number, node) that lie on an accepting path.

    Nodes are numbered layer by layer from the start, 0, to one end. Every layer is empty if no word is accepted.
    """
    if len(machine.transitions) * len(domains) > limits.LIST_ITEMS:  # count first, and keep nothing
        totals = accumulate(tried for tried, _ in _reachable(machine, domains))
        if any(total > limits.LIST_ITEMS for total in totals):
            raise UnsupportedError(f"the unrolled automaton exceeds the limit of {limits.LIST_ITEMS:,} transitions")
    states, layers = np.array(machine.finals), [arcs for _, arcs in _reachable(machine, domains)]
    for i in reversed(range(len(layers))):
        layers[i] = layers[i][np.isin(layers[i][:, 2], states)]
        states = layers[i][:, 0]
    first = 0
    for arcs in layers:
        nodes, numbers = np.unique(arcs[:, 0], return_inverse=True)
        arcs[:, 0], first = first + numbers, first + len(nodes)
        arcs[:, 2] = first + (0 if arcs is layers[-1] else np.unique(arcs[:, 2], return_inverse=True)[1])
    layers[-1] = np.unique(layers[-1], axis=0)
    return layers


def determinised(layers: list[IntGrid]) -> list[IntGrid] | None:
    """The layers made deterministic by the subset construction, or None if that takes too many steps."""
    if not any((arcs[1:, :2] == arcs[:-1, :2]).all(axis=1).any() for arcs in layers):
        return layers
    subsets, count, steps, result = {frozenset([0]): 0}, 1, 0, []
    for arcs in layers:
        leaving: dict[int, list[list[int]]] = {}
        for source, *arc in arcs.tolist():
            leaving.setdefault(source, []).append(arc)
        following: dict[frozenset[int], int] = {}
        rows = []
        for subset, node in subsets.items():
            reached: dict[int, set[int]] = {}
            for value, target in (arc for source in subset for arc in leaving[source]):
                reached.setdefault(value, set()).add(target)
                steps += 1
            if steps > table_rule.MOST_SUBSET_STEPS:
                return None
            rows += [
                (node, v, following.setdefault(frozenset(reached[v]), count + len(following))) for v in sorted(reached)
            ]
        result.append(np.array(rows, np.int32))
        subsets, count = following, count + len(following)
    return result


def joined(layers: list[IntGrid]) -> tuple[IntGrid, Longs]:
    """All the arcs, and where each layer starts."""
    return np.concatenate(layers), np.cumsum([0, *map(len, layers)])


def diagram_of(layers: list[IntGrid]) -> Diagram:
    arcs, starts = joined(layers)
    builder, merged = DiagramBuilder(len(arcs), len(layers)), np.full(arcs[-1, 2] + 1, TRUE, np.int32)
    _merge_layers(arcs, starts, merged, builder)
    return Diagram.built(builder, int(merged[0]))


@kernel
def _merge_layers(arcs: IntGrid, starts: Longs, merged: Ints, builder: DiagramBuilder) -> None:
    for level in range(len(starts) - 2, -1, -1):
        for arc in range(starts[level], starts[level + 1]):
            builder.add_arc(arcs[arc, 1], merged[arcs[arc, 2]])
            if arc + 1 == len(arcs) or arcs[arc + 1, 0] != arcs[arc, 0]:
                merged[arcs[arc, 0]] = builder.finish_node(level)


def path_count(layers: list[IntGrid]) -> float:
    paths = np.zeros(layers[-1][-1, 2] + 1)
    paths[0] = 1
    with np.errstate(over="ignore"):
        for arcs in layers:
            np.add.at(paths, arcs[:, 2], paths[arcs[:, 0]])
    return float(paths[-1])
