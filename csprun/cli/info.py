"""`csprun info`"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING

import click

from csprun.common.text import counted, printable

if TYPE_CHECKING:
    from csprun.posting.survey import Survey


def _spread(numbers: Sequence[float], form: str = ",.0f") -> str:
    if min(numbers) == max(numbers):
        return f"{numbers[0]:{form}}"
    return f"{min(numbers):{form}} to {max(numbers):{form}}, mean {fmean(numbers):{form.replace('.0', '.1')}}"


def _lines(found: "Survey") -> Iterator[tuple[str, str]]:
    yield "variables", f"{len(found.domain_sizes):,}"
    yield "domain sizes", _spread(found.domain_sizes)
    yield "constraints", f"{found.kinds.total():,}"
    if found.kinds:
        yield "kinds", ", ".join(f"{count:,} {kind}" for kind, count in found.kinds.most_common())
        yield "arities", ", ".join(f"{count:,} of arity {arity}" for arity, count in sorted(found.arities.items()))
    distinct = list({id(table): table for table in found.tables}.values())
    if not distinct:
        return
    yield "tables", f"{len(distinct):,} distinct, in {counted(len(found.tables), 'constraint')}"
    yield "tuples", f"{_spread([t.tuples for t in distinct])} a table; {sum(t.tuples for t in distinct):,} in all"
    if tightness := [100 * table.tightness for table in found.tables if table.tightness is not None]:
        yield "tightness", f"{_spread(tightness, '.2f')} percent of the combinations forbidden"
    drawn = [table for table in distinct if table.arcs is not None]
    nodes, arcs, cells = (sum(getattr(table, name) for table in drawn) for name in ("nodes", "arcs", "cells"))
    if cells:
        yield (
            "diagrams",
            f"{nodes:,} nodes and {arcs:,} arcs for {cells:,} cells of allowed tuples ({arcs / cells:.1%})",
        )
    if len(drawn) < len(distinct):
        yield "not drawn", f"{counted(len(distinct) - len(drawn), 'table')} too large to write out"


@click.command()
@click.argument("file", type=click.Path(readable=False, path_type=Path))
def info(file: Path) -> None:
    """Print the sizes of an instance and of its tables.

    Tightness is the fraction of the combinations of values that a table forbids. The line on diagrams tells how far the
    tables shrink when they are stored as decision diagrams (MDDs).

    \b
    Example:
      csprun info instance.xml
    """
    from csprun.posting.survey import survey
    from csprun.xcsp.reader import read

    instance = read(file)
    lines = [("instance", instance.name), ("format", instance.format), *_lines(survey(instance))]
    if goal := instance.objective:
        what = "one term" if len(goal.terms) == 1 else f"the {goal.aggregate} of {len(goal.terms):,} terms"
        lines.append(("objective", f"{goal.sense} {what}"))
    for label, text in lines:
        click.echo(f"{label:14}{printable(text)}")
