"""AdaptiveMDDc: Yang, Li and Li, "Optimizing MDDc and STR3 for solving constraint satisfaction problem",
Journal of Software 28(12), 2017, Algorithm 1.

MDDc with two changes. A node scans the domain or its own arcs, whichever is shorter (lines 9 to 12). And just
above the cutoff, a node that already reaches tt skips the values that have a support (line 14).
Proportion is the share of visits that scan the arcs.
"""

from csprun.algorithms.mddc import Mddc
from csprun.propagator import FALSE


class AdaptiveMddc(Mddc):
    def first_cursor(self, node: int, level: int) -> int:
        """A cursor is an index into the domain or, if it is negative, `~arc`."""
        starts = self.walk.diagram.arc_starts
        scans_arcs = self.scope[level].size > starts[node + 1] - starts[node]
        self.count_choices(1, scans_arcs)
        self.nodes_visited += 1
        return ~starts[node] if scans_arcs else 0

    def next_arc(self, node: int, level: int, cursor: int, wants_new_value: bool) -> tuple[int, int, int]:
        x, walk, diagram = self.scope[level], self.walk, self.walk.diagram
        if cursor < 0:
            arc = ~cursor
            while arc < diagram.arc_starts[node + 1]:
                value, child = diagram.arc_values[arc], diagram.arc_children[arc]
                arc += 1
                self.arcs_visited += 1
                if x.contains(value) and self.is_worth_following(level, value, child, wants_new_value):
                    return ~arc, value, child
        else:
            while cursor < x.size:
                value = x.values[cursor]
                child = walk.children[walk.child_starts[node] + value]
                cursor += 1
                self.arcs_visited += 1
                if self.is_worth_following(level, value, child, wants_new_value):
                    return cursor, value, child
        return cursor, 0, FALSE

    def is_worth_following(self, level: int, value: int, child: int, wants_new_value: bool) -> bool:
        if wants_new_value and self.walk.supported_in[self.walk.offsets[level] + value] == self.walk.call:
            return False
        return self.alive.contains(child)
