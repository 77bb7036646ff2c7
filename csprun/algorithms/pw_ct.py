"""PW-CT: Schneider and Choueiry, "PW-CT: extending Compact-Table to enforce pairwise consistency on table
constraints", CP 2018. This module was not checked against the paper's full text.

Where tables share a set of two or more variables, a block is the tuples of one table that agree on that set. Each
table runs Compact-Table. After its fixpoint, a table looks at the tuples that it has lost, and if the block of one is
now empty, the same block is cleared from the other tables. That is full pairwise consistency.

The two steps are separate propagators. They wake each other through hidden variables, by removing any value.
"""

from collections import deque
from typing import ClassVar

import numpy as np

from csprun.algorithms.ct import CompactTable
from csprun.propagator import (
    Compiled,
    Counter,
    Domain,
    IntGrid,
    Ints,
    Longs,
    NetworkInProgress,
    Propagator,
    Reversible,
    Table,
    matched_rows,
    ones,
    overlaps_of,
)

Overlaps = dict[tuple[int, ...], list[int]]
"""Each shared set of variables, with the tables that hold it."""


def wake(signal: Domain) -> None:
    signal.remove(signal.values[signal.size - 1])


class PwCt(CompactTable):
    consistency: ClassVar[str] = "stronger"
    accepts_stars: ClassVar[bool] = False

    tuples: IntGrid
    was_cleared: Domain
    """Wakes this propagator when a neighbour has cleared one of its blocks."""
    has_lost: Domain
    """Wakes its `BlockCheck`."""
    needs_filtering: Reversible

    def __init__(self, scope: list[Domain], table: Table, network: NetworkInProgress) -> None:
        super().__init__(scope, table)
        most_calls = len(table) + table.literals + 2  # on one branch, since each follows the loss of a tuple or a value
        self.was_cleared, self.has_lost = network.add_variable(most_calls), network.add_variable(most_calls)
        self.scope, self.tuples, self.needs_filtering = [*scope, self.was_cleared], table.tuples, False

    @classmethod
    def post_all(cls, constraints: list[tuple[list[Domain], Table]], network: NetworkInProgress) -> None:
        places = [{x.variable: i for i, x in enumerate(scope)} for scope, _ in constraints]
        overlaps = overlaps_of(list(map(list, places)))
        tables = _without_unmatched_blocks([table for _, table in constraints], places, overlaps)
        overlapping = {k for holders in overlaps.values() for k in holders}
        posted = {}
        for k, (scope, _) in enumerate(constraints):
            if k in overlapping:
                posted[k] = cls(scope, tables[k], network)
            network.add(posted.get(k) or CompactTable(scope, tables[k]))
        own: dict[int, list[tuple[Side, Overlap]]] = {k: [] for k in posted}
        for variables, holders in overlaps.items():
            overlap = Overlap([Side(posted[k], [places[k][x] for x in variables]) for k in holders])
            for k, side in zip(holders, overlap.sides, strict=True):
                own[k].append((side, overlap))
        for k, sides in own.items():
            network.add(BlockCheck(posted[k], sides))

    def propagate(self) -> int:
        if self.needs_filtering:  # even a variable that was the only one to change may have lost supports
            self.is_new, self.needs_filtering = True, False
        wake(self.has_lost)
        return super().propagate()


class Side(Compiled):
    """One table of an overlap. A block is given by the shared variables' values."""

    table: PwCt
    columns: Ints

    def __init__(self, table: PwCt, columns: list[int]) -> None:
        self.table, self.columns = table, np.array(columns, np.int32)

    def block_word(self, values: Ints, w: int, among: int) -> int:
        masks = self.table.masks
        for j, i in enumerate(self.columns):
            among &= masks.supports[masks.offsets[i] + values[j], w]
        return among

    def has_block(self, values: Ints) -> bool:
        for w in self.table.index[: self.table.limit]:
            if self.block_word(values, w, self.table.words[w]):
                return True
        return False

    def clear_block(self, values: Ints) -> None:
        table, cleared = self.table, 0
        for w in table.index[: table.limit]:
            table.masks.scratch[w] = self.block_word(values, w, table.words[w])
            cleared |= table.masks.scratch[w]
        if cleared:
            table.intersect(table.masks.scratch, -1)
            if not table.needs_filtering:
                table.needs_filtering = True
                wake(table.was_cleared)


