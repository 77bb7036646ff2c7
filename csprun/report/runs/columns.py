"""The columns of a report: what each one is, what it is called, and their order."""

import os
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

from csprun.errors import UsageError, quoted
from csprun.records.catalogue import ALGORITHM, BUILT_IN, ENCODING, SEARCH
from csprun.records.record import Configuration, name_and_parameters
from csprun.records.vote import built_in, tree_key

_SPELLINGS: tuple[Callable[[str], str], ...] = (str, str.lower)


class Parameter(NamedTuple):
    kind: str
    """Whether it is the algorithm's, the search's or the encoding's."""
    name: str


@dataclass(frozen=True)
class ReportColumn(Configuration):
    """An algorithm or a solver in one configuration."""

    variant: str = field(default="", compare=False)
    """Tells apart two of one name."""
    heading: str = field(default="", compare=False)
    """What the user wants shown in place of its name."""
    is_beside_other_searches: bool = field(default=False, compare=False)
    """Whether one command asked for its algorithm under several searches."""

    @property
    def suffix(self) -> str:
        return f" ({self.variant})" if self.variant else ""

    @property
    def label(self) -> str:
        return self.heading or self.alg + self.suffix

    @property
    def plugins(self) -> tuple[str, str, str]:
        """Its algorithm, search and encoding without their parameters. The columns of a sweep share these."""
        return self.algorithm or self.alg, name_and_parameters(self.search)[0], name_and_parameters(self.encoding)[0]

    @property
    def settings(self) -> dict[Parameter, float]:
        given = {
            ALGORITHM: self.parameters or {},
            SEARCH: name_and_parameters(self.search)[1],
            ENCODING: name_and_parameters(self.encoding)[1],
        }
        return {Parameter(kind, name): value for kind in given for name, value in given[kind].items()}

    def apart_from(self, parameter: Parameter) -> tuple[object, ...]:
        """Equal for the columns that differ in that parameter alone."""
        return self.plugins, self.variant, *(item for item in self.settings.items() if item[0] != parameter)


def sweep_size(column: ReportColumn, columns: Collection[ReportColumn]) -> int:
    """How many settings of its parameters were tried."""
    tried = {tuple(other.settings.items()) for other in columns if other.plugins == column.plugins and other.settings}
    return max(len(tried), 1)


def with_purposes(columns: Collection[ReportColumn], commands: Sequence[Collection[str]]) -> list[ReportColumn]:
    """Marks those that compare searches. `commands` has the names of the columns that each command asked for."""

    def are_rivals(first: ReportColumn, second: ReportColumn) -> bool:
        is_one_command = not commands or any(first.alg in names and second.alg in names for names in commands)
        return is_one_command and first.plugins[0] == second.plugins[0] and first.search != second.search

    return [replace(c, is_beside_other_searches=any(are_rivals(c, other) for other in columns)) for c in columns]


def compare_trees(columns: Collection[ReportColumn]) -> bool:
    """Whether their trees differ by design, and not because two campaigns happened to differ in `--search`."""
    ours = [column for column in columns if not column.outside]
    return len(set(map(tree_key, ours))) > 1 and any(c.tree or c.is_beside_other_searches for c in ours)


def with_variants(folders: dict[ReportColumn, str]) -> list[ReportColumn]:
    """Columns of one name are told apart by their folders."""
    names = Counter(column.alg for column in folders)
    short = {folder: os.path.basename(folder) for folder in folders.values()}
    if len(set(short.values())) < len(short):
        short = {folder: folder for folder in short}
    return [replace(c, variant=short[folder] if names[c.alg] > 1 else "") for c, folder in folders.items()]


def in_usual_order(columns: Collection[ReportColumn]) -> list[ReportColumn]:
    """Built-in algorithms in their usual order, then those that the user wrote or named, then outside solvers.

    Columns that compare trees stay in the order asked.
    """
    if compare_trees(columns):
        return sorted(columns, key=lambda column: bool(column.outside))
    ranks = {name: rank for rank, name in enumerate(BUILT_IN)}
    return sorted(columns, key=lambda c: (bool(c.outside), ranks[c.alg] if built_in(c) == c.alg else len(ranks)))


def called(name: str, columns: Collection[ReportColumn]) -> list[ReportColumn]:
    """The columns that a user means by a name.

    An exact match comes first, then one that leaves out a file's folder, then a part, such as `chs` for `ct+chs`.
    Only then are they tried in another letter case.
    """
    full = {column: [column.alg, column.alg + column.suffix] for column in columns}
    short = {column: [os.path.basename(column.alg)] for column in columns}
    parts = {column: column.alg.split("+") if column.alg[-1:] != "+" else [] for column in columns}
    for spelt, known in product(_SPELLINGS, (full, short, parts)):
        if found := [column for column in columns if spelt(name.removeprefix("./")) in map(spelt, known[column])]:
            return found
    return []


def baseline_called(name: str, columns: Collection[ReportColumn]) -> ReportColumn:
    found = called(name, columns)
    if len(found) != 1:
        labels = ", ".join(dict.fromkeys(column.alg + column.suffix for column in found or columns))
        cause = "names several columns" if found else "names no column"
        raise UsageError(f"--baseline {quoted(name)} {cause}; choose from {labels}")
    return found[0]
