"""`csprun check`"""

from pathlib import Path
from typing import BinaryIO

import click


@click.command()
@click.argument("file", type=click.Path(readable=False, path_type=Path))
@click.argument("answer", type=click.File("rb"))
def check(file: Path, answer: BinaryIO) -> None:
    """Test whether a solver's output is a solution of an instance.

    ANSWER holds `s` and `v` lines, or an <instantiation> alone; `-` is standard input.
    The exit code is 0 for a solution, and 1 for anything else.
    """
    from csprun.common.text import printable
    from csprun.run.peers.answers import checked_solution
    from csprun.run.peers.transcript import transcript_of
    from csprun.xcsp.reader import read

    instance, transcript = read(file), transcript_of(answer)
    if transcript.statuses - {"SATISFIABLE"}:
        fault: str | None = (
            f"the answer is {' and '.join(sorted(transcript.statuses))}, and only a solution can be checked"
        )
    else:
        _, fault = checked_solution(transcript.values.decode(errors="replace"), instance, instance.names)
    click.echo(f"INVALID: {printable(fault)}" if fault else f"OK: all {len(instance.constraints)} constraints hold")
    raise SystemExit(int(fault is not None))
