"""Which columns must walk one search tree, and which of them to trust when they disagree."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

from csprun.records.catalogue import BUILT_IN
from csprun.records.record import Configuration

Tree = TypeVar("Tree", bound=Hashable)
TreeKey = tuple[str | None, str | None, str | None]
WITH_SETS = "sets"
"""Ends the `tree` of an algorithm that accepts sets, as it may prune more than the fallback that the others get."""


def tree_key(column: Configuration) -> TreeKey:
    """Two columns must walk one tree exactly when this is equal."""
    return column.search, column.encoding, column.tree


def built_in(column: Configuration) -> str | None:
    """Which of csprun's algorithms runs under the column's name. Records of format 1 have only the name."""
    name = column.algorithm or column.alg
    return name if name in BUILT_IN and not column.outside else None


def leading_trees(votes: Iterable[tuple[Tree, str, str | None]]) -> list[Tree]:
    """The tree with the most distinct built-in algorithms, and then the most columns; several trees if they tie.

    A vote is a value that identifies a tree, a column's name, and the column's built-in algorithm if it has one.
    """
    columns: dict[Tree, set[str]] = {}
    built_ins: dict[Tree, set[str]] = {}
    for tree, column, algorithm in votes:
        columns.setdefault(tree, set()).add(column)
        built_ins.setdefault(tree, set())
        if algorithm:
            built_ins[tree].add(algorithm)
    support = {tree: (len(built_ins[tree]), len(columns[tree])) for tree in columns}
    return [tree for tree in support if support[tree] == max(support.values())]