class Overlap(Compiled):
    sides: list[Side]

    def __init__(self, sides: list[Side]) -> None:
        self.sides = sides


class BlockCheck(Propagator):
    table: PwCt
    sides: list[Side]
    overlaps: list[Overlap]
    checked: Longs
    """The table's words at the last call."""
    checked_limit: Reversible
    lost: Longs
    values: Ints
    blocks_tested: Counter
    blocks_cleared: Counter

    def __init__(self, table: PwCt, sides: list[tuple[Side, Overlap]]) -> None:
        super().__init__([table.has_lost])
        self.table, self.sides, self.overlaps = table, [side for side, _ in sides], [each for _, each in sides]
        self.checked, self.checked_limit = table.words.copy(), table.limit
        self.lost, self.values = np.zeros_like(table.words), np.zeros(table.arity, np.int32)

    def propagate(self) -> int:
        if self.postpone():  # until Compact-Table's fixpoint
            return True
        words = self.table.index[: self.checked_limit]
        for k in range(len(self.sides)):
            for w in words:
                self.lost[w] = self.checked[w] & ~self.table.words[w]
            self.check_lost_tuples(self.sides[k], self.overlaps[k], words)
        for w in words:
            if self.checked[w] != self.table.words[w]:
                self.trail.set(self.checked, w, self.table.words[w])
        self.checked_limit = self.table.limit
        return True

    def check_lost_tuples(self, side: Side, overlap: Overlap, words: Ints) -> None:
        for i in side.columns:
            self.skip_removed_values(i, words)
        for w in words:
            for position in ones(self.lost[w]):
                if self.lost[w] >> position & 1:  # its block may have been cleared since the loop began
                    self.check_block(side, overlap, 64 * w + position, words)

    def skip_removed_values(self, i: int, words: Ints) -> None:
        """The neighbours lose the tuples of a removed value by themselves."""
        x, masks = self.table.scope[i], self.table.masks
        for w in words:
            if self.lost[w]:
                present = 0
                for value in x.present():
                    present |= masks.supports[masks.offsets[i] + value, w]
                self.lost[w] &= present

    def check_block(self, side: Side, overlap: Overlap, t: int, words: Ints) -> None:
        for j, i in enumerate(side.columns):
            self.values[j] = self.table.tuples[t, i]
        self.blocks_tested += 1
        if not side.has_block(self.values):
            self.blocks_cleared += 1
            for other in overlap.sides:
                other.clear_block(self.values)
            for w in words:
                self.lost[w] ^= side.block_word(self.values, w, self.lost[w])


def _without_unmatched_blocks(tables: list[Table], places: list[dict[int, int]], overlaps: Overlaps) -> list[Table]:
    """The step at the root. Afterwards, a block is either in all the tables of its overlap or in none."""
    tuples = [table.tuples for table in tables]
    overlaps_on: list[list[tuple[int, ...]]] = [[] for _ in tables]
    for variables, holders in overlaps.items():
        for k in holders:
            overlaps_on[k].append(variables)
    queue, queued = deque(overlaps), set(overlaps)
    while queue:
        variables = queue.popleft()
        holders = overlaps[variables]
        matched = matched_rows([tuples[k][:, [places[k][x] for x in variables]] for k in holders])
        for k, is_matched in zip(holders, matched, strict=True):
            if not is_matched.all():
                tuples[k] = tuples[k][is_matched]
                queue += [other for other in overlaps_on[k] if other not in queued]
                queued.update(overlaps_on[k])
        queued.remove(variables)
        if not matched[0].any():  # the first propagation will fail
            break
    return [
        table if rows is table.tuples else Table(rows, table.sizes, is_sorted=True)
        for table, rows in zip(tables, tuples, strict=True)
    ]
