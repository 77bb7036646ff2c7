"""The columns of a report: what each one is, what it is called, and their order."""

import os
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from itertools import product

from csprun.errors import UsageError, quoted
from csprun.records.catalogue import BUILT_IN, ENCODINGS, SEARCHES
from csprun.records.options import NO_ENCODING
from csprun.records.record import Configuration
from csprun.records.vote import tree_key

_SPELLINGS: tuple[Callable[[str], str], ...] = (str, str.lower)


@dataclass(frozen=True)
class ReportColumn(Configuration):
    """An algorithm or a solver in one configuration. `variant` tells apart two of one name."""

    variant: str = field(default="", compare=False)
    heading: str = field(default="", compare=False)
    """What the user wants shown in place of its name."""

    @property
    def suffix(self) -> str:
        return f" ({self.variant})" if self.variant else ""

    @property
    def label(self) -> str:
        return self.heading or self.alg + self.suffix


def built_in(column: Configuration) -> str | None:
    """Which of csprun's algorithms runs under the column's name. Records of format 1 have only the name."""
    name = column.algorithm or column.alg
    return name if name in BUILT_IN and not column.outside else None


def _without_parameters(name: str) -> str:
    return name.partition(":")[0]


def has_built_in_parts(column: Configuration) -> bool:
    """Whether its algorithm, its search and its encoding are all csprun's."""
    search, encoding = _without_parameters(column.search or ""), _without_parameters(column.encoding or NO_ENCODING)
    return bool(built_in(column)) and (not search or search in SEARCHES) and encoding in ENCODINGS


def is_named_for_search(column: Configuration) -> bool:
    """Whether it was asked for beside other searches, as `ct+chs` is."""
    encoding = _without_parameters(column.encoding or NO_ENCODING)
    parts = column.alg.removeprefix(column.algorithm or "").split("+")[1:]
    return not column.outside and any(_without_parameters(part) != encoding for part in parts)


def compare_trees(columns: Collection[Configuration]) -> bool:
    """Whether their trees differ by design, and not because two campaigns happened to differ in `--search`."""
    ours = [column for column in columns if not column.outside]
    return len(set(map(tree_key, ours))) > 1 and any(column.tree or is_named_for_search(column) for column in ours)


def labelled(folders: dict[ReportColumn, str]) -> list[ReportColumn]:
    """Built-in algorithms in their usual order, then those that the user wrote or named, then outside solvers.

    Columns that compare trees stay in the order asked.
    """
    names, ranks = Counter(column.alg for column in folders), {name: rank for rank, name in enumerate(BUILT_IN)}
    short = {folder: os.path.basename(folder) for folder in folders.values()}
    if len(set(short.values())) < len(short):
        short = {folder: folder for folder in short}
    columns = [
        replace(column, variant=short[folder] if names[column.alg] > 1 else "") for column, folder in folders.items()
    ]
    if compare_trees(columns):
        return sorted(columns, key=lambda column: bool(column.outside))
    return sorted(columns, key=lambda c: (bool(c.outside), ranks[c.alg] if built_in(c) == c.alg else len(ranks)))


def _called(name: str, columns: Collection[ReportColumn]) -> list[ReportColumn]:
    """An exact match comes first, then one that leaves out a file's folder, then either in another letter case."""
    full = {column: [column.alg, column.alg + column.suffix] for column in columns}
    short = {column: [os.path.basename(column.alg)] for column in columns}
    for spelt, known in product(_SPELLINGS, (full, short)):
        if found := [column for column in columns if spelt(name.removeprefix("./")) in map(spelt, known[column])]:
            return found
    return []


def names_called(names: Collection[str], known: Collection[str]) -> list[str]:
    """Those of the known columns that any of the names matches."""
    columns = [ReportColumn(alg=name) for name in known]
    found = {column.alg for name in names for column in _called(name, columns)}
    return [name for name in known if name in found]


def columns_called(names: Collection[str], columns: Collection[ReportColumn]) -> list[ReportColumn]:
    for name in names:
        if not _called(name, columns):
            known = ", ".join(dict.fromkeys(column.alg for column in columns))
            raise UsageError(f"the results have no column {quoted(name)}; they have {known}")
    return [column for name in names for column in _called(name, columns)]


def baseline_called(name: str, columns: Collection[ReportColumn]) -> ReportColumn:
    found = _called(name, columns)
    if len(found) != 1:
        labels = ", ".join(column.alg + column.suffix for column in found or columns)
        cause = "names several columns" if found else "names no column"
        raise UsageError(f"--baseline {quoted(name)} {cause}; choose from {labels}")
    return found[0]
