"""`hidden`: the hidden-variable encoding, of Rossi, Petrie and Dhar, "On the equivalence of constraint satisfaction
problems", ECAI 1990. This module was not checked against the paper's full text.

Each table becomes a hidden variable whose values are its tuples, with a binary table to each variable of its scope.
Arc consistency on those is GAC on the table.
"""

import numpy as np

from csprun.encoding import Instance, Rows, UnsupportedError, allowed_tuples


def _links(tuples: Rows) -> list[Rows]:
    """For each column, the pairs of a tuple's number and its value there. A star stays a star."""
    stack = np.ma.column_stack if np.ma.is_masked(tuples) else np.column_stack
    return [stack([np.arange(len(tuples)), column]) for column in tuples.T]


def encode(instance: Instance, most_cells: int = 100_000_000) -> Instance:
    tables = [(*table, False) for table in instance.supports] + [(*table, True) for table in instance.conflicts]
    supports: list[tuple[tuple[int, ...], Rows]] = []
    hidden: list[int] = []
    known: dict[object, list[Rows]] = {}  # constraints that share a table and their domains share its links too
    cells = 0
    for scope, tuples, are_conflicts in tables:
        places = {x: i for i, x in enumerate(scope)}
        key = id(tuples), *(id(instance.domains[x]) for x in scope), *map(places.get, scope)
        if key not in known:
            _, allowed = allowed_tuples(
                instance, scope, tuples, are_conflicts=are_conflicts, keep_stars=True, most_cells=most_cells - cells
            )
            known[key] = _links(allowed)
        links, new_variable = known[key], len(instance.domains) + len(hidden)
        cells += sum(link.size for link in links)
        if cells > most_cells:
            raise UnsupportedError(f"its binary tables would hold over most_cells={most_cells:,} values")
        hidden.append(max(len(links[0]), 1))  # a domain cannot be empty, though its tables can
        supports += [((new_variable, x), link) for x, link in zip(places, links, strict=True)]
    return instance.replace(supports=supports, conflicts=[], hidden=hidden)
