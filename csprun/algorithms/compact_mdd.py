"""Compact-MDD: Verhaeghe, Lecoutre and Schaus, "Compact-MDD: efficiently filtering (s)MDD constraints with reversible
sparse bit-sets", IJCAI 2018. Written from a general knowledge of its design, without the paper's text. It uses the
paper's names, and works on reduced diagrams and not on sMDDs.

The valid arcs of each layer are a sparse bit set, which a changed variable updates as in Compact-Table. A pass down
then drops the nodes that have no incoming arc, and a pass up those that have no outgoing arc. A value is removed when
it has no arc. The masks of nodes omit their empty words, since full masks would be quadratic in the diagram's size.
"""

from typing import ClassVar

import numpy as np

from csprun.algorithms.strbit import BitRows
from csprun.propagator import (
    FALSE,
    Arrangement,
    Buckets,
    Bytes,
    Cells,
    Compiled,
    Counter,
    Diagram,
    Domain,
    Ints,
    Longs,
    Table,
    TablePropagator,
    read_only,
)


class NodeMasks(Compiled):
    """The arcs of each node, with the entry where it last had a valid one."""

    rows: BitRows
    residues: Longs

    def __init__(self, ends: Ints, bits: Ints, nodes: int) -> None:
        order = np.lexsort((bits, ends))
        self.rows = BitRows(ends[order].searchsorted(np.arange(nodes + 1)), bits[order])
        self.residues = self.rows.starts[:-1].copy()


class ArcLayers(Compiled):
    """Each arc has a bit, and each layer's bits start a word."""

    offsets: Ints
    word_starts: Ints
    supports: Longs
    """Word `w` of a literal's arcs is `supports[row_starts[literal] + w]`."""
    row_starts: Longs
    residues: Ints
    leaving: NodeMasks
    """arcsT."""
    entering: NodeMasks
    """arcsH."""
    lost_below: Bytes
    """For each layer, whether it lost arcs in this call through removed values or in the pass up."""
    lost_any: Bytes
    """For each layer, whether it lost arcs in this call for any reason."""

    def __init__(self, table: Table) -> None:
        diagram, self.offsets = table.shared(Diagram), table.offsets
        sources = diagram.arc_sources()
        levels = diagram.levels[sources]
        counts = np.bincount(levels, minlength=table.arity)
        widths = (counts + 63) >> 6
        self.word_starts = np.cumsum([0, *widths], dtype=np.int32)
        bits, order = np.empty(len(levels), np.int32), levels.argsort(kind="stable")
        bits[order] = np.arange(len(levels)) + (64 * self.word_starts[:-1] - counts.cumsum() + counts)[levels[order]]
        self.residues, row_widths = np.repeat(self.word_starts[:-1], table.sizes), np.repeat(widths, table.sizes)
        self.row_starts = row_widths.cumsum() - row_widths - self.residues
        self.supports, self.all_arcs = np.zeros(row_widths.sum(), np.int64), np.zeros(widths.sum(), np.int64)
        masks, literals = np.int64(1) << (bits & 63), table.offsets[levels] + diagram.arc_values
        np.bitwise_or.at(self.supports, self.row_starts[literals] + (bits >> 6), masks)
        np.bitwise_or.at(self.all_arcs, bits >> 6, masks)
        self.leaving, self.entering = (NodeMasks(ends, bits, diagram.nodes) for ends in (sources, diagram.arc_children))
        self.nodes = Arrangement(diagram.levels, table.arity + 1)
        self.lost_below, self.lost_any = np.zeros((2, table.arity), np.uint8)
        read_only(self.supports, self.row_starts, self.word_starts)


