"""A table whose diagram is narrow: the arcs of each layer are the bits of one word.

A call keeps no state. It goes down the layers, dropping the arcs of removed values and of nodes that no arc enters, and
then up again, dropping those into nodes that no arc leaves. Vectors test eight values or nodes at once.
"""

import numpy as np

from csprun.algorithms.adaptive_ct.thresholds import Thresholds
from csprun.algorithms.masked_mddc import MaskedMddc
from csprun.algorithms.mddc import Mddc
from csprun.propagator import (
    ENTAILED,
    LANES,
    TRUE,
    Compiled,
    Counter,
    Diagram,
    Domain,
    Ints,
    Lanes,
    Longs,
    Table,
    TablePropagator,
    aligned_zeros,
    lane_union,
    load_lanes,
    nonzero_lanes,
    read_only,
    same_lanes,
    shifted_left,
    where_zero,
    whole_vectors,
)


def variant_for(table: Table, thresholds: type[Thresholds]) -> type[TablePropagator] | None:
    """The propagator for the table's diagram, or None if the table should stay as tuples."""
    if table.has_tuples and (table.starred or len(table) < max(thresholds.shortest_diagram, 1)):
        return None
    most_for_mddc = len(table) // max(thresholds.tuples_per_wide_arc, 1)
    most_arcs = max(min(len(table) // max(thresholds.tuples_per_arc, 1), 64 * table.arity), most_for_mddc)
    if table.has_tuples and (max(table.sizes) > thresholds.widest_bits or not Diagram.fits(table, most_arcs)):
        return None
    diagram = table.shared(Diagram)
    if max(*table.sizes, *np.bincount(diagram.levels[diagram.arc_sources()])) <= 64:
        return NarrowDiagram
    if table.has_tuples and len(diagram.arc_values) > most_for_mddc:
        return None
    return MaskedMddc if max(table.sizes) <= 64 else Mddc


def _indexes_in_level(levels: Ints, count: int) -> Longs:
    """For each item, its index among the items of the same level."""
    order, places = levels.argsort(kind="stable"), np.empty(len(levels), np.int64)
    places[order] = np.arange(len(levels)) - levels[order].searchsorted(np.arange(count + 1))[levels[order]]
    return places


class ArcMasks(Compiled):
    """The values of level `i` are at `value_starts[i]`, and its nodes at `node_starts[i]`, in whole vectors."""

    value_starts: Ints
    value_bits: Longs
    value_arcs: Longs
    node_starts: Ints
    """The root and the terminal are left out."""
    entering: Longs
    leaving: Longs
    all_arcs: Longs
    valid: Longs
    """The valid arcs of each layer. Only meaningful during a call."""

    def __init__(self, table: Table) -> None:
        diagram, arity = table.shared(Diagram), table.arity
        sources, children = diagram.arc_sources(), diagram.arc_children
        layers = diagram.levels[sources]
        bits = np.left_shift(1, _indexes_in_level(layers, arity))
        widths = [0, *np.bincount(diagram.levels, minlength=arity)[1:arity], 0]
        self.value_starts = np.cumsum([0, *map(whole_vectors, table.sizes)], dtype=np.int32)
        self.node_starts = np.cumsum([0, *map(whole_vectors, widths)], dtype=np.int32)
        self.value_bits, self.value_arcs = (aligned_zeros(self.value_starts[-1]) for _ in range(2))
        self.entering, self.leaving = (aligned_zeros(self.node_starts[-1]) for _ in range(2))
        self.all_arcs, self.valid = np.zeros((2, arity), np.int64)
        values = self.value_starts[layers] + diagram.arc_values
        nodes = self.node_starts[diagram.levels] + _indexes_in_level(diagram.levels, arity)
        self.value_bits[values] = np.left_shift(1, diagram.arc_values, dtype=np.int64)
        np.bitwise_or.at(self.value_arcs, values, bits)
        np.bitwise_or.at(self.all_arcs, layers, bits)
        np.bitwise_or.at(self.leaving, nodes[sources[layers > 0]], bits[layers > 0])
        np.bitwise_or.at(self.entering, nodes[children[children != TRUE]], bits[children != TRUE])
        read_only(self.value_bits, self.value_arcs, self.entering, self.leaving, self.all_arcs)


def _invalid_arcs(arcs: Longs, needs: Longs, starts: Ints, level: int, present: int) -> Lanes:
    """The arcs of each value or node of a level whose mask in `needs` has no bit in common with `present`."""
    invalid, at = same_lanes(0), starts[level]
    while at < starts[level + 1]:
        invalid |= where_zero(load_lanes(arcs, at), load_lanes(needs, at) & same_lanes(present))
        at += LANES
    return invalid


class NarrowDiagram(TablePropagator):
    masks: ArcMasks
    words_touched: Counter

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        self.masks = table.shared(ArcMasks)

    def propagate(self) -> int:
        masks, arcs, free = self.masks, 0, 0
        self.words_touched += 3 * len(masks.value_arcs) + 4 * len(masks.entering)
        for i in range(self.arity):
            invalid = _invalid_arcs(masks.value_arcs, masks.value_bits, masks.value_starts, i, self.scope[i].words[0])
            invalid |= _invalid_arcs(masks.leaving, masks.entering, masks.node_starts, i, arcs)
            masks.valid[i] = arcs = masks.all_arcs[i] & ~lane_union(invalid)
        if not arcs:
            return False
        for i in range(self.arity - 1, -1, -1):
            arcs = masks.valid[i] & ~lane_union(
                _invalid_arcs(masks.entering, masks.leaving, masks.node_starts, i + 1, arcs)
            )
            self.scope[i].keep(0, self.supported(i, arcs))
            free += self.scope[i].size > 1
        return ENTAILED if free <= 1 else True

    def supported(self, i: int, arcs: int) -> int:
        mask, at = 0, self.masks.value_starts[i + 1]
        while at > self.masks.value_starts[i]:
            at -= LANES
            mask = shifted_left(mask, LANES) | nonzero_lanes(load_lanes(self.masks.value_arcs, at) & same_lanes(arcs))
        return mask
