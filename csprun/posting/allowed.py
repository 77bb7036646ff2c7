"""A table of an instance in its plainest form, for encodings."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from csprun.engine.structures.table import STAR
from csprun.errors import UnsupportedError
from csprun.model.instance import Instance
from csprun.model.tables import Rows, relation_of
from csprun.model.terms import without_repeats
from csprun.posting.table_rule import Listing


def allowed_tuples(
    instance: Instance,
    scope: Sequence[int],
    tuples: ArrayLike,
    *,
    are_conflicts: bool = False,
    keep_stars: bool = False,
    most_cells: int = 100_000_000,
) -> tuple[tuple[int, ...], Rows]:
    """The scope without repeats, and each tuple that the table allows, once, within the domains and sorted.

    Raises UnsupportedError if writing out the stars, or what the conflicts leave, would take over `most_cells` values.
    """
    distinct, columns = without_repeats(scope)
    domains = [instance.domains[x] for x in distinct]
    relation = relation_of(tuples, len(scope), not are_conflicts, "the table")
    listing = Listing(relation, columns, domains)
    keep_stars = keep_stars and not are_conflicts
    if not are_conflicts and (keep_stars or not listing.written.starred):
        numbers = listing.written.tuples
    elif listing.cells <= most_cells:
        numbers = listing.allowed.tuples
    else:
        names = ", ".join(instance.names[x] for x in distinct[:3]) + ", ..." * (len(distinct) > 3)
        raise UnsupportedError(f"listing what the table on {names} allows would exceed the limit on its size")
    rows = numbers.astype(np.int64)
    for i, domain in enumerate(domains):
        if (domain[0], domain[-1]) != (0, len(domain) - 1):
            rows[:, i] = domain[numbers[:, i]]
    return distinct, np.ma.MaskedArray(rows, numbers == STAR) if keep_stars and listing.written.starred else rows
