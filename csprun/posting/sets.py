"""A hybrid table of the first kind as a table whose cells are sets of values."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from csprun.engine.structures.table import STAR, Table
from csprun.model import ranges
from csprun.model.constraints import Condition, Ranges, Values, merged, size_of_ranges
from csprun.model.globals import HybridRelation
from csprun.posting.table_rule import Listing


@dataclass(slots=True)
class WithSets:
    """A hybrid table of the first kind, for an algorithm that takes it as it is written."""

    table: Table
    written_out: Listing | None
    """What other algorithms get, if it is binary. The order of calls depends on that."""


def is_of_first_kind(relation: HybridRelation) -> bool:
    """Whether it lists supports, and no cell refers to another column."""
    return relation.supports and all(isinstance(cell.operand, int) for row in relation.rows for cell in row if cell)


def with_sets(relation: HybridRelation, columns: Sequence[int], domains: Sequence[Values]) -> Table:
    """Column `k` of the relation is on variable `columns[k]`. A tuple with a cell that holds no value is left out."""
    keys: dict[Ranges, int] = {}

    @cache
    def cell_for(i: int, *conditions: Condition) -> int | None:
        forbidden = tuple(span for each in conditions for span in ranges.outside(ranges.allowed_by(each)))
        stretches = ranges.stretches_in(ranges.outside(forbidden), domains[i])
        spans = merged(tuple((start, end - 1) for start, end in stretches))
        if (size := size_of_ranges(spans)) == len(domains[i]):
            return STAR
        if size > 1:
            return keys.setdefault(spans, STAR - 1 - len(keys))
        return spans[0][0] if spans else None

    places = [[k for k, column in enumerate(columns) if column == i] for i in range(len(domains))]
    rows = {
        tuple(cell_for(i, *filter(None, (row[k] for k in own))) for i, own in enumerate(places))
        for row in relation.rows
    }
    tuples = np.array(sorted(row for row in rows if None not in row), np.int32).reshape(-1, len(domains))
    table = Table(tuples, [len(domain) for domain in domains], starred=bool((tuples < 0).any()), is_sorted=True)
    table.sets = {key: spans for spans, key in keys.items()}
    return table
