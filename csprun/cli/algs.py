"""`csprun algs`"""

import click

from csprun.records import catalogue


@click.command()
def algs() -> None:
    """List the algorithms, each with its paper."""
    known = catalogue.available()
    width = max(map(len, known))
    for algorithm in known.values():
        click.echo(f"{algorithm.name:{width}}  {algorithm.paper}")