class CompactMdd(TablePropagator):
    accepts_diagrams: ClassVar[bool] = True

    layers: ArcLayers
    arcs: Cells
    """currArcs."""
    index: Ints
    ends: Cells
    """The words of layer `i` that are not zero are among `index[word_starts[i] : ends[i]]`."""
    nodes: Buckets
    is_empty: bool
    is_new: bool
    words_touched: Counter
    nodes_visited: Counter

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        layers = self.layers = table.shared(ArcLayers)
        self.arcs, self.ends = Cells(layers.all_arcs, self.trail), Cells(layers.word_starts[1:], self.trail)
        self.index, self.nodes = np.arange(len(layers.all_arcs), dtype=np.int32), Buckets(layers.nodes, self.trail)
        self.is_empty, self.is_new = table.shared(Diagram).root == FALSE, True

    def propagate(self) -> bool:
        if self.is_empty:
            return False
        layers, below, lost = self.layers, self.layers.lost_below, self.layers.lost_any
        changed, last = 0, -1
        for i in range(self.arity):
            below[i] = lost[i] = self.has_changed(i) and self.update_layer(i)
            if self.has_changed(i):
                changed, last = changed + 1, i
            if i and lost[i - 1]:  # propagateDown
                lost[i] |= self.drop_nodes(i, layers.entering, layers.leaving)
                if not self.nodes.size(i):
                    return False
        for i in range(self.arity - 1, 0, -1):  # propagateUp
            if below[i] and self.drop_nodes(i, layers.leaving, layers.entering):
                below[i - 1] = lost[i - 1] = True
        if not self.has_arc(layers.leaving, self.nodes.members(0)[0]):
            return False
        only_changed = last if changed == 1 else -1  # its remaining values keep their supports
        for i in range(self.arity):
            if self.scope[i].size > 1 and (self.is_new or (lost[i] and i != only_changed)):
                self.filter_domain(i)
            self.mark_seen(i)
        self.is_new = False
        return True

    def live_words(self, i: int) -> Ints:
        return self.index[self.layers.word_starts[i] : self.ends.get(i)]

    def update_layer(self, i: int) -> bool:
        """Use the masks of the removed or the remaining values, whichever are fewer. Return whether an arc was lost."""
        x, layers, removed = self.scope[i], self.layers, self.removed(i)
        values, flip = (removed, -1) if len(removed) < x.size else (x.values[: x.size], 0)
        row_starts, index, end, has_lost = layers.row_starts[layers.offsets[i] :], self.index, self.ends.get(i), False
        self.words_touched += len(values) * len(self.live_words(i))
        for k in range(end - 1, layers.word_starts[i] - 1, -1):
            w, mask = index[k], 0
            word = self.arcs.get(w)
            if word:
                for value in values:
                    mask |= layers.supports[row_starts[value] + w]
            kept = word & (mask ^ flip)
            if kept != word:
                self.arcs.set(w, kept)
                has_lost = True
            if not kept:
                end -= 1
                index[k], index[end] = index[end], w
        if end != self.ends.get(i):
            self.ends.set(i, end)
        return has_lost

    def drop_nodes(self, level: int, needed: NodeMasks, opposite: NodeMasks) -> bool:
        """Drop each node that has no `needed` arc, and its `opposite` arcs. Return whether any node was dropped."""
        rows, before = opposite.rows, self.nodes.size(level)
        self.nodes_visited += before
        for node in reversed(self.nodes.members(level)):
            if not self.has_arc(needed, node):
                self.nodes.remove(node)
                self.words_touched += rows.starts[node + 1] - rows.starts[node]
                for entry in range(rows.starts[node], rows.starts[node + 1]):
                    self.arcs.set(rows.places[entry], self.arcs.get(rows.places[entry]) & ~rows.masks[entry])
        return self.nodes.size(level) < before

    def has_arc(self, masks: NodeMasks, node: int) -> bool:
        rows, residue = masks.rows, masks.residues[node]
        self.words_touched += 1
        if self.arcs.get(rows.places[residue]) & rows.masks[residue]:
            return True
        for entry in range(rows.starts[node], rows.starts[node + 1]):
            self.words_touched += 1
            if self.arcs.get(rows.places[entry]) & rows.masks[entry]:
                masks.residues[node] = entry
                return True
        return False

    def filter_domain(self, i: int) -> None:
        x = self.scope[i]
        for value in x.present():
            if not self.has_support(i, self.layers.offsets[i] + value):
                x.remove(value)

    def has_support(self, i: int, literal: int) -> bool:
        layers, start = self.layers, self.layers.row_starts[literal]
        self.words_touched += 1
        if self.arcs.get(layers.residues[literal]) & layers.supports[start + layers.residues[literal]]:
            return True
        for w in self.live_words(i):
            self.words_touched += 1
            if self.arcs.get(w) & layers.supports[start + w]:
                layers.residues[literal] = w
                return True
        return False
