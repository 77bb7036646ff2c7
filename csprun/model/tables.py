"""Tables as scopes and NumPy arrays, which is how users read and write them."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from csprun.errors import InputError
from csprun.model import limits
from csprun.model.constraints import Constraint, Extension, Origin, Ranges, Relation, narrowest_type
from csprun.model.terms import Variable

Tables = Iterable[tuple[Iterable[int | str], ArrayLike]]
Rows = NDArray[np.int64]


def is_plain_table(constraint: Constraint) -> bool:
    """Whether it is a table on variables alone, without constants or expressions in its scope."""
    return isinstance(constraint, Extension) and all(isinstance(term, Variable) for term in constraint.terms)


def rows_of(relation: Relation) -> Rows:
    """Read-only, and masked where it has stars. The type is wide, so that a user's arithmetic does not overflow."""
    rows = relation.tuples.astype(np.int64)
    stars = relation.tuples == relation.star if relation.starred else None
    if stars is not None:
        rows[stars] = 0
        stars.flags.writeable = False
    rows.flags.writeable = False
    return rows if stars is None else np.ma.MaskedArray(rows, stars)


def ranges_of(domain: int | ArrayLike, variable: str) -> Ranges:
    """A domain is its values, or a number `n` for 0 to `n` - 1."""
    if isinstance(domain, range) and domain.step == 1:
        return ((domain.start, domain.stop - 1),)
    values = _integers(domain, f"the domain of {variable!r}")
    return tuple((int(v), int(v)) for v in values.ravel().tolist()) if values.ndim else ((0, int(values) - 1),)


def extensions(
    kind: str, tables: Tables, variables: Mapping[str, Variable], known: Sequence[tuple[Rows, Relation]] = ()
) -> Iterator[Extension]:
    """`kind` is "supports" or "conflicts". An array that is `known`, and so cannot have changed, is not read again."""
    supports = kind == "supports"
    by_identity = {id(rows): relation for rows, relation in known if relation.supports == supports}
    by_content: dict[object, Relation] = {}  # since the caller may refill one array for each table
    for number, table in enumerate(tables):
        label = f"{kind}[{number}]"
        try:
            scope, tuples = table
            names = list(scope)
        except (TypeError, ValueError):
            raise InputError(f"{label} is not a pair of a scope and its tuples") from None
        terms = tuple(_variable(variables, x, label) for x in names)
        relation = by_identity.get(id(tuples))
        if relation is None or relation.tuples.shape[1] != len(terms):
            relation = relation_of(tuples, len(terms), supports, label)
            cells = relation.tuples
            relation = by_content.setdefault(
                (cells.shape, cells.itemsize, hashlib.sha256(cells.data).digest()), relation
            )
        yield Extension(Origin(kind, name=label), terms, relation)


def _integers(given: ArrayLike, what: str) -> NDArray[Any]:
    try:
        array: NDArray[Any] = np.ma.filled(given, 0) if np.ma.isMaskedArray(given) else np.asarray(given)
        if array.dtype == object:  # a set, a generator, or a data frame of nullable integers
            array = np.asarray(list(given) if isinstance(given, Set | Iterator) else array.tolist())
    except ValueError:
        raise InputError(f"{what} has rows of different lengths") from None
    if array.size and (
        array.dtype.kind not in "iub" or max(-int(array.min()), int(array.max())) > limits.LARGEST_VALUE
    ):
        odd = next((type(item).__name__ for item in array.flat if not isinstance(item, int)), "larger ones")
        raise InputError(f"{what} must be a list or an array of integers within 64 bits, not {odd}")
    return array


def _variable(variables: Mapping[str, Variable], x: int | str, label: str) -> Variable:
    if isinstance(x, int | np.integer) and 0 <= x < len(variables):
        return Variable(int(x))
    if isinstance(x, str) and x in variables:
        return variables[x]
    raise InputError(f"{label} has the unknown variable {x!r}")


def relation_of(tuples: ArrayLike, arity: int, supports: bool, label: str) -> Relation:
    rows = _integers(tuples, label)
    if arity == 0 or (rows.size and rows.shape[1:] != (arity,) and (rows.ndim, arity) != (1, 1)):
        raise InputError(f"{label} has {arity} variables, but its tuples have the shape {rows.shape}")
    rows = rows.reshape(-1, arity).astype(narrowest_type(int(rows.min(initial=0)), int(rows.max(initial=0))), order="C")
    relation = Relation(rows, supports, bool(np.ma.is_masked(tuples)))
    if relation.starred:
        rows[np.ma.getmaskarray(np.ma.asarray(tuples)).reshape(rows.shape)] = relation.star
    return relation
