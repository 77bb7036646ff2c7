"""`csprun check`"""

from pathlib import Path
from typing import BinaryIO

import click


@click.command()
@click.argument("file", type=click.Path(readable=False, path_type=Path))
@click.argument("answer", type=click.File("rb"))
def check(file: Path, answer: BinaryIO) -> None:
    """Test whether a solver's output is a solution of an instance.

    ANSWER is a file with the competitions' `s`, `v` and `o` lines, or with an <instantiation> alone; `-` is standard
    input. If it claims a cost, that is tested too. The exit code is 0 for a solution, and 1 for anything else.

    \b
    Example:
      csprun solve instance.xml | csprun check instance.xml -
    """
    from csprun.common.text import printable
    from csprun.records.record import Figures
    from csprun.run.peers.answers import checked_solution
    from csprun.run.peers.transcript import transcript_of
    from csprun.xcsp.reader import read

    instance, transcript = read(file), transcript_of(answer)
    if transcript.statuses - {"SATISFIABLE", "OPTIMUM FOUND"}:
        found = Figures(
            message=f"the answer is {' and '.join(sorted(transcript.statuses))}, and only a solution can be checked"
        )
    else:
        found = checked_solution(transcript.values.decode(errors="replace"), instance, instance.names, transcript.cost)
    if found.message:
        click.echo(f"INVALID: {printable(found.message)}")
        raise SystemExit(1)
    line = f"OK: all {len(instance.constraints)} constraints hold"
    if found.objective is not None:
        line += f", and the cost is {found.objective}; whether that is the best is not checked"
    click.echo(line)
