"""`factor`: the factor encoding, of Likitvivatanavong, Xia and Yap, "Higher-order consistencies through GAC on factor
variables", CP 2014. This module was not checked against the paper's full text.

A factor is a set of two or more variables that two tables share. It gets a hidden variable, whose values number the
combinations of those variables, as a new column of every table that holds them all. GAC on the result is full
pairwise consistency on the original.
"""

from collections import defaultdict

import numpy as np

from csprun.encoding import Instance, Rows, UnsupportedError, allowed_tuples, matched_rows, overlaps_of, row_numbers

Scope = tuple[int, ...]
Table = tuple[dict[int, int], Rows]
"""The column of each variable, and the tuples."""


def _projections(factor: Scope, tables: list[Table]) -> list[Rows]:
    return [tuples[:, [scope[x] for x in factor]] for scope, tuples in tables]


def _delete_unmatched(tables: dict[int, Table], factors: dict[Scope, list[int]]) -> None:
    """Delete the tuples whose projection some other table lacks. One pass is a head start; GAC does the rest."""
    for factor, holders in factors.items():
        matched = matched_rows(_projections(factor, [tables[k] for k in holders]))
        for k, is_matched in zip(holders, matched, strict=True):
            if not is_matched.all():
                tables[k] = tables[k][0], tables[k][1][is_matched]
        if not matched[0].any():
            return


def encode(instance: Instance, most_cells: int = 100_000_000) -> Instance:
    supports, everything = instance.supports, instance.supports + instance.conflicts
    factors = overlaps_of([scope for scope, _ in everything])
    tables: dict[int, Table] = {}  # those that overlap, written out as plain supports
    room = most_cells
    for k in sorted({k for holders in factors.values() for k in holders}):
        variables, tuples = allowed_tuples(instance, *everything[k], are_conflicts=k >= len(supports), most_cells=room)
        tables[k] = {x: i for i, x in enumerate(variables)}, tuples
        room -= tuples.size
        if room < 0:
            raise UnsupportedError(f"its tables would hold over most_cells={most_cells:,} values")
    _delete_unmatched(tables, factors)
    for scope, tuples in tables.values():
        if not len(tuples):
            return instance.replace(supports=[(tuple(scope), tuples)], conflicts=[])
    cells = sum(tuples.size for _, tuples in tables.values())
    if cells + sum(len(tables[k][1]) for holders in factors.values() for k in holders) > most_cells:
        raise UnsupportedError(f"its {len(factors):,} factors would take it over most_cells={most_cells:,} values")

    hidden: list[int] = []
    columns: dict[int, dict[int, Rows]] = defaultdict(dict)
    for factor, holders in factors.items():
        projections = row_numbers(_projections(factor, [tables[k] for k in holders]))
        for k, numbers in zip(holders, projections, strict=True):
            columns[k][len(instance.domains) + len(hidden)] = numbers
        hidden.append(1 + max(int(numbers.max()) for numbers in projections))
    for k, (scope, tuples) in tables.items():
        everything[k] = (*scope, *columns[k]), np.column_stack([tuples, *columns.pop(k).values()])
    return instance.replace(
        supports=[table for k, table in enumerate(everything) if k < len(supports) or k in tables],
        conflicts=[table for k, table in enumerate(everything) if k >= len(supports) and k not in tables],
        hidden=hidden,
    )
